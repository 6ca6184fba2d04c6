"""The verdict on a fit to counts by round.

Its intervals come from the likelihood, whichever method made the estimates, so that no default
prior decides them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from screening._types import Array
from screening.detection import judging
from screening.detection.rounds.checks import judge_table, without_unfinished
from screening.detection.rounds.likelihood import likelihood_peaks, rounds_profile
from screening.detection.rounds.model import RoundsModel
from screening.detection.under_prior import POSTERIOR, Bayes, under_prior
from screening.disease.sojourn import FAMILIES
from screening.inference.calibration import calibrate
from screening.inference.likelihood import judge_search
from screening.inference.maximum import Values
from screening.inference.profile import Profile
from screening.inference.result import judge_fit, pearson
from screening.inference.verdict import CAUTION, Reservation, Verdict, judge

_MORE = "More rounds would help, or a prior from other studies, such as --prior sensitivity=0.6,1."


def quoted(model: RoundsModel) -> list[str]:
    return [*judging.MAIN, *(["indolent"] if model.indolent is None else [])]


def judge_rounds(
    model: RoundsModel,
    profile: Profile,
    symptoms: Sequence[str],
    bayes: Bayes | None,
    counted: bool | None,
) -> Verdict:
    """`symptoms` are those of the search, after maximum likelihood.

    `counted` says whether the table left out those already diagnosed, if that is known.
    """
    names, found = quoted(model), judge_table(model, counted)
    judged, unfinished = without_unfinished(model, _expected(model, profile))
    if unfinished:
        profile = rounds_profile(judged, names)
    fitted = profile.best.values
    if freed := _shape_matters(judged, profile):
        judged = replace(judged, family=FAMILIES["gamma"])
        profile = rounds_profile(judged, names)
    intervals = calibrate(profile, names, _means(judged), judged.cases, without="onset_rate")
    quote = {name: intervals[name].quote(profile.best.values[name]) for name in names}
    peaks = judging.judge_peaks(profile, quote, _MORE)

    found += unfinished + ([judging.judge_shape(fitted, quote, "gamma")] if freed else [])
    test = pearson(
        judged.cases, _expected(judged, profile), judged.screened, len(profile.space.names)
    )
    found += judge_fit(
        test,
        "Check that the first row is everyone's first exam and that later rows follow the same "
        "people. If incidence rises with age, give --incidence-table.",
    )
    if bayes and (judged is model or bayes.informed):
        quote, priors = under_prior(quote, bayes)
        peaks = peaks if quote[names[0]].method != POSTERIOR else []
    else:
        priors = []
    found += peaks + priors + judging.judge_precision(quote, _MORE)
    found += judging.judge_sojourn(quote, "Check the unit of time, or try --indolent free.")
    if model.indolent:
        brief = "The answer rests on your figure for the share that never progresses."
        found.append(Reservation("indolent", CAUTION, brief))
    return judge(found + judge_search(symptoms), quote, judging.answer)


def _expected(model: RoundsModel, profile: Profile) -> Array:
    return model.expected(profile.space.values(profile.best.peaks[:, :1]))[..., 0]


def _means(model: RoundsModel) -> Callable[[Values], Array]:
    """The expected cases, at the onset rate that explains their total."""

    def means(values: Values) -> Array:
        unit = model.unit_rates(values)
        cases = np.array([unit.detected, unit.interval]) * model.screened[:, None]
        return cases.reshape(model.cases.size, -1) * model.matching_onset_rate(unit)

    return means


def _shape_matters(model: RoundsModel, profile: Profile) -> bool:
    """Whether the gamma family, of which the exponential is one member, tells another story."""
    if model.family.shape or model.counts <= len(profile.space.names):
        return False
    if not model.schedule.follow_up.any():  # the shape and the sensitivity are then hard to part
        return True
    heights, peaks = likelihood_peaks(replace(model, family=FAMILIES["gamma"]))
    limits = dict(zip(profile.names, profile.limits(tolerance=0.05), strict=True))
    return judging.another_story(heights - profile.best.log_likelihood, peaks, limits)
