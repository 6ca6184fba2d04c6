"""From a path to a grid of cells: by the reader that its kind needs."""

import gzip
import os
import zlib
from pathlib import Path

from screening.base.errors import InputError
from screening.base.files import kind_of
from screening.base.scenario_file import held
from screening.tables import frames, limits, listings, text, workbook
from screening.tables.grid import Grid
from screening.tables.header import Vocabulary
from screening.tables.source import TableSource

_EXPORT = "Export the points from there as CSV, and give that file."
# Files that people take for tables.
_NOT_TABLES = {
    ".tar": f"is an archive, such as a WebPlotDigitizer project. {_EXPORT}",
    ".dig": f"is an Engauge project, and not a table of points. {_EXPORT}",
    ".json": "is JSON, such as a WebPlotDigitizer project. Export the table or the points as CSV.",
    ".rds .rda .rdata": "is one of R's own files. Save the table with write.csv.",
    ".pdf": "is a PDF. Copy the table into a spreadsheet, and give that.",
    ".doc .docx .odt .rtf .pptx": (
        "is a document. Copy its table, and paste that into a spreadsheet or into the app."
    ),
    ".bz2 .xz .7z .rar": "is an archive. Unpack it, and give the table.",
}


def read_grid(source: TableSource, known: Vocabulary, head_only: bool = False) -> Grid:
    """With `head_only`, later rows may be missing."""
    if not isinstance(source.data, str | os.PathLike):
        return frames.from_memory(source.data)
    name, (raw, kind) = os.fspath(Path(source.data)), _read_bytes(Path(source.data))
    for kinds, problem in _NOT_TABLES.items():
        if kind in kinds.split():
            raise InputError(f"{name} {problem}")
    if workbook.is_workbook(raw, name):
        grid = workbook.read_workbook(raw, name, source.sheet, known, head_only)
    elif source.sheet is not None and kind.startswith(".xls"):
        raise InputError(f"{name} is not a workbook, whatever its name, so it has no sheets.")
    elif kind in frames.DATA_SETS:
        grid = frames.read_data_set(raw, name, kind)
    else:
        decoded = text.decode(raw, name, source.encoding)
        grid = listings.read_listing(decoded) or text.read_text(decoded, known, head_only)
    if grid is None:
        raise InputError(f"{name} holds no table. It needs a header row, and rows of numbers.")
    return grid


def text_of(path: Path, encoding: str | None) -> str | None:
    """None if the file is a workbook or a data set."""
    raw, kind = _read_bytes(path)
    if workbook.is_workbook(raw, os.fspath(path)) or kind in frames.DATA_SETS:
        return None
    return text.decode(raw, os.fspath(path), encoding).open().read()


def sheet_titles(path: Path, *, hidden: bool = True) -> list[str] | None:
    """None if the file is not a workbook."""
    if (
        not path.is_file() or path.stat().st_size > limits.LARGEST_WORKBOOK
    ):  # a pipe reads only once
        return None
    if not workbook.is_workbook(raw := _read_bytes(path)[0], os.fspath(path)):
        return None
    with workbook.open_sheets(raw, os.fspath(path)) as sheets:
        return [sheet.title for sheet in sheets if hidden or sheet.visible]


def _read_bytes(path: Path) -> tuple[bytes, str]:
    """With the ending that they should have."""
    if (raw := held(path)) is not None:
        return raw, path.suffix
    try:
        with path.open("rb") as file:
            _check_length(path, size := os.fstat(file.fileno()).st_size)
            packed = kind_of(path, file.peek()) == ".gz"
            most = size if size and not packed else limits.LARGEST_FILE + 1  # a pipe has no size
            raw = (gzip.GzipFile(fileobj=file) if packed else file).read(most)
        _check_length(path, len(raw))
        return raw, kind_of(path.with_suffix("") if packed else path, raw[:4096])
    except InputError:
        raise
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path} is a damaged or unfinished gzip file. Copy it again.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"Cannot read {path}: {cause}. Check the path.") from None


def _check_length(path: Path, size: int) -> None:
    if size > limits.LARGEST_FILE:
        raise InputError(
            f"{path} holds over {limits.LARGEST_FILE >> 20} MB, the limit. Save only the columns "
            "that are needed, or give the counts."
        )
