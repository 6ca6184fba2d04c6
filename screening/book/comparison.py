"""The book's comparison of the methods. `make study` reruns it."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import screening
from screening import Estimate, PosteriorEstimate
from screening.book.worlds import (
    ONSET,
    PROGRAMME,
    SENSITIVITY,
    SIZES,
    SOJOURN,
    YEAR,
    Tables,
    World,
    draw_tables,
)
from screening.simulation.study import Method


def _equal_tails(tables: Tables) -> dict[str, Estimate]:
    return {
        name: Estimate(e.median, e.se, e.equal_tail_low, e.equal_tail_high)
        for name, e in tables.posterior.estimates.items()
        if isinstance(e, PosteriorEstimate)
    }


def _since_screen(**options: Any) -> Method:
    def method(tables: Tables) -> screening.Fit:
        # A register would show the incidence of progressive tumours, which lags their onset.
        world = tables.world
        incidence = ONSET * (1 - world.indolent) * np.exp(-world.ageing * SOJOURN)
        return screening.fit_since_screen(
            tables.since_screen, incidence=incidence, age=50, **options
        )

    return method


def _fieller(tables: Tables) -> dict[str, Estimate]:
    fit = screening.fit_exact_sensitivity(tables.patterns, bootstrap=0)
    holding = [
        ends
        for ends in fit.fieller
        if ends[0] <= tables.world.truth("sensitivity")["sensitivity"] <= ends[1]
    ]
    low, high = (holding or fit.fieller)[0]
    return {"sensitivity": replace(fit.estimates["sensitivity"], low=low, high=high)}


def _periodic(analysis: str) -> Method:
    def method(tables: Tables) -> screening.Fit:
        case_share = 2 / (2 + tables.world.absent_risk)
        return screening.fit_periodic(
            *tables.periodic,
            start=40,
            versus=50,
            analysis=analysis,
            acceptance=2 / 3,
            case_share=case_share,
        )

    return method


def _projected(fit: screening.ReductionFit, band: str | None) -> dict[str, Estimate]:
    row = (
        fit.project(PROGRAMME, participation=1, years=1, band=band, draws=2000)
        .at(YEAR - 0.5)
        .iloc[0]
    )
    se = np.nan if fit.to_frame()["se"].hasnans else 0  # marks a boundary fit
    return {**fit.estimates, "reduction": Estimate(row["reduction"], se, row["low"], row["high"])}


def _conditional(tables: Tables) -> dict[str, Estimate]:
    table, sizes = tables.deaths
    return _projected(
        screening.fit_reduction(table, screens=range(5), allocation=sizes[1] / sizes[0]), None
    )


def _hu_zelen(tables: Tables) -> dict[str, Estimate]:
    table, sizes = tables.deaths
    fatal = 1 if tables.world.postponing else 0.5
    known: dict[str, Any] = {
        "onset_rate": fatal * ONSET,
        "mean_sojourn": SOJOURN,
        "sensitivity": SENSITIVITY,
    }
    fit = screening.fit_hu_zelen(table, size=sizes, screens=range(5), **known)
    ratio, median = fit.estimates["hazard_ratio"], fit.estimates["median_survival"].estimate

    def reduction(hazard_ratio: float) -> float:
        medians = median, median / float(np.clip(hazard_ratio, 1e-4, 100))
        trial = screening.hu_zelen(
            size=1, screens=PROGRAMME, median_survival=medians, years=YEAR, **known
        )
        return float(trial.table["yearly_reduction"].iloc[-1])

    ends = reduction(ratio.high), reduction(ratio.low)
    return {
        "hazard_ratio": ratio,
        "reduction": Estimate(reduction(ratio.estimate), 0 * ratio.se, *ends),
    }


DETECTION: dict[str, Method] = {
    "rounds, HPD": lambda tables: tables.posterior,
    "rounds, equal tails": _equal_tails,
    "since-screen, bias-corrected": _since_screen(),
    "exact, delta": lambda tables: screening.fit_exact_sensitivity(tables.patterns, bootstrap=0),
}
RIVALS: dict[str, Method] = {
    "rounds, profile": lambda tables: screening.fit_rounds(
        tables.rounds, entry_age=50, method="ml"
    ),
    "since-screen, percentile": _since_screen(interval="percentile"),
    "since-screen, profile": _since_screen(method="ml", bootstrap=0),
    "exact, Fieller": _fieller,
}
PERIODIC: dict[str, Method] = {
    f"periodic, {name}": _periodic(name) for name in ("nonrandomized", "type1", "type2")
}
TRIALS: dict[str, Method] = {"conditional": _conditional, "Hu-Zelen": _hu_zelen}
DEFAULTS = ["rounds, HPD", "since-screen, bias-corrected", "exact, delta", *PERIODIC, *TRIALS]
BROKEN = {
    "lognormal sojourn": World(sojourn=stats.lognorm(1, scale=SOJOURN / np.exp(0.5))),
    "growing sensitivity": World(sensitivity=lambda progress: 0.5 + progress / 2),
    "onset rises with age": World(ageing=0.04),
    "3% never progress": World(indolent=0.03),
    "absentees differ": World(absent_risk=0.75, absent_fatality=0.7),
    "interval cancers missed": World(recorded=0.7),
}

_EFFECT = {"round_effect": 0.1, "shape": 5.0}


def _helped(lag: np.ndarray) -> np.ndarray:
    return 0.1 * stats.chi2.pdf(lag, 5) / stats.chi2.pdf(3, 5)


def _kernel_trial(size: int, **options: Any) -> Callable[[np.random.Generator], Any]:
    """A trial like NLST, whose effect has exactly the chi-square shape."""

    def draw(rng: np.random.Generator) -> screening.ReductionFit:
        deaths = screening.simulate_deaths(
            0.022 * size,
            time=stats.trapezoid(0.3, 0.85, 0, 7),
            screens={"screened": range(3)},
            helped=_helped,
            rng=rng,
        )
        table = pd.crosstab(np.ceil(deaths["time"]).rename("year"), deaths["arm"])
        return screening.fit_reduction(table.add_prefix("deaths_"), screens=range(3), **options)

    return draw


def _designs() -> Iterator[tuple[str, str, int, Any, dict[str, Method], dict[str, float]]]:
    """Each study's scenario, size, trials, data, methods and truth. Its place sets its seed."""
    both, benefit = ("sensitivity", "mean_sojourn"), ("deaths_prevented_per_10000", "reduction")
    holds, counts = "assumptions hold", {"national": 1000, "trial": 300}
    perfect = World(sensitivity=1.0, survival=stats.uniform(0, 6))
    postponing, hu_zelen = World(postponing=True), {"Hu-Zelen": TRIALS["Hu-Zelen"]}
    for scenario, world, methods, truth in [
        (holds, World(), DETECTION, World().truth(*both)),
        (holds, perfect, PERIODIC, perfect.truth(benefit[0])),
        ("onsets thin out", postponing, hu_zelen, postponing.truth("hazard_ratio")),
    ]:
        for size, trials in counts.items():
            rivals = RIVALS if methods is DETECTION and size == "trial" else {}
            yield scenario, size, trials, draw_tables(world, SIZES[size]), methods | rivals, truth
    bands: dict[str, Method] = {
        "conditional": lambda fit: _projected(fit, None),
        "conditional, profile band": lambda fit: {
            "reduction": _projected(fit, "profile")["reduction"]
        },
    }
    peak = {"reduction": float(1 - np.prod(1 - _helped(YEAR - 0.5 - np.array(PROGRAMME))))}
    for size, trials in counts.items():
        yield holds, size, trials, _kernel_trial(SIZES[size]), bands, _EFFECT | peak
    for scenario, world in {"one population": World(), **BROKEN}.items():
        truth, methods = world.truth(*both, *benefit), DETECTION | PERIODIC | TRIALS
        for size, people in SIZES.items():
            yield scenario, size, 50, draw_tables(world, people), methods, truth
    steady = replace(postponing, steady=True)
    for size, trials in counts.items():
        draw = draw_tables(steady, SIZES[size])
        yield holds, size, trials, draw, hu_zelen, steady.truth("hazard_ratio")
    gamma = {"conditional, gamma kernel": bands["conditional"]}
    yield holds, "trial", 300, _kernel_trial(SIZES["trial"], kernel="gamma"), gamma, peak


def main(path: str) -> None:
    parts = []
    for seed, (scenario, size, trials, draw, methods, truth) in enumerate(_designs()):
        print(f"{scenario}, {size} size: {'; '.join(methods)}", flush=True)
        study = screening.run_study(draw, methods, truth=truth, trials=trials, workers=-1, rng=seed)
        parts.append(
            pd.DataFrame({"scenario": scenario, "size": size, **study.summary.to_dict("series")})
        )
    pd.concat(parts).to_csv(path, index=False, float_format="%.5g")


if __name__ == "__main__":
    main(sys.argv[1])
