"""What was read as what in each of a command's tables, as far as the reading got."""

from __future__ import annotations

import os
from dataclasses import dataclass, field

MOST_ROWS = 150  # that are kept; a life table has fewer


@dataclass
class Reading:
    columns: dict[str, list[str]]  # the first cells under each heading
    rows: int
    known: list[str] = field(default_factory=list)  # the names that the method has for columns
    taken: dict[str, str] = field(default_factory=dict)  # the name that a heading was given
    used: dict[str, list[str]] = field(default_factory=dict)  # `columns`, of the chosen rows


class Readings(dict[str, Reading]):
    """By file. It is a watcher."""

    def __call__(self, event: object) -> None:
        from screening.tables.cells import show
        from screening.tables.reader import Seen

        if not (isinstance(event, Seen) and isinstance(event.source.data, str | os.PathLike)):
            return
        grid, file = event.grid, os.fspath(event.source.data)
        rows = range(min(len(grid), MOST_ROWS))
        cells = {
            grid.heading(at): [show(one[k]) for k in rows] for at, one in enumerate(grid.columns)
        }
        own = self.setdefault(file, Reading(cells, len(grid)))
        own.used = cells if event.found else own.used
        own.known = list(dict.fromkeys([*own.known, *(column.name for column in event.wanted)]))
        own.taken |= {grid.heading(at): name for name, at in event.found.items()}
