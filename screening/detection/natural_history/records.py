"""What a fit needs of its data, whether those are a programme's table or histories."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from screening.base.messages import Argument
from screening.base.types import Array, Index, Mask
from screening.detection.natural_history.histories import Histories
from screening.detection.natural_history.rates import Spells
from screening.disease.effects import Covariate
from screening.results.verdict import Reservation
from screening.tables.columns import option
from screening.tables.stages import UNKNOWN

TYPES = FIRST, SUBSEQUENT, INTERVAL, UNSCREENED = ("first", "subsequent", "interval", "unscreened")


@dataclass(frozen=True, kw_only=True)
class Records(ABC):
    name: str
    account: tuple[str, ...]
    table: pd.DataFrame  # with type, age, from, to, cancers and at_risk
    ages: Array  # of each row's people, on average
    span: tuple[float, float]  # from the youngest screen to the oldest age at which anyone is seen
    covariates: Mapping[str, Covariate]
    reservations: Sequence[Reservation]
    suspects: Sequence[str]  # what to look at, should the model not fit
    other_fits: str = (
        f"If groups or ages differ, try {option('by')}, {Argument('effect')} or other bands of "
        "onset."
    )
    more_counts: str = (
        "Add interval cancers by year since the screen, later screens or the incidence without "
        "screening"
    )
    schedule: str = ""  # as the user gave it, in words
    counts: float  # of independent observations, for telling whether a model has too few
    kind_of: Index | None = None  # for each row, if some share their rate
    histories: Histories | None = None  # from which the table was counted, if it was
    staged: Array | None = None  # of each row's cancers, those known to be in each stage

    @abstractmethod
    def spells(self, starts: Array, *, rough: bool = False) -> Spells:
        """Those of the rows, where onset changes at `starts`. `rough` ones serve for slopes."""

    def doubts(self, starts: Array) -> list[tuple[Spells, Reservation]]:
        """The spells under other readings of the data, each with what to say if it matters."""
        return []

    @cached_property
    def cancers(self) -> Array:
        return self.table["cancers"].to_numpy(float)

    @cached_property
    def at_risk(self) -> Array:
        return self.table["at_risk"].to_numpy(float)

    @cached_property
    def types(self) -> NDArray[np.str_]:
        return self.table["type"].to_numpy(str)

    @cached_property
    def examined(self) -> Mask:
        """The rows that count people, where the others count person-years."""
        return np.isin(self.types, [FIRST, SUBSEQUENT])

    def total(self, kind: str, column: str = "cancers") -> float:
        return float(self.table[column].to_numpy()[self.types == kind].sum())

    @property
    def typical_age(self) -> float:
        return round(float(np.average(self.ages, weights=self.cancers)))

    @property
    def spread_of_ages(self) -> float:
        return float(np.ptp(self.ages[self.cancers > 0]))


def split_by_stage(
    table: pd.DataFrame, known: Array, stages: Sequence[str], **others: Array
) -> pd.DataFrame:
    """A row for each stage, and one for any cancers whose stage is unknown.

    `others` are further columns, with shape (rows, stages + 1). The index gives the row split.
    """
    counts = np.c_[known, table["cancers"] - known.sum(axis=1)].astype(int)
    rows = table.reset_index(drop=True)
    rows = rows.loc[rows.index.repeat(len(stages) + 1)]
    rows.insert(rows.columns.tolist().index("cancers"), "stage", [*stages, UNKNOWN] * len(table))
    rows = rows.assign(cancers=counts.ravel(), **{k: one.ravel() for k, one in others.items()})
    return rows[(rows["stage"] != UNKNOWN) | (rows["cancers"] > 0)]
