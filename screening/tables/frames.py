"""Tables whose columns already have names and types: DataFrames, and statistical data sets."""

import io
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from screening.base.errors import InputError
from screening.tables import limits
from screening.tables.cells import clean, code, show
from screening.tables.grid import Cells, Grid, Heading
from screening.tables.source import PER_YEAR

# Each kind of file, and pyreadstat's function for it.
DATA_SETS = {
    ".dta": ("Stata", "read_dta"),
    ".sas7bdat": ("SAS", "read_sas7bdat"),
    ".xpt": ("SAS transport", "read_xport"),
    ".sav": ("SPSS", "read_sav"),
    ".zsav": ("SPSS", "read_sav"),
    ".parquet": ("Parquet", ""),
    ".pq": ("Parquet", ""),
}
# With each variable's label and value labels.
_Labelled: TypeAlias = tuple[pd.DataFrame, Mapping[str, Heading]]
# Stata counts a date from 1960, in the unit of its format.
_STATA_DATE = re.compile(r"%-?(?:t([wmqh])|t?d)")
_IN_A_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}


def from_memory(data: object) -> Grid:
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(dict(data))
        except (TypeError, ValueError):
            raise InputError("The table's columns must be lists of one length.") from None
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"The table must be a path, a DataFrame or a mapping; got {type(data).__name__}."
        )
    return _grid("The table", data, {}, 0)


def read_data_set(raw: bytes, name: str, kind: str) -> Grid:
    program, reader = DATA_SETS[kind]
    try:
        with warnings.catch_warnings(action="ignore"):
            frame, labels = _labelled(raw, name, reader) if reader else _parquet(raw, name)
    except InputError:
        raise
    except Exception:  # these libraries let through whatever their parsers raise
        raise InputError(f"{name} is a damaged {program} file. Export it again.") from None
    return _grid(name, frame.set_axis(frame.index + 1) if _counted(frame) else frame, labels, 1)


def _counted(frame: pd.DataFrame) -> bool:
    return isinstance(frame.index, pd.RangeIndex) and frame.index.name is None


def _grid(name: str, data: pd.DataFrame, labels: Mapping[str, Heading], first: int) -> Grid:
    limits.check_size(name, *data.shape)
    named = [level for level in data.index.names if level not in (None, *data.columns)]
    frame = data.reset_index(named) if named else data
    headings = list[Heading]()
    for column in frame.columns:
        parts = [show(clean(part)) for part in (column if isinstance(column, tuple) else [column])]
        kept = tuple(part for part in parts if part and not part.startswith("Unnamed: "))
        lasting = frame.dtypes.iloc[len(headings)].kind == "m"
        about = labels.get(column, Heading((), "days" if lasting else ""))
        headings.append(replace(about, parts=kept))
    columns = [_cells(frame.iloc[:, at]) for at in range(frame.shape[1])]
    numbers = first + np.arange(len(frame)) if named else frame.index.to_numpy()
    return Grid(name, headings, columns, numbers)


def _cells(values: pd.Series) -> Cells:
    if values.dtype.kind == "m":
        return Cells(values.dt.total_seconds().to_numpy() / 86_400)
    if values.dtype.kind == "f" and str(values.dtype).endswith(
        ("16", "32")
    ):  # 0.1, and not 0.10000000149
        codes, distinct = pd.factorize(values.to_numpy(np.float32, na_value=np.nan))
        return Cells(np.r_[distinct.astype(str).astype(float), np.nan][codes])
    if values.dtype.kind in "iuf":
        return Cells(values.to_numpy(float, na_value=np.nan))
    if isinstance(values.dtype, pd.StringDtype):  # one object for each distinct text is far quicker
        codes, texts = pd.factorize(values, use_na_sentinel=False)
        return Cells.from_codes(codes, texts.to_numpy(object))
    return Cells(values.to_numpy(object))


def _labelled(raw: bytes, name: str, reader: str) -> _Labelled:
    """A code becomes its label, as the package itself would show it."""
    import pyreadstat

    def read(**options: Any) -> Any:
        try:
            return getattr(pyreadstat, reader)(io.BytesIO(raw), **options)
        except (UnicodeError, pyreadstat.ReadstatError):  # some files misstate their encoding
            return getattr(pyreadstat, reader)(io.BytesIO(raw), encoding="latin1", **options)

    about = read(metadataonly=True)[1]
    limits.check_size(name, about.number_rows or 0, about.number_columns)
    frame = read()[0]
    if about.number_rows not in (None, len(frame)) or (reader == "read_xport" and len(raw) % 80):
        raise ValueError("The file was cut short.")
    for column, words in about.variable_value_labels.items():
        values = frame[column].astype(object)
        frame[column] = values.map(words).where(values.isin(list(words)), values)
    for column, shown in about.original_variable_types.items():
        if (unit := _STATA_DATE.match(shown or "")) and frame[column].dtype.kind in "if":
            frame[column] = _stata_dates(frame[column], unit[1])
    single = [k for k, kind in about.readstat_variable_types.items() if kind == "float"]
    frame = frame.astype({k: "float32" for k in single if frame[k].dtype == float})
    codes = {
        column: tuple((code(value), code(word)) for value, word in words.items())
        for column, words in about.variable_value_labels.items()
    }
    labels = about.column_names_to_labels
    return frame, {k: Heading((), labels.get(k) or "", codes.get(k, ())) for k in frame.columns}


def _stata_dates(counts: pd.Series, unit: str | None) -> pd.Series:
    """The middle of each period."""
    days = (counts + 0.5) * PER_YEAR["days"] / _IN_A_YEAR[unit] if unit else counts
    return pd.to_datetime(days // 1, unit="D", origin="1960-01-01")


def _parquet(raw: bytes, name: str) -> _Labelled:
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError(
            f'{name} needs the extra called parquet. Run pip install ".[parquet]" in your copy of '
            "the project, or save the table as CSV."
        ) from None
    file = ParquetFile(io.BytesIO(raw))
    limits.check_size(name, file.metadata.num_rows, file.metadata.num_columns)
    return file.read(use_threads=False).to_pandas(strings_to_categorical=True), {}
