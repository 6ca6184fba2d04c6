"""Speed against plain SciPy, as ratios within one run, and each command's peak memory."""

import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

import browsing
import numpy as np
import oracles
import registers
import sizes
import stages
import waiting
from measure import MISSED, check, check_growth, outside_kernel, run_command, seconds
from scipy import stats

import screening
from screening.analyses.examples import EXAMPLES, file_name
from screening.base.files import bundled
from screening.book import comparison, worlds


def posterior():
    """The paper's 20,000 evaluations by quadrature, timed on 200 draws from the posterior."""
    rounds = screening.datasets.load_cnbss("40-49")
    fit = partial(screening.fit_rounds, rounds, entry_age=40, as_published=True)
    draws = fit().posterior.sample(200)
    points = draws[["sensitivity", "onset_rate", "shape", "scale"]].to_numpy().tolist()
    lists = rounds.to_dict("list")
    sample = seconds(lambda: [oracles.printed_log_likelihood(lists, 40, *x) for x in points])
    return seconds(fit), 100 * sample


def bootstrap():
    """A loop over `scipy.optimize.minimize`, each refit started from the estimate."""
    groups = screening.datasets.load_norway("50-59")
    people, lists = groups["screened"], groups.to_dict("list")
    resamples = np.random.default_rng(0).binomial(people, groups["detected"] / people, (2000, 5))

    def loop():
        start = oracles.scipy_least_squares(lists, lists["detected"], 0.002299, 55, [4, 0.7])
        return [oracles.scipy_least_squares(lists, y, 0.002299, 55, start) for y in resamples]

    ours = seconds(
        lambda: screening.fit_since_screen(groups, incidence=0.002299, age=55, as_published=True)
    )
    return ours, seconds(loop, repeats=1)


def band():
    """A NumPy loop over 10,000 draws, each a curve of ten rounds at 151 times."""
    fit = screening.fit_reduction(
        screening.datasets.load_nlst(), screens=[0, 1, 2], participation=0.945
    )
    times = np.linspace(0, 15, 151)
    lags = np.maximum(times[:, None] - np.arange(10), 0)

    def loop():
        curves = []
        for x, y in np.random.default_rng(0).normal([-2.4, 0.3], [0.55, 1.3], (10_000, 2)):
            effect, peak = 0.9 / (1 + np.exp(-x)), np.exp(y)
            kernel = (lags / peak) ** (peak / 2) * np.exp((peak - lags) / 2)
            curves.append(1 - np.prod(1 - effect * kernel, axis=1))
        return np.quantile(curves, [0.025, 0.975], axis=0)

    ours = seconds(
        lambda: fit.project(range(10), participation=0.9, years=15, band="normal").at(times)
    )
    return ours, seconds(loop)


def simulator():
    """A loop over people, with NumPy's generator, timed on a twentieth of them."""
    ages, size = range(50, 70, 2), 1_000_000

    def loop():
        rng, found = np.random.default_rng(0), []
        for _ in range(size // 20):
            onset, death = rng.exponential(400), rng.uniform(40, 100)
            symptoms, diagnosis = onset + rng.gamma(2, 1.5), np.inf
            for age in ages:
                if (
                    age < death
                    and rng.random() < 0.8
                    and onset <= age < symptoms
                    and rng.random() < 0.75
                ):
                    diagnosis = age
                    break
            found.append((onset, symptoms, min(diagnosis, symptoms), death))

    disease = {
        "onset": stats.expon(scale=400),
        "sojourn": stats.gamma(2, scale=1.5),
        "lifespan": stats.uniform(40, 60),
    }
    ours = seconds(
        lambda: screening.simulate(
            size, screens=ages, sensitivity=0.75, participation=0.8, **disease
        )
    )
    return ours, 20 * seconds(loop)


def workers(_):
    draw = worlds.draw_tables(worlds.World(), 25_000)
    methods = {"rounds": comparison.DETECTION["rounds, HPD"]}
    study = partial(screening.run_study, draw, methods, truth={"sensitivity": 0.75}, trials=16)
    # By the clock, since the work is done in other processes.
    one, two = (timeit.repeat(partial(study, workers=k), number=1, repeat=2)[1] for k in (1, 2))
    check(f"a second worker, {two:.1f} s against {one:.1f} s", one / two, "times faster")


def individual_deaths(count, folder):
    """A file of that many deaths, each with a time of its own."""
    deaths = screening.simulate_deaths(
        0.7 * count,
        time=stats.uniform(0, 12),
        screens={"screened": [0, 1, 2]},
        helped=lambda lag: 0.2 * np.exp(2 - lag / 2) * (lag / 4) ** 2,
    )
    deaths.sample(count, random_state=0).to_csv(path := Path(folder, f"{count}.csv"), index=False)
    return path


def ratios(_):
    for measure, target in [(posterior, 100), (bootstrap, 20), (band, 2), (simulator, 30)]:
        ours, baseline = measure()
        name = f"{measure.__name__}, {ours:.3f} s against {baseline:.2f} s"
        check(name, baseline / ours, "times faster", at_least=target)


def commands(folder):
    for name, (_, command) in EXAMPLES.items():
        arguments = command.replace("FILE", file_name(name)).split()
        peak = run_command([*arguments, "--plot", Path(folder, "fit.png")])[1]
        check(f"{arguments[0]} on {name}", peak, "MB", at_most=500)


def individuals(folder):
    files = [individual_deaths(count, folder) for count in (5000, 50_000)]
    fits = (
        partial(screening.fit_reduction, path, screens=[0, 1, 2], allocation=1) for path in files
    )
    check_growth(
        "50,000 deaths against 5,000", *(partial(outside_kernel, fit) for fit in fits), at_most=11
    )
    peak = run_command(["reduction", files[1], "--screens", "0,1,2", "--allocation", "1"])[1]
    check("50,000 deaths", peak, "MB", at_most=500)


def sliders(folder):
    """From moving a slider to the new fact box, in Chromium: at rest, and during earlier work."""
    wait = """([slider, box]) => new Promise(done => {
        const begun = performance.now(), wanted = `from age ${--slider.value} to`;
        const look = () => box.textContent.includes(wanted) && done(performance.now() - begun);
        new MutationObserver(look).observe(box, {childList: true});
        slider.dispatchEvent(new Event("input")); })"""
    program = Path(sys.executable).with_name("screening")
    with (
        browsing.serving(program, folder, "--no-browser") as server,
        browsing.chromium() as browser,
    ):
        user = browsing.Visitor(browser, server.address, folder)
        user.see_example("Schedules")
        for disease in ("with stages", "fitted to rounds"):
            parts = [
                user.control("First age").element_handle(),
                user.region("facts").element_handle(),
            ]
            times = []
            for pause in range(0, 2700, 300):
                times.append(user.page.evaluate(wait, parts) / 1000)
                user.page.wait_for_timeout(pause)
            name = f"a fact box, {disease}; the slowest of nine took {max(times):.2f} s"
            check(name, np.median(times), "s", at_most=0.5)
            if disease == "with stages":
                _plan_from_rounds(user)


def _plan_from_rounds(user):
    for label, name in {
        "Your file": "cnbss-50-59-ryser",
        "Incidence table": "us-breast-incidence-1975-79",
        "Life table": "us-female-2014",
        "Survival table": "us-breast-survival-1975-79",
    }.items():
        user.upload(label, bundled(f"{name}.csv"))
    for label, text in {
        "Schedule": "50-74/2",
        "Hazard ratio": "0.5",
        "Range": "hazard_ratio=0.4,0.7",
        "Entry age": "55",
    }.items():
        user.control(label).fill(text)
    user.press("Run")


def main():
    with tempfile.TemporaryDirectory() as folder:
        for part in (
            ratios,
            commands,
            individuals,
            workers,
            waiting.same_model,
            waiting.defaults,
            waiting.shaped,
            waiting.in_the_app,
            waiting.start_up,
            registers.peer,
            registers.histories,
            stages.trial,
            stages.two_stages,
            sizes.schedules,
            sliders,
            sizes.everyday,
            sizes.recovery,
            sizes.pictures,
            sizes.registry,
            sizes.growth,
            sizes.refusals,
        ):
            if not sys.argv[1:] or part.__name__ in sys.argv[1:]:
                part(folder)
    raise SystemExit(f"Missed: {'; '.join(MISSED)}" if MISSED else 0)


if __name__ == "__main__":
    main()
