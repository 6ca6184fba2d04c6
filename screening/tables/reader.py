"""Reading the wanted columns of a table, past its title, units, totals and footnotes."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from screening.errors import InputError
from screening.tables import asides, cells
from screening.tables.cells import Cell, is_number, key, show
from screening.tables.columns import Column, check_unit, find_columns, heading_keys
from screening.tables.grid import Grid, Rows, read_grid
from screening.tables.source import Source, TableSource, as_source
from screening.tables.table import Table
from screening.tables.values import convert

_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–—]|n|no\.?|number|counts?|y|yrs?|years|months|days|weeks|%|per .*", re.I
)
_TIME = re.compile(r"time|day|week|month|year", re.I)


class _Record(NamedTuple):
    place: str
    cells: list[Cell]
    group: list[str]  # its values in the columns that rows are chosen by
    total: bool


def read_table(source: Source, *layouts: Sequence[Column]) -> Table:
    """Read a table, in the layout of columns that its header fits best.

    A layout's first column names the rows.
    """
    source = as_source(source)
    grid, columns = _grid_and_layout(source, layouts)
    positions = find_columns(grid.name, grid.header, columns, source.columns)
    for column, at in zip(columns, positions, strict=True):
        if at is not None:
            check_unit(grid.name, column, show(grid.header[at]))
    return _table(source, grid, columns, positions, in_years=True)


def _grid_and_layout(
    source: TableSource, layouts: Sequence[Sequence[Column]]
) -> tuple[Grid, Sequence[Column]]:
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
    return grid, max(layouts, key=lambda layout: matches(grid.header, layout))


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
    """The distinct values of one column, in order of appearance. Some may name rows of totals."""
    source = as_source(source)
    grid, columns = _grid_and_layout(source, [[Column(by, "text")]])
    positions = find_columns(grid.name, grid.header, columns, source.columns)
    distinct: dict[str, str] = {}
    for record in _records(source, _filled_down(grid, positions), columns, positions, True):
        if record.group == _wanted(source) and (record.cells != [""] or not record.total):
            label = show(convert(record.cells[0], columns[0], ".", None, record.place))
            distinct.setdefault(label.casefold(), label)
    if not distinct:
        raise InputError(f"{grid.name} has a header but no rows. Add the counts below it.")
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
    everything = _records(source, grid, columns, positions, in_years)
    wanted = _wanted(source)
    own = [record for record in everything if record.group == wanted]
    records = [record for record in own if not record.total]
    if not records:
        error = asides.OnlyTotalsError if own else InputError
        raise error(f"{grid.name} has a header but no rows. Add the counts below it.")
    frame, marks = _frame(source, grid, columns, records)

    def check(totals: Sequence[_Record], sums: Sequence[pd.Series]) -> None:
        for place, row, _, _ in totals:
            stated = {
                column.name: convert(value, column, marks, source.decimal, place)
                for column, value in zip(columns[1:], row[1:], strict=True)
                if asides.adds_up(column) and is_number(value)
            }
            asides.check_total(place, stated, sums)

    check([record for record in own if record.total], [frame.sum(numeric_only=True)])
    data = [record for record in everything if not record.total]
    groups = {tuple(record.group) for record in data}
    if shared := [r for r in everything if r.total and tuple(r.group) not in groups]:
        sums = list[pd.Series]()
        with suppress(InputError):  # a fault in another group's rows is for that group to report
            whole = _frame(source, grid, columns, data)[0].select_dtypes("number")
            sums.append(whole.sum())
            for labels in zip(*(record.group for record in data), strict=True):
                sums += [rows.sum() for _, rows in whole.groupby(pd.Series(labels))]
        check(shared * bool(sums), sums)
    return Table(grid.name, frame, [record.place for record in records])


def _frame(
    source: TableSource, grid: Grid, columns: Sequence[Column], records: Sequence[_Record]
) -> tuple[pd.DataFrame, str]:
    """The records as values, with the decimal marks that they allow."""
    written = [
        {v for r in records if isinstance(v := r.cells[i], str)} for i in range(len(columns))
    ]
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
        for place, row, _, _ in records:
            if row[i] not in known:
                known[row[i]] = convert(row[i], column, marks, source.decimal, place)
        values[column.name] = [known[record.cells[i]] for record in records]
    return pd.DataFrame(values), marks


def _wanted(source: TableSource) -> list[str]:
    return [show(cells.clean(value)).casefold() for value in source.where.values()]


def _filled_down(grid: Grid, positions: Sequence[int | None]) -> Grid:
    """Where each group is named once, as in merged cells, its name holds for the rows below."""
    for at in (at for at in positions if at is not None):
        rows = [row for _, row in grid.rows if any(map(is_number, row))]
        names = [row[at] for row in rows if row[at : at + 1] not in ([], [""])]
        names = [name for name in names if not asides.says_total(name)]
        if len(set(names)) < len(names):
            continue
        name: Cell = ""
        filled = []
        for label, row in grid.rows:
            row = [*row, *[""] * (at + 1 - len(row))]
            if row[at] != "":
                name = row[at]
            elif not any(map(asides.says_total, row)):
                row[at] = name
            filled.append((label, row))
        grid = replace(grid, rows=filled)
    return grid


def _records(
    source: TableSource,
    grid: Grid,
    columns: Sequence[Column],
    positions: Sequence[int | None],
    in_years: bool,
) -> list[_Record]:
    """The wanted cells of every row of data or of totals."""
    rows = list(grid.rows)
    while rows and asides.is_note(*rows[-1], rows[-2][0] if len(rows) > 1 else None):
        rows.pop()
    filters = [Column(name, "text") for name in source.where]
    where = find_columns(grid.name, grid.header, filters, source.columns)
    rows, records = _filled_down(replace(grid, rows=rows), where).rows, list[_Record]()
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
        named = f" ({columns[0].name} {show(record[0])[:40]})" if record[0] != "" else ""
        total = asides.is_total(row, record[0], in_years and index == len(rows) - 1)
        group = [show(row[at or 0]).casefold() for at in where]
        records.append(_Record(f"{grid.name}, row {label}{named}", record, group, total))
    return records


def _overflows(grid: Grid, row: Sequence[Cell]) -> bool:
    """Beyond the header a remark does no harm, unless a delimiter may have split a number."""
    return grid.delimiter in ", " or any(map(is_number, row[len(grid.header) :]))
