"""Telling a table's data from its footnotes, its totals, and the rows of other groups."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from screening.base.errors import InputError
from screening.base.types import Mask
from screening.tables.cells import RAISED, Cell, clean, is_number, is_numeral, key, show, unmarked
from screening.tables.columns import Column, one_called
from screening.tables.grid import Cells, Grid
from screening.tables.header import is_rule
from screening.tables.source import listed

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|totalt|sum|summe|gesamt|insgesamt)\b.{0,20}"
    r"|.{1,60}\b(sub-?)?totals?:?"
    r"|all( (rounds|groups|years|ages|centres))?:?|overall",
    re.I,
)
_NOTE_MARK = re.compile(rf"(sources?|notes?|data)\b|[*#†‡§^~`(\[{RAISED}]|[a-z][).:]? \D", re.I)
_MARKED_NUMBER = re.compile(r"[<>~≈]? ?\d[\d.,' ]{0,20}\S{0,3}")
_REMARK = re.compile(r"[^\W\d].*[ .:=].*|[^\W\d]{5,}")
_MOST_NOTES = 300  # rows
_SEXES = [{"f", "female", "females", "woman", "women"}, {"m", "male", "males", "man", "men"}]


class OnlyTotalsError(InputError):
    """The rows that were asked for are all totals of other rows."""


def says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(unmarked(cell)))


def body(grid: Grid) -> Grid:
    """Without blank rows, footnotes and repeats of the header, and as wide as the header."""
    grid = grid.rows(~grid.every(is_rule))
    first = len(grid)
    for row in range(len(grid) - 1, max(len(grid) - _MOST_NOTES, 0) - 1, -1):
        filled = [cell for cell in grid.row(row) if cell != ""]
        numbers = sum(is_number(c) or bool(_MARKED_NUMBER.fullmatch(show(c))) for c in filled)
        if is_number(filled[0]) or numbers > (len(filled) > 2):
            break
        first = row if _opens_notes(grid, row, filled) else first
    notes = tuple(" ".join(map(show, grid.row(row))).strip() for row in range(first, len(grid)))
    grid = replace(grid, footnotes=notes).without(np.arange(len(grid)) >= first, "row{} of notes")
    if not grid.headings or not len(grid):
        return grid
    grid = grid.rows(~_repeats_header(grid))
    width = len(grid.headings)
    for extra in grid.columns[width:]:
        # Beyond the header a remark does no harm, unless a delimiter may have split a number.
        wrong = extra.test(lambda c: c != "" if grid.delimiter in ", " else is_number(c))
        if wrong.any():
            mark = grid.delimiter
            quoting = f" If a cell holds {mark!r}, as in 25{mark}214, put it in quotes."
            raise InputError(
                f"{grid.name}, row {grid.numbers[wrong.argmax()]}: it has more cells than the "
                "header has. Give every column a heading." + (quoting if mark in ", " else "")
            )
    blank = Cells(np.full(len(grid), np.nan))
    return replace(grid, columns=[*grid.columns, *[blank] * width][:width])


def _opens_notes(grid: Grid, row: int, filled: Sequence[Cell]) -> bool:
    """In doubt a row is data, which is then read or refused."""
    numbers = grid.numbers
    apart = row > 0 and numbers.dtype.kind == "i" and numbers[row] > numbers[row - 1] + 1
    words = len(filled) if grid.delimiter == " " and apart else len(show(filled[0]).split())
    figures = any(map(is_numeral, filled[1:]))
    return bool(
        (_NOTE_MARK.match(show(filled[0])) and not (figures and len(filled) == len(grid.headings)))
        or (words > 2 and (apart or not figures))
        or (apart and len(filled) == 1)
        or (len(filled) < min(len(grid.columns), 3) and not figures and _is_remark(grid, row))
    )


def _is_remark(grid: Grid, row: int) -> bool:
    """Words that no other row has, where a row that was cut short would repeat a label."""
    return all(
        cell == ""
        or (
            bool(_REMARK.fullmatch(show(cell)))
            and not says_total(cell)
            and not any(key(one).startswith(key(cell)) for one in column.raw[:row][-_MOST_NOTES:])
        )
        for cell, column in zip(grid.row(row), grid.columns, strict=True)
    )


def _repeats_header(grid: Grid) -> Mask:
    """As where tables were stacked."""
    rows = np.arange(len(grid))
    pairs = sorted(zip(grid.headings, grid.columns, strict=False), key=lambda p: not p[1].numeric)
    for heading, column in pairs:
        own = column if len(rows) == len(grid) else Cells(column.raw[rows])
        rows = rows[own.test({"", *heading.parts}.__contains__)]
    found = np.zeros(len(grid), dtype=bool)
    found[rows] = True
    return found


def filled_down(grid: Grid, at: int) -> Grid:
    """Where each group is named once, as in merged cells, its name holds for the rows below."""
    column = grid.columns[at]
    blank = column.test(lambda cell: cell == "")
    if not blank.any():
        return grid
    names = column.labels[0][~blank & ~column.test(says_total)]
    if len(set(names.tolist())) < len(names):
        return grid
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(grid))))
    own = ~grid.every(lambda cell: not says_total(cell))
    return grid.with_column(at, Cells(np.where(own, column.raw, column.raw[above])))


def choose(grid: Grid, where: Mapping[str, Any]) -> tuple[Grid, list[int], Mask]:
    """The grid with its groups' names filled in, their columns, and the rows to keep."""
    places, kept = [one_called(grid, name) for name in where], np.ones(len(grid), dtype=bool)
    for at, values in zip(places, where.values(), strict=True):
        grid = filled_down(grid, at)
        codes, labels = grid.columns[at].labels
        folded, chosen = [label.casefold() for label in labels], list[int]()
        for value in listed(values):
            wanted = show(clean(value)).casefold()
            wanted = wanted if wanted in folded else grid.as_held(at, value)
            same = {wanted} if wanted in folded else next((s for s in _SEXES if wanted in s), set())
            if not (own := [code for code, label in enumerate(folded) if label in same]):
                raise InputError(
                    f"{grid.name} has no rows whose {grid.heading(at)} is {value}. Its values are "
                    f"{some(labels)}."
                )
            chosen += own
        kept &= np.isin(codes, chosen)
    return grid, places, kept


def some(labels: Sequence[str], most: int = 8) -> str:
    shown = [label[:60] or "blank" for label in labels]
    return ", ".join(shown if len(shown) <= most else [*shown[: most - 2], "...", shown[-1]])


def totals(grid: Grid, first: int, may_be_unlabelled: bool) -> Mask:
    """The column `first` names the rows. A row with a name of its own is data."""
    found = grid.columns[first].test(says_total)
    unnamed = np.flatnonzero(grid.columns[first].test(lambda cell: cell == ""))
    found[unnamed] = ~grid.rows(unnamed).every(lambda cell: not says_total(cell))
    if may_be_unlabelled and len(grid) - 1 in unnamed[-1:]:
        found[-1] |= is_number(next(cell for cell in grid.row(len(grid) - 1) if cell != ""))
    return found


def adds_up(column: Column) -> bool:
    return column.kind == "count" and column.name != "year"


def check_total(place: str, stated: dict[str, Any], sums: Sequence[pd.Series]) -> None:
    """The stated totals must be one of `sums`, of which the first is that of all the rows."""
    wrong = [[name for name, value in stated.items() if value != added[name]] for added in sums]
    if all(wrong):
        nearest = min(range(len(sums)), key=lambda at: len(wrong[at]))
        name = wrong[nearest][0]
        raise InputError(
            f"{place}: this looks like a row of totals, but {name} is {stated[name]:.0f} where the "
            f"other rows add up to {sums[nearest][name]:.0f}. Correct one or the other, fill in "
            "the row, or unhide any hidden rows."
        )
