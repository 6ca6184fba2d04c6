"""Cells as the values that their column needs, or a refusal that says why they are not."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from screening.base.errors import InputError
from screening.tables import cells
from screening.tables.cells import Cell, key, show
from screening.tables.columns import Column, option
from screening.tables.grid import Cells, Grid
from screening.tables.source import DECIMAL_MARKS

LARGEST_NUMBER = 1e12
_LIMITS = re.compile(r" ?\([\d.,]+ ?(?:[-–;,]|to) ?[\d.,]+\)$")  # of an interval
_SHARE = re.compile(r" ?\((\d+[.,]\d{1,2} ?%?|\d+ ?%)\)$")  # beside a count, as a paper prints it


class _BadCellError(Exception):
    """What is wrong with a cell, for the caller to say where."""


@dataclass(frozen=True)
class Notation:
    """How one table writes its numbers."""

    marks: str  # the decimal marks that its cells allow
    decimal: str | None  # the one that the user gave
    letters: str  # those that head its footnotes

    @classmethod
    def of(
        cls, grid: Grid, pairs: Sequence[tuple[Column, Cells]], decimal: str | None
    ) -> "Notation":
        def texts(kind: str) -> list[str]:
            return [
                cells.unmarked(text)
                for column, own in pairs
                if column.kind == kind
                for text in ([own.sample] if own.numeric else own.coded[1])
                if isinstance(text, str)
            ]

        marks = cells.decimal_marks(texts("count"), texts("number"), grid.delimiter)
        heads = (re.match(r"([a-z])[).:]? ", note) for note in grid.footnotes)
        return cls(
            marks, decimal and DECIMAL_MARKS[decimal], "".join(head[1] for head in heads if head)
        )

    def read(
        self, own: Cells, column: Column, place: Callable[[int], str], heading: str = ""
    ) -> NDArray[Any] | ExtensionArray:
        """`place` names a row, for a refusal."""
        row = 0
        try:
            if own.numeric and column.kind in ("count", "number"):
                for row in np.flatnonzero(_doubtful(own.raw, column)).tolist():
                    self.convert(own[row], column)
                values = own.raw.round() if column.kind == "count" else own.raw
            else:
                (codes, distinct), converted = own.coded, list[Cell]()
                try:
                    for cell in distinct:
                        converted.append(self.convert(cell, column))
                finally:
                    row = int((codes == len(converted)).argmax())
                if column.kind in ("text", "age"):  # pandas is slow to take in each row's own text
                    return pd.Series(np.array(converted, object)).array.take(codes)
                values = np.array(converted, float)[codes]
        except _BadCellError as problem:
            theirs = f" ({heading[:40]})" if key(heading) not in ("", key(column.name)) else ""
            raise InputError(f"{place(row)}: {column.name}{theirs} {problem}") from None
        whole = column.kind == "count" and not np.isnan(values).any()
        return values.astype(np.int64) if whole else values

    def convert(self, value: Cell, column: Column) -> Cell:
        if column.kind in ("text", "age") and (value != "" or column.optional):
            return show(value)
        if column.infinity and (value == math.inf or re.match(column.infinity, key(value))):
            return math.inf
        if isinstance(value, float):
            readings = {value}
        elif not (readings := self._readings(value, column)):
            if column.optional and cells.is_missing(value):
                return math.nan
            raise _BadCellError(_not_a_number(value, column))
        number = max(readings)
        if len(readings) > 1:
            raise _BadCellError(
                f"is {show(value)!r}, which could be {min(readings):g} or {number:g}. Give the "
                f"decimal mark, with {option('decimal', 'point')} or {option('decimal', 'comma')}."
            )
        if number < 0 and not column.signed:
            raise _BadCellError(f"is negative ({number:.12g}). It must be 0 or more.")
        if abs(number) > LARGEST_NUMBER:
            raise _BadCellError(
                f"is {number:.12g}, which is too large to be right. Check the cell."
            )
        if column.kind == "count" and abs(number - round(number)) > 1e-9:
            mark = re.fullmatch(r"\d{1,3}([.,])\d{3}", value) if isinstance(value, str) else None
            other = "comma" if mark and mark[1] == "." else "point"
            raise _BadCellError(
                f"is {show(value)[:40]}, which is not a whole number. Give a count, not a rate."
                + (
                    f" If the mark is for thousands, give {option('decimal', other)}."
                    if mark
                    else ""
                )
            )
        return float(round(number)) if column.kind == "count" else number

    def _readings(self, text: str, column: Column) -> set[float]:
        text = cells.unmarked(text)
        if column.any_scale and text.endswith(")"):
            text = _LIMITS.sub("", text)
        if column.kind == "count":
            text = _SHARE.sub("", text)
        if column.name == "cost":
            text = re.sub(cells.CURRENCY, "", text).strip()
        if text[-1:] in self.letters or (column.any_scale and text.endswith("%")):
            text = text[:-1].rstrip()
        if self.decimal and (number := cells.parse(text, self.decimal)) is not None:
            return {number}
        numbers = (cells.parse(text, mark) for mark in (".," if self.decimal else self.marks))
        return {number for number in numbers if number is not None}


def _doubtful(numbers: NDArray[Any], column: Column) -> NDArray[np.bool_]:
    """The numbers that `convert` might refuse."""
    doubtful = (numbers < -LARGEST_NUMBER * column.signed) | (numbers > LARGEST_NUMBER)
    if column.kind == "count":
        with np.errstate(invalid="ignore"):
            doubtful |= np.abs(numbers - numbers.round()) > 1e-9
    return doubtful if column.optional else doubtful | np.isnan(numbers)


def _not_a_number(value: str, column: Column) -> str:
    shown = show(value)[:40]
    if cells.is_missing(value):
        return "is missing. Fill it in" + (", with 0 for none." if column.kind == "count" else ".")
    if cells.is_suppressed(value):
        return (
            f"is {shown!r}, a suppressed cell, so its value is unknown. Ask the data's owner for "
            f"it, or {'leave it blank' if column.optional else 'pool this row with others'}."
        )
    if shown.startswith("="):
        return "is a formula with no stored value. Open the workbook, and save it again."
    if re.fullmatch(r"#[A-Z/0]+[!?]", shown):
        return f"is {shown}, a formula's error. Mend it in the workbook."
    word = f", or {column.infinity.partition('|')[0]}" if column.infinity else ""
    return f"is {shown!r}, which is not a number. Write a plain number{word}."
