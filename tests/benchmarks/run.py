"""Speed against plain SciPy, as ratios within one run, and each command's peak memory."""

import math
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import oracles
from scipy import stats

import screening
from screening.cli.examples import EXAMPLES, file_name

MISSED = []


def seconds(work, repeats=5):
    """The median time, after one run that loads whatever is needed."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def posterior():
    """The paper's 20,000 evaluations by quadrature, timed on 200 draws from the posterior."""
    rounds = screening.datasets.load_cnbss("40-49")
    draws = screening.fit_rounds(rounds, entry_age=40).posterior.sample(200)
    points = draws[["sensitivity", "onset_rate", "shape", "scale"]].to_numpy().tolist()
    lists = rounds.to_dict("list")
    sample = seconds(lambda: [oracles.printed_log_likelihood(lists, 40, *x) for x in points])
    return seconds(lambda: screening.fit_rounds(rounds, entry_age=40)), 100 * sample


def bootstrap():
    """A loop over `scipy.optimize.minimize`, each refit started from the estimate."""
    groups = screening.datasets.load_norway("50-59")
    people, lists = groups["screened"], groups.to_dict("list")
    resamples = np.random.default_rng(0).binomial(people, groups["detected"] / people, (2000, 5))

    def loop():
        start = oracles.scipy_least_squares(lists, lists["detected"], 0.002299, 55, [4, 0.7])
        return [oracles.scipy_least_squares(lists, y, 0.002299, 55, start) for y in resamples]

    ours = seconds(lambda: screening.fit_since_screen(groups, incidence=0.002299, age=55))
    return ours, seconds(loop, repeats=1)


def band():
    """A NumPy loop over 10,000 draws, each a curve of ten rounds at 151 times."""
    fit = screening.fit_reduction(screening.datasets.load_nlst(), screens=[0, 1, 2])
    times = np.linspace(0, 15, 151)
    lags = np.maximum(times[:, None] - np.arange(10), 0)

    def loop():
        curves = []
        for x, y in np.random.default_rng(0).normal([-2.4, 0.3], [0.55, 1.3], (10_000, 2)):
            effect, peak = 0.9 / (1 + np.exp(-x)), np.exp(y)
            kernel = (lags / peak) ** (peak / 2) * np.exp((peak - lags) / 2)
            curves.append(1 - np.prod(1 - effect * kernel, axis=1))
        return np.quantile(curves, [0.025, 0.975], axis=0)

    ours = seconds(lambda: fit.project(range(10), participation=0.9, years=15).at(times))
    return ours, seconds(loop)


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


def run_command(arguments):
    """Seconds and peak megabytes. A child's peak starts from its parent's, so that is small."""
    measure = (
        "import os, subprocess, sys, time; start = time.perf_counter(); "
        "child = subprocess.Popen(sys.argv[1:], stdout=-3, stderr=-3); "
        "_, status, usage = os.wait4(child.pid, 0); "
        "print(time.perf_counter() - start, usage.ru_maxrss); sys.exit(bool(status))"
    )
    command = [sys.executable, "-c", measure, sys.executable, "-m", "screening", *arguments]
    output = subprocess.check_output(command, cwd=Path(__file__).parents[2] / "data")
    took, peak = map(float, output.split())
    return took, peak / (1e6 if sys.platform == "darwin" else 1e3)


def check(name, value, unit, *, at_most=math.inf, at_least=0):
    target = f"at least {at_least}" if at_least else f"at most {at_most}"
    print(f"{name}: {value:.3g} {unit} ({target})")
    if not at_least <= value <= at_most:
        MISSED.append(name)


def ratios(_):
    for measure, target in [(posterior, 100), (bootstrap, 20), (band, 2)]:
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
    few, many = (
        seconds(partial(screening.fit_reduction, path, screens=[0, 1, 2]), 3) for path in files
    )
    check(
        f"50,000 deaths, {many:.2f} s against {few:.2f} s for 5,000",
        many / few,
        "times",
        at_most=11,
    )
    peak = run_command(["reduction", files[1], "--screens", "0,1,2"])[1]
    check("50,000 deaths", peak, "MB", at_most=500)


def main():
    with tempfile.TemporaryDirectory() as folder:
        for part in (ratios, commands, individuals):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part(folder)
    raise SystemExit(f"Missed: {'; '.join(MISSED)}" if MISSED else 0)


if __name__ == "__main__":
    main()
