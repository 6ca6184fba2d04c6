"""One screen's groups under the one model of the disease, with onset tied to a known incidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from screening.base.types import Array
from screening.detection.ranges import STEPS, TOLERANCE, cut_off, rejected_range
from screening.disease.forward import Events, People
from screening.disease.model import Model
from screening.disease.parameters import POSSIBLE, Range, ranged
from screening.disease.sojourn import FAMILIES
from screening.inference.batches import batched
from screening.inference.counts import Counts, centred
from screening.inference.likelihood import LikelihoodFit, fit_likelihood
from screening.inference.maximum import Parameter, Space, Values

_YEARLY = 10  # screens of someone who was rescreened; earlier ones leave next to no trace
_MATCHES = 3  # of the model's incidence to the given one, which is almost in proportion to onset


@dataclass(frozen=True)
class DefaultModel:
    incidence: float
    age: float
    fixed: Mapping[str, float]

    def probability(self, years: Array, values: Mapping[str, Any]) -> Array:
        return Detections(self, years)({name: np.asarray(one) for name, one in values.items()})


class Detections:
    """Of a detection in each group: the values' own shape, and then an axis for the groups."""

    def __init__(self, model: DefaultModel, years: Array) -> None:
        self._model, age = model, model.age
        disease = Model(
            FAMILIES["exponential"],
            np.zeros(1),
            ("onset_rate",),
            np.ones(1),
            indolent=None,
            effects=(),
            crude_rate=model.incidence,
            growth=None,
            centre=age,
            youngest=age - years[np.isfinite(years)].max(initial=0),
        )
        # Each group twice: with one earlier screen, and with yearly ones up to that.
        previous = np.where(years < age, age - years, 0)
        counts = np.minimum(np.ceil(np.tile(previous, 2)), np.repeat([1, _YEARLY], len(years)))
        counts = counts.astype(np.intp)
        exams = [
            last - np.arange(count)[::-1]
            for last, count in zip(np.tile(previous, 2), counts, strict=True)
        ]
        events, none = Events(np.r_[np.concatenate(exams), age], {}), np.zeros(1, dtype=np.intp)
        ages, present = np.full(len(counts), age), np.full(len(counts), counts.sum())
        self._people = People(disease, events, ages, counts.cumsum() - counts, counts, present)
        self._unscreened = People(disease, events, np.array([age]), none, none)

    def __call__(self, values: Values) -> Array:
        return batched(self._of_columns, values, self._people.width)

    def _of_columns(self, free: Values) -> Array:
        like = np.ones(next(iter(free.values())).shape)
        values = {name: one * like for name, one in self._model.fixed.items()} | dict(free)
        incidence = self._model.incidence * values.get("relative_incidence", like)
        values["onset_rate"] = incidence / (1 - values["indolent"])
        for _ in range(_MATCHES):
            unscreened = self._unscreened.chances(values, slice(None))
            own = unscreened.presenting / unscreened.undiagnosed
            values["onset_rate"] = np.minimum(values["onset_rate"] * incidence / own, 1)
        _, undiagnosed, detected, _ = self._people.chances(values)
        once, yearly = np.split(detected / undiagnosed, 2, axis=1)
        better = values.get("present_sensitivity", values["sensitivity"]) / values["sensitivity"]
        return better * (once + values["rescreened"] * (yearly - once))


def fit_default(
    likelihood: Counts, main: list[Parameter], ranges: Mapping[str, Range], unstated: list[str]
) -> tuple[LikelihoodFit, Mapping[str, Range]]:
    """The fit and its ranges, of which the `unstated` are widened if the counts reject them."""

    while True:
        space = Space([*main, *(ranged(name, *ends) for name, ends in ranges.items())])
        leaning = centred(likelihood, space, ranges)
        found = fit_likelihood(leaning, space, None, TOLERANCE, STEPS, cut_off(ranges))
        if not (name := rejected_range(found.profile, unstated)):
            return found, ranges
        ranges = {**ranges, name: POSSIBLE[name]}
