"""From a text file's bytes to rows, under each delimiter that it might have."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial

from screening.errors import InputError

# A comma comes late, because it may be a decimal mark, and the first of equals is chosen.
_DELIMITERS = "\t;|, "
_MOST_LINES = 2**20  # a full sheet, in case its empty rows were saved too
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def readings(
    raw: bytes, name: str, encoding: str | None
) -> dict[str, Callable[[], Iterator[list[str]]]]:
    text = _decode(raw, name, encoding)
    if max(text.count("\n"), text.count("\r")) > _MOST_LINES:
        raise InputError(
            f"{name} has over {_MOST_LINES:,} lines, the limit. Give the counts alone."
        )
    head = text[:100_000]
    present = [mark for mark in _DELIMITERS if mark in head]
    return {mark: partial(_rows, text, name, mark) for mark in present or ","}


def _rows(text: str, name: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise InputError(
            f"{name}, row {reader.line_num}: a cell is far too long. Look for a quotation mark "
            "that is never closed."
        ) from None


def _decode(raw: bytes, name: str, given: str | None) -> str:
    for encoding in [given] if given else _encodings(raw):
        try:
            text = raw.decode(encoding)
        except LookupError:
            raise InputError(f"There is no encoding {encoding!r}. Try utf-8 or cp1252.") from None
        except ValueError:
            continue
        if not re.search("[\0-\x08]", text):
            return text.rstrip("\x1a")
    raise InputError(
        f"{name} is not a text file{f' in {given}' * bool(given)}. Save it as CSV or xlsx."
    )


def _encodings(raw: bytes) -> Iterator[str]:
    marked = [name for mark, name in _MARKS if raw.startswith(mark)]
    if not marked and (nul := raw.find(b"\0")) >= 0 and raw[:200].count(b"\0") > 1:
        marked = ["utf-16-le" if nul % 2 else "utf-16-be"]
    if marked:
        yield from marked
        return
    yield "utf-8-sig"
    # Western text has an accent here and there. Whole words of high bytes are another script.
    if re.search(rb"[\x80-\xff]{4}", raw):
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
        if guess := from_bytes(raw[:100_000], cp_isolation=pages).best():
            yield guess.encoding
    yield from ("cp1252", "latin-1")
