"""The sheets of an xlsx workbook, with openpyxl."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from screening.errors import InputError

LARGEST_UNPACKED = 50 * 2**20
_LAST_ROW = 2**20


@contextmanager
def open_sheets(
    raw: bytes, name: str, sheet: str | int | None
) -> Iterator[dict[str, Callable[[], Iterator[Sequence[Any]]]]]:
    """The visible sheets, or the chosen one, each as a function that gives its rows."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, none of which is read
        with _refusing_damage(name):
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                    raise InputError(
                        f"{name} unpacks to over {LARGEST_UNPACKED >> 20} MB, the limit. Save the "
                        "table's sheet on its own."
                    )
                parts = [m for m in archive.infolist() if m.filename.endswith((".xml", ".rels"))]
                if any(b"<!ENTITY" in archive.read(part).replace(b"\0", b"") for part in parts):
                    raise ValueError("No spreadsheet program defines XML entities.")
            books = [
                openpyxl.load_workbook(
                    io.BytesIO(raw), read_only=True, data_only=values, keep_links=False
                )
                for values in (True, False)
            ]
            titles = _choose(name, books[0].worksheets, sheet)
        yield {title: partial(_rows, name, *(book[title] for book in books)) for title in titles}


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its parsers raise
        raise InputError(
            f"{name} is damaged, or is not an xlsx workbook. Save it as xlsx or CSV."
        ) from None


def _choose(name: str, sheets: Sequence[Any], sheet: str | int | None) -> list[str]:
    titles = [each.title for each in sheets]
    if sheet is None:
        return [each.title for each in sheets if each.sheet_state == "visible"]
    numbered = {str(number): title for number, title in enumerate(titles, start=1)}
    named = numbered | {title.strip().casefold(): title for title in titles}
    if (wanted := str(sheet).strip().casefold()) not in named:
        raise InputError(f"{name} has no sheet {sheet}. Its sheets are {', '.join(titles)}.")
    return [named[wanted]]


def _rows(name: str, values: Any, formulas: Any) -> Iterator[Sequence[Any]]:
    with _refusing_damage(name):
        for each in (values, formulas):
            each.reset_dimensions()  # some programs record a wrong size, which would cut the table
        pairs = zip(*(each.iter_rows(values_only=True) for each in (values, formulas)), strict=True)
        for _, (row, written) in zip(range(_LAST_ROW), pairs, strict=False):
            # A formula that was never calculated must not pass for a blank.
            yield [
                formula if value is None else value
                for value, formula in zip(row, written, strict=True)
            ]
