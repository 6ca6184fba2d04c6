"""Sensitivity, onset rate and sojourn time from counts by screening round."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from screening import _checks, plots
from screening._types import Array, Seed
from screening.detection.lead import LeadTime, lead_time_of, programme
from screening.detection.rounds_data import check_identifiable, read_rounds
from screening.detection.rounds_likelihood import likelihood_peaks, rounds_likelihood_fit
from screening.detection.rounds_model import RoundsModel
from screening.detection.rounds_posterior import choose_priors, prior_draws, rounds_posterior
from screening.errors import InputError
from screening.inference.likelihood import Values
from screening.inference.posterior import Posterior, probability_larger
from screening.inference.prior import Prior, PriorLike, bound_warnings
from screening.inference.result import Estimate, Fit, fit_warnings, pearson
from screening.inference.sampler import TOLERANCE
from screening.tables import Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RoundsFit(Fit):
    """The `Fit` that `fit_rounds` returns.

    Attributes
    ----------
    posterior
        The `Posterior`, or None after maximum likelihood.
    entry_age, onset_age
        As given to `fit_rounds`.
    """

    posterior: Posterior | None
    entry_age: float
    onset_age: float
    _model: RoundsModel
    _priors: Mapping[str, Prior]

    _title = "Sensitivity and sojourn time from counts by round"
    _source = "Chen, Brock and Wu, Cancer Epidemiology 2010;34:429."

    def lead_time(
        self,
        *,
        years: float,
        every: float | None = None,
        screens: ArrayLike | None = None,
        entry_age: float | None = None,
    ) -> LeadTime:
        """Return the lead time under a schedule, with arguments as in `screening.lead_time`.

        It is the posterior predictive, or after maximum likelihood the distribution at the
        estimates. The programme starts at the fitted entry age unless you give another.
        """
        entry_age = self.entry_age if entry_age is None else entry_age
        schedule = programme(years, every, screens, entry_age, self.onset_age)
        values = _parameter_sets(self.estimates, self.posterior)
        return lead_time_of(schedule, values["sensitivity"], self._model.sojourn(values))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the observed rates, with 95% intervals, and the rates that the model expects."""
        ax = plots.axes(ax)
        for column, label, colour, rows in [
            ("detected", "Found at the exam", plots.BLUE, self.table),
            (
                "interval",
                "Interval cases after it",
                plots.ORANGE,
                self.table.query("follow_up > 0"),
            ),
        ]:
            time, people = rows["time"], rows["screened"]
            plots.observed_rates(ax, time, rows[column], people, color=colour, label=label)
            ax.plot(time, 1000 * rows[f"expected_{column}"] / people, "--", color=colour)
        ax.plot([], "--", color=plots.GREY, label="Expected by the model")
        ax.set(xlabel="Years since the first exam", ylabel="Cancers per 1,000 screened")
        ax.update_datalim([(0, 0)])
        ax.legend()
        return ax

    def _extra_json(self) -> dict[str, Any]:
        return {"numerical_error": self.posterior and self.posterior.numerical_error}


def fit_rounds(
    data: Source,
    *,
    entry_age: float,
    onset_age: float = 0,
    sojourn: str = "gamma",
    method: str = "bayes",
    conditional: bool = False,
    prior: Mapping[str, PriorLike] | None = None,
    rng: Seed = 0,
) -> RoundsFit:
    """Estimate sensitivity, onset rate and sojourn time from counts by screening round.

    Parameters
    ----------
    data : path, DataFrame or mapping
        A row for each exam: ``time`` (years since the first), ``screened``, ``detected`` and
        ``interval`` (cases diagnosed from symptoms after that exam). The optional ``follow_up``
        is how long those were counted: by default until the next exam, and for the last row the
        same as the row before. A ``follow_up`` of 0 says that they were not recorded.
    entry_age : float
        Age at the first exam. No one has been screened before it.
    onset_age : float
        Age from which tumours arise, at a constant rate.
    sojourn : {"gamma", "exponential", "weibull", "lognormal", "loglogistic"}
        The family of the sojourn time.
    method : {"bayes", "ml"}
        The posterior, or maximum likelihood with profile intervals.
    conditional : bool
        Condition on being undiagnosed at entry, and likewise when each later exam is due. The
        paper does not. This mainly lowers ``onset_rate``, which then refers to everyone born
        and not to those still undiagnosed.
    prior : mapping, optional
        For any of ``sensitivity``, ``onset_rate``, ``shape`` and ``mean_sojourn`` (or, for gamma,
        ``scale``): a range ``(low, high)``, or a frozen ``scipy.stats`` distribution, which is cut
        to the parameter's possible values. The defaults are uniform, and ``method`` in the
        result lists them.
    rng : int or numpy.random.Generator
        Seeds the posterior's quasi-random points.

    Returns
    -------
    RoundsFit
        With ``sensitivity``, ``onset_rate`` (per person-year), ``mean_sojourn`` (years) and,
        unless the sojourn is exponential, its ``shape`` and ``scale`` as ``scipy.stats`` defines
        them. For either method, ``log_likelihood`` is the maximum.

    Raises
    ------
    InputError
        If a count or an argument is impossible.
    NotIdentifiableError
        If the table has too few counts for the model.

    References
    ----------
    Chen, Brock and Wu (2010), Cancer Epidemiology 34, 429–433.

    Examples
    --------
    >>> import screening
    >>> fit = screening.fit_rounds(screening.datasets.load_cnbss("40-49"), entry_age=40)
    >>> round(fit.estimates["sensitivity"].median, 2)
    0.77
    """
    _checks.choice("method", method, ("bayes", "ml"))
    if prior and method == "ml":
        raise InputError('Maximum likelihood uses no prior. Leave it out, or use method="bayes".')
    table, model = read_rounds(data, entry_age, onset_age, sojourn, conditional)
    priors = choose_priors(model.family, prior or {})
    warnings = check_identifiable(table, len(priors), len(prior or {}))

    posterior = None
    estimates: Mapping[str, Estimate]
    if method == "ml":
        found = rounds_likelihood_fit(model)
        estimates, log_likelihood = found.estimates, found.log_likelihood
        warnings += found.warnings
        how = "Maximum likelihood, with profile intervals."
    else:
        log_likelihood, peaks = likelihood_peaks(model)
        posterior, estimates, cautions = _bayes(model, priors, peaks, _checks.generator(rng))
        warnings += cautions
        stated = "; ".join(f"{name} {value.describe()}" for name, value in priors.items())
        how = f"Posterior, under these priors: {stated}."

    expected = model.expected(_parameter_sets(estimates, posterior)).mean(axis=-1)
    test = pearson(model.cases, expected, model.screened, len(priors))
    base = ", conditional on being undiagnosed" if conditional else ""
    return RoundsFit(
        estimates=estimates,
        table=table.frame.assign(expected_detected=expected[0], expected_interval=expected[1]),
        warnings=tuple(warnings + fit_warnings(test)),
        method=f"{sojourn.capitalize()} sojourn, entry at age {entry_age:g}{base}. {how}",
        log_likelihood=log_likelihood,
        goodness_of_fit=test,
        posterior=posterior,
        entry_age=entry_age,
        onset_age=onset_age,
        _model=model,
        _priors=priors,
    )


def bayes_factors(first: RoundsFit, second: RoundsFit) -> pd.DataFrame:
    """Weigh, for each parameter, the evidence that it is larger in the second group.

    Parameters
    ----------
    first, second : RoundsFit
        Posterior fits to two independent groups, with one sojourn family.

    Returns
    -------
    DataFrame
        A row for each parameter: the posterior ``probability`` that it is larger in `second`, and
        the ``bayes_factor``, the posterior odds of that over its prior odds. Beyond about 1,000,
        read a factor only as "very large": it rests on a few draws in the tails.

    References
    ----------
    Chen, Brock and Wu (2010), Cancer Epidemiology 34, 429–433, section 2.

    Examples
    --------
    >>> import screening
    >>> younger = screening.fit_rounds(screening.datasets.load_cnbss("40-49"), entry_age=40)
    >>> older = screening.fit_rounds(screening.datasets.load_cnbss("50-59"), entry_age=50)
    >>> print(screening.bayes_factors(younger, older).loc["onset_rate", "probability"].round(2))
    0.98
    """
    if first.posterior is None or second.posterior is None:
        raise InputError('Bayes factors need posteriors. Fit both groups with method="bayes".')
    if first._model.family is not second._model.family:
        raise InputError("The two fits have different sojourn families. Use the same one.")
    priors = [prior_draws(fit._model.family, fit._priors) for fit in (first, second)]
    rows = {}
    for name in first.estimates:
        against, support = probability_larger(first.posterior, second.posterior, name)
        prior_against, prior_support = probability_larger(priors[0], priors[1], name)
        with np.errstate(divide="ignore", invalid="ignore"):
            factor = np.divide(support * prior_against, against * prior_support)
        rows[name] = {"probability": support, "bayes_factor": factor}
    return pd.DataFrame.from_dict(rows, orient="index")


def _bayes(
    model: RoundsModel, priors: Mapping[str, Prior], peaks: Values, rng: np.random.Generator
) -> tuple[Posterior, Mapping[str, Estimate], list[str]]:
    posterior = rounds_posterior(model, priors, peaks, rng)
    estimates = {name: posterior.summarize(draws) for name, draws in posterior.draws.items()}
    warnings = bound_warnings(
        priors,
        posterior,
        estimates,
        lambda wider: rounds_posterior(model, wider, peaks, rng, rough=True),
    )
    if not posterior.numerical_error < TOLERANCE:
        warnings.append(
            "The posterior is so irregular that some of its summaries may be off by more than 5% "
            "of an SD. Compare the results under two seeds."
        )
    return posterior, estimates, warnings


def _parameter_sets(
    estimates: Mapping[str, Estimate], posterior: Posterior | None
) -> dict[str, Array]:
    """Equally likely sets of parameters to average over: a single one without a posterior."""
    if posterior is None:
        return {name: np.array([value.estimate]) for name, value in estimates.items()}
    sample = posterior.sample()
    return {name: sample[name].to_numpy() for name in sample.columns}
