"""Reading a table: opening it, finding its columns, and checking their values."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from screening.base.errors import InputError
from screening.base.watching import tell
from screening.tables import rows
from screening.tables.cells import is_number
from screening.tables.codes import check_meanings, recoded
from screening.tables.columns import (
    Column,
    Positions,
    called,
    check_unit,
    locate,
    one_called,
    refuse_rivals,
    require,
    vocabulary,
)
from screening.tables.files import read_grid
from screening.tables.grid import Cells, Grid
from screening.tables.header import Vocabulary
from screening.tables.source import Source, TableSource, as_source, listed
from screening.tables.table import Table, place
from screening.tables.turned import upright
from screening.tables.values import Notation


@dataclass(frozen=True)
class Seen:
    """Told when a table is opened, and as its columns are given their names."""

    source: TableSource
    grid: Grid
    wanted: Sequence[Column]
    found: Positions


@dataclass(frozen=True)
class OpenTable:
    """A table whose header is known, and whose columns have no roles yet."""

    source: TableSource
    grid: Grid  # the rows that were asked for
    whole: Grid | None = None  # with those of the other groups, if there are any
    grouping: Sequence[int] = ()
    coded: Sequence[Column] = ()  # with the meanings that they have for this method

    def having(self, grid: Grid) -> "OpenTable":
        """The same table in another shape."""
        return OpenTable(self.source, grid, coded=self.coded)

    def locate(self, *columns: Column, taken: Sequence[int] = ()) -> Positions:
        return locate(self.grid, columns, self.source.columns, taken)

    def insist(self, columns: Sequence[Column], found: Positions) -> None:
        """Refuse the table if `found` lacks one of `columns`."""
        tell(Seen(self.source, self.grid, columns, found))
        require(self.grid, columns, found, self.source.columns)

    def require(self, columns: Sequence[Column]) -> Positions:
        self.insist(columns, found := self.locate(*columns))
        for column in (column for column in columns if column.kind == "count"):
            refuse_rivals(self.grid, column, found, self.source.columns, column.like)
        return found

    def read(self, columns: Sequence[Column], found: Positions | None = None) -> Table:
        """The first of `columns` names the rows. Without `found`, they are sought by name."""
        grid, found = self.grid, found or self.require(columns)
        tell(Seen(self.source, grid, columns, found))
        grid = recoded(grid, [*columns, *self.coded], found, self.source.values)
        for column in columns:
            if column.name in found and grid.headings[found[column.name] :]:
                check_unit(grid.name, column, grid.headings[found[column.name]])
        totals = self._totals(grid, columns, found)
        if totals.all():
            raise rows.OnlyTotalsError(f"{grid.name} has only rows of totals. Add the counts.")
        data = grid.without(totals, "row{} of totals")
        frame = self._frame(data, columns, found)
        self._check(
            grid.rows(totals),
            data,
            columns,
            found,
            [frame.sum(numeric_only=True)] if totals.any() else [],
        )
        if self.whole is not None:
            self._check_shared(self.whole, columns, found)
        return Table(frame, data, found)

    def _totals(self, grid: Grid, columns: Sequence[Column], found: Positions) -> np.ndarray:
        counted = any(rows.adds_up(one) and not one.optional for one in columns[1:])
        return rows.totals(grid, next(iter(found.values())), counted and self.whole in (None, grid))

    def _notation(self, grid: Grid, columns: Sequence[Column], found: Positions) -> Notation:
        pairs = [(one, grid.columns[found[one.name]]) for one in columns if one.name in found]
        return Notation.of(grid, pairs, self.source.decimal)

    def _frame(self, grid: Grid, columns: Sequence[Column], found: Positions) -> pd.DataFrame:
        notation = self._notation(grid, columns, found)
        blank = Cells(np.broadcast_to(np.nan, len(grid)))
        return pd.DataFrame(
            {
                one.name: notation.read(
                    grid.columns[found[one.name]] if one.name in found else blank,
                    one,
                    partial(place, grid, found),
                    grid.heading(found[one.name]) if one.name in found else "",
                )
                for one in columns
            }
        )

    def _check(
        self,
        totals: Grid,
        data: Grid,
        columns: Sequence[Column],
        found: Positions,
        sums: Sequence[pd.Series],
    ) -> None:
        for row in range(len(totals) if sums else 0):
            notation, one = self._notation(data, columns, found), totals.rows(np.array([row]))
            stated = {
                column.name: notation.read(cells, column, partial(place, one, found))[0]
                for column in columns[1:]
                if rows.adds_up(column) and column.name in found
                if is_number((cells := one.columns[found[column.name]])[0])
            }
            rows.check_total(place(one, found, 0), stated, sums)

    def _check_shared(self, whole: Grid, columns: Sequence[Column], found: Positions) -> None:
        """A row of totals that belongs to no one group must add up over several."""
        totals = self._totals(whole, columns, found)
        if not totals.any():
            return
        codes = [whole.columns[at].labels[0] for at in self.grouping]
        groups = pd.MultiIndex.from_arrays(codes)
        data, sums = whole.rows(~totals), list[pd.Series]()
        with suppress(InputError):  # a fault in another group's rows is for that group to report
            numbers = self._frame(data, columns, found).select_dtypes("number")
            sums.append(numbers.sum())
            for own in codes:
                sums += [part.sum() for _, part in numbers.groupby(own[~totals])]
        self._check(whole.rows(totals & ~groups.isin(groups[~totals])), data, columns, found, sums)


def open_table(
    source: Source, columns: Sequence[Column], more: Vocabulary | None = None, *, turn: bool = False
) -> OpenTable:
    """`columns` are all that the header might name, and `more` knows any other headings.

    With `turn`, the table may be on its side.
    """
    source = as_source(source)
    own = vocabulary(columns, source.columns)
    grids, names = {} if source._grids is None else source._grids, tuple(k.name for k in columns)
    if names not in grids:
        read = read_grid(source, lambda one: own(one) | (more(one) if more else set()))
        grids[names] = rows.body(read)
    grid: Grid = grids[names]
    grid = upright(grid, own) if turn else grid
    tell(Seen(source, grid, columns, {}))
    if not len(grid):
        hidden = "Its rows are all hidden. Unhide them." if grid.hidden else ""
        raise InputError(
            f"{grid.name} has a header but no rows. {hidden or 'Add the counts below it.'}"
        )
    check_meanings(grid.name, columns, source.values)
    coded = [column for column in columns if column.meanings]
    ignored = {
        at
        for name in listed(source.ignore)
        for at in called(grid, name) or [one_called(grid, name)]
    }
    claimed = [at for name in (*source.where, *source._options) for at in called(grid, name)]
    named = frozenset(grid.headings[at] for at in claimed if grid.headings)
    grid = replace(grid, ignored=frozenset(ignored), claimed=named)
    if not source.where:
        return OpenTable(source, grid, coded=coded)
    whole, grouping, kept = rows.choose(grid, source.where)
    asked = " and ".join(f"{k} {' or '.join(map(str, listed(v)))}" for k, v in source.where.items())
    if not kept.any():
        raise InputError(f"{grid.name} has no rows with {asked} together.")
    chosen = whole.without(~kept, "row{} without " + asked.replace("{", "(").replace("}", ")"))
    return OpenTable(source, chosen, whole, grouping, coded)


def read_table(source: Source, columns: Sequence[Column]) -> Table:
    """Read a table by the names of its columns, of which the first names the rows."""
    return open_table(source, columns).read(columns)


def has_column(source: TableSource, name: str) -> bool:
    known = vocabulary([Column(name)], {})
    return bool(called(read_grid(source, known, head_only=True), name))


def group_labels(source: Source, by: str) -> list[str]:
    """The distinct values of one column, in order of appearance. Some may name rows of totals."""
    column = Column(by, "text")
    opened = open_table(replace(as_source(source), values={}), [column])
    found = opened.require([column])
    grid = rows.filled_down(opened.grid, found[by])
    unnamed = grid.columns[found[by]].test(lambda cell: cell == "")
    grid = grid.rows(~(unnamed & rows.totals(grid, found[by], True)))
    Notation(".", None, "").read(grid.columns[found[by]], column, partial(place, grid, found))
    return grid.columns[found[by]].labels[1]
