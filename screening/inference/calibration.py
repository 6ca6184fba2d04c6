"""Profile intervals whose cut-off is found by simulation.

The usual cut-off, a drop of 1.92 in the log-likelihood, suits a likelihood close to a parabola.
At the size of one trial it is too shallow along a bent ridge or between two peaks, and too deep
beside a boundary. So at each end of the usual interval we take that end as the truth, draw new
counts, and see how far the log-likelihood drops in 95% of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import special

from screening.base.types import Array, Index, Mask
from screening.inference.maximum import DROP, Space, Values
from screening.inference.optimize import Derivatives, Minima, descend
from screening.inference.profile import DEEPEST, Profile
from screening.results.estimate import LEVEL

_DRAWS = 200  # sets of counts refitted at each end
_SHALLOWEST = 1.2  # a little under the drop that a one-sided test needs
_ANCHORS, _APART = 1000, 0.5  # starting points; and how far, in logarithms, a second start must be
_STEP = 1e-5

# The mean of each Poisson count, with shape (counts, sets), for arrays of parameters of one length.
Means: TypeAlias = Callable[[Values], Array]


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    drops: tuple[float, float]  # of the log-likelihood, at which each end was cut


def calibrate(
    profile: Profile,
    names: Sequence[str],
    means: Means,
    counts: Array,
    *,
    without: str = "",
    null: str = "",
) -> dict[str, Interval]:
    """Return the calibrated interval of each of `names`.

    `means` may take care of the parameter `without` itself, as by matching the observed total.
    At the lower limit of the parameter `null` the others cease to matter, and the drop is unlike
    that anywhere else. So while that limit is in question, it is taken as the truth.

    The observed `counts` seed the draws. The same table then always gets the same verdict, while
    the draws' own error averages out over tables.
    """
    full = profile.space
    kept = [row for row, name in enumerate(full.names) if name != without]
    space = Space([full.parameters[row] for row in kept])
    points, fallen = profile.ends(tolerance=0.05)
    which, side = np.nonzero((fallen > _SHALLOWEST) & np.isin(profile.names, names)[:, None])
    drops = np.full(fallen.shape, DROP)
    if which.size:
        axes = np.array([space.names.index(profile.names[row]) for row in which.tolist()])
        truths, peaks = points[kept][:, which, side], profile.best.peaks[kept]
        seen = np.hstack([space.starts, truths, peaks[:, :1]])
        if null and (edge := profile.at_lower_limit(null))[1] < DEEPEST:
            truths[:, (axes == space.names.index(null)) & (side == 0)] = edge[0][kept, None]
        rng = np.random.default_rng(counts.ravel().astype(np.int64))
        drops[which, side] = _simulated_drops(means, space, truths, axes, peaks, seen, rng)
    found = {}
    for name, limits, cuts in zip(profile.names, profile.limits(drops, 1e-3), drops, strict=True):
        low, high = full.parameters[full.names.index(name)].released(limits)
        found[name] = Interval(float(low), float(high), (float(cuts[0]), float(cuts[1])))
    return {name: found[name] for name in names}


def _simulated_drops(
    means: Means,
    space: Space,
    truths: Array,
    axes: Index,
    peaks: Array,
    seen: Array,
    rng: np.random.Generator,
) -> Array:
    """For each column of `truths`, the drop that a test of its row `axes` should allow.

    Other peaks are sought at `peaks`, and around the points `seen`.
    """

    at = partial(_means_at, means, space)
    at_best = at(peaks[:, :1])[:, 0]
    counts = np.hstack([_draw(mean, np.log(mean / at_best), rng) for mean in at(truths).T])
    axis, starts = axes.repeat(_DRAWS), truths.repeat(_DRAWS, axis=1)

    # The maximum may lie on another peak, so also climb from the best of many distant points.
    low = np.maximum(seen.min(axis=1) - _APART, space.low)
    high = np.minimum(seen.max(axis=1) + _APART, space.high)
    anchors = np.hstack([peaks, rng.uniform(low, high, (_ANCHORS, len(low))).T])
    logs, totals = np.log(at_anchors := at(anchors)), at_anchors.sum(axis=0)
    near = np.abs(anchors[axes] - truths[axes, np.arange(len(axes)), None]) < _APART
    distant = [
        (own.T @ logs - np.where(shunned, np.inf, totals)).argmax(axis=1)
        for own, shunned in zip(np.hsplit(counts, len(axes)), near, strict=True)
    ]

    fixed = np.arange(len(starts))[:, None] == axis
    held = fit_counts(means, space, counts, starts, fixed)
    both = np.hstack([held.x, anchors[:, np.concatenate(distant)]])
    free = fit_counts(means, space, np.tile(counts, 2), both).value.reshape(2, -1).min(axis=0)
    drops = np.sort((held.value - free).reshape(len(axes), _DRAWS), axis=1)
    # Averaging the neighbours of the 95% point steadies it.
    middle = round(LEVEL * _DRAWS)
    return drops[:, middle - 3 : middle + 3].mean(axis=1).clip(_SHALLOWEST, DEEPEST)


def _means_at(means: Means, space: Space, x: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.nan_to_num(means(space.values(x)), posinf=0).clip(1e-12)


def _draw(means: Array, direction: Array, rng: np.random.Generator) -> Array:
    """Poisson counts (counts, draws), spread evenly along the `direction` that the test reads.

    They come from normal draws, by inverting the distribution. So means that differ a little, as
    on a processor that rounds differently, give counts that differ a little.
    """
    along = direction * np.sqrt(means)
    along /= max(float(np.linalg.norm(along)), 1e-300)
    normal = rng.standard_normal((len(means), _DRAWS))
    normal += np.outer(along, special.ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS) - along @ normal)
    counts = special.ndtr(normal)
    for row, mean in zip(counts, means, strict=True):
        reach = 6 * np.sqrt(mean) + 6
        possible = np.arange(max(np.floor(mean - reach), 0), mean + reach)
        row[:] = possible[0] + np.searchsorted(special.pdtr(possible, mean), row)
    return counts


def fit_counts(
    means: Means,
    space: Space,
    counts: Array,
    starts: Array,
    fixed: Mask | None = None,
) -> Minima:
    """Fit each column of Poisson `counts` by Fisher's scoring, from first differences."""
    at = partial(_means_at, means, space)

    def slopes(x: Array, problems: Index) -> Derivatives:
        size, seen = len(x), counts[:, problems]
        nearby = x[:, None] - _STEP * np.eye(size, size + 1, 1)[..., None]
        mean = at(nearby.reshape(size, -1)).reshape(len(counts), size + 1, -1)
        logs, mean = np.log(mean), mean[:, 0]
        rise = (logs[:, :1] - logs[:, 1:]) / _STEP
        return Derivatives(
            (mean - seen * logs[:, 0]).sum(axis=0),
            np.einsum("cp,cip->ip", mean - seen, rise),
            np.einsum("cip,cjp->pij", rise * mean[:, None], rise),
        )

    return descend(slopes, starts, space.low, space.high, fixed, 3e-3, iterations=40)
