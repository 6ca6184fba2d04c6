"""Individual histories as arrays, and the log-likelihood of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from screening.base.types import Array, Index, Mask
from screening.disease.forward import Events, People
from screening.disease.model import Model
from screening.disease.tilted import MOST_EXPONENT
from screening.inference.maximum import Values

# In the order that events of one age must take. From DETECTED on, each ends a history.
RESULTS = ("entry", "negative", "detected", "clinical", "censored")
ENTRY, NEGATIVE, DETECTED, CLINICAL, CENSORED = range(5)


@dataclass(frozen=True)
class Histories:
    events: Events
    result: Index  # of each event
    start: Index  # each history's first event
    people: Array  # who share each history

    @cached_property
    def last(self) -> Index:
        return np.r_[self.start[1:], len(self.result)] - 1

    @cached_property
    def first(self) -> Index:
        """The first screen, or for someone who had none, the ending."""
        return self.start + (self.result[self.start] == ENTRY)

    @cached_property
    def negatives(self) -> Index:
        return self.last - self.first + (self.result[self.last] == NEGATIVE)

    @cached_property
    def ill(self) -> Mask:
        ending = self.result[self.last]
        return (ending == DETECTED) | (ending == CLINICAL)

    @cached_property
    def stage(self) -> Index:
        """That of each history's cancer, if stages were read. It is -1 if unknown, or none."""
        return self.events.covariates["stage"][self.last].astype(np.intp)

    @cached_property
    def owner(self) -> Index:
        """The history of each event."""
        return np.arange(len(self.start)).repeat(self.last - self.start + 1)


_FEWEST_HEALTHY = np.exp(1 - MOST_EXPONENT)  # about one in a thousand
_COST = 0.1  # at most, for each person past that: it deters a crowd, but one outlier sways nothing


class HistoryTerms:
    """The chance of how each of the `chosen` ended, over that of being undiagnosed at entry."""

    def __init__(self, model: Model, histories: Histories, chosen: Index) -> None:
        # First those that a screen found, then those with symptoms, and then the well.
        ending = histories.result[histories.last[chosen]]
        order = np.argsort(np.where(ending == NEGATIVE, CENSORED, ending), kind="stable")
        chosen, self._places = chosen[order], np.argsort(order)
        found, ill = (np.count_nonzero(ending == one) for one in (DETECTED, CLINICAL))
        self._ill, self._shaped = slice(found, found + ill), not model.family.exponential
        last, first, count = (
            one[chosen] for one in (histories.last, histories.first, histories.negatives)
        )
        moments = histories.events.age[np.r_[last, histories.start[chosen]]]
        pasts = np.r_[first, first], np.r_[count, 0 * count]
        self._people = People(model, histories.events, moments, *pasts, last[:found])
        self.width = self._people.width

    def __call__(self, values: Values) -> Array:
        healthy, undiagnosed, detected, presenting = self._people.chances(values, self._ill)
        size = len(self._places)
        undiagnosed[:, : self._ill.start], undiagnosed[:, self._ill] = detected, presenting
        terms = np.log(undiagnosed[:, :size] / undiagnosed[:, size:])
        if self._shaped and (healthy < _FEWEST_HEALTHY).any():
            # There the integrals are only rough, and their error would pass for a better fit.
            rough = np.log(_FEWEST_HEALTHY / healthy[:, :size]).clip(0)
            terms = np.where(rough > 0, terms.clip(max=0), terms)
            terms -= _COST * np.tanh(rough**2 / _COST)
        return terms.take(self._places, axis=1)
