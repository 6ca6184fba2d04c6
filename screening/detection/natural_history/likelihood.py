"""The likelihood of the records: of each person's history, or else of the counts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from screening.base.types import Array, Index
from screening.detection.natural_history.histories import (
    CENSORED,
    ENTRY,
    NEGATIVE,
    Histories,
    HistoryTerms,
)
from screening.detection.natural_history.rates import Rates, Spells
from screening.detection.natural_history.records import Records
from screening.disease.model import Model
from screening.inference.coreset import Likelihood, likelihood_of
from screening.inference.counts import Counts

_MOST_STRATA = 100
_TAILS = 0.002, 0.04, 0.96, 0.998  # quantiles of a covariate, whose extremes a sample must reach
_EXTREMES = 5  # people at each end of a covariate, who may be like no one else


def likelihood_for(records: Records, model: Model) -> Likelihood:
    if histories := records.histories:
        terms, strata = partial(HistoryTerms, model, histories), strata_of(records, histories)
        return likelihood_of(terms, histories.people, strata, histories.ill, model.space)
    spells, added = distinct_rows(records, model)
    cancers, at_risk, examined = map(added, (records.cancers, records.at_risk, records.examined))
    return Likelihood(Counts(Rates(model, spells), cancers, at_risk, examined > 0))


def distinct_rows(records: Records, model: Model) -> tuple[Spells, Callable[[ArrayLike], Array]]:
    """The spells of the rows that differ in their rate, and what adds a column up over those."""
    spells = records.spells(model.starts)
    kind_of = np.arange(len(records.table)) if records.kind_of is None else records.kind_of
    distinct = replace(spells, shares=spells.shares[np.unique(kind_of, return_index=True)[1]])
    return distinct, lambda column: np.bincount(kind_of, column).astype(float)


def strata_of(records: Records, histories: Histories) -> Index:
    """Of histories that begin and end alike, and have like covariates."""
    ending = histories.result[histories.last]
    entered = histories.result[histories.start] == ENTRY
    strata = 2 * np.where(ending == NEGATIVE, CENSORED, ending) + entered
    extreme = np.zeros(len(strata), dtype=bool)
    for name, one in records.covariates.items():
        values = histories.events.columns(histories.first)(name)
        if not one.discrete:
            known = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
            extreme[known[:_EXTREMES]] = extreme[known[-_EXTREMES:]] = True
            values = np.searchsorted(np.nanquantile(values, _TAILS), values).astype(float)
        codes = pd.factorize(values)[0] + 1
        if (finer := pd.factorize(strata * (codes.max() + 1) + codes)[0]).max() < _MOST_STRATA:
            strata = finer
    return np.where(extreme, strata.max() + 1 + histories.ill, strata)
