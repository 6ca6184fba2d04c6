"""The way through a fit to screens: choose the model, fit it, judge it, and word the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from screening.base.progress import Steps
from screening.base.types import Array
from screening.detection import judging
from screening.detection.natural_history import estimation
from screening.detection.natural_history.checks import judge_records
from screening.detection.natural_history.choice import choose_model
from screening.detection.natural_history.fitted import Fitted
from screening.detection.natural_history.options import Options
from screening.detection.natural_history.rates import Rates
from screening.detection.natural_history.records import Records
from screening.detection.natural_history.result import NaturalHistoryFit
from screening.detection.natural_history.verdict import judge_natural_history
from screening.detection.natural_history.widening import as_wide_as_needed, may_widen
from screening.detection.under_prior import Bayes
from screening.disease.model import Model
from screening.inference.posterior import parameter_sets
from screening.results.estimate import Estimate
from screening.results.fit import quotes_of
from screening.results.verdict import Quote, Verdict


@dataclass(frozen=True)
class _Answer:
    estimates: Mapping[str, Estimate]
    quote: Mapping[str, Quote]
    expected: Array
    method: str
    bayes: Bayes | None = None


def fit_natural_history(records: Records, options: Options) -> NaturalHistoryFit:
    with Steps(2 + bool(options.effects) + options.bayes) as steps:
        steps.begin("Fitting")
        choice, faults = choose_model(records, options), judge_records(records)
        if options.bayes:  # its priors need scipy.stats, which is slow to load
            from screening.detection.natural_history.posterior import choose_priors

            choose_priors(choice.model, options.prior)  # which checks them before the long work
        fitted = Fitted(records, choice.model)
        if may_widen(faults) and not options.prior:  # a wider model would not heed the user's own
            fitted = as_wide_as_needed(fitted, options)
        if options.effects:
            steps.begin("Testing the effects")
        effects = estimation.ratio_tests(fitted.model, fitted.likelihood, fitted.fit)
        if options.bayes:
            steps.begin("Posterior")
        answer = (_by_posterior if options.bayes else _by_likelihood)(fitted, options)
        steps.begin("Checking the fit")
        verdict = judge_natural_history(fitted, faults, answer.quote, effects, answer.bayes)
        levels = _levels(fitted, answer, verdict)
    return NaturalHistoryFit(
        estimates=answer.estimates,
        table=records.table.assign(expected_cancers=answer.expected),
        verdict=verdict,
        method=f"{choice.described(fitted.model)} {answer.method}",
        log_likelihood=fitted.fit.log_likelihood,
        goodness_of_fit=fitted.test,
        read=records.account + (choice.incidence.account if choice.incidence else ()),
        effects=effects,
        levels=levels,
        reference={
            name: one.labels[0] if one.labels else one.centre
            for name, one in records.covariates.items()
        },
        _posterior=answer.bayes.posterior if answer.bayes else None,
        _profile=fitted.fit.profile,
        _model=fitted.model,
        _ages=records.ages,
        _span=records.span,
        _incidence=choice.incidence,
    )


def _quoted(model: Model, options: Options) -> list[str]:
    share = ["indolent"] if options.share_asked else []
    return [*judging.MAIN, *share, *(name for effect in model.effects for name in effect.names)]


def _by_likelihood(fitted: Fitted, options: Options) -> _Answer:
    quote = fitted.quotes(_quoted(fitted.model, options))
    method = "Maximum likelihood, with profile intervals."
    return _Answer(fitted.fit.estimates, quote, fitted.expected, method)


def _by_posterior(fitted: Fitted, options: Options) -> _Answer:
    from screening.detection.natural_history import posterior

    model = fitted.model
    priors = posterior.choose_priors(model, options.prior)
    peaks = model.space.values(fitted.fit.profile.best.peaks)
    bayes = posterior.posterior_of(model, fitted.likelihood, priors, peaks, options.rng)
    estimates = {k: bayes.posterior.estimate(one) for k, one in bayes.posterior.draws.items()}
    rates = Rates(model, fitted.records.spells(model.starts, rough=True))
    averaged = rates(parameter_sets(estimates, bayes.posterior, 100)).mean(axis=0)
    stated = posterior.describe_priors(model, priors, options.prior)
    return _Answer(
        estimates,
        quotes_of(estimates, _quoted(model, options), "posterior"),
        fitted.expected * averaged / rates(fitted.best)[0].clip(1e-300),
        f"Posterior medians, with equal-tail intervals, under these priors: {stated}.",
        replace(bayes, informed=bayes.informed or fitted.records.counts < model.needed),
    )


def _levels(fitted: Fitted, answer: _Answer, verdict: Verdict) -> pd.DataFrame:
    quoted = {
        k: Estimate(one.estimate, low=one.low, high=one.high) for k, one in answer.quote.items()
    }
    estimates, bayes = {**answer.estimates, **quoted}, answer.bayes
    rows: list[Sequence[str | float]] = []
    for level in estimation.levels(fitted.model):
        if verdict._voids or not any(level.design.values()):
            one = estimates[level.effect.target]
        elif bayes:
            one = bayes.posterior.estimate(level.of(bayes.posterior.draws))
        else:
            one = estimation.profile_level(level, fitted.likelihood, fitted.fit)
        one = one._allowed_by(verdict)
        rows.append((*level.described, one.estimate, one.low, one.high))
    return pd.DataFrame(rows, columns=["quantity", "covariate", "value", "estimate", "low", "high"])
