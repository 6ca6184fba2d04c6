"""A trial's deaths by period: a column for each arm, or a row for each arm and period."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from screening.mortality.deaths.people import ARM
from screening.tables import Column, OpenTable, Table
from screening.tables.cells import key
from screening.tables.columns import refuse_similar, spare

_YEAR = Column(
    "year",
    "number",
    also=r"years|yr|(followup|study|trial|fu)year|yearof(followup|study)|years?(since|from)random.*",
)
_DEATHS = r"(n|no|numberof)?(\w*cancer)?deaths|d|events|nevent"
_EXPOSURE = r"(person|woman|women|man|patient)(years?|time)(atrisk)?|p(y|ys|yr|yrs|years)|exposure"
_SIZE = (
    r"\b(py\w*|person\w*|expos\w*|at risk|n ?risk|n|pop\w*|size|wom[ae]n|m[ae]n|rates?|denom\w*)\b"
)
_RANDOMISED = r"(arm)?size|(n|no|number)?randomi[sz]ed"
_HARMLESS = r"\b(expected|cum\w*|other|all causes?|deaths|cases|cancers|calendar)\b"
_ARM_NAMES = {
    "control": r"controls?|ctrl|unscreened|usualcare",
    "screened": r"screen(ed|ing)?|invited|intervention",
}
_LONG = (
    replace(_YEAR, also=f"{_YEAR.also}|time"),
    ARM,
    Column("deaths", also=_DEATHS),
    Column("person_years", "number", optional=True, also=_EXPOSURE, like=_SIZE),
    Column("size", optional=True, also=_RANDOMISED),
)


def period_columns(arms: Sequence[str]) -> list[Column]:
    def each(words: str, arm: str) -> str:
        own = f"({_ARM_NAMES.get(arm, re.escape(key(arm)))})(arm|group)?"
        return f"({words})(in)?{own}|{own}({words})"

    return [
        _YEAR,
        *(Column(f"deaths_{arm}", also=each(_DEATHS, arm)) for arm in arms),
        *(Column(f"person_years_{arm}", "number", True, also=each(_EXPOSURE, arm)) for arm in arms),
        *(Column(f"size_{arm}", optional=True, also=each(_RANDOMISED, arm)) for arm in arms),
    ]


def every_column(arms: Sequence[str]) -> list[Column]:
    return [*period_columns(arms), *_LONG[2:]]


def read_wide(opened: OpenTable, arms: Sequence[str]) -> Table:
    columns, grid = period_columns(arms), opened.grid
    found, exposure = opened.locate(*columns), columns[1 + len(arms) : 1 + 2 * len(arms)]
    opened.insist(columns[: 1 + len(arms)], found)
    table = opened.read(columns, found)
    if absent := [column for column in exposure if column.name not in found]:
        most = max(table[f"deaths_{arm}"].max() for arm in arms)
        if suspects := _possible_exposure(table, most):
            arm = absent[0].name.removeprefix("person_years_").casefold()
            own = [at for at in suspects if grid.headings and arm in grid.headings[at].words]
            refuse_similar(grid, absent[0], (own or suspects)[0])
    return table


def _possible_exposure(table: Table, deaths: float) -> list[int]:
    """Columns that might show the arms to differ in size, by their headings or their numbers."""
    grid, named, large = table.grid, [], []
    for at in spare(grid, table.used.values()):
        numbers, words = grid.columns[at].numbers, grid.headings[at].words if grid.headings else ""
        if np.isfinite(numbers).any() and not re.search(_HARMLESS, words):
            if re.search(_SIZE + r"|allocation", words):
                named.append(at)
            if np.nanmedian(numbers) > 5 * deaths and not _calendar(numbers):
                large.append(at)
    return named or (large if len(large) + sum("person" in name for name in table.used) > 1 else [])


def _calendar(numbers: np.ndarray) -> bool:
    return bool(((numbers > 1900) & (numbers < 2100)).all() and (np.diff(numbers) >= 0).all())


def is_long(opened: OpenTable) -> bool:
    """Whether each row counts deaths, where a person's row would only flag one."""
    found = opened.locate(*_LONG[2:4])
    if "deaths" not in found:
        return False
    deaths = opened.grid.columns[found["deaths"]].numbers
    flag = opened.grid.headings and opened.grid.headings[found["deaths"]].matches("d")
    return bool(np.nanmax(np.r_[deaths, 0]) > (9 if flag else 1))


def read_long(opened: OpenTable) -> Table:
    table = opened.read(_LONG)
    table.refuse_repeats("year", list(zip(table["year"], table.frame["arm"], strict=True)))
    return table


def as_wide(table: Table, arms: Sequence[str]) -> Table:
    """`table` is from `read_long`, with its arms labelled as in `arms`."""
    counts = table.frame.groupby("year")["arm"].transform("size").to_numpy()
    table.refuse(counts < len(arms), "this year has no row for some arm. Add it, with 0 deaths.")
    parts = {arm: table.where("arm", arm).sorted_by("year") for arm in arms}
    frame = pd.DataFrame({"year": parts[arms[0]]["year"]})
    for name in ("deaths", "person_years", "size"):
        for arm, part in parts.items():
            frame[f"{name}_{arm}"] = part.frame[name]
    return replace(parts[arms[0]], frame=frame)
