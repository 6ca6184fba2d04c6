"""How a parameter depends on age, or on a column of the data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from screening.base.errors import InputError
from screening.base.types import Array
from screening.inference.maximum import Values
from screening.tables.rows import some

AGE = "age"
_FARTHEST = 100  # of a log ratio, so that an extreme covariate overflows nothing


@dataclass(frozen=True)
class Covariate:
    """Its values are numbers, or places among `labels`."""

    name: str
    labels: tuple[str, ...] = ()
    centre: float = 0  # the value at which the parameters are quoted
    per: float = 1  # the difference for which an effect is quoted
    spread: float = 1  # a typical difference between two people
    shown: tuple[float, ...] = ()  # the values worth reporting: all of them, if `discrete`
    discrete: bool = False

    def terms(self, values: Array) -> dict[str, Array]:
        """Each term's name and its column in the design. A value that is not needed may be NaN."""
        if not self.labels:
            return {self.name: np.nan_to_num((values - self.centre) / self.per)}
        return {
            f"{self.name}={label}": 1.0 * (values == code)
            for code, label in list(enumerate(self.labels))[1:]
        }

    def label(self, value: float) -> str:
        return "" if math.isnan(value) else self.labels[int(value)] if self.labels else f"{value:g}"

    def column(self, values: Array) -> Array | list[str]:
        """As a table shows it."""
        return [self.label(value) for value in values.tolist()] if self.labels else values

    def value(self, given: str | float) -> float:
        folded = [label.casefold() for label in self.labels]
        try:
            return folded.index(str(given).casefold()) if folded else float(given)
        except ValueError:
            allowed = f"one of {some(self.labels)}" if folded else "a number"
            raise InputError(f"{self.name} must be {allowed}; got {given!r}.") from None


@dataclass(frozen=True)
class Effect:
    target: str
    covariate: Covariate

    @property
    def name(self) -> str:
        return f"{self.target}:{self.covariate.name}"

    @property
    def names(self) -> list[str]:
        """Of its parameters."""
        return list(self.design(np.zeros(1)))

    def design(self, values: Array) -> dict[str, Array]:
        return {f"{self.target}:{term}": x for term, x in self.covariate.terms(values).items()}


def shifted(target: str, values: Values, design: Mapping[str, Array]) -> Array:
    """The value of `target` where the covariates are as in `design`."""
    value = values[target]
    if not design:
        return value
    ratio = effect_ratio(values, design)
    return value * ratio / (1 - value + value * ratio) if target == "sensitivity" else value * ratio


def effect_ratio(values: Values, design: Mapping[str, Array]) -> Array:
    return np.exp(
        np.clip(sum(values[name] * x for name, x in design.items()), -_FARTHEST, _FARTHEST)
    )
