"""What an article says about an arm, besides its curve: its size, events and numbers at risk."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from screening import _checks
from screening._types import Array
from screening.curves.steps import Steps
from screening.errors import InputError
from screening.tables import Column, Source, Table, read_open_table

LARGEST_ARM = 5_000_000
TIME_WORDS = r"time|day|week|month|year|^t$|trisk"
ARM_WORDS = r"^(arm|group|treatment|trt|strata|stratum|curve)[ _]?(name|label)?$"


@dataclass(frozen=True)
class Totals:
    name: str | None = None
    n: int | None = None
    events: int | None = None
    times: Array = field(default_factory=lambda: np.empty(0))
    at_risk: Array = field(default_factory=lambda: np.empty(0))
    printed: bool = False  # the table was read off the figure, and not given

    @property
    def size(self) -> int | None:
        if self.n is None and len(self.times) and self.times[0] == 0:
            return int(self.at_risk[0])
        return self.n

    def without_table(self) -> "Totals":
        return replace(self, times=np.empty(0), at_risk=np.empty(0), printed=False)

    def bounds(self, steps: Steps) -> tuple[Array, Array]:
        """The fewest left after each jump, and the most at risk before it.

        An event on a time of the table may be counted on either side of it, as programs differ.
        """
        gap = steps.times[:, None] - self.times
        fewest = np.where(gap < -steps.time_error, self.at_risk, 0).max(axis=1, initial=0)
        most = np.where(gap > steps.time_error, self.at_risk, np.inf).min(axis=1, initial=np.inf)
        return fewest, most if self.size is None else np.minimum(most, self.size)


def read_totals(
    at_risk: Source | None, n: ArrayLike | None, events: ArrayLike | None
) -> list[Totals]:
    """One entry for each arm that the user described. `n` and `events` share one order."""
    tables = [] if at_risk is None else _read_at_risk(at_risk)
    sizes, counts = _whole_numbers("n", n, 1), _whole_numbers("events", events, 0)
    lengths = {"at_risk": len(tables), "n": len(sizes), "events": len(counts)}
    if len({length for length in lengths.values() if length}) > 1:
        said = ", ".join(f"{name} {length}" for name, length in lengths.items() if length)
        raise InputError(f"The totals describe different numbers of arms ({said}).")
    totals = tables or [Totals()] * max(lengths.values())
    order = list(range(len(totals)))
    starts = [table.size or 0 for table in tables]
    if sizes and starts != sizes and sorted(starts) == sorted(sizes):
        order = np.argsort(sizes, kind="stable")[
            np.argsort(np.argsort(starts, kind="stable"))
        ].tolist()
    found = []
    for table, at in zip(totals, order, strict=True):
        size, count = sizes[at] if sizes else table.size, counts[at] if counts else None
        first = table.at_risk[0] if len(table.times) else 0
        if size is not None and (size < first or size != (table.size or size)):
            raise InputError(f"n is {size}, but at_risk starts from {first:g} for {table.name}.")
        if size is not None and count is not None and count > size:
            raise InputError(f"events ({count}) is more than n ({size}). Give both in one order.")
        found.append(replace(table, n=size, events=count))
    return found


def _whole_numbers(name: str, values: ArrayLike | None, least: int) -> list[int]:
    if values is None:
        return []
    return [
        _checks.whole(name, v, least, LARGEST_ARM) for v in _checks.numbers(name, values).ravel()
    ]


def _read_at_risk(source: Source) -> list[Totals]:
    def layout(header: list[str]) -> list[Column]:
        time = Column.matching(header, TIME_WORDS) or header[0]
        rest = [name for name in header if name != time]
        arm, counts = (
            Column.matching(rest, ARM_WORDS),
            Column.matching(rest, "risk|^n$|number|count"),
        )
        if arm and counts:
            return [Column(time, "number"), Column(counts), Column(arm, "text")]
        return [Column(time, "number"), *(Column(name, optional=True) for name in rest)]

    table = read_open_table(source, layout)
    time, *others = map(str, table.frame.columns)
    if not others:
        raise InputError(f"{table.name} needs a column of times, and one of counts for each arm.")
    if isinstance(table.frame[others[-1]].iloc[0], str):
        return [_arm(name, rows, time, others[0]) for name, rows in table.groups(others[1]).items()]
    return [
        _arm(name, table.rows(np.flatnonzero(~np.isnan(table[name]))), time, name)
        for name in others
    ]


def _arm(name: str, table: Table, time: str, counts: str) -> Totals:
    table = table.sorted_by(time)
    if not table[counts].any():
        raise InputError(f"{table.name}: no one is at risk in {name}. Fill in or remove it.")
    table.refuse_repeats(time)
    table.refuse(table[counts] > LARGEST_ARM, f"more than {LARGEST_ARM:,} at risk is the limit.")
    table.refuse(
        np.r_[False, np.diff(table[counts]) > 0],
        "the number at risk rises here. It can only fall: check the row, and that every column "
        "after the times is a number at risk.",
    )
    return Totals(name, times=table[time], at_risk=table[counts])
