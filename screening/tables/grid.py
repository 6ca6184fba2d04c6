"""A table's cells under their headings, before anything is known of what they mean."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from screening.base.errors import InputError
from screening.base.types import Array, Index, Mask
from screening.tables import limits
from screening.tables.cells import (
    RAISED,
    Cell,
    clean,
    code,
    is_missing,
    key,
    number_of,
    show,
    unmarked,
)

_ASIDE = re.compile(
    rf"\s*(?:[(\[].*[)\]]|,.*|\bin (?:years|months|days)|\bper 1[0, ]+.*)\s*[*{RAISED}]*$", re.I
)
_RENUMBERED = re.compile(r"(?<=[^\d.])\.(\.\.)?\d+$")  # as R and pandas mark a repeated heading
_CHUNK = 20_000  # rows turned into columns at a time


@dataclass(frozen=True)
class Heading:
    """A column's heading: a part from each row of the header, and any variable label."""

    parts: tuple[str, ...]
    label: str = ""
    value_labels: tuple[tuple[str, str], ...] = ()  # each code, and the label that replaced it

    def __str__(self) -> str:
        return " ".join(self.parts)

    @cached_property
    def keys(self) -> tuple[set[str], set[str], set[str]]:
        """Its spellings, the most exact first: whole; without units in brackets; by parts."""
        bare = [key(_ASIDE.sub("", part[:200]) or part) for part in self.parts]
        return (
            {key(self), key(_RENUMBERED.sub("", str(self))), key(" ".join(self.parts[::-1]))}
            - {""},
            {"".join(bare), "".join(bare[::-1])} - {""},
            {*bare, *map(key, self.parts)} - {""},
        )

    @cached_property
    def words(self) -> str:
        """All that it says, in lower case and with spaces between the words."""
        spaced = re.sub(
            rf"(?<=[a-z])(?=[A-Z][a-z])|[_.](?!\d{{3}})|[{RAISED}]", " ", f"{self} {self.label}"
        )
        return " ".join(spaced.casefold().split())

    @property
    def in_percent(self) -> bool:
        return bool(re.search(r"%(?! ?(ci|conf))|per ?cent|\bpct\b", self.words))

    def matches(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, one) for keys in self.keys for one in keys)


@dataclass(frozen=True, eq=False)
class Cells:
    """One column. Each distinct cell is looked at once, since most cells of a long table repeat."""

    raw: NDArray[Any]  # floats, with NaN for a blank; or objects, as the file gave them
    sample: str = ""  # if these floats were text: a cell that shows its decimal mark

    @classmethod
    def from_codes(cls, codes: Index, distinct: NDArray[Any]) -> "Cells":
        """From what `pandas.factorize` gives."""
        cells = cls(distinct[codes])
        vars(cells)["coded"] = codes, [clean(one) for one in distinct.tolist()]
        return cells

    @property
    def numeric(self) -> bool:
        return self.raw.dtype != object

    @cached_property
    def coded(self) -> tuple[Index, list[Cell]]:
        """The distinct cells in order of appearance, and each row's place among them."""
        try:
            codes, distinct = pd.factorize(self.raw, use_na_sentinel=False)
        except TypeError:  # such as a list in a cell
            codes, distinct = pd.factorize(np.array([clean(one) for one in self.raw], object))
        return codes, [clean(one) for one in distinct.tolist()]

    def __getitem__(self, row: int) -> Cell:
        return clean(self.raw[row])

    def test(self, holds: Callable[[Cell], bool]) -> Mask:
        """Apply a test that treats all numbers alike."""
        if self.numeric:
            return np.where(np.isnan(self.raw), holds(""), holds(1.0))
        codes, distinct = self.coded
        return np.array([holds(one) for one in distinct], dtype=bool)[codes]

    @cached_property
    def labels(self) -> tuple[Index, list[str]]:
        """As `coded`, but as text, and with cells that differ only in case counted as one."""
        return self._folded[0][self.coded[0]], self._folded[1]

    @cached_property
    def _folded(self) -> tuple[Index, list[str]]:
        texts = np.array([show(one) for one in self.coded[1]], object)
        same = pd.factorize(np.array([text.casefold() for text in texts], object))[0]
        return same, texts[np.unique(same, return_index=True)[1]].tolist()

    def recoded(self, meanings: Mapping[str, Cell]) -> "Cells":
        """`meanings` has a new value for some cells, as `code` spells them."""
        places, distinct = self.coded
        return Cells(cells_of([meanings.get(code(one), one) for one in distinct]).raw[places])

    def few(self, most: int) -> list[str] | None:
        """Its labels, missing marks apart, unless there are more than `most`."""
        if len(set(map(str, self.raw[:2000]))) > 3 * most + 9:  # spares a long column of names
            return None
        found = [label for label in self._folded[1] if not is_missing(label)]
        return found if len(found) <= most else None

    @cached_property
    def numbers(self) -> Array:
        """A rough reading, for telling what a column holds: NaN for whatever is not a number."""
        if self.numeric:
            return self.raw
        codes, distinct = self.coded
        return np.array([_rough(one) for one in distinct], dtype=float)[codes]

    def same_as(self, other: "Cells") -> bool:
        if np.isfinite(self.numbers).any():
            return np.array_equal(self.numbers, other.numbers, equal_nan=True)
        return self.labels[1] == other.labels[1] and self.splits_like(other)

    def splits_like(self, other: "Cells") -> bool:
        return np.array_equal(self.labels[0], other.labels[0])


def _rough(value: Cell) -> float | None:
    if not isinstance(value, str):
        return value
    return number_of(unmarked(value).partition(" (")[0].rstrip("%* "))


def cells_of(values: Sequence[Any]) -> Cells:
    return Cells(np.fromiter(values, object, len(values)))


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    headings: Sequence[Heading]  # none, if the data come first
    columns: Sequence[Cells]  # which may run past the headings
    numbers: NDArray[Any]  # of the rows, as the user would find them
    delimiter: str = ","
    title: str = ""  # whatever stands above the header
    footnotes: tuple[str, ...] = ()
    ignored: frozenset[int] = frozenset()  # columns that the user set aside
    claimed: frozenset[Heading] = frozenset()  # those that choose the rows, or give an option
    left_out: tuple[str, ...] = ()  # rows, in words
    notes: tuple[str, ...] = ()  # on how the file was taken, for the account
    hidden: int = 0  # rows that a workbook hides

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, row: int) -> list[Cell]:
        return [column[row] for column in self.columns]

    def as_text(self) -> str:
        """As CSV, under its title."""
        header = zip_longest(*(one.parts[::-1] for one in self.headings), fillvalue="")
        rows = ([show(cell) for cell in self.row(at)] for at in range(len(self)))
        lines = [*([[self.title]] if self.title else []), *list(header)[::-1], *rows]
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(lines)
        return text.getvalue()

    def rows(self, chosen: Index | Mask) -> "Grid":
        if chosen.dtype == bool and chosen.all():
            return self
        columns = [Cells(column.raw[chosen], column.sample) for column in self.columns]
        return replace(self, columns=columns, numbers=self.numbers[chosen])

    def without(self, unwanted: Mask, what: str) -> "Grid":
        """Leave rows out, and remember to say so. `what` has braces for the plural's ending."""
        if not (count := int(unwanted.sum())):
            return self
        said = f"{count:,} {what.format('s' if count > 1 else '')}"
        return replace(self.rows(~unwanted), left_out=(*self.left_out, said))

    def every(self, holds: Callable[[Cell], bool]) -> Mask:
        """The rows in which every cell passes a test, looking no further than need be."""
        rows = np.arange(len(self))
        for column in sorted(self.columns, key=lambda column: not column.numeric):
            rows = rows[(column if len(rows) == len(self) else Cells(column.raw[rows])).test(holds)]
        found = np.zeros(len(self), dtype=bool)
        found[rows] = True
        return found

    def refuse(self, bad: Mask, problem: str) -> None:
        if bad.any():
            raise InputError(f"{self.name}, row {self.numbers[bad.argmax()]}: {problem}")

    def with_column(self, at: int, cells: Cells) -> "Grid":
        return replace(self, columns=[*self.columns[:at], cells, *self.columns[at + 1 :]])

    def as_held(self, at: int, value: Any) -> str:
        """A value that the user typed, as `code` spells it. For a code, that is its label."""
        labels = dict(self.headings[at].value_labels if self.headings[at:] else ())
        return (
            code(value) if code(value) in labels.values() else labels.get(code(value), code(value))
        )

    def heading(self, at: int) -> str:
        """How to name a column: by its heading or, if that is not enough, by its place."""
        names = [str(heading) for heading in self.headings]
        return (
            names[at] if names[at:] and names.count(names[at]) == 1 and names[at] else f"#{at + 1}"
        )


def columns_of(name: str, rows: Iterable[Sequence[Any]]) -> list[Cells]:
    """Turn rows of any lengths into columns."""
    remaining, count = iter(rows), 0
    pieces: list[list[NDArray[Any]]] = []
    while chunk := list(islice(remaining, _CHUNK)):
        width = max(len(pieces), *map(len, chunk))
        limits.check_size(name, count + len(chunk), width)
        pieces += [[np.full(count, "", object)] for _ in range(width - len(pieces))]
        blank = [""] * len(chunk)
        for piece, values in zip_longest(
            pieces, zip_longest(*chunk, fillvalue=""), fillvalue=blank
        ):
            # One object for each distinct text keeps a long table small.
            kept = {one: one for one in values if isinstance(one, str)}
            piece.append(cells_of([kept.get(one, one) for one in values]).raw)  # type: ignore[arg-type]
        count += len(chunk)
    return [Cells(np.concatenate(pieces.pop(0))) for _ in range(len(pieces))]


def combined(keys: Iterable[NDArray[Any]]) -> Index:
    """A code for each combination of the keys, in sorted order. Blanks come last."""
    (codes, _), *others = (pd.factorize(one, sort=True, use_na_sentinel=False) for one in keys)
    for own, distinct in others:
        codes = pd.factorize(codes * len(distinct) + own, sort=True)[0]
    return codes
