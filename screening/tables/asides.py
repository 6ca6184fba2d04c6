"""Telling a table's rows of totals and its footnotes from its data."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from screening.errors import InputError
from screening.tables.cells import Cell, is_number, show
from screening.tables.columns import Column

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sum)\b.{0,20}|.{1,60}\b(sub-?)?totals?:?"
    r"|all( (rounds|groups|years|ages|centres))?:?|overall",
    re.I,
)
_NOTE_MARK = re.compile(r"(sources?|notes?|data)\b|[*#†‡`(]", re.I)
_MARKED_NUMBER = re.compile(r"[<>~≈]? ?\d[\d.,' ]{0,20}\S{0,3}")


class OnlyTotalsError(InputError):
    """The rows that were asked for are all totals of other rows."""


def says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def is_total(row: Sequence[Cell], first: Cell, may_be_unlabelled: bool) -> bool:
    """`first` is the cell that names the row. A row with a name of its own is data."""
    if first != "":
        return says_total(first)
    lead = next(cell for cell in row if cell != "")
    return any(map(says_total, row)) or (may_be_unlabelled and is_number(lead))


def is_note(label: Any, row: Sequence[Cell], previous: Any) -> bool:
    """Whether a last row is a footnote. In doubt it is data, which is then read or refused."""
    filled = [cell for cell in row if cell != ""]
    numbers = sum(is_number(c) or bool(_MARKED_NUMBER.fullmatch(show(c))) for c in filled)
    if is_number(filled[0]) or numbers > (len(filled) > 2):
        return False
    apart = isinstance(label, int) and isinstance(previous, int) and label > previous + 1
    sentence = len(show(filled[0]).split()) > 2
    return bool(
        _NOTE_MARK.match(show(filled[0]))
        or (sentence and (apart or not numbers))
        or (apart and len(filled) == 1)
    )


def adds_up(column: Column) -> bool:
    return column.kind == "count" and column.name not in ("age", "year")


def check_total(place: str, stated: dict[str, Any], sums: Sequence[pd.Series]) -> None:
    """The stated totals must be one of `sums`, of which the first is that of all the rows."""
    wrong = [[name for name, value in stated.items() if value != added[name]] for added in sums]
    if all(wrong):
        nearest = min(range(len(sums)), key=lambda at: len(wrong[at]))
        name = wrong[nearest][0]
        raise InputError(
            f"{place}: this looks like a row of totals, but {name} is {stated[name]:.0f} where the "
            f"other rows add up to {sums[nearest][name]:.0f}. Correct one or the other, or fill in "
            "the row."
        )
