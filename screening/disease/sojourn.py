"""Families of sojourn-time distributions, each set by its mean and at most one shape.

`shape` and `scale` mean what they do in ``scipy.stats`` (gamma, weibull_min, lognorm and fisk).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from screening.base import checks
from screening.base.errors import InputError
from screening.base.messages import Argument
from screening.base.types import Array
from screening.disease.tilted import tilted_integral
from screening.inference.maximum import Parameter

TINY = 1e-100  # keeps a rate from being zero, and changes no other


@dataclass(frozen=True)
class Family:
    """Functions of the distribution at scale 1, with arguments (time, shape).

    A family with a `shape` needs `shape_prior`, the range of its uniform prior. One without is
    passed a shape of 1.
    """

    name: str
    mean: Callable[[Array], Array]
    survivor: Callable[[Array, Array], Array]
    restricted_mean: Callable[[Array, Array], Array]
    shape: Parameter | None = None
    shape_prior: tuple[float, float] | None = None

    @property
    def exponential(self) -> bool:
        """Then it has no memory, and its integrals have a closed form."""
        return self.name == "exponential"


@dataclass(frozen=True)
class Sojourn:
    """Members of one family; `mean` and `shape` broadcast against the times asked for."""

    family: Family
    mean: Array
    shape: Array
    indolent: Array | float = 0  # the share of tumours whose sojourn never ends

    @property
    def scale(self) -> Array:
        return self.mean / self.family.mean(self.shape)

    def survivor(self, time: Array) -> Array:
        """The probability that the sojourn lasts longer than `time`."""
        with np.errstate(divide="ignore", over="ignore"):
            progressive = self.family.survivor(time / self.scale, self.shape)
        return progressive + self.indolent * (1 - progressive)

    def restricted_mean(self, time: Array) -> Array:
        """The integral of `survivor` from 0 to `time`."""
        scale = self.scale
        with np.errstate(divide="ignore", over="ignore"):
            progressive = scale * self.family.restricted_mean(time / scale, self.shape)
        return (
            progressive + self.indolent * (time - progressive)
            if np.any(self.indolent)
            else progressive
        )

    def held(self, lag: Array, length: Array, tilt: Array | float) -> Array:
        """The integral of exp(tilt × s) survivor(lag + s), for s from 0 to `length`.

        The parameters are columns, or have an entry for each lag too: shape (sets, lags).
        """
        if not np.any(tilt):
            if np.shape(self.mean)[-1] > 1:
                return self.restricted_mean(lag + length) - self.restricted_mean(lag)
            # Even spacing repeats most lags, and each distinct one costs a special function.
            distinct, index = np.unique(np.r_[lag, lag + length].round(12), return_inverse=True)
            means = self.restricted_mean(distinct)
            return means.take(index[len(lag) :], -1) - means.take(index[: len(lag)], -1)
        scale = self.scale
        if self.family.exponential:
            progressive = np.exp(-lag / scale) * exponential_integral(tilt - 1 / scale, length)
        else:
            with np.errstate(divide="ignore", over="ignore"):
                progressive = self._tilted(lag, lag + length, np.atleast_2d(tilt))
        if not np.any(self.indolent):
            return progressive
        return progressive + self.indolent * (exponential_integral(tilt, length) - progressive)

    def _tilted(self, near: Array, far: Array, tilt: Array) -> Array:
        survivor, scale = self.family.survivor, np.atleast_2d(self.scale)
        if scale.shape[1] > 1:
            return scale * tilted_integral(
                lambda x: survivor(x, self.shape), near / scale, far / scale, tilt * scale
            )
        # Most of the sets that give a derivative share their sojourn, which is the dearest part.
        members, which = np.unique((scale + 1j * self.shape)[:, 0], return_inverse=True)
        scales, shapes = members.real[:, None], members.imag[:, None]
        return tilted_integral(
            lambda time: survivor(time / scales, shapes)[which], near[None], far[None], tilt
        )


def exponential_integral(rate: Array | float, length: Array) -> Array:
    """The integral of exp(rate × s), for s from 0 to `length`."""
    rate = rate + TINY
    return np.expm1(rate * length) / rate


def _gamma_restricted_mean(x: Array, shape: Array) -> Array:
    # The recurrence between shapes a and a + 1 saves a second incomplete gamma function.
    step = np.exp(shape * np.log(x) - x - special.gammaln(shape))
    return x + (shape - x) * special.gammainc(shape, x) - step


def _weibull_mean(shape: Array) -> Array:
    return special.gamma(1 + 1 / shape)


def _lognormal_mean(shape: Array) -> Array:
    return np.exp(shape**2 / 2)


def _lognormal_restricted_mean(x: Array, shape: Array) -> Array:
    z = np.log(x) / shape
    return _lognormal_mean(shape) * special.ndtr(z - shape) + x * special.ndtr(-z)


def _loglogistic_mean(shape: Array) -> Array:
    return 1 / np.sinc(1 / shape)


def _loglogistic_restricted_mean(x: Array, shape: Array) -> Array:
    # Work from the nearer tail: the other probability would round to 1.
    a = np.where(x < 1, 1 / shape, 1 - 1 / shape)
    part = special.betainc(a, 1 - a, special.expit(-np.abs(shape * np.log(x))))
    return _loglogistic_mean(shape) * np.where(x < 1, part, 1 - part)


FAMILIES = {
    family.name: family
    for family in [
        Family(
            "gamma",
            mean=lambda shape: shape,
            survivor=lambda x, shape: special.gammaincc(shape, x),
            restricted_mean=_gamma_restricted_mean,
            shape=Parameter("shape", (0.02, 100), (0.8, 4)),
            shape_prior=(0, 10),
        ),
        Family(
            "exponential",
            mean=np.ones_like,
            survivor=lambda x, _: np.exp(-x),
            restricted_mean=lambda x, _: -np.expm1(-x),
        ),
        Family(
            "weibull",
            mean=_weibull_mean,
            survivor=lambda x, shape: np.exp(-(x**shape)),
            restricted_mean=lambda x, shape: (
                _weibull_mean(shape) * special.gammainc(1 / shape, x**shape)
            ),
            shape=Parameter("shape", (0.1, 20), (0.8, 2.5)),
            shape_prior=(0.3, 5),
        ),
        Family(
            "lognormal",
            mean=_lognormal_mean,
            survivor=lambda x, shape: special.ndtr(-np.log(x) / shape),
            restricted_mean=_lognormal_restricted_mean,
            shape=Parameter("shape", (0.05, 5), (0.4, 1.2)),
            shape_prior=(0.2, 2),
        ),
        Family(
            "loglogistic",
            mean=_loglogistic_mean,
            survivor=lambda x, shape: special.expit(-shape * np.log(x)),
            restricted_mean=_loglogistic_restricted_mean,
            shape=Parameter("shape", (1.01, 30), (1.8, 4), valid=(1, math.inf)),
            shape_prior=(1.2, 8),
        ),
    ]
}


def get_family(name: str) -> Family:
    checks.choice("sojourn", name, FAMILIES)
    return FAMILIES[name]


def checked_sojourn(name: str, mean_sojourn: ArrayLike, shape: ArrayLike | None) -> Sojourn:
    """Build a `Sojourn` from a user's arguments."""
    family = get_family(name)
    mean = checks.numbers("mean_sojourn", mean_sojourn, above=True)
    if family.shape is None:
        if shape is not None:
            raise InputError(f"The {name} sojourn has no shape. Leave {Argument('shape')} out.")
        return Sojourn(family, mean, np.ones(()))
    if shape is None:
        raise InputError(
            f"The {name} sojourn needs a {Argument('shape')}. Give one, or "
            f"{Argument('sojourn', 'exponential')}."
        )
    return Sojourn(family, mean, checks.numbers("shape", shape, family.shape.valid[0], above=True))
