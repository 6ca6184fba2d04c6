"""Counting histories into the rows of a programme's table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from screening.base.types import Array, Index, Mask
from screening.detection.natural_history.histories import (
    CLINICAL,
    DETECTED,
    ENTRY,
    NEGATIVE,
    Histories,
)
from screening.detection.natural_history.records import FIRST, INTERVAL, SUBSEQUENT, UNSCREENED
from screening.tables.grid import combined

_DAY = 1 / 365.25
_NO_WINDOW = np.nan, np.nan


@dataclass(frozen=True)
class Exposure:
    """Screens of one type, or the stretches of follow-up in one window."""

    type: str
    window: tuple[float, float]  # years since the negative screen
    event: Index  # the screen, or the one before the stretch; for the unscreened, what ends it
    count: Index  # of negative screens so far
    age: Array  # as a programme's table means it
    wait: Array | float  # from that age to the start
    length: Array
    cancer: Mask

    def starts(self, at: Index) -> Array:
        return self.age[at] + np.broadcast_to(self.wait, self.age.shape)[at]


def exposures(histories: Histories, windows: Sequence[float], band: float) -> Iterator[Exposure]:
    """`windows` are the edges in years since a screen. Unscreened time is cut into bands of age."""
    result = histories.result
    exam = (result == NEGATIVE) | (result == DETECTED)
    first = np.zeros(len(result), dtype=bool)
    first[histories.first] = True
    yield _screens(histories, FIRST, np.flatnonzero(exam & first))
    yield _screens(histories, SUBSEQUENT, np.flatnonzero(exam & ~first))

    age, followed = histories.events.age, result == NEGATIVE
    followed[histories.last] = False
    after = np.flatnonzero(followed)
    for low, high in pairwise(windows):
        after, length, cancer = _within(histories, after, low, high)
        window = low, min(high, float(np.ceil(100 * (low + length.max(initial=0)) - 1e-6) / 100))
        yield Exposure(
            INTERVAL, window, after, _earlier(histories, after) + 1, age[after], low, length, cancer
        )

    entry = np.flatnonzero(result == ENTRY)
    for edge in np.arange(age.min() // band * band, age.max() + 1e-6, band) if entry.size else ():
        at, length, cancer = _within(
            histories, entry, (edge - age[entry]).clip(0), edge + band - age[entry]
        )
        middle = np.maximum(age[at], edge) + length / 2
        yield Exposure(UNSCREENED, _NO_WINDOW, at + 1, 0 * at, middle, -length / 2, length, cancer)


def _earlier(histories: Histories, events: Index) -> Index:
    return events - histories.first[histories.owner[events]]


def _screens(histories: Histories, name: str, at: Index) -> Exposure:
    age, found = histories.events.age[at], histories.result[at] == DETECTED
    return Exposure(name, _NO_WINDOW, at, _earlier(histories, at), age, 0, np.zeros(len(at)), found)


def _within(
    histories: Histories, events: Index, low: Array | float, high: Array | float
) -> tuple[Index, Array, Mask]:
    """Which events are followed between two times after them; for how long; and to a diagnosis."""
    age, ill = histories.events.age, histories.result[1:][events] == CLINICAL
    span = (age[1:][events] - age[events]).round(6)
    seen = ((span > low) | (ill & (low == 0))) & (np.asarray(high) > 0)
    length = (np.minimum(span, high) - low)[seen]
    length[length <= 0] = _DAY / 2
    return events[seen], length, (ill & (span <= high))[seen]


def tally(
    histories: Histories,
    exposure: Exposure,
    keys: Mapping[str, Array],
    means: Mapping[str, Array],
) -> tuple[pd.DataFrame, Index, Array]:
    """A row for each combination of `keys`; and each spell's row, and its part in `at_risk`."""
    codes = combined(keys.values())
    example = np.empty(codes.max() + 1, dtype=np.intp)
    example[codes] = np.arange(len(codes))
    people = histories.people[histories.owner[exposure.event]]
    weights = people * np.where(exposure.length > 0, exposure.length, 1)
    total = partial(np.bincount, codes)
    at_risk, ill = total(weights), np.flatnonzero(exposure.cancer)
    cancers = np.bincount(codes[ill], people[ill], len(at_risk))
    table = pd.DataFrame(
        {"type": exposure.type, "from": exposure.window[0], "to": exposure.window[1]}
        | {name: values[example] for name, values in keys.items()}
        | {name: total(weights * values) / at_risk for name, values in means.items()}
        | {"cancers": cancers.astype(int), "at_risk": at_risk}
    )
    return table, codes, weights


def by_stage(histories: Histories, exposure: Exposure, rows: Index, stages: int) -> Array:
    """Each row's cancers that are known to be in each stage."""
    counts = np.zeros((rows.max() + 1, stages + 1))
    if stages:
        owner = histories.owner[exposure.event[exposure.cancer]]
        np.add.at(counts, (rows[exposure.cancer], histories.stage[owner]), histories.people[owner])
    return counts[:, :stages]
