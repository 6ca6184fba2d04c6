"""Delimited text, as a grid of cells."""

import csv
import io
import locale
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TextIO, TypeAlias

import numpy as np
import pandas as pd
from bs4 import UnicodeDammit
from numpy.typing import NDArray

from screening.base.errors import InputError
from screening.base.progress import progress
from screening.base.types import Array
from screening.tables import limits
from screening.tables.cells import is_number, is_numeral, marks_allowing, show
from screening.tables.columns import option
from screening.tables.grid import Cells, Grid, Heading
from screening.tables.header import WITHIN, Header, Vocabulary, find_header, tidy

# A comma comes late, because it may be a decimal mark, and the first of equals is chosen.
_DELIMITERS = "\t;|, "
_SAMPLE = 1000  # rows, which show whether a table has row names
_VARIED = 500  # distinct cells in a column, from which reading them one by one is slow
_CHUNK = 2**17  # cells that are held as text at once
_BLANKS = ("", "NA", ".")
_PLAIN = r"(?:-?(?:(?:0|[1-9]\d{{0,14}})(?:[{0}]\d*)?|[{0}]\d+)(?:[eE][-+]?\d\d?)?\n)*+"
# The rows, a few at a time: as text, but for some columns of numbers with a given decimal mark.
_Chunks: TypeAlias = Callable[[Collection[int], str], Iterator[pd.DataFrame]]


@dataclass(frozen=True)
class Text:
    name: str
    raw: bytes  # in UTF-8
    notes: tuple[str, ...]

    def open(self) -> TextIO:
        return io.TextIOWrapper(io.BytesIO(self.raw), "utf-8", newline=None)

    def rows(self, file: TextIO, delimiter: str) -> Iterator[list[str]]:
        reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True)
        try:
            yield from reader
        except csv.Error:
            raise InputError(
                f"{self.name}, row {reader.line_num}: a cell is far too long. Look for a quotation "
                "mark that is never closed."
            ) from None


def decode(raw: bytes, name: str, given: str | None) -> Text:
    """Nothing in a file says which code page it is in, so the account names the one taken."""
    try:
        if given:
            text, encoding = raw.decode(given).removeprefix("\ufeff"), "utf"
        else:
            usual = ["utf-8", locale.getencoding(), "cp1252", "latin-1"]
            # Four bytes hold no table, and it logs a false warning about a file without text.
            found = UnicodeDammit(raw if raw[4:] else b"\n", user_encodings=usual)
            text, encoding = found.unicode_markup or "", found.original_encoding or "utf"
    except LookupError:
        raise InputError(f"There is no encoding {given!r}. Try utf-8 or cp1252.") from None
    except ValueError:
        raise InputError(
            f"{name} is not a text file in {given}. Leave {option('encoding')} out, or change it."
        ) from None
    if any(chr(control) in text for control in range(9)):
        raise InputError(
            f"{name} is not a text file, nor any kind of table that its name shows. Save it as "
            "CSV, or give it its usual ending. If it is text, try "
            f"{option('encoding', 'utf-16-le')}."
        )
    if re.match(r"(?i)\s*<(!doctype|html|table|\?xml)", text):
        raise InputError(
            f"{name} is a web page or XML, whatever its name. Open it in a spreadsheet, and save "
            "it as CSV."
        )
    note = f"the text as {encoding}, so if names look wrong, give {option('encoding')}"
    notes = () if encoding.startswith("utf") else (note,)
    return Text(name, text.removesuffix("\x1a").encode(errors="replace"), notes)


def read_text(text: Text, known: Vocabulary, head_only: bool) -> Grid | None:
    """The delimiter is that which gives the best header. Titles and notes mislead a sniffer."""
    start, headers = text.open().read(100_000), dict[str, Header]()
    for mark in [mark for mark in _DELIMITERS if mark in start] or ",":
        head = [tidy(row) for row in islice(text.rows(text.open(), mark), WITHIN)]
        if header := find_header(head, known, spaced=mark == " "):
            headers[mark] = header
    if not headers:
        return None
    mark = max(headers, key=lambda mark: headers[mark].score)
    header = headers[mark]

    def body() -> TextIO:
        file = text.open()
        for _ in islice(text.rows(file, mark), header.end):
            pass
        return file

    rows = _SAMPLE if head_only else None
    height, width = _extent(io.StringIO("".join(islice(body(), rows))) if rows else body(), mark)
    limits.check_size(text.name, height, width)

    def read(numbers: Collection[int] = (), **how: Any) -> Any:
        return pd.read_csv(
            body(),
            sep=mark,
            names=range(width),
            index_col=False,
            dtype={at: float if at in numbers else object for at in range(width)},
            na_filter=bool(numbers),
            na_values=dict.fromkeys(numbers, _BLANKS),  # type: ignore[arg-type]
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            **how,
        )

    def chunks(numbers: Collection[int], decimal: str) -> Iterator[pd.DataFrame]:
        size = max(_CHUNK // width, 20 * _VARIED)
        reader = read(numbers, decimal=decimal, nrows=rows, chunksize=size)
        return progress(reader, "Reading", -(-height // size)) if height > size else reader

    headings, sample = header.headings, list(islice(text.rows(body(), mark), _SAMPLE))
    if headings and _has_row_names(headings, sample, body().readline(), mark):
        headings = [Heading(()), *headings]
    try:
        samples = _samples(read(nrows=rows or 20 * _VARIED), mark) if height >= _VARIED else {}
        ids = {at for at, one in enumerate(headings) if "id" in known(one)}  # 2.1 is not 2.10
        columns = _columns(chunks, {k: one for k, one in samples.items() if not (one and k in ids)})
    except pd.errors.ParserError:
        raise InputError(
            f"{text.name} has a quotation mark that is never closed. Remove it."
        ) from None
    if (length := len(columns[0].raw)) < height:
        _refuse_swallowed(text.name, read(nrows=rows), mark, header)
    while len(columns) > max(len(headings), 1) and columns[-1].test(lambda cell: cell == "").all():
        columns.pop()
    numbers = header.end + 1 + np.arange(length)
    return Grid(text.name, headings, columns, numbers, mark, header.title, notes=text.notes)


def _refuse_swallowed(name: str, frame: pd.DataFrame, mark: str, header: Header) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    for _, column in frame.items():
        for row in np.flatnonzero(column.str.contains("\n", regex=False)):
            cell = column[row]
            later = re.split(f"[\n{re.escape(mark)}]", cell.partition("\n")[2])
            if cell.count(mark) >= max(len(header.headings) - 1, 1) and any(map(is_number, later)):
                raise InputError(
                    f"{name}, row {header.end + 1 + row}: a quotation mark opens here, and is not "
                    "closed until a later row. Remove it."
                )


def _extent(file: TextIO, mark: str) -> tuple[int, int]:
    """The lines, and at least as many columns as any row has."""
    height, width, others = 0, 0, bytes(set(range(256)) - {ord(mark), ord("\n")})
    while block := file.read(2**20) + file.readline():
        block = block.removesuffix("\n")
        rows: Sequence[Sized] = (
            [line.split() for line in block.split("\n")]
            if mark == " "
            else block.encode().translate(None, others).split(b"\n")
        )
        height, width = height + len(rows), max(width, max(map(len, rows)))
    return height, width + 1


def _samples(head: pd.DataFrame, delimiter: str) -> dict[int, str]:
    """The columns that begin with many plain numbers, each with any cell that shows its mark."""
    samples = {}
    for at in range(head.shape[1]):
        if len(distinct := pd.unique(head[at].to_numpy())) >= _VARIED:
            mark = "," if delimiter != "," and "," in "".join(distinct) else "."
            sample = next((one for one in distinct[:_SAMPLE] if marks_allowing(one) == mark), "")
            if _numbers(distinct, sample) is not None:
                samples[at] = sample
    return samples


def _columns(chunks: _Chunks, samples: Mapping[int, str]) -> list[Cells]:
    """Those with `samples` are converted at once, if they stay plain numbers to the end.

    The parser can do that for measurements. Whole numbers may be names, in which 007 is not 7.
    """
    mark = "," if "," in "".join(samples.values()) else "."
    if measured := [at for at, sample in samples.items() if mark in sample]:
        with suppress(ValueError):
            return _gathered(partial(chunks, measured, mark), samples)
    return _gathered(partial(chunks, (), "."), samples)


def _gathered(
    chunks: Callable[[], Iterator[pd.DataFrame]], samples: Mapping[int, str]
) -> list[Cells]:
    parts: list[list[NDArray[Any]]] = []
    for chunk in chunks():
        parts.append(columns := [chunk[at].to_numpy() for at in chunk])
        for at, sample in samples.items():
            if columns[at].dtype != object:
                if (np.abs(columns[at]) >= 1e15).any():
                    raise ValueError("Such a number may have lost digits.")
            elif (numbers := _numbers(columns[at], sample)) is not None:
                columns[at] = numbers
            else:
                parts.clear()
                return _gathered(chunks, {k: one for k, one in samples.items() if k != at})
    whole = map(np.concatenate, zip(*parts, strict=True))
    return [Cells(one, samples.get(at, "")) for at, one in enumerate(whole)]


def _numbers(texts: NDArray[Any], sample: str) -> Array | None:
    """None, unless each cell is blank or a plain number that is written as `sample` is."""
    codes, distinct = pd.factorize(texts)
    given = ~pd.Series(distinct, dtype=object).isin(_BLANKS).to_numpy()
    lines, mark = "\n".join([*distinct[given], ""]), "," if "," in sample else "."
    plain = re.fullmatch(_PLAIN.format(mark), lines) and lines.count("\n") == given.sum()
    if not plain or (mark in lines and not sample):
        return None
    numbers = np.full(len(distinct), np.nan)
    numbers[given] = distinct[given] if mark == "." else lines.replace(",", ".").split()
    return numbers[codes]


def _has_row_names(
    headings: Sequence[Heading], sample: Sequence[Sequence[str]], line: str, delimiter: str
) -> bool:
    """R's write.table puts a name before each row, and no heading above the names."""
    rows = [row for row in sample if any(row)]
    names = [row[0] for row in rows]
    lengths = {len(row) if delimiter != " " else len(tidy(row)) for row in rows}
    if lengths != {len(headings) + 1} or len(set(names)) < len(names) or not headings[0].parts:
        return False
    if not any(row[-1].strip() for row in rows):  # a delimiter ends each line
        return False
    if re.match(r'\s*"[^"]*"' + re.escape(delimiter), line) and not all(
        cell.startswith('"') for cell in line.split(delimiter)
    ):
        return True
    # Unquoted, 1, 2, 3 could be the table's own first column, with a stray one at the end.
    counted = [str(number) for number in range(1, len(rows) + 1)]
    if names == counted and headings[0].matches("year|round|id|index"):
        return [row[1] for row in rows] == counted
    labelled = headings[0].matches("type|arm|group|centre|center|exams")
    return (names == counted and len(rows) > 1) or not (
        labelled or any(is_numeral(show(name)) for name in names)
    )
