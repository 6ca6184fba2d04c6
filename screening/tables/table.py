"""Checked columns, which can refuse a bad value by the row that it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from screening._types import Array, Index, Mask
from screening.errors import InputError
from screening.tables.cells import key


@dataclass(frozen=True)
class Table:
    """Checked columns, with the place that each row came from."""

    name: str
    frame: pd.DataFrame
    places: Sequence[str]

    def __getitem__(self, column: str) -> Array:
        return self.frame[column].to_numpy(dtype=float)

    def fail(self, row: int, problem: str) -> NoReturn:
        raise InputError(f"{self.places[row]}: {problem}")

    def refuse(self, bad: Mask, problem: str) -> None:
        """Fail at the first bad row; `problem` may name that row's columns in braces."""
        if bad.any():
            row = int(bad.argmax())
            self.fail(row, problem.format_map({c: self.frame[c].iloc[row] for c in self.frame}))

    def refuse_repeats(self, column: str, keys: Sequence[Any] | None = None) -> None:
        repeated = pd.Series(self.frame[column] if keys is None else keys).duplicated()
        self.refuse(
            repeated.to_numpy(),
            f"this value of {column} is repeated from another row. Give each one row, adding up "
            "its counts if need be.",
        )

    def check_cases(self, *columns: str) -> None:
        """Each row needs some people, and no more cases than people."""
        self.refuse(self["screened"] == 0, "screened is 0. Leave out a row with no one in it.")
        named = " plus ".join(f"{column} ({{{column}}})" for column in columns)
        self.refuse(
            np.sum([self[column] for column in columns], axis=0) > self["screened"],
            f"{named} is more than screened ({{screened}}). There cannot be more cases than "
            "people: check the counts, and the order of the columns.",
        )

    def labels(self, column: str, meanings: Mapping[str, str], hint: str = "") -> "Table":
        """Replace each cell of a text column by its meaning, whatever its case and spacing."""
        known = {key(text): meaning for text, meaning in meanings.items()} | dict(meanings)
        spellings = self.frame[column].unique()
        labels = self.frame[column].map({s: known.get(s, known.get(key(s))) for s in spellings})
        if labels.isna().any():
            row, allowed = int(labels.isna().argmax()), ", ".join(dict.fromkeys(meanings.values()))
            text = self.frame[column].iloc[row]
            self.fail(
                row, f"{column} is {text[:40]!r}. It must be one of {allowed}. {hint}".strip()
            )
        return Table(self.name, self.frame.assign(**{column: labels}), self.places)

    def sorted_by(self, column: str) -> "Table":
        return self.rows(np.argsort(self[column], kind="stable"))

    def where(self, column: str, label: str) -> "Table":
        return self.rows(np.flatnonzero(self.frame[column] == label))

    def groups(self, column: str) -> dict[str, "Table"]:
        """The rows under each name, in order of appearance. A name's case does not matter."""
        names = self.frame[column]
        folded = names.str.casefold()
        return {
            name: self.rows(np.flatnonzero(folded == name.casefold()))
            for name in names[~folded.duplicated()]
        }

    def rows(self, order: Index) -> "Table":
        frame = self.frame.iloc[order].reset_index(drop=True)
        return Table(self.name, frame, [self.places[row] for row in order])
