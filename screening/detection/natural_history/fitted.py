"""A fit by maximum likelihood, with its intervals and its test."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from screening.base.types import Array, Index
from screening.detection.judging import MAIN
from screening.detection.natural_history.estimation import maximum_likelihood
from screening.detection.natural_history.likelihood import likelihood_for
from screening.detection.natural_history.linearised import Linearised, variance_of
from screening.detection.natural_history.pooled import Pooled, pooled_table
from screening.detection.natural_history.rates import Rates
from screening.detection.natural_history.records import Records
from screening.disease.model import Model
from screening.inference.calibration import calibrate
from screening.inference.maximum import Values
from screening.inference.pearson import chi_square_test
from screening.results.estimate import GoodnessOfFit
from screening.results.fit import quotes_of
from screening.results.verdict import CALIBRATED, Quote

_PARABOLA = 1.25  # intervals within this factor of their estimates need no calibration
_MOST_NAMES = 5  # to calibrate; with more, the effects keep the usual cut-off


class Fitted:
    def __init__(self, records: Records, model: Model, widened: Sequence[str] = ()) -> None:
        """`widened` are the parameters whose usual range the counts rejected."""
        self.records, self.model, self.widened = records, model, widened
        self.likelihood = likelihood_for(records, model)
        self.fit = maximum_likelihood(model.space, model.ranges, self.likelihood)
        self.best: Values = model.space.values(self.fit.profile.best.peaks[:, :1])
        rates = Rates(model, records.spells(model.starts))
        self.expected: Array = rates(self.best)[0] * records.at_risk
        # A parameter that rests on an end of its range has used up no count.
        at_ends = [
            one.name
            for one in model.space.parameters
            if one.name in model.ranges and one.side(self.best[one.name][0])
        ]
        used = len(model.space.names) - len(at_ends)
        self.test: GoodnessOfFit = goodness_of_fit(records, self.expected, used)
        self.linearised = Linearised(records, model, self.best, self.expected)

    @cached_property
    def pooled(self) -> Pooled | None:
        return pooled_table(self.records, self.model, self.best, self.expected)

    def quotes(self, names: Sequence[str]) -> dict[str, Quote]:
        """Profile intervals, with a simulated cut-off where that matters."""
        usual = quotes_of(self.fit.estimates, names, "profile likelihood")
        if self.model.ranges:  # its cut-off already allows for the worst of them
            return usual
        if all(usual[name].within(_PARABOLA) for name in MAIN) or not (pooled := self.pooled):
            return usual
        chosen = names if len(names) <= _MOST_NAMES else [name for name in names if ":" not in name]
        found = calibrate(self.fit.profile, chosen, pooled.means(self.model), pooled.cancers)
        for name, one in found.items():
            low = -math.inf if usual[name].low == -math.inf else one.low
            usual[name] = Quote(usual[name].estimate, low, one.high, CALIBRATED)
        return usual


_FEWEST = 4  # expected cancers, below which rows are pooled for the test


def goodness_of_fit(records: Records, expected: Array, parameters: int) -> GoodnessOfFit:
    """Pearson's test. Thin rows are pooled with their neighbours of the same type."""
    pools = pools_of(records, expected)
    seen, due, variance = (
        np.bincount(pools, one)
        for one in (records.cancers, expected, variance_of(records, expected))
    )
    possible = variance > 0
    statistic = ((seen - due)[possible] ** 2 / variance[possible]).sum()
    return chi_square_test(float(statistic), int(possible.sum()) - parameters)


def pools_of(records: Records, expected: Array) -> Index:
    pools, pool = np.zeros(len(expected), dtype=np.intp), -1
    order = np.lexsort([records.ages, records.table["from"].to_numpy(float)])
    for rows in (order[records.types[order] == kind] for kind in np.unique(records.types)):
        held, left = np.inf, expected[rows].sum()
        for place, row in enumerate(rows):
            if not place or min(held, left) >= _FEWEST:
                pool, held = pool + 1, 0
            pools[row], held, left = pool, held + expected[row], left - expected[row]
    return pools
