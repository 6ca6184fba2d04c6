"""What in a register looks mistaken, though each history alone is possible."""

import numpy as np
import pandas as pd

from screening.base.types import Array
from screening.detection.natural_history.covariates import MOST_LEVELS
from screening.detection.natural_history.histories import CLINICAL, DETECTED, NEGATIVE, Histories
from screening.results.verdict import CAUTION, SYMPTOMS, UNSUPPORTED, Reservation


def judge_register(histories: Histories) -> list[Reservation]:
    judges = _judge_endings, _judge_times, _judge_share, _judge_covariates
    return [one for judge in judges for one in judge(histories)]


def _judge_endings(histories: Histories) -> list[Reservation]:
    """Cancers are known after a last screen only if everyone was followed after it."""
    ending, people = histories.result[histories.last], histories.people
    unfollowed, well = (
        people[ending == NEGATIVE].sum(),
        people[~histories.ill].sum(),
    )
    ill = (ending == CLINICAL) & (histories.negatives > 0)
    if unfollowed <= 0.1 * well or not ill.any():
        return []
    age = histories.events.age
    gaps = np.diff(age)[
        (np.diff(histories.owner) == 0)
        & (histories.result[:-1] == NEGATIVE)
        & (histories.result[1:] != CLINICAL)
    ]
    # Those who are ill where hardly anyone who stayed well is seen must have been followed alone.
    alone = histories.negatives[ill] >= histories.negatives[ending == NEGATIVE].max()
    alone |= np.diff(age)[histories.last[ill] - 1] > gaps.max(initial=0)
    grave = unfollowed > 0.9 * well and people[ill] @ alone > 0.02 * people[ill].sum()
    return [
        Reservation(
            "endings",
            UNSUPPORTED if grave else CAUTION,
            "Those who stayed well seem to have been followed for less time than the rest."
            if grave
            else "Many histories stop at a negative screen, which may hide time at risk.",
            f"Of those with no cancer, {unfollowed / well:.0%} end at a negative screen. If a "
            "cancer after it would have been recorded, the interval rate is overstated. Give each "
            "a row with the result censored, at the last age at which a cancer would have been "
            "known.",
            explains=SYMPTOMS if grave else (),
            voids=grave,
        )
    ]


def _judge_times(histories: Histories) -> list[Reservation]:
    def waits(ending: int) -> Array:
        last = histories.last[
            (histories.result[histories.last] == ending) & (histories.negatives > 0)
        ]
        return (histories.events.age[last] - histories.events.age[last - 1]).round(6)

    found = []
    if (clinical := waits(CLINICAL)).size and not (clinical % 1).any():
        found.append(
            _fault(
                "whole years",
                "The ages are in whole years, which is too coarse to time the interval cancers.",
                "Every interval cancer comes a whole number of years after a screen. The "
                "sensitivity rests on that timing, so give ages with decimals, or dates.",
            )
        )
    if (detected := waits(DETECTED)).size and (share := (detected < 0.2).mean()) > 0.3:
        found.append(
            _fault(
                "late detections",
                "Cancers seem to be entered apart from the screens that found them.",
                f"{share:.0%} of detections come within weeks of a negative screen. Give the "
                "screen that led to the diagnosis the result detected, and drop the later row.",
            )
        )
    return found


def _judge_share(histories: Histories) -> list[Reservation]:
    if (share := np.average(histories.ill, weights=histories.people)) < 0.8:
        return []
    return [
        _fault(
            "only cases",
            f"Of these people, {share:.0%} have a cancer, as if the well had been left out.",
            "The likelihood needs everyone who was followed, with or without a cancer. If you have "
            "only the patients' histories, count them into a programme's table.",
        )
    ]


def _judge_covariates(histories: Histories) -> list[Reservation]:
    """An effect is log-linear, so one value far from all others can decide it."""
    found = []
    for name, column in histories.events.covariates.items():
        if len(values := pd.unique(column[~np.isnan(column)])) <= MOST_LEVELS:
            continue
        away = np.abs(values - np.median(values))
        other, farthest = np.argsort(away)[-2:]
        if away[farthest] > 3 * away[other]:
            brief = f"In {name}, {values[farthest]:g} is far from all else, and may sway the fit."
            advice = (
                f"The next is {values[other]:g}. If it is a slip, or a code for unknown, mend it."
            )
            found.append(Reservation("outlier", CAUTION, brief, f"{brief} {advice}"))
    return found


def _fault(cause: str, brief: str, warning: str) -> Reservation:
    return Reservation(
        cause, UNSUPPORTED, brief, warning, explains=(*SYMPTOMS, "no prevalent"), voids=True
    )
