"""Giving curves the names that the user says they have."""

import re
from collections.abc import Mapping
from dataclasses import replace

from screening.curves.naming import match_names
from screening.curves.source import Curves
from screening.curves.verdict import UNCLEAR_LABELS
from screening.errors import InputError


def renamed(curves: Curves, rename: Mapping[str, str]) -> Curves:
    """A name that the figure prints goes to its new curve with all that is printed under it."""
    if not isinstance(rename, Mapping):
        raise InputError('rename maps each name to its new one, as in {"curve 1": "Control"}.')
    rows = dict(zip(curves.owners or (), (row.name for row in curves.printed), strict=False))
    labels = [(name, rows.get(at)) for at, name in enumerate(curves.names)]
    called = {_curve(str(old), labels): str(new).strip() for old, new in rename.items()}
    if len(called) < len(rename):
        raise InputError("rename names one curve twice. Keep one.")
    if not all(called.values()) or len({k.casefold() for k in called.values()}) < len(called):
        raise InputError("Each arm needs a name of its own, and none may be blank.")

    moves = _moves(called, labels)
    names = [curves.names[moves.index(at)] for at in range(len(moves))]
    printed, owners = curves.printed, curves.owners and [moves[at] for at in curves.owners]
    if curves.clicked and printed:  # a table's own counts stay with its heights
        printed = [replace(row, name=name) for row, name in zip(printed, names, strict=True)]
    elif owners is None and len(printed) == len(names):
        own = [[called.get(at)] for at in range(len(names))]
        owners = match_names([row.name for row in printed], own, exactly=True)
    settled = len(called) == len(names)
    return replace(
        curves,
        names=names,
        called=called,
        printed=printed,
        owners=owners,
        listed=[moves[at] for at in curves.listed],
        statements=[
            replace(one, arm=moves[one.arm]) if isinstance(one.arm, int) else one
            for one in curves.statements
        ],
        reservations=[k for k in curves.reservations if not (settled and k is UNCLEAR_LABELS)],
    )


def _curve(name: str, labels: list[tuple[str | None, str | None]]) -> int:
    if (number := re.fullmatch(r"curve (\d+)", name)) and 0 < int(number[1]) <= len(labels):
        return int(number[1]) - 1
    if (found := match_names([name], labels, exactly=True)) is None:
        known = [
            f"curve {at}" + f" ({own or row})" * bool(own or row)
            for at, (own, row) in enumerate(labels, start=1)
        ]
        raise InputError(f"rename names {name}, but there are only {', '.join(known)}.")
    return found[0]


def _moves(called: Mapping[int, str], labels: list[tuple[str | None, str | None]]) -> list[int]:
    """The curve to which each curve's label goes."""
    moves = {}
    for at, name in called.items():
        if found := match_names([name], labels, exactly=True):
            if found[0] not in called or found[0] in moves:
                raise InputError(f"Two arms would be called {name}. Rename the other one too.")
            moves[found[0]] = at
    moves |= {at: at for at in range(len(labels)) if at not in (*moves, *moves.values())}
    spare = (at for at in range(len(labels)) if at not in moves.values())
    return [moves[at] if at in moves else next(spare) for at in range(len(labels))]
