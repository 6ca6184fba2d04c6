"""Finding a plot's curves, one after another, each in the ink that the others have left."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from screening._types import Array
from screening.curves.pictures.curve import Curve
from screening.curves.pictures.ink import GREY, Ink
from screening.curves.pictures.paths import Terrain, best_path
from screening.curves.pictures.sheet import darkness, runs
from screening.curves.pictures.tangles import untangled

MOST_CURVES = 12
_FAINT = 0.12, 0.22  # of the strongest curve: a fainter line is a trace of a band, or of a grid
_SAME_HUE = 0.9  # the cosine between two tints
# As shares of the time axis.
_SHORTEST = 0.12  # of a curve
_ALONE = 0.04, 0.07  # for which it must be seen apart from the rest: in its own tint, or in theirs
_LATEST = 0.15  # at which it may begin
# In letters.
_LOST = 2.5  # a longer blank ends a curve


def follow(ink: Ink, start: tuple[int, int], span: float, keys: int) -> list[Curve]:
    """Curves that fall from `start`. `span` is the length of the time axis, and `keys` the number
    that the legend leads us to expect.

    A tint may be only the mixture of two lines, or of a line and a band. So the curves are found
    twice, the second time with just the tints that had one.
    """
    tints = ink.common_tints()
    curves = _in_turn(ink, tints, start, span, keys) if tints else []
    kept = [tint for tint in tints if any(curve.tint is tint for curve in curves)]
    if 0 < len(kept) < len(tints):
        grey = [tint for tint in tints if np.hypot(*tint) < GREY]  # text and guides stay apart
        curves = _in_turn(ink, list({id(t): t for t in kept + grey}.values()), start, span, keys)
    return untangled(curves)


def _in_turn(
    ink: Ink, tints: Sequence[Array], start: tuple[int, int], span: float, keys: int
) -> list[Curve]:
    left = dict(enumerate(ink.shares(tints)))
    curves: list[Curve] = []
    others = ink.ridges

    def find(at: int) -> Curve | None:
        hidden = np.logical_or.reduce(
            [others & (left[at] < 0.3 * ink.strength), *(c.core for c in curves)]
        )
        terrain = Terrain(left[at], hidden, ink.covered, start, ink.letter)

        def attempt(**how: Any) -> Curve | None:
            path = best_path(terrain, **how)
            curve = path and _until_lost(Curve(path, tints[at], left[at], ink.letter), ink)
            long = curve and np.ptp(curve.path.x) > _SHORTEST * span
            return (
                curve
                if isinstance(curve, Curve) and long and curve.path.score > _ALONE[0] * span
                else None
            )

        found = attempt() or attempt(strong=0.35)  # the strongest ink may not be a curve's
        if found and not found.look.dashed:  # then it must not hop across to another
            again = attempt(whole=True)
            return again if again and again.path.x[-1] > found.path.x[-1] - span / 10 else found
        return found

    waiting = {at: found for at in left if (found := find(at))}
    tries = 0
    while waiting and len(curves) < MOST_CURVES and tries < 3 * MOST_CURVES:
        at = max(waiting, key=lambda at: waiting[at].path.score * waiting[at].path.level ** 0.5)
        curve, tries = waiting.pop(at), tries + 1
        if _is_new(curve, curves, ink, span, keys):
            curves.append(curve)
        left[at] = np.where(curve.with_marks, 0, left[at]).astype(np.float32)
        if found := find(at):
            waiting[at] = found
    for curve in list(reversed(curves)):
        if not _stands_alone(curve, [other for other in curves if other is not curve], span):
            curves.remove(curve)
    return [_carried_on(curve, curves) for curve in curves]


def _carried_on(curve: Curve, curves: Sequence[Curve]) -> Curve:
    """A curve that runs into another and is not seen again has gone on beneath it."""
    path, tail = curve.path, round(2 * curve.letter)
    for other in curves:
        beyond = other.path.x > path.x[-1]
        if other.path.x[-1] < path.x[-1] + tail:
            continue
        beside = other.painted(2 * (other.width + curve.width) + 4)[path.y, path.x]
        if beside[-tail:].mean() > 0.7 and beside[-1]:
            x, y = np.r_[path.x, other.path.x[beyond]], np.r_[path.y, other.path.y[beyond]]
            return replace(curve, path=replace(path, x=x, y=np.maximum.accumulate(y)))
    return curve


def _until_lost(curve: Curve, ink: Ink) -> Curve | None:
    """A path may leap a long blank for the sake of something beyond it."""
    path = curve.path
    some = cv2.dilate(np.maximum(ink.strength, curve.own), np.ones((5, 5), np.uint8))
    blank = ~((some > 0.2 * path.level) | ink.ruled)[path.y, path.x]
    # It may be drawn only from its first event, or pass behind a word.
    blank &= ~((path.y < path.y[0] + 2) & (path.x < path.x[0] + _LATEST * curve.own.shape[1]))
    behind = ink.covered[path.y, path.x] & blank
    for start, end in runs(behind, ink.letter):
        blank[start:end] &= (
            end - start > 2 * _LOST * ink.letter or np.ptp(path.y[start:end]) > 1.5 * ink.letter
        )
    end = next((a for a, b in runs(blank) if b - a > _LOST * ink.letter), len(blank))
    seen = np.flatnonzero(curve.inked[:end])
    if not len(seen):
        return None
    end = seen[-1] + 1
    share = curve.inked[:end].sum() / curve.inked.sum()
    return replace(
        curve, path=replace(path, x=path.x[:end], y=path.y[:end], score=path.score * share)
    )


def _apart(curve: Curve, others: Sequence[Curve]) -> np.ndarray:
    """Where it is seen, clear of the others."""
    clear = curve.shown.copy()
    for other in others:
        near = other.with_marks if other.is_akin(curve) else other.core
        clear &= ~near[curve.path.y, curve.path.x]
    return clear


def _stands_alone(curve: Curve, others: Sequence[Curve], span: float) -> bool:
    rivals = [
        other for other in others if not other.is_akin(curve) or other.path.score > curve.path.score
    ]
    shared = any(other.is_akin(curve) for other in rivals)
    stretches = runs(_apart(curve, rivals))
    x = curve.path.x
    length = sum(x[b - 1] - x[a] for a, b in stretches if b - a > (1 + 2 * shared) * curve.letter)
    return bool(length > _ALONE[shared] * span)


def _is_new(curve: Curve, curves: Sequence[Curve], ink: Ink, span: float, keys: int) -> bool:
    if not _stands_alone(curve, curves, span):
        return False
    strongest = max((other.look.weight for other in curves), default=0)
    if curve.look.weight < _FAINT[curve.look.grey] * strongest:
        return False
    if any(c.tint is curve.tint and curve.path.level < _FAINT[1] * c.path.level for c in curves):
        return False
    if curves and curve.look.weight < 0.6 * strongest and curve.width > 2 * curves[0].width:
        return False  # where two bands overlap
    if not (clear := _apart(curve, curves)).any():
        return False
    x, y = curve.path.x[clear], curve.path.y[clear]
    if len(curves) >= keys and _is_diluted(curve, curves):
        return False
    if curve.look.grey and curve.look.dashed and len(curves) >= max(keys, 1):
        near = [other.painted(1.5 * curve.letter)[y, x] for other in curves if not other.look.grey]
        if near and np.any(near, axis=0).mean() > 0.9:  # black marks on a coloured curve
            return False
    return not (
        _is_guide(curve, x, y, len(curves) >= max(keys, 1)) or _is_edge(curve, x, y, ink, curves)
    )


def _is_diluted(curve: Curve, curves: Sequence[Curve]) -> bool:
    """Where a line crosses an axis or another's band, it keeps its hue but loses some colour."""
    size = np.hypot(*curve.tint)
    paler = any(
        curve.tint @ other.tint > _SAME_HUE * size * np.hypot(*other.tint) > _SAME_HUE * size**2
        for other in curves
    )
    return bool(paler and _apart(curve, curves).mean() < 0.35)


def _is_guide(curve: Curve, x: np.ndarray, y: np.ndarray, enough: bool) -> bool:
    """A line to a median, or the box of a legend, lies in a few rows and columns."""
    path = curve.path
    along_the_axis = np.ptp(path.y[path.x < path.x[0] + curve.letter / 2]) > 0.3 * len(curve.own)
    straight = np.zeros(len(x), bool)
    for side in (x, y):
        for _ in range(2):
            if not straight.all():
                straight |= np.abs(side - np.bincount(side[~straight]).argmax()) <= 1
    plain = straight.mean() > 0.92
    return bool(plain and (along_the_axis or (enough and curve.look.grey and np.ptp(path.y) > 3)))


def _is_edge(curve: Curve, x: np.ndarray, y: np.ndarray, ink: Ink, curves: Sequence[Curve]) -> bool:
    """The edge of a band is faint, and has shading on one side; a sliver of it, on both."""
    strongest = max(
        (float(np.median(ink.depth[c.path.y, c.path.x][c.inked])) for c in curves), default=0
    )
    if curve.look.weight > 0.45 * max((c.look.weight for c in curves), default=0):
        return False
    reach = round(curve.width + 2)
    sides = [
        darkness(
            ink.paper
            - ink.pixels[
                (y - way * reach).clip(0, len(ink.pixels) - 1),
                (x + way * reach).clip(0, ink.pixels.shape[1] - 1),
            ]
        )
        for way in (1, -1)
    ]
    return bool(np.quantile(np.maximum(*sides), 0.25) > 0.06 * strongest)
