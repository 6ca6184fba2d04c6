"""The book's comparison of the methods. `python -m screening.book.comparison FILE` reruns it."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import screening
from screening import Cohort, Estimate, PosteriorEstimate
from screening.simulation.study import Method

ONSET, SOJOURN, SENSITIVITY, MEDIAN_SURVIVAL = 0.0025, 2.5, 0.75, 3
SIZES = {"trial": 25_000, "national": 500_000}
_TRUTH_SIZE = 8_000_000
_PROGRAMME, _YEAR = range(10), 10  # the reduction is judged in the last year of ten annual rounds


def _cured(lead: np.ndarray) -> np.ndarray:
    return 1 - np.exp(-lead / 2)


@dataclass(frozen=True)
class World:
    """A population. Half of its tumours would kill, and early detection may cure them."""

    sojourn: Any = stats.expon(scale=SOJOURN)  # noqa: RUF009
    sensitivity: Any = SENSITIVITY
    ageing: float = 0  # the yearly growth of the onset rate
    indolent: float = 0
    absent_risk: float = 1  # of those who refuse or skip exams, against those who come
    absent_fatality: float = 0.5
    recorded: float = 1  # the share of interval cancers that reach the register
    survival: Any = stats.expon(scale=MEDIAN_SURVIVAL / np.log(2))  # noqa: RUF009
    postponing: bool = False  # every tumour kills, and detection only doubles the time

    def people(self, size: int, rng: Any, absent: bool = False, **options: Any) -> Cohort:
        rate = ONSET * (self.absent_risk if absent else 1)
        onset = stats.expon(scale=1 / rate)
        if self.ageing:
            onset = stats.gompertz(
                rate * np.exp(-50 * self.ageing) / self.ageing, scale=1 / self.ageing
            )
        outcome = {"fatality": self.absent_fatality if absent else 0.5, "cure": _cured}
        if self.postponing:
            outcome = {"survival_detected": stats.expon(scale=2 * self.survival.mean())}
        disease = {
            "sojourn": self.sojourn,
            "sensitivity": self.sensitivity,
            "indolent": self.indolent,
        }
        if "entry_age" in options:  # only the studies of deaths set one
            options |= {"survival": self.survival, **outcome}
        return screening.simulate(size, onset=onset, rng=rng, **disease, **options)

    def truth(self, *quantities: str) -> dict[str, float]:
        """The benefits come from putting the same people through two policies."""
        known: dict[str, Any] = {
            "sensitivity": self.sensitivity if np.isscalar(self.sensitivity) else SENSITIVITY,
            "mean_sojourn": SOJOURN,
            "hazard_ratio": 0.5,
        }
        if "reduction" in quantities:
            arms = {
                k: self.people(_TRUTH_SIZE, 1, entry_age=50, screens=v)
                for k, v in enumerate([(), _PROGRAMME])
            }
            without, screened = screening.yearly_deaths(
                {str(k): v for k, v in arms.items()}, years=_YEAR
            ).iloc[-1, 1:]
            known["reduction"] = 1 - screened / without
        if "deaths_prevented_per_10000" in quantities:
            deaths = []
            for first in (0, 10):
                cohort = self.people(_TRUTH_SIZE, 1, entry_age=40, screens=range(first, 21))
                deaths.append(np.isfinite(cohort.cancer_death[cohort.due(0)]).mean())
            known["deaths_prevented_per_10000"] = 10_000 * (deaths[1] - deaths[0])
        return {name: float(known[name]) for name in quantities}


class Tables:
    """The table that each method needs, each drawn from the world when it is first asked for."""

    def __init__(self, world: World, size: int, rng: np.random.Generator) -> None:
        self.world, self.size = world, size
        self._rng = dict(
            zip(
                ["screened", "control", "gaps", "patterns", "periodic", "register"],
                rng.spawn(6),
                strict=True,
            )
        )

    @cached_property
    def _screened(self) -> Cohort:
        return self.world.people(self.size, self._rng["screened"], entry_age=50, screens=range(5))

    @cached_property
    def rounds(self) -> pd.DataFrame:
        table = self._screened.rounds(follow_up=1)
        return table.assign(
            interval=self._rng["register"].binomial(table["interval"], self.world.recorded)
        )

    @cached_property
    def posterior(self) -> screening.RoundsFit:
        return screening.fit_rounds(self.rounds, entry_age=50)

    @cached_property
    def since_screen(self) -> pd.DataFrame:
        groups = [[49, 50], [48, 50], [46, 50], [43, 50], [50]]
        rng, size = self._rng["gaps"], self.size // len(groups)
        return pd.concat(
            self.world.people(size, rng, len(ages) == 1, screens=ages).since_screen()
            for ages in groups
        )

    @cached_property
    def patterns(self) -> pd.DataFrame:
        groups = {"2": [52], "0+2": [50, 52], "1+2": [51, 52], "0+1+2": [50, 51, 52]}
        rng, size = self._rng["patterns"], self.size // len(groups)
        return pd.concat(
            self.world.people(size, rng, len(ages) == 1, screens=ages)
            .attendance(conditional=True)
            .assign(exams=name)
            for name, ages in groups.items()
        )

    @cached_property
    def deaths(self) -> tuple[pd.DataFrame, tuple[int, int]]:
        """Deaths by year, and the arms' sizes."""
        control = self.world.people(self.size, self._rng["control"], entry_age=50)
        table = screening.yearly_deaths({"control": control, "screened": self._screened}, years=15)
        return table, (int(control.due(0).sum()), int(self._screened.due(0).sum()))

    @cached_property
    def periodic(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        def group(thirds: int, absent: bool, **exams: Any) -> Cohort:
            size = self.size * thirds // 3
            ages = 40 + np.arange(size) % 25
            return self.world.people(size, self._rng["periodic"], absent, entry_age=ages, **exams)

        detections, deaths = screening.periodic_tables(
            group(2, False, screens=range(4)), group(1, True), group(2, False) + group(1, True)
        )
        shares = np.where(detections["type"] == "interval", self.world.recorded, 1)
        return detections.assign(
            cancers=self._rng["register"].binomial(detections["cancers"], shares)
        ), deaths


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
        fit.project(_PROGRAMME, participation=1, years=1, band=band, draws=2000)
        .at(_YEAR - 0.5)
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
            size=1, screens=_PROGRAMME, median_survival=medians, years=_YEAR, **known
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


def _kernel_trial(size: int) -> Callable[[np.random.Generator], screening.ReductionFit]:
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
        return screening.fit_reduction(table.add_prefix("deaths_"), screens=range(3))

    return draw


def draw_tables(world: World, size: int) -> Callable[[np.random.Generator], Tables]:
    return lambda rng: Tables(world, size, rng)


def _designs() -> Iterator[tuple[str, str, int, Any, dict[str, Method], dict[str, float]]]:
    """Each study's scenario, size, trials, data, methods and truth. All were fixed beforehand."""
    both, benefit = ("sensitivity", "mean_sojourn"), ("deaths_prevented_per_10000", "reduction")
    perfect = World(sensitivity=1.0, survival=stats.uniform(0, 6))
    holding: list[tuple[World, dict[str, Method], tuple[str, ...]]] = [
        (World(), DETECTION, both),
        (perfect, PERIODIC, benefit[:1]),
        (World(postponing=True), {"Hu-Zelen": _hu_zelen}, ("hazard_ratio",)),
    ]
    for world, methods, quantities in holding:
        truth = world.truth(*quantities)
        rivals = RIVALS if methods is DETECTION else {}
        yield (
            "assumptions hold",
            "national",
            1000,
            draw_tables(world, SIZES["national"]),
            methods,
            truth,
        )
        yield (
            "assumptions hold",
            "trial",
            300,
            draw_tables(world, SIZES["trial"]),
            methods | rivals,
            truth,
        )
    bands: dict[str, Method] = {
        "conditional": lambda fit: _projected(fit, None),
        "conditional, profile band": lambda fit: {
            "reduction": _projected(fit, "profile")["reduction"]
        },
    }
    peak = 1 - np.prod(1 - _helped(_YEAR - 0.5 - np.array(_PROGRAMME)))
    for size, trials in [("national", 1000), ("trial", 300)]:
        yield (
            "assumptions hold",
            size,
            trials,
            _kernel_trial(SIZES[size]),
            bands,
            _EFFECT | {"reduction": float(peak)},
        )
    for scenario, world in {"one population": World(), **BROKEN}.items():
        truth, methods = world.truth(*both, *benefit), DETECTION | PERIODIC | TRIALS
        for size, people in SIZES.items():
            yield scenario, size, 50, draw_tables(world, people), methods, truth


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
