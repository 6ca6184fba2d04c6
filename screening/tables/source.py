"""Where a table is, and what cannot be told from the file alone."""

import os
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from screening import _checks


@dataclass(frozen=True)
class TableSource:
    """A table with instructions for reading it. Any function that takes a table takes this too.

    Most files need none of this: give the path itself.

    Parameters
    ----------
    data : path, DataFrame or mapping
        A file may be CSV, TSV or xlsx.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default, the one with the right columns.
    columns : mapping, optional
        Your heading for any of the method's columns, as in ``{"screened": "Women"}``.
    decimal : {".", ","}, optional
        The decimal mark, for a cell such as ``1,500`` that could be read either way.
    encoding : str, optional
        The text encoding, such as ``"cp1251"``. It matters only for names.
    where : mapping, optional
        Keep only the rows with these values, as in ``{"centre": "North"}``.

    Examples
    --------
    >>> import screening
    >>> mine = screening.datasets.load_hip_attendance().rename(columns={"screened": "Women"})
    >>> table = screening.TableSource(mine, columns={"screened": "Women"})
    >>> fit = screening.fit_exact_sensitivity(table)
    >>> round(fit.estimates["sensitivity"].estimate, 4)
    0.6977
    """

    data: str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]
    _: KW_ONLY
    sheet: str | int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            _checks.choice("decimal", self.decimal, (".", ","))


Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any] | TableSource


def as_source(source: Source) -> TableSource:
    return source if isinstance(source, TableSource) else TableSource(source)
