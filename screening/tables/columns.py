"""Finding the wanted columns among a table's headings."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from screening.errors import InputError
from screening.tables.cells import Cell, key, show

_ASIDE = re.compile(r"\s*(?:[(\[].*[)\]]|,.*|\bin years|\bper 1[0, ]+)\s*\**$", re.I)
_OTHER_TIME = re.compile(r"\b(months?|mos?|mths?|weeks?|wks?|days?)\b", re.I)
_OTHER_SCALE = re.compile(
    r"%|per\s*cent|per\s*1[0, ]+|‰|thousands?|'000|\b[01]00?0s\b|\brate\b.*\bper\b", re.I
)


@dataclass(frozen=True)
class Column:
    """A wanted column. Numbers may not be negative unless `signed`, and counts are whole."""

    name: str
    kind: Literal["count", "number", "text"] = "count"
    optional: bool = False  # it may be absent or have blank cells, which become NaN
    infinity: str | None = None  # a word that stands for an infinite value
    signed: bool = False
    any_scale: bool = False  # only its proportions matter

    @staticmethod
    def matching(header: Sequence[str], pattern: str) -> str | None:
        return next((name for name in header if re.search(pattern, name, re.I)), None)


def heading_keys(header: Sequence[Cell], renamed: Mapping[str, str]) -> list[str]:
    """The column that each heading stands for, with any unit in brackets left out."""
    ours = {key(theirs.replace("%", "percent")): key(name) for name, theirs in renamed.items()}
    whole = [key(show(heading).replace("%", "percent")) for heading in header]
    bare = [key(_ASIDE.sub("", show(heading)[:200]).replace("%", "percent")) for heading in header]
    # Where "Detected" stands beside "Detected (%)", the plain heading is the one meant.
    keys = [
        full if short in whole or full in ours else short
        for full, short in zip(whole, bare, strict=True)
    ]
    taken = {ours[each] for each in keys if each in ours}
    return [ours.get(each, "" if each in taken else each) for each in keys]


def find_columns(
    name: str, header: Sequence[Cell], columns: Sequence[Column], renamed: Mapping[str, str]
) -> list[int | None]:
    keys = heading_keys(header, renamed)
    wanted = {key(column.name) for column in columns}
    unknown = {k: show(text) for k, text in zip(keys, header, strict=True) if k and k not in wanted}
    found = ", ".join(map(show, header))[:200]
    positions: list[int | None] = []
    for column in columns:
        own = key(column.name)
        if keys.count(own) > 1:
            raise InputError(f"{name} has two columns called {column.name}. Keep one.")
        if own in keys:
            positions.append(keys.index(own))
            continue
        if theirs := next((v for k, v in renamed.items() if key(k) == own), None):
            raise InputError(f"{name} has no column {theirs!r}. Its header is {found!r}.")
        similar = difflib.get_close_matches(own, unknown, 1, 0.75) or [
            k for k in unknown if own in k
        ]
        # A misspelt optional column would otherwise be dropped in silence.
        if similar:
            heading = unknown[similar[0]]
            raise InputError(
                f"{name} has no column {column.name}, but has {heading!r}. If that is it, rename "
                f'it, or give --column "{column.name}={heading}".'
                + (" If not, remove it." if column.optional else "")
            )
        if not column.optional:
            needed = ", ".join(other.name for other in columns if not other.optional)
            raise InputError(
                f"{name} has no column {column.name}. It needs {needed}; its header is {found!r}. "
                f"Rename a column, or point to it with --column {column.name}=HEADING."
            )
        positions.append(None)
    return positions


def check_unit(name: str, column: Column, said: str) -> None:
    """Refuse a heading, or a row of units, that shows the numbers to be on another scale."""
    words = said.replace("_", " ")
    if column.kind != "text" and (unit := _OTHER_TIME.search(words)) and _is_time(column):
        raise InputError(f"{name}: {column.name} is in {unit[0]} ({said!r}). Convert it to years.")
    if column.kind != "text" and not column.any_scale and _OTHER_SCALE.search(words):
        plain = "a count" if column.kind == "count" else "a plain number or proportion"
        raise InputError(f"{name}: {column.name} is given as {said!r}. Convert it to {plain}.")


def _is_time(column: Column) -> bool:
    return bool(re.search("time|year|follow_up|age", column.name))
