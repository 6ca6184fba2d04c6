"""A table as rows of cells, before its columns are known."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from screening.errors import InputError
from screening.tables import text, workbook
from screening.tables.cells import Cell, clean
from screening.tables.source import TableSource

LARGEST_FILE = 20 * 2**20
MOST_ROWS = 500_000
MOST_COLUMNS = 1000
MOST_CELLS = 5_000_000
_HEADER_WITHIN = 50  # rows

Rows: TypeAlias = Sequence[Sequence[Cell]]
# From the first rows, how well they suit and which is the header; -1 if the data come first.
FindHeader: TypeAlias = Callable[[Rows], tuple[float, int]]


@dataclass(frozen=True)
class Grid:
    name: str
    header: list[Cell]
    rows: list[tuple[Any, list[Cell]]]  # each with its number, and without its trailing blanks
    delimiter: str = ","


def read_grid(source: TableSource, find_header: FindHeader) -> Grid:
    if not isinstance(source.data, str | os.PathLike):
        return _from_frame(source.data)
    path = Path(source.data)
    raw = _read_bytes(path)
    if raw.startswith(b"PK\x03\x04"):
        with workbook.open_sheets(raw, str(path), source.sheet) as sheets:
            return _best_sheet(str(path), sheets, find_header)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or an encrypted workbook. Save it as xlsx or CSV.")
    if source.sheet is not None and path.suffix.lower().startswith(".xls"):
        raise InputError(f"{path} is not an xlsx workbook, so it has no sheets.")
    readings = text.readings(raw, str(path), source.encoding)
    heads = {mark: _head(rows()) for mark, rows in readings.items()}
    scores = {mark: find_header(head) for mark, head in heads.items() if any(head)}
    if not scores:
        raise InputError(f"{path} holds no table. It needs a header row, and rows of numbers.")
    mark = max(scores, key=lambda mark: scores[mark][0])
    return _grid(str(path), readings[mark](), scores[mark][1], mark)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"Cannot read {path}: {cause}. Check the path.") from None
    if len(raw) > LARGEST_FILE:
        raise InputError(
            f"{path} is over {LARGEST_FILE >> 20} MB, the limit. Give the counts alone."
        )
    return raw


def _trimmed(row: Sequence[Any]) -> list[Cell]:
    cells = [clean(value) for value in row[: MOST_COLUMNS + 1]]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _head(rows: Iterable[Sequence[Any]]) -> Rows:
    return [_trimmed(row) for row in islice(rows, _HEADER_WITHIN)]


def _grid(name: str, rows: Iterable[Sequence[Any]], header: int, delimiter: str) -> Grid:
    kept, cells = list[tuple[Any, list[Cell]]](), 0
    for number, row in enumerate(rows, start=1):
        values = _trimmed(row)
        cells += len(values)
        _check_size(name, len(kept), len(values), cells)
        if number == header + 1 or (values and number > header):
            kept.append((number, values))
    return (
        Grid(name, kept[0][1], kept[1:], delimiter)
        if header >= 0
        else Grid(name, [], kept, delimiter)
    )


def _check_size(name: str, rows: int, columns: int, cells: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS or cells > MOST_CELLS:
        raise InputError(
            f"{name} is too large: the limits are {MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns and "
            f"{MOST_CELLS:,} cells. Give the counts alone."
        )


def _best_sheet(
    name: str, sheets: Mapping[str, Callable[[], Iterator[Sequence[Any]]]], find_header: FindHeader
) -> Grid:
    heads = {title: _head(rows()) for title, rows in sheets.items()}
    scores = {title: find_header(head) for title, head in heads.items() if any(head)}
    if not scores:
        raise InputError(f"{name} holds no table. It needs a header row, and rows of numbers.")
    best = max(int(score) for score, _ in scores.values())
    titles = [title for title, (score, _) in scores.items() if int(score) == best]
    if len(titles) > 1:
        raise InputError(f"{name} has the sheets {', '.join(titles)}. Choose one with --sheet.")
    return _grid(f"{name}, sheet {titles[0]}", sheets[titles[0]](), scores[titles[0]][1], ";")


def _from_frame(data: object) -> Grid:
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(dict(data))
        except (TypeError, ValueError):
            raise InputError("The table's columns must be lists of one length.") from None
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"The table must be a path, a DataFrame or a mapping; got {type(data).__name__}."
        )
    _check_size("The table", *data.shape, data.size)
    named = [name for name in data.index.names if name not in (None, *data.columns)]
    frame = data.reset_index(named) if named else data
    labels = range(len(frame)) if named else frame.index
    rows = zip(labels, map(_trimmed, frame.astype(object).to_numpy().tolist()), strict=True)
    return Grid("The table", [clean(str(c)) for c in frame.columns], [r for r in rows if r[1]])
