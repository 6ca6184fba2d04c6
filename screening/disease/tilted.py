"""Integrals of a survivor function against an exponential, which have no closed form.

The windows of one set of parameters have nearly the same tilt. So the middle one goes into a
table of the integral, and what is left over is expanded in a few powers, each with its own table.
Any number of lags are then read off.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import sparse

from screening.base.types import Array

MOST_EXPONENT = 8.0  # of tilt × lag, either way; beyond it the series is long, or its terms cancel
_CELLS = 128  # evenly spaced in the fourth root of the lag, in which every family is smooth
_ROOTS = np.linspace(0, 1, 2 * _CELLS + 1)  # the cells' edges and middles
_MOST_TERMS, _NEGLIGIBLE = 48, 1e-10
_MOST_KEPT = 2**16  # windows
_ORDERS = np.arange(1, _MOST_TERMS)
_POWERS = (_ROOTS**4) ** np.arange(_MOST_TERMS)[:, None]


def tilted_integral(
    survivor: Callable[[Array], Array], near: Array, far: Array, tilt: Array
) -> Array:
    """The integral of exp(tilt × (x - near)) survivor(x) from `near` to `far`.

    Each array has a row for each set of parameters, or one row for all. `survivor` takes such an
    array.
    """
    longest = far.max(axis=1, keepdims=True, initial=1e-300)
    growth = tilt * longest
    least = growth.min(axis=1, keepdims=True, initial=MOST_EXPONENT).clip(-MOST_EXPONENT)
    most = growth.max(axis=1, keepdims=True, initial=-MOST_EXPONENT).clip(max=MOST_EXPONENT)
    middle = (least + most) / 2
    rest = growth - middle
    slopes = survivor(longest * _POWERS[1]) * (4 / _CELLS * _ROOTS**3) * np.exp(middle * _POWERS[1])
    powers = _POWERS[: _terms(slopes, rest)].T
    moments = _between(slopes.T[:, None] * powers[..., None], near / longest, far / longest)
    total, rest = moments[:, -1], np.ascontiguousarray(rest.T)
    for power in range(powers.shape[1] - 1, 0, -1):
        total = total * rest
        total /= power
        total += moments[:, power - 1]
    return longest * np.exp(-tilt * near) * total.T


def _terms(slopes: Array, rest: Array) -> int:
    """How many powers matter."""
    largest = np.abs(rest).max(axis=1, keepdims=True, initial=0)
    if not largest.any():
        return 1
    moments = slopes @ _POWERS.T
    sizes = moments[:, 1:] * np.cumprod(largest / _ORDERS, axis=1)
    return 1 + int(_ORDERS[(sizes > _NEGLIGIBLE * moments[:, :1]).any(axis=0)].max(initial=0))


def _between(slopes: Array, near: Array, far: Array) -> Array:
    """Integrate `slopes`, of shape (roots, powers, sets), to give one of (windows, powers, sets).

    Simpson's rule reaches the cells' edges, and Hermite's cubic the places within them.
    """
    edges = slopes[::2]
    table = np.zeros((_CELLS + 1, 2, *slopes.shape[1:]))
    np.cumsum(edges[:-1] + 4 * slopes[1::2] + edges[1:], axis=0, out=table[1:, 0])
    table[:, 1] = edges
    table = table.reshape(2 * len(table), *slopes.shape[1:])
    if len(near) == 1:
        again = near.size <= _MOST_KEPT
        reader = _kept_reader(near.tobytes(), far.tobytes()) if again else _reader(near, far)
        return (reader @ table.reshape(len(table), -1)).reshape(-1, *slopes.shape[1:])
    found = _reader(near, far) @ np.moveaxis(table, -1, 0).reshape(-1, slopes.shape[1])
    return np.moveaxis(found.reshape(*near.shape, slopes.shape[1]), 0, -1)


@lru_cache(4)
def _kept_reader(near: bytes, far: bytes) -> sparse.csr_array:
    """A search asks for the same windows again and again."""
    return _reader(np.frombuffer(near)[None], np.frombuffer(far)[None])


def _reader(near: Array, far: Array) -> sparse.csr_array:
    """Each window's weights on its set's table, in which integrals and slopes take turns."""
    size, shape = 2 * (_CELLS + 1), (*near.shape, 2, 4)
    weights, columns = np.empty(shape), np.empty(shape, dtype=np.int32)
    for side, (lag, sign) in enumerate([(near, -1), (far, 1)]):
        place = _CELLS * np.sqrt(np.sqrt(np.fmin(np.fmax(lag, 0), 1)))
        cell = np.minimum(place.astype(np.int32), _CELLS - 1)
        past = place - cell
        short, first = 1 - past, 2 * cell + size * np.arange(len(near), dtype=np.int32)[:, None]
        rise, bend = past * past * (1 + 2 * short) * (sign / 6), past * short * sign
        for at, weight in enumerate([sign / 6 - rise, bend * short, rise, -bend * past]):
            weights[..., side, at], columns[..., side, at] = weight, first + at
    starts = np.arange(0, 8 * near.size + 1, 8, dtype=np.int32)
    entries = weights.ravel(), columns.ravel(), starts
    return sparse.csr_array(entries, shape=(near.size, size * len(near)))
