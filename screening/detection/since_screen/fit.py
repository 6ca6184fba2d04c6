"""Sojourn time and sensitivity from one exam and the time since the previous one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from screening import _checks, plots
from screening._types import Array, Index, Seed
from screening.detection import judging
from screening.detection.columns import ONLY_DETECTED, SCREENED
from screening.detection.parameters import MEAN_SOJOURN, SENSITIVITY
from screening.detection.since_screen.model import (
    checked_age,
    detection_probability,
)
from screening.errors import NotIdentifiableError
from screening.inference.bootstrap import (
    INTERVALS,
    bootstrap_fit,
    check_resamples,
    resample_counts,
)
from screening.inference.calibration import calibrate
from screening.inference.likelihood import fit_likelihood, judge_search, maximum_warnings
from screening.inference.maximum import Parameter, Space, Values, maximize
from screening.inference.profile import profile_likelihood
from screening.inference.result import Estimate, Fit, GoodnessOfFit, judge_fit, pearson
from screening.inference.text import percent
from screening.inference.units import months
from screening.inference.verdict import CAUTION, SYMPTOMS, UNSUPPORTED, Reservation, Verdict, judge
from screening.tables import Column, Source, Table, read_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_YEARS = "years_since_screen"
_COLUMNS = (
    Column(
        _YEARS,
        "number",
        infinity="never|noprevious|first",
        also=r"(years?|time)since(last|previous|prior)?(screen(ing)?|exam|mammogra\w+)?|gap(years)?",
    ),
    SCREENED,
    ONLY_DETECTED,
)
_EXTENSIONS = {
    "present-sensitivity": replace(SENSITIVITY, name="present_sensitivity", starts=(0.6,)),
    "relative-incidence": Parameter("relative_incidence", (1e-3, 1e3), (1,)),
}


@dataclass(frozen=True)
class _Model:
    years: Array
    screened: Array
    incidence: float
    age: float | None  # None selects the approximate formula
    fixed: Mapping[str, float]

    def probability(self, years: Array, values: Mapping[str, Any]) -> Array:
        given = {**self.fixed, **values}
        return detection_probability(
            years,
            incidence=self.incidence * given.get("relative_incidence", 1),
            previous=given["sensitivity"],
            present=given.get("present_sensitivity", given["sensitivity"]),
            mean_sojourn=given["mean_sojourn"],
            age=self.age,
        )

    def score(self, values: Values, detected: Array, method: str) -> Array:
        """What the method maximises. Groups lie along the last axis of `detected`."""
        chance = self.probability(self.years, {k: v[..., None] for k, v in values.items()})
        with np.errstate(divide="ignore", invalid="ignore"):
            if method == "ml":
                others = special.xlog1py(self.screened - detected, -chance)
                score = (special.xlogy(detected, chance) + others).sum(axis=-1)
            else:
                expected = self.screened * chance
                variance = expected * (1 - chance)
                chi_square = ((detected - expected) ** 2 / variance).sum(axis=-1)
                # The paper's weights sum to one. The constant puts this on a likelihood's scale.
                score = -chi_square * variance.sum(axis=-1) / (2 * detected.sum(axis=-1) + 1)
        return np.where((chance < 1).all(axis=-1) & ~np.isnan(score), score, -np.inf)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SinceScreenFit(Fit):
    """The `Fit` that `fit_since_screen` returns.

    Attributes
    ----------
    refits
        The bootstrap estimates of each fitted parameter, or nothing without a bootstrap. One that
        ran to a limit of the search is given as 0 or infinity.
    """

    refits: Mapping[str, Array]
    _model: _Model
    _remarks: Sequence[str]

    _title = "Sojourn time and sensitivity from time since the previous screen"
    _source = "Weedon-Fekjaer et al., Journal of Medical Screening 2008;15:83."
    _unchecked = (
        "the incidence that you gave is right; the groups share one risk; and every tumour "
        "progresses."
    )

    def plot(self, ax: Axes | None = None, *, observed: bool = True, **line: Any) -> Axes:
        """Draw the fitted detection rate and, if `observed`, the data with 95% intervals."""
        ax = plots.axes(ax)
        years, never = self._model.years, np.isinf(self._model.years)
        last = years[~never].max()
        reach = max(last * 1.1, 1)
        values = {name: value.estimate for name, value in self.estimates.items()}
        line = {"label": "Fitted", "color": plots.BLUE} | line
        grid = np.linspace(0, reach, 200)
        ax.plot(grid, 1000 * self._model.probability(grid, values), **line)
        if never.any():
            level = 1000 * self._model.probability(np.full(2, np.inf), values)
            del line["label"]
            ax.plot([1.13 * reach, 1.27 * reach], level, **line)
            ticks = [tick for tick in ax.get_xticks() if 0 <= tick <= reach]
            ax.set_xticks([*ticks, 1.2 * reach], [*(f"{tick:g}" for tick in ticks), "Never"])
        if observed:
            cases, people = self.table["detected"], self.table["screened"]
            x = np.where(never, 1.2 * reach, years)
            plots.observed_rates(
                ax, x, cases, people, color="black", label="Observed", markersize=4
            )
        ax.set(xlabel="Years since the previous screen", ylabel="Cancers per 1,000 screened")
        ax.update_datalim([(0, 0)])
        ax.legend(loc="best")
        return ax

    def _extra_notes(self) -> list[str]:
        return list(self._remarks)


def fit_since_screen(
    data: Source,
    *,
    incidence: float,
    age: float | None = None,
    incidence_correction: float = 1,
    method: str = "wls",
    approximate: bool = False,
    sensitivity: float | None = None,
    extension: str | Sequence[str] = (),
    bootstrap: int = 2000,
    interval: str = "bias-corrected",
    rng: Seed = 0,
) -> SinceScreenFit:
    """Estimate sojourn time and sensitivity from one exam, with no interval cases.

    Parameters
    ----------
    data : path, DataFrame or mapping
        A row for each group: ``years_since_screen`` (a number, or ``never``), ``screened`` and
        ``detected``.
    incidence : float
        Cases per person-year without screening. It is taken as known: the intervals leave out
        its uncertainty.
    age : float
        The typical age at the exam. The approximate formula does without it.
    incidence_correction : float
        Multiplies `incidence`. The paper uses 1.21, for the growth of hormone therapy.
    method : {"wls", "ml"}
        The paper's weighted least squares, or maximum likelihood.
    approximate : bool
        Use the paper's simpler formula for a rare disease.
    sensitivity : float, optional
        Fix the sensitivity at this value.
    extension : {"present-sensitivity", "relative-incidence"}, optional
        Add a parameter: this exam's own sensitivity (``sensitivity`` is then the previous
        exam's), or a factor on the corrected incidence. Asking for both is refused.
    bootstrap : int
        The number of resamples. With 0, maximum likelihood gives profile intervals, and least
        squares gives none.
    interval : {"bias-corrected", "percentile", "reflected"}
        The kind of bootstrap interval. A reflected one is cut to the parameter's possible values.
    rng : int or numpy.random.Generator
        Seeds the bootstrap.

    Returns
    -------
    SinceScreenFit
        With ``mean_sojourn`` (years), ``sensitivity`` and, if asked for, ``present_sensitivity``
        or ``relative_incidence``. The ``log_likelihood`` is at the estimates.

    Raises
    ------
    InputError
        If a count or an argument is impossible.
    NotIdentifiableError
        If there are fewer groups than parameters, or both extensions are asked for.

    References
    ----------
    Weedon-Fekjær, Lindqvist, Aalen, Vatten and Tretli (2008), Journal of Medical Screening 15, 83.

    Examples
    --------
    >>> import screening
    >>> fit = screening.fit_since_screen(
    ...     screening.datasets.load_norway("50-59"),
    ...     incidence=0.0019, incidence_correction=1.21, age=55,
    ... )
    >>> round(fit.estimates["mean_sojourn"].estimate, 1)
    5.6
    """
    _checks.choice("method", method, ("wls", "ml"))
    _checks.choice("interval", interval, INTERVALS)
    resamples, generator = check_resamples(bootstrap), _checks.generator(rng)
    correction = _checks.number(
        "incidence_correction", incidence_correction, 0.1, 10, hint="It is a factor, such as 1.21."
    )
    incidence, age = (
        _checks.rate("incidence", incidence) * correction,
        checked_age(age, approximate),
    )
    fixed = {}
    if sensitivity is not None:
        fixed["sensitivity"] = _checks.share("sensitivity", sensitivity, above=True)
    space = _space(extension, fixed)
    table = _read(data, age, len(space.parameters))
    model = _Model(table[_YEARS], table["screened"], incidence, None if approximate else age, fixed)
    detected = table["detected"]

    def criterion(values: Values) -> Array:
        return model.score(values, detected, method)

    refits: Mapping[str, Array] = {}
    best = maximize(criterion, space)
    symptoms, notes = maximum_warnings(space, best), list[str]()
    if resamples:
        counts = resample_counts(model.screened, detected, resamples, generator)

        def resampled(values: Values, which: Index) -> Array:
            return model.score(values, counts[which], method)

        estimates, refits, stuck = bootstrap_fit(resampled, space, best, resamples, interval)
        for name, share in stuck.items():
            # The verdict's intervals do not use the resamples, so a few of these are only a note.
            (symptoms if share >= 0.2 else notes).append(
                f"{name} reached a boundary in {percent(share)} of the resamples, so prefer the "
                "verdict's interval to the bootstrap's."
            )
        if not detected.all():
            symptoms.append(
                "A group has no cases, so its resamples never vary and the bootstrap's intervals "
                "are too narrow. Prefer the verdict's."
            )
        how = f"{interval} intervals from {resamples:,} bootstrap resamples"
    elif method == "ml":
        found = fit_likelihood(criterion, space)
        estimates, symptoms, how = found.estimates, found.warnings, "profile intervals"
    else:
        estimates = {name: Estimate(value) for name, value in best.values.items()}
        how = "no intervals"

    values = {name: np.array(value.estimate) for name, value in estimates.items()}
    expected = model.screened * model.probability(model.years, values)
    test = pearson(detected[None], expected[None], model.screened, len(space.parameters))
    labels = [float(years) if np.isfinite(years) else "never" for years in model.years]
    estimator = "Weighted least squares" if method == "wls" else "Maximum likelihood"
    return SinceScreenFit(
        read=table.account,
        estimates=estimates | {name: Estimate(value) for name, value in fixed.items()},
        table=table.frame.assign(years_since_screen=labels, expected_detected=expected),
        verdict=_verdict(model, detected, space, estimates, test, symptoms),
        method=f"{estimator} on the {'approximate' if approximate else 'exact'} formula, with "
        f"{how}. Incidence is taken as known, at {1e5 * incidence:.4g} per 100,000 person-years"
        + (f", and sensitivity as {sensitivity:g}." if fixed else "."),
        log_likelihood=float(model.score(values, detected, "ml")),
        goodness_of_fit=test,
        refits=refits,
        _model=model,
        _remarks=notes,
    )


def _verdict(
    model: _Model,
    detected: Array,
    space: Space,
    estimates: Mapping[str, Estimate],
    test: GoodnessOfFit,
    symptoms: Sequence[str],
) -> Verdict:
    profile = profile_likelihood(lambda values: model.score(values, detected, "ml"), space)

    def means(values: Values) -> Array:
        return model.screened[:, None] * model.probability(model.years[:, None], values)

    quote = {}
    for name, found in calibrate(profile, space.names, means, detected).items():
        own = estimates[name].estimate  # least squares can stray where counts are tiny
        quote[name] = found.quote(
            own if found.low <= own <= found.high else profile.best.values[name]
        )

    gaps = model.years[np.isfinite(model.years)]
    reservations = []
    if gaps[0] >= 3 and gaps[-1] >= 12:
        what = f"The previous screen was {gaps[0]:g} to {gaps[-1]:g} years ago"
        reservations.append(months(what, sure=gaps[0] >= 6))
    if (
        gaps[0] == 0
        and np.isfinite(model.years).all()
        and (detected / model.screened).argmax() == 0
    ):
        brief = "The row at 0 years seems to be of people who had never been screened."
        warning = (
            "The row at 0 years has the highest rate, where the model expects the lowest. If those "
            "people had no earlier screen, write never."
        )
        reservations.append(Reservation("never", UNSUPPORTED, brief, warning, SYMPTOMS, voids=True))
    more = "The method needs hundreds of thousands of people. Add more, or fix --sensitivity."
    if model.screened.sum() > 150_000:
        more = "Check the incidence, and that the groups span both short gaps and long ones."
    if len(space.names) > 2:
        more = "Leave out the extension, which asks more of the counts than they hold."
    reservations += [
        *judge_fit(test, "Check the incidence, and whether the groups differ in risk."),
        *judging.judge_peaks(profile, quote, more),
        *judging.judge_precision(quote, more),
        *judging.judge_sojourn(quote, "Check the incidence and the unit of time."),
        *judge_search(symptoms),
    ]
    if model.fixed:
        brief = "The answer rests on the sensitivity that you fixed."
        reservations.append(Reservation("fixed", CAUTION, brief))
    given = "That is at the incidence that you gave."
    return judge(reservations, quote, lambda allowed: f"{judging.answer(allowed)} {given}")


def _space(extension: str | Sequence[str], fixed: Mapping[str, float]) -> Space:
    extensions = {extension} if isinstance(extension, str) else set(extension or ())
    for name in extensions:
        _checks.choice("extension", name, _EXTENSIONS)
    if len(extensions) > 1:
        raise NotIdentifiableError(
            "The present sensitivity and the relative incidence are not identifiable together. "
            "Each multiplies every group's expected cases by the same factor, so the counts give "
            "only their product: half the sensitivity and twice the incidence fit just as well. "
            "Choose one extension."
        )
    parameters = [MEAN_SOJOURN, SENSITIVITY, *(_EXTENSIONS[name] for name in extensions)]
    return Space([parameter for parameter in parameters if parameter.name not in fixed])


def _read(data: Source, age: float | None, parameters: int) -> Table:
    table = read_table(data, _COLUMNS).sorted_by(_YEARS)
    table.check_cases("detected")
    table.refuse_repeats(_YEARS)
    screened_before = np.isfinite(table[_YEARS])
    oldest = age or _checks.OLDEST_AGE
    table.refuse(
        screened_before & (table[_YEARS] > oldest),
        f"{_YEARS} is more than an age of {oldest:g}. Give it in years, or write never.",
    )
    if (
        screened_before.any()
        and table[_YEARS][screened_before].max() >= 2 * _checks.MONTHS_FROM
        and table[_YEARS][0] >= 3
    ):
        table.fail(0, f"{_YEARS} is so long in every group that it looks like months. Give years.")
    if len(screened_before) < parameters or not screened_before.any():
        raise NotIdentifiableError(
            f"{table.name}: the model is not identifiable from these groups. It needs at least "
            f"{parameters}, and one of them must have been screened before."
        )
    if not table["detected"].any():
        raise NotIdentifiableError(
            f"{table.name}: no cancer was detected, so the model is not identifiable."
        )
    return table
