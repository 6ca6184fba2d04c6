"""The options for reading a table, and running a method on it or on each of its groups."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import screening
from screening.errors import InputError

if TYPE_CHECKING:
    from screening.inference.result import Fit
    from screening.tables import TableSource

Sheets = Annotated[
    list[str] | None,
    Option("--sheet", metavar="NAME", help="A workbook's sheet; repeat it for a second table."),
]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="NAME=HEADING", help="Your heading for a column. Repeatable."),
]
Decimal = Annotated[
    str | None, Option(metavar="MARK", help="point or comma, if a cell could be read either way.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Text encoding, if names look wrong.")]
By = Annotated[str | None, Option(metavar="COLUMN", help="Fit each group in this column.")]


@dataclass(frozen=True)
class Reader:
    sheets: list[str] | None
    columns: list[str] | None
    decimal: str | None
    encoding: str | None

    def tables(self, *paths: Path) -> list[TableSource]:
        """The sheets go to the workbooks among `paths`, in order; one sheet goes to them all."""
        books = [path.suffix.lower() in (".xlsx", ".xlsm") for path in paths]
        sheets = self.sheets or []
        if len(sheets) == 1:
            sheets = sheets * max(sum(books), 1)
        if sheets and len(sheets) != sum(books):
            raise InputError("--sheet is for an xlsx workbook. Give it once, or once for each.")
        names = iter(sheets)
        return [
            self.table(path, next(names, None) if book else None)
            for path, book in zip(paths, books, strict=True)
        ]

    def table(self, path: Path, sheet: str | None = None) -> TableSource:
        pairs = [option.partition("=") for option in self.columns or []]
        renamed = {name.strip(): heading.strip() for name, _, heading in pairs}
        if len(renamed) < len(pairs) or not all([*renamed, *renamed.values()]):
            raise InputError("Write --column as in screened=Women, and name each column once.")
        mark = {"point": ".", "comma": ","}.get(self.decimal or "", self.decimal)
        return screening.TableSource(
            path, sheet=sheet, columns=renamed, decimal=mark, encoding=self.encoding
        )


def run(
    method: Callable[..., Fit], tables: Sequence[TableSource], by: str | None, /, **options: Any
) -> Any:
    if by:
        return screening.fit_groups(method, *tables, by=by, **options)
    for name in ("entry_age", "incidence"):
        if options.get(name, 0) is None:
            raise InputError(f"Missing option --{name.replace('_', '-')}.")
    return method(*tables, **options)
