"""Histories ready for a fit, with a table to compare it against."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from screening.base.types import Array, Index
from screening.detection.histories.checks import judge_register
from screening.detection.histories.data import read_histories
from screening.detection.histories.people import merged, with_covariates
from screening.detection.histories.tally import Exposure, by_stage, exposures, tally
from screening.detection.natural_history.covariates import covariate_of
from screening.detection.natural_history.histories import (
    CLINICAL,
    DETECTED,
    ENTRY,
    NEGATIVE,
    Histories,
)
from screening.detection.natural_history.options import Options
from screening.detection.natural_history.rates import Spells
from screening.detection.natural_history.records import Records
from screening.disease.effects import Covariate
from screening.inference.mixture import systematic
from screening.tables import Source

_WINDOWS = (0, 1, 2, 3, 5, np.inf)
# A row's rate is averaged over so many of its spells: for its expected count, and for its slopes.
_SAMPLE, _ROUGH = 1000, 50


@dataclass(frozen=True, kw_only=True)
class HistoryRecords(Records):
    samples: dict[bool, Spells]

    def spells(self, starts: Array, *, rough: bool = False) -> Spells:
        return self.samples[rough]


def history_records(source: Source, options: Options) -> HistoryRecords:
    histories, name, account, labels = _read(source, options)
    events, result, covariates = histories.events, histories.result, {}
    cancers = np.zeros(len(result))
    cancers[histories.last] = histories.people * histories.ill
    for column in dict.fromkeys(column for _, column in options.effects):
        values = events.columns(np.arange(len(result)))(column)
        covariates[column] = covariate_of(column, labels.get(column, ()), values, cancers)
    shown, samples, staged = _table(histories, covariates, len(options.stages))
    exams = events.age[(result == NEGATIVE) | (result == DETECTED)]
    return HistoryRecords(
        name=name,
        account=account,
        table=shown.drop(columns="mean_age"),
        ages=shown["mean_age"].to_numpy(),
        span=(float(exams.min(initial=np.inf)), float(events.age.max())),
        covariates=covariates,
        reservations=judge_register(histories),
        suspects=["Each censoring must be no later than cancers were still being recorded."]
        + (
            ["Entries must include those who never went on to attend."]
            if (result == ENTRY).any()
            else []
        ),
        counts=len(histories.people),
        histories=histories,
        samples=samples,
        staged=staged,
    )


def _read(
    source: Source, options: Options
) -> tuple[Histories, str, tuple[str, ...], dict[str, tuple[str, ...]]]:
    """With the table's name, account and labels. The table itself is too large to keep."""
    table, order, labels = read_histories(source, options.columns, options.stages)
    personal = [name for name in options.columns if options.targets(name) != ["sensitivity"]]
    table = with_covariates(table, personal, options.columns)
    table.refuse(
        table.frame["result"].isin([DETECTED, CLINICAL]).to_numpy()
        & (table["age"] <= options.starts[0]),
        f"this cancer comes at age {{age:g}}, but onset is said to start at {options.starts[0]:g}. "
        "Start it earlier, by several years.",
    )
    histories = merged(table, order, options.columns + ["stage"] * bool(options.stages))
    people = f"{histories.people.sum():,.0f} people"
    return histories, table.name, table.noting(people).account if table.account else (), labels


def _table(
    histories: Histories, covariates: dict[str, Covariate], stages: int
) -> tuple[pd.DataFrame, dict[bool, Spells], Array]:
    events = histories.events
    band = 5 if np.ptp(events.age) <= 30 else 10
    few = [name for name, one in covariates.items() if one.discrete]
    tables, staged = list[pd.DataFrame](), []
    picks = {rough: list[tuple[np.ndarray, ...]]() for rough in (False, True)}

    def count(exposure: Exposure) -> None:
        keys = {name: events.covariates[name][exposure.event] for name in few}
        keys["age"] = np.floor(exposure.age / band) * band
        table, codes, weights = tally(histories, exposure, keys, {"mean_age": exposure.age})
        offset = sum(map(len, tables))
        for row, members in enumerate(_members(exposure, codes), start=offset):
            cancers = table["cancers"].iloc[row - offset]
            theirs = weights[members]
            for rough, size in [(True, _ROUGH), (False, max(_SAMPLE, 4 * cancers))]:
                at, shares = _sample(members, theirs, size)
                first = histories.first[histories.owner[exposure.event[at]]]
                own = exposure.starts(at), exposure.length[at], first, exposure.count[at]
                picks[rough].append((np.full(len(at), row), shares, *own))
        tables.append(table)
        staged.append(by_stage(histories, exposure, codes, stages))

    for exposure in exposures(histories, _WINDOWS, band):
        if exposure.event.size:
            count(exposure)
        del exposure  # as large as the register, so it must go before the next is made

    def spells(rough: bool) -> Spells:
        row, shares, *own = map(np.concatenate, zip(*picks[rough], strict=True))
        age, length, first, count = own
        matrix = sparse.csr_array((shares, (row, np.arange(len(row)))))
        return Spells(events, age, length, first, count, matrix)

    table = pd.concat(tables, ignore_index=True)
    table = table.assign(
        age=[f"{age:g}-{age + band - 1:g}" for age in table["age"]],
        **{name: covariates[name].column(table[name].to_numpy()) for name in few},
    )
    columns = ["type", "age", "from", "to", *few, "cancers", "at_risk", "mean_age"]
    return table[columns], {rough: spells(rough) for rough in (False, True)}, np.vstack(staged)


def _members(exposure: Exposure, codes: Index) -> list[Index]:
    """Each row's spells, with like ones together so that an even sample is a fair one."""
    key = codes * 8 + np.minimum(exposure.count, 3) * 2 + (exposure.length < exposure.length.max())
    order = np.argsort(key.astype(np.min_scalar_type(key.max())), kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes))[:-1])


def _sample(members: Index, weights: Array, size: int) -> tuple[Index, Array]:
    if len(members) <= size:
        return members, weights / weights.sum()
    return members[systematic(weights, size)], np.full(size, 1 / size)
