"""A small table that behaves much as the data do, for checks that need many fits."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from screening.base.types import Array, Index
from screening.detection.natural_history.rates import Rates, Spells
from screening.detection.natural_history.records import Records
from screening.disease.effects import AGE
from screening.disease.model import Model
from screening.inference.calibration import Means
from screening.inference.maximum import Values
from screening.inference.mixture import systematic
from screening.tables.grid import combined

_MOST_ROWS = 120
_MIDDLE = 0.5001  # at a half, equal weights would leave the choice to rounding error


@dataclass(frozen=True)
class Pooled:
    """Each pool of rows has a rate that follows the parameters as one typical spell's does."""

    spells: Spells
    cancers: Array
    sizes: Array

    def means(self, model: Model) -> Means:
        rates = Rates(model, self.spells)
        return lambda values: (rates(values) * self.sizes).T


def pooled_table(records: Records, model: Model, best: Values, expected: Array) -> Pooled | None:
    """It expects what the data do at `best`. A covariate of many values cannot be pooled."""
    if any(name != AGE and name not in records.table for name in records.covariates):
        return None
    if (pools := _pools(records, model)).max() >= _MOST_ROWS:
        return None
    spells = _typical(records.spells(model.starts, rough=True), pools, expected)
    sizes = np.bincount(pools, expected) / Rates(model, spells)(best)[0].clip(1e-300)
    return Pooled(spells, np.bincount(pools, records.cancers).astype(float), sizes)


def _pools(records: Records, model: Model) -> Index:
    """Rows that are much alike, pooled no further than keeps the simulation quick."""
    ageing = len(model.starts) > 1 or AGE in records.covariates or model.indolent != 0
    ageing |= model.growth != 0
    table, none = records.table, np.zeros(len(records.table))
    count, gap = (np.asarray(table.get(name, none), float) for name in ("exams", "gap"))
    own = table[["type", "from", "to", *(name for name in records.covariates if name != AGE)]]
    kinds = combined(column.to_numpy() for _, column in own.round(1).items())
    for exams, years in [(np.inf, 1), (2, 5), (0, 5), (0, 10)]:
        ages = records.ages // years * ageing
        pools = combined([kinds, count.clip(max=exams), (2 * gap).round(), ages])
        if pools.max() < 2 * len(model.space.names) + 2:
            break
    return pools


def _typical(spells: Spells, pools: Index, expected: Array) -> Spells:
    """For each pool, the middle one of its spells."""
    members = sparse.csr_array((expected.clip(1e-9), (pools, np.arange(len(pools)))))
    weights = (members @ spells.shares).sorted_indices()
    at = np.array(
        [
            weights.indices[start + systematic(weights.data[start:end], 1, _MIDDLE)[0]]
            for start, end in zip(weights.indptr[:-1], weights.indptr[1:], strict=True)
        ]
    )
    own = spells.age[at], spells.length[at], spells.first[at], spells.count[at]
    return Spells(spells.events, *own, sparse.eye_array(len(at), format="csr"))
