"""Newton's method for many small bounded problems at once.

SciPy's minimisers take one problem per call. Several starts, profile points and thousands of
bootstrap refits are all the same small problem, so here each is one column of an array.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from screening.base.types import Array, Index, Mask


class Derivatives(NamedTuple):
    value: Array  # (problems,)
    gradient: Array  # (parameters, problems)
    hessian: Array  # (problems, parameters, parameters)


# objective(x, problems): x has shape (parameters, ..., len(problems)); the first axis is consumed.
Objective: TypeAlias = Callable[[Array, Index], Array]
Slopes: TypeAlias = Callable[[Array, Index], Derivatives]
# The gain at which a problem is done. It may depend on the value that has been reached.
Tolerance: TypeAlias = float | Callable[[Array], Array]

ITERATIONS = 300
STEP = 1e-4  # of the finite differences; coordinates are expected to vary on a scale near 1
_LONGEST, _SHORT, _NEAR = 1.5, 0.05, 1e-6  # steps


@dataclass(frozen=True)
class Minima:
    x: Array  # (parameters, problems)
    value: Array
    converged: Mask


def minimize(
    objective: Objective,
    start: Array,
    low: Array,
    high: Array,
    tolerance: Tolerance = 1e-9,
) -> Minima:
    """Minimise from each column of `start`, inside the box, by finite differences."""
    slopes = partial(derivatives, objective, low=low[:, None], high=high[:, None], rough=True)
    return descend(slopes, start, low, high, None, tolerance)


def descend(
    slopes: Slopes,
    start: Array,
    low: Array,
    high: Array,
    fixed: Mask | None = None,
    tolerance: Tolerance = 1e-9,
    iterations: int = ITERATIONS,
) -> Minima:
    """Leave `fixed` entries alone, and stop once a step promises less than `tolerance`.

    Each problem has a region within which it trusts its derivatives. A long step along a bent
    valley ends up its side, so one step uphill is allowed if the next more than makes up for it.
    """
    low, high = low[:, None], high[:, None]
    x = np.clip(start, low, high)
    free = np.ones(x.shape, dtype=bool) if fixed is None else ~fixed
    value, gradient, hessian = slopes(x, np.arange(x.shape[1]))
    value = np.where(np.isnan(value), np.inf, value)
    active = np.flatnonzero(_usable(value, gradient, hessian))
    radius, converged = np.full(len(value), _LONGEST), np.zeros(len(value), dtype=bool)
    # Where the active problems stand, which for those that went uphill is not their best point.
    here, slope, bend = x[:, active], gradient[:, active], hessian[active]
    uphill = np.zeros(active.size, dtype=bool)

    for _ in range(iterations):
        reach = radius[active] / np.where(uphill, 4, 1)
        trial, promised, length = _step(here, slope, bend, free[:, active], low, high, reach)
        least = tolerance(value[active]) if callable(tolerance) else tolerance
        done = ~uphill & ((promised <= least + 1e-14 * np.abs(value[active])) | (reach < _NEAR))
        sure = done & (length < 10 * STEP) & (reach >= _NEAR)  # too short to need a trial
        x[:, active[sure]] = trial[:, sure]
        value[active[sure]] -= promised[sure]
        converged[active[done]] = True
        if not (active := active[~done]).size:
            break
        trial, promised, length = (one[..., ~done] for one in (trial, promised, length))
        uphill = uphill[~done]

        reached, slope, bend = slopes(trial, active)
        usable, gain = _usable(reached, slope, bend), value[active] - reached
        better = usable & (gain >= 0)
        onward = usable & ~better & ~uphill & (length > _SHORT)
        moved, kept = active[better], radius[active]
        x[:, moved], value[moved] = trial[:, better], reached[better]
        gradient[:, moved], hessian[moved] = slope[:, better], bend[better]
        fair = np.where(gain > 0.6 * promised, np.maximum(kept, 2 * length), kept)
        after_success = np.where(uphill, kept, np.where(gain < promised / 4, length / 2, fair))
        after_failure = np.where(onward, length, np.where(uphill, kept, length) / 4)
        radius[active] = np.where(better, after_success, after_failure).clip(max=_LONGEST)

        here, slope = (
            np.where(onward, trial, x[:, active]),
            np.where(onward, slope, gradient[:, active]),
        )
        bend, uphill = np.where(onward[:, None, None], bend, hessian[active]), onward
    x = np.select([free & (x <= low + _NEAR), free & (x >= high - _NEAR)], [low, high], x)
    return Minima(x, value, converged)


def _usable(value: Array, gradient: Array, hessian: Array) -> Mask:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.isfinite(value + gradient.sum(axis=0) + hessian.sum(axis=(1, 2)))


def _step(
    here: Array, gradient: Array, hessian: Array, free: Mask, low: Array, high: Array, radius: Array
) -> tuple[Array, Array, Array]:
    """Newton's step, cut to `radius` along each eigenvector: its end, its gain and its length."""
    at_low, at_high = free & (here <= low + _NEAR), free & (here >= high - _NEAR)
    held = (at_low & (gradient > 0)) | (at_high & (gradient < 0))
    here, free = np.where(held, np.where(at_low, low, high), here), free & ~held
    step, promised, length = _newton(gradient, hessian, free, radius)
    # A step that a limit would cut off is no longer Newton's, so solve again along the limit.
    while (outward := (at_low & (step < 0)) | (at_high & (step > 0))).any():
        free, again = free & ~outward, outward.any(axis=0)
        step[:, again], promised[again], length[again] = _newton(
            gradient[:, again], hessian[again], free[:, again], radius[again]
        )
    return (here + step).clip(low, high), promised, length


def _newton(
    gradient: Array, hessian: Array, free: Mask, radius: Array
) -> tuple[Array, Array, Array]:
    both_free = free.T[:, :, None] & free.T[:, None, :]
    curvature, axes = np.linalg.eigh(np.where(both_free, hessian, np.eye(len(free))))
    curvature = np.maximum(np.abs(curvature), 1e-9)
    slope = np.einsum("pij,ip->pj", axes, gradient * free)
    lengths = (-slope / curvature).clip(-radius[:, None], radius[:, None])
    promised = -((slope + curvature * lengths / 2) * lengths).sum(axis=1)
    return np.einsum("pij,pj->ip", axes, lengths) * free, promised, np.abs(lengths).max(axis=1)


def derivatives(
    objective: Objective,
    x: Array,
    problems: Index,
    low: Array,
    high: Array,
    step: float = STEP,
    rough: bool = False,
) -> Derivatives:
    """By central differences. A `rough` Hessian, which will do to steer by, takes a third less."""
    size, (stencil, i, j) = len(x), _stencil(len(x), step, rough)
    # Differences are taken a step inside the box, where the objective is defined.
    centre = np.clip(x, low + step, high - step)
    values = objective(np.hstack([centre[:, None] + stencil.T[..., None], x[:, None]]), problems)

    hessian = np.empty((size, size, x.shape[1]))
    with np.errstate(invalid="ignore"):
        ahead, behind, up, down = np.split(
            values[1:-1] - values[0], np.cumsum([size, size, len(i)])
        )
        cross = up - ahead[i] - ahead[j]
        cross = cross if rough else (cross + down - behind[i] - behind[j]) / 2
        hessian[range(size), range(size)] = (ahead + behind) / step**2
        hessian[i, j] = hessian[j, i] = cross / step**2
        gradient = (ahead - behind) / (2 * step) + (hessian * (x - centre)).sum(axis=1)
    return Derivatives(values[-1], gradient, hessian.transpose(2, 0, 1))


@cache
def _stencil(size: int, step: float, rough: bool) -> tuple[Array, Index, Index]:
    """The steps from a centre, and the pairs of axes along which the later ones go."""
    unit, (i, j) = np.eye(size), np.triu_indices(size, 1)
    both = unit[i] + unit[j]
    return step * np.vstack([np.zeros(size), unit, -unit, both, *[-both] * (not rough)]), i, j
