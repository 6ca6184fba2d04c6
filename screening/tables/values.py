"""One cell as the value that its column needs, or a refusal that says why it is not one."""

import math
import re
from typing import NoReturn

from screening.errors import InputError
from screening.tables import cells
from screening.tables.cells import Cell, key, show
from screening.tables.columns import Column

LARGEST_NUMBER = 1e12


def convert(value: Cell, column: Column, marks: str, decimal: str | None, place: str) -> Cell:
    def fail(problem: str) -> NoReturn:
        raise InputError(f"{place}: {column.name} {problem}")

    if value == "":
        if column.optional:
            return math.nan
        fail("is missing. Fill it in" + (", with 0 for none." if column.kind == "count" else "."))
    if column.kind == "text":
        return show(value)
    if column.infinity and (value == math.inf or key(value).startswith(column.infinity)):
        return math.inf

    shown = show(value)[:40]
    readings = {value} if isinstance(value, float) else _readings(value, marks, decimal)
    if not readings:
        if shown.startswith("="):
            fail("is a formula with no stored value. Open the workbook, and save it again.")
        word = f", or {column.infinity}" if column.infinity else ""
        fail(f"is {shown!r}, which is not a number. Write a plain number{word}.")
    number = max(readings)
    if len(readings) > 1:
        fail(
            f"is {shown!r}, which could be {min(readings):g} or {number:g}. Give the decimal mark "
            "with --decimal, as a point or a comma."
        )
    if number < 0 and not column.signed:
        fail(f"is negative ({shown}). It must be 0 or more.")
    if abs(number) > LARGEST_NUMBER:
        fail(f"is {shown}, which is too large to be right. Check the cell.")
    if column.kind == "count" and abs(number - round(number)) > 1e-9:
        mark = re.fullmatch(r"\d{1,3}([.,])\d{3}", shown) if isinstance(value, str) else None
        hint = (
            f" If the mark is for thousands, give --decimal {',' if mark[1] == '.' else '.'}"
            if mark
            else ""
        )
        fail(f"is {shown}, which is not a whole number. Give a count, not a rate.{hint}")
    return round(number) if column.kind == "count" else number


def _readings(text: str, marks: str, decimal: str | None) -> set[float]:
    if decimal and (number := cells.parse(text, decimal)) is not None:
        return {number}
    numbers = (cells.parse(text, mark) for mark in (".," if decimal else marks))
    return {number for number in numbers if number is not None}
