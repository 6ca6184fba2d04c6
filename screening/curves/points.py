"""Curves from points that someone clicked in a digitiser."""

import numpy as np
from scipy import ndimage
from scipy.optimize import isotonic_regression

from screening._types import Array
from screening.curves.figure import Curves
from screening.curves.steps import Steps
from screening.curves.totals import ARM_WORDS, TIME_WORDS
from screening.errors import InputError
from screening.tables import Column, Source, Table, read_open_table

_HEIGHT_WORDS = r"height|surv|prob|percent|incid|hazard|risk|^s$|y$"
_CLICK = 0.01  # of the curve's range: how far a careful click may be off
_STRAY = 0.04


def read_points(source: Source, kind: str | None) -> Curves:
    table = read_open_table(source, _layout)
    time, height, *arm = map(str, table.frame.columns)
    table.refuse(
        table[time] < -0.05 * table[time].max(),
        "this time is too far below 0 to be a slip of the hand. Check the digitiser's axes.",
    )
    named = table.groups(arm[0]) if arm else {}
    names: list[str | None] = [*named] or [None]
    groups = [rows.sorted_by(time) for rows in named.values() or [table]]
    trend = sum(float(np.cov(g[time], g[height])[0, 1]) for g in groups if len(g.frame) > 1)
    falling = (
        kind == "survival"
        if kind and not trend
        else trend < 0 or (not trend and table[height].max() > 0)
    )
    top = float(np.max([ndimage.median_filter(g[height], 3, mode="mirror").max() for g in groups]))
    start = 0 if not falling else 100 if top > 2 else 1
    if falling and not 0.5 < top / start < 1.1:
        raise InputError(
            f"{table.name}: the heights fall from {top:g}, but survival starts from 1, or from 100 "
            "in percent. Check the digitiser's axes, and the order of the columns."
        )
    warnings: list[str] = []
    steps = [_steps(group, time, height, start, top, warnings) for group in groups]
    return Curves(
        table.name, steps, names, falling, max(top, start), height, clicked=True, warnings=warnings
    )


def _layout(header: list[str]) -> list[Column]:
    if len(header) < 2:
        raise InputError("it needs a column of times and one of heights, or it is not a table.")
    arm = Column.matching(header, ARM_WORDS)
    rest = [name for name in header if name != arm]
    time = Column.matching(rest, rf"^(?:{TIME_WORDS})|x$") or rest[0]
    rest.remove(time)
    if not rest:
        raise InputError("it needs a column of heights.")
    height = Column.matching(rest, _HEIGHT_WORDS) or rest[0]
    rest.remove(height)
    arm = arm or (rest[0] if len(header) == 3 else None)
    if not arm and Column.matching(rest, rf"{_HEIGHT_WORDS}|x$"):
        raise InputError("it seems to hold several curves. Use three columns: time, height, arm.")
    numbers = [Column(name, "number", signed=True) for name in (time, height)]
    return [*numbers, Column(arm, "text")] if arm else numbers


def _steps(
    table: Table, time: str, height: str, start: float, top: float, warnings: list[str]
) -> Steps:
    if len(table.frame) < 2:
        table.fail(
            0, "this curve has only one point. Check its arm's name, or click along all of it."
        )
    extent = max(top, start)
    times, rise = table[time].clip(0), (start - table[height] if start else table[height])
    order = np.lexsort((rise, times))
    times, rise = times[order], rise[order]
    stray = _strays(rise, _STRAY * extent)
    if stray.any():
        row = int(order[stray.argmax()])
        others = f", with {stray.sum() - 1} more" if stray.sum() > 1 else ""
        warnings.append(f"{table.places[row]} lies against the trend, and was left out{others}.")
    if stray.mean() > 0.2 and stray.sum() > 2:
        raise InputError(
            f"{table.name}: these points do not follow one curve. If they are from several, add a "
            "column arm."
        )
    times, rise = times[~stray], isotonic_regression(rise[~stray]).x.clip(0, start or None)
    # Only the last level at each time matters, and only if it is a new one.
    last = np.r_[np.diff(times) > 0, True]
    times, rise, end = times[last], rise[last], float(times[-1])
    if times[0] == 0 and rise[0] < 1.5 * _CLICK * extent:
        rise[0] = 0  # a click beside the start is not an event at time 0
    new = np.diff(rise, prepend=0) > 0
    return Steps(times[new], rise[new], end, 1, _CLICK * extent, 0, axis_length=extent)


def _strays(rise: Array, slack: float) -> np.ndarray:
    """Points far from a running median, which leaves a curve with one direction as it is."""
    padded = np.r_[0, 0, rise, np.full(2, np.median(rise[-3:]))]
    stray = np.abs(rise - ndimage.median_filter(padded, 5)[2:-2]) > slack
    # A stray shifts its neighbours' medians by one step, so clear those that fit without it.
    stray[-1] &= rise[-1] < rise[-2]
    for index in np.flatnonzero(stray):
        before, after = rise[:index][~stray[:index]], rise[index + 1 :][~stray[index + 1 :]]
        low, high = before[-1] if before.size else 0, after[0] if after.size else np.inf
        stray[index] = not low - slack / 2 <= rise[index] <= high + slack / 2
    return stray
