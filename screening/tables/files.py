"""From a file's bytes to rows of text."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from screening.errors import InputError

LARGEST_FILE = 20 * 2**20
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # rows

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_rows(
    path: Path, score: Callable[[Sequence[str]], int]
) -> tuple[list[tuple[int, list[str]]], str]:
    """Return the numbered rows from the header on, and the delimiter.

    The header is the row, and the delimiter the one, to which `score` gives the most.
    """
    text = _decode(path)
    readings = []
    for delimiter in _DELIMITERS:
        try:
            rows = list(
                csv.reader(
                    io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True
                )
            )
        except csv.Error:
            continue
        for number, row in enumerate(rows[:_HEADER_WITHIN]):
            if any(cell.strip() for cell in row):
                readings.append(((score(row), -number, len(row)), rows, number, delimiter))
    if not readings:
        raise InputError(f"{path} holds no table. Save it as CSV, with a header row.")
    _, rows, header, delimiter = max(readings, key=lambda reading: reading[0])
    return list(enumerate(rows, start=1))[header:], delimiter


def _decode(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(raw) > LARGEST_FILE:
        raise InputError(
            f"{path} is over {LARGEST_FILE >> 20} MB. Give counts, not a row per person."
        )
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive, not text. Save the table as CSV.")

    encodings = [name for mark, name in _MARKS if raw.startswith(mark)]
    if not encodings and (nul := raw.find(b"\0")) >= 0:
        encodings = ["utf-16-le" if nul % 2 else "utf-16-be"]
    # Headers and numbers are ASCII, so any one-byte code page reads them correctly.
    for encoding in encodings or ["utf-8-sig", "cp1252", "latin-1"]:
        try:
            text = raw.decode(encoding)
        except UnicodeError:
            continue
        if not re.search("[\0-\x08]", text):
            return text.rstrip("\x1a")
    raise InputError(f"{path} is not a text file. Save the table as CSV.")
