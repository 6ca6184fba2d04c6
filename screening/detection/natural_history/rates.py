"""The rate of cancers that the model expects in each row of a table."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from screening.base.types import Array, Index
from screening.disease.forward import Events, People
from screening.disease.model import Model
from screening.inference.batches import batched
from screening.inference.maximum import Values


@dataclass(frozen=True)
class Spells:
    """Screens and stretches of follow-up, whose rates are averaged to give those of a table's rows.

    A spell starts at `age`, after `count` negative screens from the event `first` on. If it has no
    `length`, it is the screen that comes next.
    """

    events: Events
    age: Array
    length: Array
    first: Index
    count: Index
    shares: sparse.csr_array  # (rows, spells); each row's add up to 1


class Moments:
    """When spells are looked at: at each screen, and at each stretch's start, middle and end."""

    def __init__(self, spells: Spells) -> None:
        exams, stretches = np.flatnonzero(spells.length == 0), np.flatnonzero(spells.length > 0)
        self._shares = spells.shares[:, np.r_[exams, stretches]]
        self._exams, self._length = len(exams), spells.length[stretches]
        which = np.r_[exams, np.tile(stretches, 3)]
        passed = np.r_[np.zeros(len(exams)), np.outer([0, 0.5, 1], self._length).ravel()]
        self.people = (
            spells.events,
            spells.age[which] + passed,
            spells.first[which],
            spells.count[which],
        )
        self.exams = (spells.first + spells.count)[exams]

    def fall(self, chance: Array) -> Array:
        """Over each stretch."""
        start, _, end = np.split(chance[..., self._exams :], 3, axis=-1)
        return start - end

    def rates(self, undiagnosed: Array, detected: Array, diagnosed: Array) -> Array:
        """Of the rows, from the chances at each screen and the diagnoses over each stretch."""
        found = detected[:, : self._exams] / undiagnosed[:, : self._exams]
        start, middle, end = np.split(undiagnosed[:, self._exams :], 3, axis=1)
        # Diagnoses over person-years, by Simpson's rule.
        clinical = 6 * np.maximum(diagnosed, 0) / (self._length * (start + 4 * middle + end))
        return (self._shares @ np.hstack([found, clinical]).T).T


class Rates:
    def __init__(self, model: Model, spells: Spells) -> None:
        self._moments = Moments(spells)
        self._people = People(model, *self._moments.people, self._moments.exams)
        self.width = self._people.width

    def __call__(self, values: Values) -> Array:
        """The values' own shape, and then an axis for the rows."""
        return batched(self.of_columns, values, self.width)

    def of_columns(self, values: Values) -> Array:
        _, undiagnosed, detected, _ = self._people.chances(values)
        return self._moments.rates(undiagnosed, detected, self._moments.fall(undiagnosed))
