"""Reading the wanted columns of a table, past its title, units, totals and footnotes."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import pandas as pd

from screening.errors import InputError
from screening.tables import cells
from screening.tables.cells import Cell, is_number, key, show
from screening.tables.columns import Column, check_unit, find_columns, heading_keys
from screening.tables.grid import Grid, Rows, read_grid
from screening.tables.source import Source, TableSource, as_source
from screening.tables.table import Table

LARGEST_NUMBER = 1e12
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sum)\b.{0,20}|all( (rounds|groups|years|ages|centres))?:?|overall",
    re.I,
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–—]|n|no\.?|number|counts?|y|yrs?|years|months|days|weeks|%|per .*", re.I
)
_NOTE = re.compile(r"(sources?|notes?|data)\b|[*#†‡`(]|\S+ \S+ \S", re.I)
_TIME = re.compile(r"time|day|week|month|year", re.I)

Record = tuple[str, list[Cell]]


def read_table(source: Source, *layouts: Sequence[Column]) -> Table:
    """Read a table, in the layout of columns that its header fits best.

    A layout's first column names the rows.
    """
    source = as_source(source)

    def matches(header: Sequence[Cell], layout: Sequence[Column]) -> int:
        keys = set(heading_keys(header, source.columns))
        return sum(key(column.name) in keys for column in layout)

    def find_header(rows: Rows) -> tuple[float, int]:
        # Among equals, a header with numbers below it beats a title, and a wider one a narrower.
        scores = [
            max(matches(row, layout) for layout in layouts)
            + 0.5 * (sum(map(is_number, below)) > 1 > sum(map(is_number, row)))
            + 0.001 * bool(row)
            for row, below in zip(rows, [*rows[1:], []], strict=True)
        ]
        return max(scores), scores.index(max(scores))

    grid = read_grid(source, find_header)
    columns = max(layouts, key=lambda layout: matches(grid.header, layout))
    positions = find_columns(grid.name, grid.header, columns, source.columns)
    for column, at in zip(columns, positions, strict=True):
        if at is not None:
            check_unit(grid.name, column, show(grid.header[at]))
    return _table(source, grid, columns, positions, in_years=True)


def read_open_table(source: Source, layout: Callable[[list[str]], list[Column]]) -> Table:
    """Read a table whose headings are the user's own, or absent. `layout` says what each holds."""
    source = as_source(source)
    grid = read_grid(source, _header_above_numbers)
    header = [show(heading) for heading in grid.header] or ["time", "height", "arm"][
        : len(grid.rows[0][1])
    ]
    ours = {key(theirs): name for name, theirs in source.columns.items()}
    header = [ours.get(key(heading), heading) for heading in header]
    named = [heading for heading in header if heading]
    if repeated := [heading for heading in named if named.count(heading) > 1]:
        raise InputError(f"{grid.name} has two columns called {repeated[0]}. Rename one.")
    if not named:
        raise InputError(f"{grid.name} holds no table. It needs a header row, and rows of numbers.")
    try:
        columns = layout(named)
    except InputError as error:
        raise InputError(f"{grid.name}: {error}") from None
    positions = [header.index(column.name) for column in columns]
    return _table(source, replace(grid, header=list(header)), columns, positions, in_years=False)


def group_labels(source: Source, by: str) -> list[str]:
    """The distinct values of one column, in order of appearance."""
    labels = read_table(source, [Column(by, "text")]).frame[by]
    distinct: dict[str, str] = {}
    for label in labels.unique():
        distinct.setdefault(label.casefold(), label)
    return list(distinct.values())


def _header_above_numbers(rows: Rows) -> tuple[float, int]:
    # Arms may be called 0 and 1, so numbers alone do not make a row of data.
    data = [
        sum(map(is_number, row)) > 1 and not any(_TIME.match(show(c)) for c in row) for row in rows
    ]
    first = data.index(True) if any(data) else len(rows)
    above = [at for at in range(first) if sum(cell != "" for cell in rows[at]) > 1]
    while len(above) > 1 and all(_UNIT.fullmatch(show(c)) for c in rows[above[-1]] if c != ""):
        above.pop()
    fallback = -1 if any(data) else next(at for at, row in enumerate(rows) if row)
    return sum(data) / (len(rows) + 1) + any(data), above[-1] if above else fallback


def _table(
    source: TableSource,
    grid: Grid,
    columns: Sequence[Column],
    positions: Sequence[int | None],
    in_years: bool,
) -> Table:
    records, totals = _records(source, grid, columns, positions, in_years)
    if not records:
        raise InputError(f"{grid.name} has a header but no rows. Add the counts below it.")
    written = [{v for _, r in records if isinstance(v := r[i], str)} for i in range(len(columns))]
    by_kind = [
        [
            text
            for column, texts in zip(columns, written, strict=True)
            if column.kind == kind
            for text in texts
        ]
        for kind in ("count", "number")
    ]
    marks = cells.decimal_marks(by_kind[0], by_kind[1], grid.delimiter)
    values = {}
    for i, column in enumerate(columns):
        known: dict[Cell, Any] = {}  # most cells of a long table repeat
        for place, record in records:
            if record[i] not in known:
                known[record[i]] = _convert(record[i], column, marks, source.decimal, place)
        values[column.name] = [known[record[i]] for _, record in records]
    frame = pd.DataFrame(values)
    for place, record in totals:
        for column, value in zip(columns[1:], record[1:], strict=True):
            if _adds_up(column) and is_number(value):
                _check_total(
                    place, column, _convert(value, column, marks, source.decimal, place), frame
                )
    return Table(grid.name, frame, [place for place, _ in records])


def _records(
    source: TableSource,
    grid: Grid,
    columns: Sequence[Column],
    positions: Sequence[int | None],
    in_years: bool,
) -> tuple[list[Record], list[Record]]:
    """The wanted cells of the data rows, and of the rows of totals."""
    rows = list(grid.rows)
    while rows and _is_note(*rows[-1], rows[-2][0] if len(rows) > 1 else None):
        rows.pop()
    filters = [Column(name, "text") for name in source.where]
    where = find_columns(grid.name, grid.header, filters, source.columns)
    wanted = [show(cells.clean(value)).casefold() for value in source.where.values()]
    records, totals = list[Record](), list[Record]()
    for index, (label, row) in enumerate(rows):
        if row == grid.header:  # repeated where tables were stacked
            continue
        if len(row) > len(grid.header) and _overflows(grid, row):
            raise InputError(
                f"{grid.name}, row {label}: it has more cells than the header has. If a number "
                f"holds {grid.delimiter!r}, as in 25{grid.delimiter}214, put it in quotes or take "
                "the mark out."
            )
        row = [*row, *[""] * (len(grid.header) - len(row))]
        record = ["" if at is None else row[at] for at in positions]
        if index == 0 and all(_UNIT.fullmatch(show(cell)) for cell in row if cell != ""):
            for column, unit in zip(columns, record, strict=True):
                if in_years:
                    check_unit(grid.name, column, show(unit))
            continue
        if [show(row[at or 0]).casefold() for at in where] != wanted:
            continue
        named = f" ({columns[0].name} {show(record[0])[:40]})" if record[0] != "" else ""
        total = _is_total(row, record[0], columns[0], in_years, last=index == len(rows) - 1)
        (totals if total else records).append((f"{grid.name}, row {label}{named}", record))
    return records, totals


def _overflows(grid: Grid, row: Sequence[Cell]) -> bool:
    """Beyond the header a remark does no harm, unless a delimiter may have split a number."""
    return grid.delimiter in ", " or any(map(is_number, row[len(grid.header) :]))


def _is_note(label: Any, row: Sequence[Cell], previous: Any) -> bool:
    filled = [cell for cell in row if cell != ""]
    if is_number(filled[0]) or sum(map(is_number, filled)) > 1 - (len(filled) < 3):
        return False
    apart = isinstance(label, int) and isinstance(previous, int) and label > previous + 1
    return bool(_NOTE.match(show(filled[0])) or (apart and len(filled) == 1))


def _is_total(row: Sequence[Cell], first: Cell, column: Column, in_years: bool, last: bool) -> bool:
    if column.kind != "text" and first != "" and is_number(first):
        return False
    if isinstance(first, str) and _TOTAL.fullmatch(first):
        return True
    lead = next(cell for cell in row if cell != "")
    return first == "" and bool(
        _TOTAL.fullmatch(show(lead)) or (last and in_years and is_number(lead))
    )


def _adds_up(column: Column) -> bool:
    return column.kind == "count" and column.name not in ("age", "year")


def _check_total(place: str, column: Column, stated: Any, frame: pd.DataFrame) -> None:
    if stated != (added := frame[column.name].sum()):
        raise InputError(
            f"{place}: this looks like a row of totals, but {column.name} is {stated:g} where the "
            f"other rows add up to {added:g}. Correct one or the other, or fill in the row."
        )


def _convert(value: Cell, column: Column, marks: str, decimal: str | None, place: str) -> Cell:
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
