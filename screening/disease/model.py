"""The parameters of the disease, and what they mean at given ages and covariates."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from screening.base.checks import OLDEST_AGE
from screening.base.errors import InputError
from screening.base.messages import Argument
from screening.base.types import Array
from screening.disease.effects import AGE, Effect, effect_ratio, shifted
from screening.disease.onset import Hazard
from screening.disease.parameters import MEAN_SOJOURN, POSSIBLE, SENSITIVITY, Range, ranged
from screening.disease.sojourn import Family, Sojourn
from screening.disease.states import Disease
from screening.inference.maximum import Parameter, Share, Signed, Space, Values

STEP = 5  # years: the sojourn follows the age at onset in steps of this length
_LARGEST_EFFECT = 7  # in logarithms, between two typical people
_ODDS = Share("sensitivity", (1e-3, 0.999), SENSITIVITY.starts, valid=(0, 1))


@dataclass(frozen=True)
class Model:
    family: Family
    starts: Array  # the ages at which the hazard of onset changes; there is none before the first
    onsets: tuple[str, ...]  # the parameter for each start, or one for all
    levels: Array  # what each is multiplied by
    indolent: float | None  # None if it is a parameter
    effects: tuple[Effect, ...]
    crude_rate: float  # of cancers, from which the search for the hazard begins
    growth: float | None = 0  # yearly, of the log hazard of onset; None if it is a parameter
    ranges: Mapping[str, Range] = field(default_factory=dict)  # of those that are free within one
    centre: float = 0  # the age at which a growing hazard is quoted
    youngest: float = 0  # the age at the earliest screen

    @cached_property
    def space(self) -> Space:
        odds = any(effect.target == "sensitivity" for effect in self.effects)
        parameters = [
            _ODDS if odds else SENSITIVITY,
            *(Parameter(name, (1e-8, 1), (min(self.crude_rate, 0.1),)) for name in self.onsets),
            Parameter("mean_sojourn", MEAN_SOJOURN.search, (0.7, 3, 12)),
            *([] if "shape" in self.ranges else filter(None, [self.family.shape])),
            *(ranged(name, *ends) for name, ends in self.ranges.items()),
        ]
        for effect in self.effects:
            unit = effect.covariate.per / effect.covariate.spread
            search, valid = (-_LARGEST_EFFECT * unit, _LARGEST_EFFECT * unit), (-math.inf, math.inf)
            parameters += [Signed(name, search, (0,), valid, unit=unit) for name in effect.names]
        return Space(parameters)

    @property
    def needed(self) -> int:
        """How many parameters the counts alone must fix. A stated range bounds the others."""
        return len(self.space.names) - len(self.ranges)

    @property
    def constant_onset(self) -> bool:
        return len(self.starts) == 1 and self.growth == 0 and not self.ageing("onset_rate")

    @property
    def markov(self) -> bool:
        """Whether a tumour's future owes nothing to when it arose."""
        return self.family.exponential and not self.ageing("mean_sojourn")

    def columns(self, *targets: str) -> list[str]:
        """The covariates, age apart, that act on these parameters or else on any."""
        acting = (one for one in self.effects if one.target in targets or not targets)
        return [one.covariate.name for one in acting if one.covariate.name != AGE]

    def indolent_share(self, values: Values) -> Array | float:
        return values["indolent"] if self.indolent is None else self.indolent

    def widened(self, name: str) -> "Model":
        """With this parameter free over all that is possible."""
        return replace(self, ranges={**self.ranges, name: POSSIBLE[name]})

    def trend(self, values: Values) -> tuple[Array | None, float]:
        """The yearly growth of the log hazard of onset, if any, and the age where it is quoted."""
        if ageing := self.ageing("onset_rate"):
            return values[ageing.name] / ageing.covariate.per, ageing.covariate.centre
        if self.growth is None:
            return values["onset_growth"], self.centre
        return np.full((1, 1), self.growth) if self.growth else None, self.centre

    def ageing(self, target: str) -> Effect | None:
        return next((one for one in self.effects if one.name == f"{target}:{AGE}"), None)

    @cached_property
    def cuts(self) -> Array:
        """The ages at which a window of onset must end."""
        steps = np.arange(0, OLDEST_AGE, STEP)
        if not (self.ageing("onset_rate") or self.ageing("mean_sojourn")):
            if self.growth == 0:
                return self.starts
            # Long before any screen, the number of onsets matters and their exact ages do not.
            back = np.searchsorted(steps, self.youngest) - np.arange(len(steps))
            steps = steps[(back <= 1) | (back == 3)]
        return np.union1d(self.starts, steps[steps > self.starts[0]])

    def covariates_at(self, given: Mapping[str, str | float]) -> dict[str, float]:
        """Each covariate but age, at the value that a user has given or else at its centre."""
        known = {one.covariate.name: one.covariate for one in self.effects}
        known.pop(AGE, None)
        for name in given:
            if name not in known:
                has = f"only of {' and '.join(known)}" if known else "of none"
                raise InputError(
                    f"{Argument('at')} names the column {name!r}, but this fit has effects {has}."
                )
        return {
            name: one.value(given[name]) if name in given else one.centre
            for name, one in known.items()
        }

    def design(self, target: str, column: Callable[[str], Array]) -> dict[str, Array]:
        """The terms of the effects on `target`, from each covariate's values by its name."""
        return {
            name: x
            for effect in self.effects
            if effect.target == target
            for name, x in effect.design(column(effect.covariate.name)).items()
        }


class DiseaseAt:
    """The disease in windows of onset that begin at `start`, each with its person's covariates."""

    def __init__(self, model: Model, start: Array, person: Callable[[str], Array]) -> None:
        def at_onset(name: str) -> Array:
            return (start // STEP + 0.5) * STEP if name == AGE else person(name)

        self._model = model
        self._sojourns = model.design("mean_sojourn", at_onset)
        self._risks = model.design("onset_rate", at_onset)
        self._risks.pop(f"onset_rate:{AGE}", None)  # the hazard's own trend is smooth

    def onset(self, values: Values) -> Hazard:
        model = self._model
        return Hazard(
            model.starts,
            np.hstack([values[name] for name in model.onsets]) * model.levels,
            effect_ratio(values, self._risks),
            *model.trend(values),
        )

    def __call__(self, values: Values) -> Disease:
        model = self._model
        sojourn = Sojourn(
            model.family,
            shifted("mean_sojourn", values, self._sojourns),
            values.get("shape", np.ones(())),
            model.indolent_share(values),
        )
        return Disease(self.onset(values), sojourn)
