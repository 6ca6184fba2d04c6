"""The verdict on a fit of the natural history."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from screening.base.messages import Argument
from screening.detection import judging
from screening.detection.natural_history.checks import judge_misfit, judge_readings
from screening.detection.natural_history.fitted import Fitted
from screening.detection.natural_history.records import INTERVAL, Records
from screening.detection.under_prior import Bayes, judge_prior
from screening.disease.effects import AGE, Effect
from screening.disease.model import Model
from screening.inference.coreset import TOLERANCE
from screening.inference.likelihood import LikelihoodFit
from screening.results.fit import quotes_of
from screening.results.text import p_value, rough
from screening.results.verdict import (
    CAUTION,
    UNSUPPORTED,
    Quote,
    Reservation,
    Verdict,
    judge,
    phrase,
)

_WORDS = {"sensitivity": "sensitivity", "mean_sojourn": "sojourn", "onset_rate": "rate of onset"}


def judge_natural_history(
    fitted: Fitted,
    faults: Sequence[Reservation],
    quote: Mapping[str, Quote],
    effects: pd.DataFrame,
    bayes: Bayes | None,
) -> Verdict:
    """`faults` are those of the records themselves."""
    records, model, fit = fitted.records, fitted.model, fitted.fit
    more = _what_would_help(records, bayes)
    found = [*faults, *judge_readings(fitted), *judge_misfit(fitted)]
    priors = judge_prior(bayes, quotes_of(fit.estimates, quote, "")) if bayes else []
    found += judging.judge_estimates(quote, more, profile=fit.profile, doubts=priors)
    if not bayes:
        found += _judge_the_rest(model, fit)
        quote = {
            name: replace(one, estimate=math.nan)
            if ":" in name and math.isinf(one.high - one.low)
            else one
            for name, one in quote.items()
        }
    found += judging.judge_widened(fitted.widened)
    if model.indolent:
        brief = "The answer rests on your figure for the share that never progresses."
        found.append(Reservation("indolent", CAUTION, brief))
    if (error := fitted.likelihood.error) > 10 * TOLERANCE:
        brief = "The likelihood was hard to compute, so the intervals are approximate."
        warning = (
            f"The log-likelihood may be off by {error:.2g}. Try a model with fewer parameters."
        )
        found.append(
            Reservation("numerical", CAUTION if error < 1 else UNSUPPORTED, brief, warning)
        )
    p_values = dict(zip(effects["effect"], effects["p_value"], strict=True))
    return judge(
        found, quote, lambda allowed: _answer(model, allowed, p_values), given=records.schedule
    )


def reference(model: Model) -> str:
    """Where the parameters are quoted, as in "density A and age 55"."""
    covariates = {effect.covariate.name: effect.covariate for effect in model.effects}
    return " and ".join(f"{name} {one.label(one.centre)}" for name, one in covariates.items())


def _answer(model: Model, quote: Mapping[str, Quote], p_values: Mapping[str, float]) -> str:
    main = judging.answer(quote)
    own = replace(model, effects=tuple(e for e in model.effects if e.target in judging.MAIN))
    if own.effects:
        main = f"At {reference(own)}, {main[0].lower()}{main[1:]}"
    return " ".join([main, *(_effect(one, quote, p_values[one.name]) for one in model.effects)])


def _effect(effect: Effect, quote: Mapping[str, Quote], p: float) -> str:
    what, name = _WORDS[effect.target], effect.covariate.name
    if p >= 0.05:
        return f"The data do not show that the {what} depends on {name} ({p_value(p)})."
    text = f"The {what} depends on {name} ({p_value(p)})"
    if len(effect.names) > 1 or math.isnan((one := quote[effect.names[0]]).estimate):
        return f"{text}."
    estimate, low, high = np.exp([one.estimate, one.low, one.high])
    ratio = Quote(estimate, low, high, one.method)
    labels = effect.covariate.labels
    step = f"for {labels[1]}" if labels else "per decade" if name == AGE else "per unit"
    kind = "odds ratio" if effect.target == "sensitivity" else "ratio"
    digits = max(2, -math.floor(math.log10(min(ratio.high - ratio.low, 1))) + 1)
    number = (lambda x: f"{x:.{digits}f}") if ratio.within(1.5) else rough
    return f"{text}: the {kind} {step} is {phrase(ratio, number)}."


def _judge_the_rest(model: Model, fit: LikelihoodFit) -> list[Reservation]:
    """Say which other parameters the data leave open."""
    found = []
    if fit.estimates["sensitivity"].estimate >= 0.999:
        brief = "The best fit has a perfect test, which is seldom true."
        warning = (
            f"{brief} Missing interval cancers, or screens before the first here, would look so."
        )
        found.append(Reservation("perfect", CAUTION, brief, warning))
    for effect in model.effects:
        if any(math.isinf(fit.estimates[n].high - fit.estimates[n].low) for n in effect.names):
            what = f"how much the {_WORDS[effect.target]} depends on {effect.covariate.name}"
            brief = f"The data set no limit on {what}."
            warning = (
                f"{brief} That happens when a group has few cancers or a sensitivity near 100%, or "
                "when two effects can stand in for each other. Quote the intervals by level, merge "
                "small groups, or drop an effect."
            )
            found.append(Reservation(effect.name, CAUTION, brief, warning))
    open_ended = [
        name
        for name, one in fit.estimates.items()
        if name in (*model.onsets, "shape") and (one.low == 0 or math.isinf(one.high))
    ]
    if open_ended:
        brief = f"The data do not determine {' or '.join(open_ended)}."
        banded = len(model.onsets) > 1 and open_ended != ["shape"]
        found.append(
            Reservation("flat", CAUTION, brief, f"{brief} Merge bands of onset." if banded else "")
        )
    if not fit.profile.best.converged:
        brief = "The search for the best fit did not settle, which points to a flat ridge."
        found.append(Reservation("flat", CAUTION, brief))
    return found


def _what_would_help(records: Records, bayes: Bayes | None) -> str:
    windows = (records.table[name].to_numpy()[records.types == INTERVAL] for name in ("from", "to"))
    more = "More cancers or fewer parameters would help"
    if len(set(zip(*windows, strict=True))) < 2:
        more = "Interval cancers by year since the screen, in a programme's table, would help most"
    if bayes and bayes.informed:
        return f"{more}."
    return (
        f"{more}. So would what you know from elsewhere: {Argument('incidence_table')}, a range "
        f"for {Argument('indolent')}, or {Argument('prior', {'mean_sojourn': ['LOW', 'HIGH']})}."
    )
