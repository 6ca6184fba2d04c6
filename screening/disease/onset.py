"""When tumours arise: a number for each person born, or a hazard among the healthy."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from screening.base.errors import InputError
from screening.base.types import Array, Index
from screening.disease.sojourn import TINY, exponential_integral
from screening.tables import Table

FIRST_SHIFT = 2  # years
_MOST_HAZARD = 600.0  # cumulative. It leaves no one healthy, and much more would overflow


class Flow(NamedTuple):
    """Onsets in windows of age: s years before a window's end, density × exp(tilt × s) a year."""

    healthy: Array  # the share with no tumour, at the window's end
    density: Array
    tilt: Array | float


@dataclass(frozen=True)
class Onset:
    """Onsets a year for each person born. Each level holds until the next start."""

    starts: Array = field(default_factory=lambda: np.zeros(1))
    levels: Array = field(default_factory=lambda: np.ones(1))

    @property
    def constant(self) -> bool:
        return len(self.starts) == 1

    def at(self, times: Array) -> Array:
        return self.levels[np.searchsorted(self.starts, times, side="right") - 1]

    def total(self, times: Array) -> Array:
        """The integral from 0 to `times`; nothing arises before 0."""
        passed = np.asarray(times)[..., None] - self.starts
        return passed.clip(0) @ np.diff(self.levels, prepend=0)

    def flow(self, start: Array, end: Array) -> Flow:
        return Flow(1 - self.total(end), self.at((start + end) / 2), 0)

    def of(self, windows: Index) -> "Onset":
        return self


@dataclass(frozen=True)
class Hazard:
    """Onsets a year for each healthy person: none before the first start, and then by bands.

    `rates` has shape (sets, bands). They are multiplied by `risk`, which may differ between
    windows, and by exp(trend × (age - centre)).
    """

    starts: Array
    rates: Array
    risk: Array | float = 1
    trend: Array | None = None
    centre: float = 0

    def of(self, windows: Index) -> "Hazard":
        """In just those windows."""
        return replace(self, risk=entries(self.risk, windows))

    def healthy(self, ages: Array) -> Array:
        return np.exp(np.maximum(-self.risk * self._total(ages), -_MOST_HAZARD))

    def _total(self, ages: Array) -> Array:
        """The cumulative hazard, at a risk of 1."""
        band = self._band(ages)
        total = self.rates.take(band, axis=1) * self._years(self.starts[band], ages)
        if len(self.starts) > 1:
            whole = self.rates[:, :-1] * self._years(self.starts[:-1], self.starts[1:])
            total += np.hstack([0 * whole[:, :1], whole.cumsum(axis=1)]).take(band, axis=1)
        return total

    def flow(self, start: Array, end: Array) -> Flow:
        """No window may span two bands."""
        healthy, (density, tilt) = self.healthy(end), self._onsets(start, end)
        return Flow(healthy, healthy * density, tilt)

    def steps(self, start: Array, end: Array, rates: Array) -> tuple[Array, Array]:
        """For lesions that leave at `rates`, as odds against being healthy at a window's end:
        those that arose in it, and the factor for those that were there at its start.
        """
        (density, tilt), length = self._onsets(start, end), end - start
        net = tilt - rates + TINY
        kept = np.expm1(net * length)
        arising = kept * (density / net)
        kept += 1
        if self.trend is not None:
            kept *= np.exp(self.trend * length)
        return arising, kept

    def _onsets(self, start: Array, end: Array) -> tuple[Array, Array]:
        """The density and tilt of a `Flow`, for each person who is healthy at the window's end."""
        rate = self.rates.take(self._band(start), axis=1) * self.risk
        if (self.risk * self._total(end.max(initial=0, keepdims=True)) > _MOST_HAZARD).any():
            left = _MOST_HAZARD - self.risk * self._total(start)
            rate = rate * (left / (rate * self._years(start, end) + TINY)).clip(0, 1)
        if self.trend is None:
            return rate, rate
        # The number of onsets in a window is exact, and their density log-linear between its ends.
        length = np.maximum(end - start, 1e-9)
        passed = rate * self._years(end - length, end)
        tilt = passed / length - self.trend
        return np.expm1(passed) / exponential_integral(tilt, length), tilt

    def _band(self, ages: Array) -> Index:
        """One band serves all, if there is but one."""
        if len(self.starts) == 1:
            return np.zeros(1, dtype=np.intp)
        return (np.searchsorted(self.starts, ages, side="right") - 1).clip(0)

    def _years(self, start: Array, end: Array) -> Array:
        """The time between two ages, weighted by the trend."""
        length = np.maximum(end - start, 0)
        if self.trend is None:
            return length
        return np.exp(self.trend * (start - self.centre)) * exponential_integral(self.trend, length)


def entries(parameter: Any, windows: Index) -> Any:
    """Those for some windows, if the parameter has one for each."""
    return parameter.take(windows, axis=-1) if np.shape(parameter)[1:] > (1,) else parameter


def settled_shift(fitted_sojourn: Callable[[float], float]) -> float:
    """How far to move an incidence table: the mean sojourn fitted after a first guess at that."""
    return round(4 * min(fitted_sojourn(FIRST_SHIFT), 10)) / 4


def onset_from(incidence: Table, mean_sojourn: float, entry_age: float, onset_age: float) -> Onset:
    """Symptoms follow onset by a mean sojourn, so the incidence is moved that much younger."""
    starts = np.r_[0, (incidence["age"] - mean_sojourn - onset_age).clip(0)]
    levels = np.r_[0, incidence["incidence"]]
    last = np.r_[np.diff(starts) > 0, True]
    onset = Onset(starts[last], levels[last])
    at_entry = float(onset.at(np.array(entry_age - onset_age)))
    if at_entry == 0:
        raise InputError(f"{incidence.name}: the incidence is 0 just after age {entry_age:g}.")
    return Onset(onset.starts, onset.levels / at_entry)
