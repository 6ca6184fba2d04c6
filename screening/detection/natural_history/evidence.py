"""A fit by maximum likelihood, with the intervals to quote and the check of its sojourn's shape."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from screening._types import Array
from screening.detection.judging import MAIN, another_story
from screening.detection.natural_history.estimation import maximum_likelihood
from screening.detection.natural_history.misfit import Slopes, goodness_of_fit
from screening.detection.natural_history.model import Model
from screening.detection.natural_history.rates import Rates
from screening.detection.natural_history.records import Records
from screening.detection.natural_history.sketch import Sketch, sketch_of
from screening.disease.sojourn import FAMILIES
from screening.inference.calibration import calibrate, fit_counts
from screening.inference.maximum import REJECTED, Values
from screening.inference.result import GoodnessOfFit
from screening.inference.verdict import CAUTION, UNSUPPORTED, Quote, Reservation

_PARABOLA = 1.25  # intervals within this factor of their estimates need no calibration
_MOST_NAMES = 5  # to calibrate; with more, the effects keep the usual cut-off
_MOST_HISTORIES, _MOST_PARAMETERS = 30_000, 6  # more are too slow to fit twice unasked


class Evidence:
    def __init__(self, records: Records, model: Model, tick: Callable[[], None]) -> None:
        self.records, self.model, self._tick = records, model, tick
        self.likelihood = records.likelihood(model)
        self.fit = maximum_likelihood(model, self.likelihood, tick)
        self.best: Values = model.space.values(self.fit.profile.best.peaks[:, :1])
        self.rates = Rates(model, records.spells(model))
        self.expected: Array = self.rates(self.best)[0] * records.at_risk
        self.test: GoodnessOfFit = goodness_of_fit(records, self.expected, len(model.space.names))
        self.slopes = Slopes(records, model, self.best, self.expected)

    @cached_property
    def _sketch(self) -> Sketch | None:
        return sketch_of(self.records, self.model, self.best, self.expected)

    def quotes(self, names: Sequence[str]) -> dict[str, Quote]:
        """Profile intervals, with a simulated cut-off where that matters."""
        usual = {
            name: Quote(one.estimate, one.low, one.high, "profile likelihood")
            for name, one in ((name, self.fit.estimates[name]) for name in names)
        }
        if all(usual[name].within(_PARABOLA) for name in MAIN) or not (sketch := self._sketch):
            return usual
        chosen = names if len(names) <= _MOST_NAMES else [name for name in names if ":" not in name]
        found = calibrate(self.fit.profile, chosen, sketch.means(self.model), sketch.cancers)
        for name, one in found.items():
            low = -math.inf if usual[name].low == -math.inf else one.low
            usual[name] = replace(one, low=low).quote(usual[name].estimate)
        return usual

    def with_free_shape(self) -> tuple["Evidence", list[Reservation]]:
        """The fit with a Weibull sojourn, if that tells another story than the exponential."""
        size = len(self.model.space.names)
        if self.model.family.shape or not size < self.records.counts <= _MOST_HISTORIES:
            return self, []
        wider = replace(self.model, family=FAMILIES["weibull"])
        limits = {
            name: (self.fit.estimates[name].low, self.fit.estimates[name].high) for name in MAIN
        }
        gains, peaks, hopeless = self._sketched(wider)
        if hopeless:
            return self, []
        if size > _MOST_PARAMETERS:
            brief = "The estimates depend on assuming an exponential sojourn."
            warning = f"{brief} A quick trial of a free shape moves them. Try --sojourn weibull."
            level = UNSUPPORTED if gains.max(initial=0) > REJECTED else CAUTION
            far = another_story(gains - gains.max(initial=0), peaks, limits)
            return self, ([Reservation("shape", level, brief, warning)] if far else [])
        if not (self.slopes.shape_test[0] < 0.01 or another_story(gains, peaks, limits)):
            return self, []
        freed = Evidence(self.records, wider, self._tick)
        best = freed.fit.profile.best
        gains = best.heights - self.fit.profile.best.log_likelihood
        return freed if another_story(gains, wider.space.values(best.peaks), limits) else self, []

    def _sketched(self, wider: Model) -> tuple[Array, Values, bool]:
        """Roughly, what each peak of the `wider` model gains; the peaks; and if all misfit."""
        if not (sketch := self._sketch):
            return np.zeros(1), self.best, False
        space, means = wider.space, sketch.means(wider)
        own = space.coordinates({**self.best, "shape": 1})
        free = np.isin(space.names, [*MAIN, "shape"])[:, None]
        starts = np.hstack([own, np.where(free, space.starts, own)])
        fixed = np.zeros(starts.shape, dtype=bool)
        fixed[space.names.index("shape"), 0] = True
        found = fit_counts(
            means, space, sketch.cancers[:, None].repeat(starts.shape[1], 1), starts, fixed
        )
        done = found.converged | (found.value < found.value[0])
        counts = sketch.cancers
        deviance = 2 * (found.value.min() - (counts - special.xlogy(counts, counts)).sum())
        hopeless = special.chdtrc(max(len(counts) - len(space.names), 1), deviance) < 1e-6
        return (found.value[0] - found.value)[done], space.values(found.x[:, done]), bool(hopeless)
