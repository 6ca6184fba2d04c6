"""The risk of dying of something other than the cancer."""

from dataclasses import dataclass

import numpy as np

from screening import _checks
from screening._types import Array
from screening.errors import InputError
from screening.tables import Column, Source, read_table

_COLUMNS = (Column("age"), Column("mortality", "number"))


@dataclass(frozen=True)
class LifeTable:
    """One-year risks of death, for consecutive ages from `first`."""

    name: str
    first: int
    mortality: Array

    def risks(self, first: int, last: int) -> Array:
        """The risks at each age from `first` to `last`, which the table must cover."""
        end = self.first + len(self.mortality) - 1
        if first < self.first:
            raise InputError(
                f"{self.name}: the life table starts at age {self.first}, but is needed from age "
                f"{first}. Add the younger ages."
            )
        if last > end and self.mortality[-1] < 1:
            raise InputError(
                f"{self.name}: the life table stops at age {end}, but is needed up to age {last}. "
                "Add the older ages."
            )
        return self.mortality[np.minimum(np.arange(first, last + 1), end) - self.first]

    def survival(self, age: int, years: int) -> Array:
        """The chance of living from `age` for 1, 2, ... `years` years."""
        return np.cumprod(1 - self.risks(age, age + years - 1), dtype=float)

    def expectancy(self, age: int) -> float:
        """The years left to someone midway through `age`, with deaths spread over each year."""
        end = max(self.first + len(self.mortality) - 1, age)
        risks = self.risks(age, max(end, 99))  # stopping sooner would leave out real years
        alive = np.r_[1, np.cumprod(1 - risks)]
        middle = (1 + alive[1]) / 2
        return float(((middle + alive[1]) / 4 + np.trapezoid(alive[1:])) / middle)


def read_life_table(source: Source) -> LifeTable:
    table = read_table(source, _COLUMNS).sorted_by("age")
    table.refuse_repeats("age")
    table.refuse(table["age"] > _checks.OLDEST_AGE, "no one is so old. Give age in years.")
    table.refuse(
        table["mortality"] > 1,
        "mortality is {mortality:g}. Give the risk of dying within the year, from 0 to 1, and not "
        "a rate per 1,000.",
    )
    table.refuse(
        (table["mortality"] > 0.5) & (table["age"] < 80) & (table["age"] < table["age"][-1]),
        "mortality is {mortality:g}, which looks like a chance of surviving or a rate per 1,000. "
        "Give the risk of dying within the year.",
    )
    table.refuse(
        np.r_[False, np.diff(table["age"]) > 1],
        "the life table skips the ages before this one. Give a row for every year of age.",
    )
    return LifeTable(table.name, int(table["age"][0]), table["mortality"])
