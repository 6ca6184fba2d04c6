"""Finding the wanted columns, and refusing a bad cell by its row."""

import difflib
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Literal, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from screening._types import Array, Index, Mask
from screening.errors import InputError
from screening.tables import cells
from screening.tables.files import read_rows

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]
LARGEST_NUMBER = 1e12


@dataclass(frozen=True)
class Column:
    """A wanted column. Numbers may not be negative, and counts are whole."""

    name: str
    kind: Literal["count", "number", "text"] = "count"
    optional: bool = False  # it may be absent or have blank cells, which become NaN
    infinity: str | None = None  # a word that stands for an infinite value


@dataclass(frozen=True)
class Table:
    """Checked columns, with the place that each row came from."""

    name: str
    frame: pd.DataFrame
    places: Sequence[str]

    def __getitem__(self, column: str) -> Array:
        return self.frame[column].to_numpy(dtype=float)

    def fail(self, row: int, problem: str) -> NoReturn:
        raise InputError(f"{self.places[row]}: {problem}")

    def refuse(self, bad: Mask, problem: str) -> None:
        """Fail at the first bad row; `problem` may name that row's columns in braces."""
        if bad.any():
            row = int(bad.argmax())
            self.fail(row, problem.format_map({c: self.frame[c].iloc[row] for c in self.frame}))

    def refuse_repeats(self, column: str, keys: Sequence[Any] | None = None) -> None:
        repeated = pd.Series(self.frame[column] if keys is None else keys).duplicated()
        self.refuse(
            repeated.to_numpy(),
            f"this value of {column} is repeated from another row. Give each one row, adding up "
            "its counts if need be.",
        )

    def check_cases(self, *columns: str) -> None:
        """Each row needs some people, and no more cases than people."""
        self.refuse(self["screened"] == 0, "screened is 0. Leave out a row with no one in it.")
        named = " plus ".join(f"{column} ({{{column}}})" for column in columns)
        self.refuse(
            np.sum([self[column] for column in columns], axis=0) > self["screened"],
            f"{named} is more than screened ({{screened}}). There cannot be more cases than "
            "people: check the counts, and the order of the columns.",
        )

    def labels(self, column: str, meanings: Mapping[str, str], hint: str = "") -> "Table":
        """Replace each cell of a text column by its meaning, whatever its case and spacing."""
        known = {_key(text): meaning for text, meaning in meanings.items()}
        labels = self.frame[column].map(_key).map(known)
        if labels.isna().any():
            row, allowed = int(labels.isna().argmax()), ", ".join(dict.fromkeys(meanings.values()))
            text = self.frame[column].iloc[row]
            self.fail(
                row, f"{column} is {text[:40]!r}. It must be one of {allowed}. {hint}".strip()
            )
        return Table(self.name, self.frame.assign(**{column: labels}), self.places)

    def sorted_by(self, column: str) -> "Table":
        return self.rows(np.argsort(self[column], kind="stable"))

    def where(self, column: str, label: str) -> "Table":
        return self.rows(np.flatnonzero(self.frame[column] == label))

    def rows(self, order: Index) -> "Table":
        frame = self.frame.iloc[order].reset_index(drop=True)
        return Table(self.name, frame, [self.places[row] for row in order])


def read_table(source: Source, *layouts: Sequence[Column]) -> Table:
    """Read a path, a DataFrame or a mapping, in the layout of columns that its header fits best.

    A layout's first column names the rows.
    """
    name, header, rows, delimiter = _raw_rows(source, [c for layout in layouts for c in layout])
    keys = set(map(_key, header))
    columns = max(layouts, key=lambda layout: sum(_key(c.name) in keys for c in layout))
    positions = _find_columns(name, header, columns)
    records = []
    for label, row in rows:
        values = [_clean(value) for value in row]
        if any(value != "" for value in values[len(header) :]):
            raise InputError(
                f"{name}, row {label}: it has more cells than the header has. If a number holds "
                f"{delimiter!r}, as in 25{delimiter}214, put it in quotes or take the mark out."
            )
        if any(value != "" for value in values):
            values += [""] * (len(header) - len(values))
            record = [values[at] if at is not None else "" for at in positions]
            key = f" ({columns[0].name} {_show(record[0])})" if record[0] != "" else ""
            records.append((f"{name}, row {label}{key}", record))

    written = (
        value
        for _, record in records
        for column, value in zip(columns, record, strict=True)
        if column.kind != "text" and isinstance(value, str)
    )
    marks = cells.decimal_marks(written, delimiter)
    total = records.pop() if records and _key(records[-1][1][0]) in ("total", "sum") else None
    if not records:
        raise InputError(f"{name} has a header but no rows. Add the counts below it.")
    frame = pd.DataFrame(
        {
            column.name: [_convert(record[i], column, marks, place) for place, record in records]
            for i, column in enumerate(columns)
        }
    )
    if total:
        _check_total(*total, frame, columns, marks)
    return Table(name, frame, [place for place, _ in records])


def _raw_rows(
    source: Source, columns: Sequence[Column]
) -> tuple[str, list[Any], list[tuple[Any, list[Any]]], str]:
    """The table's name, its header, its labelled rows and its delimiter."""
    if isinstance(source, str | os.PathLike):
        wanted = {_key(column.name) for column in columns}
        rows, delimiter = read_rows(Path(source), lambda row: len(wanted & set(map(_key, row))))
        header = rows[0][1]
        while not header[-1].strip():
            header.pop()
        return os.fspath(source), header, rows[1:], delimiter
    if isinstance(source, Mapping):
        try:
            source = pd.DataFrame(dict(source))
        except ValueError:
            raise InputError("The table's columns must be lists of one length.") from None
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"The table must be a path, a DataFrame or a mapping; got {type(source).__name__}."
        )
    frame = source.reset_index() if source.index.name not in (None, *source.columns) else source
    values = frame.astype(object).to_numpy().tolist()
    return "The table", list(frame.columns), list(zip(frame.index, values, strict=True)), ","


def _find_columns(name: str, header: Sequence[Any], columns: Sequence[Column]) -> list[int | None]:
    keys = [_key(heading) for heading in header]
    wanted = {_key(column.name) for column in columns}
    unknown = {key: str(text) for key, text in zip(keys, header, strict=True) if key not in wanted}
    positions: list[int | None] = []
    for column in columns:
        key = _key(column.name)
        if keys.count(key) > 1:
            raise InputError(f"{name} has two columns called {column.name}. Keep one.")
        if key in keys:
            positions.append(keys.index(key))
            continue
        similar = difflib.get_close_matches(key, unknown, 1, 0.75) or [
            other for other in unknown if key in other
        ]
        # A misspelt optional column would otherwise be dropped in silence.
        if similar:
            raise InputError(
                f"{name} has no column {column.name}, but has {unknown[similar[0]].strip()!r}. If "
                f"that is it, rename it {column.name}."
                + (" If not, remove it." if column.optional else "")
            )
        if not column.optional:
            needed = ", ".join(other.name for other in columns if not other.optional)
            found = ", ".join(str(heading).strip() for heading in header)[:200]
            raise InputError(
                f"{name} has no column {column.name}. It needs {needed}; its header is {found!r}."
            )
        positions.append(None)
    return positions


def _key(heading: Any) -> str:
    return re.sub(r"[\W_]", "", str(heading).casefold())


def _clean(value: Any) -> str | float:
    if isinstance(value, Real) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    return "" if value is None or value is pd.NA else cells.tidy(str(value))


def _show(value: str | float) -> str:
    return value[:40] if isinstance(value, str) else f"{value:.12g}"


def _convert(value: str | float, column: Column, marks: str, place: str) -> str | float:
    def fail(problem: str) -> NoReturn:
        raise InputError(f"{place}: {column.name} {problem}")

    if value == "":
        if column.optional:
            return math.nan
        fail("is missing. Fill it in" + (", with 0 for none." if column.kind == "count" else "."))
    if column.kind == "text":
        return _show(value) if isinstance(value, float) else value
    if column.infinity and (value == math.inf or _key(value) == column.infinity):
        return math.inf

    parsed = [cells.parse(value, mark) for mark in marks] if isinstance(value, str) else [value]
    readings = sorted({number for number in parsed if number is not None})
    if column.kind == "count" and len(readings) > 1:
        readings = [number for number in readings if number.is_integer()]
    if not readings:
        word = f", or {column.infinity}" if column.infinity else ""
        fail(f"is {_show(value)!r}, which is not a number. Write a plain number{word}.")
    if len(readings) > 1:
        fail(
            f"is {value!r}, which could be {readings[0]:g} or {readings[1]:g}. Write it without "
            "a thousands separator, or with another number of decimals."
        )
    number = readings[0]
    if number < 0:
        fail(f"is negative ({_show(value)}). It must be 0 or more.")
    if number > LARGEST_NUMBER:
        fail(f"is {_show(value)}, which is too large to be right. Check the cell.")
    if column.kind == "count" and not number.is_integer():
        fail(f"is {_show(value)}, which is not a whole number. Give a count, not a rate.")
    return int(number) if column.kind == "count" else number


def _check_total(
    place: str,
    record: Sequence[str | float],
    frame: pd.DataFrame,
    columns: Sequence[Column],
    marks: str,
) -> None:
    for column, value in zip(columns, record, strict=True):
        if column.kind == "count" and value != "":
            added = frame[column.name].sum()
            if _convert(value, column, marks, place) != added:
                raise InputError(
                    f"{place}: {column.name} is {_show(value)}, but the rows above add up to "
                    f"{added}. Correct one or the other."
                )
