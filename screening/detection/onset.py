"""How the rate of onset varies with age, relative to its value at the first exam."""

from dataclasses import dataclass, field

import numpy as np

from screening import _checks
from screening._types import Array
from screening.errors import InputError
from screening.tables import Column, Source, Table, read_table

_COLUMNS = (Column("age", "number"), Column("incidence", "number", any_scale=True))
_EARLIER = 5  # years before the first exam, from which a table of incidence must start


@dataclass(frozen=True)
class Onset:
    """A step function of the years since onset began. Each level holds until the next start."""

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


def read_incidence(source: Source, entry_age: float) -> Table:
    table = read_table(source, _COLUMNS).sorted_by("age")
    table.refuse_repeats("age")
    table.refuse(table["age"] > _checks.OLDEST_AGE, "no one is so old. Give age in years.")
    if table["age"][0] > entry_age - _EARLIER:
        raise InputError(
            f"{table.name} starts at age {table['age'][0]:g}, but the first exam finds tumours "
            f"that arose earlier. Start it by age {entry_age - _EARLIER:g}."
        )
    return table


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
