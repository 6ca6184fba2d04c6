"""The likelihood of independent counts, whose form lets a search do with first differences."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from screening._types import Array, Index, Mask
from screening.inference.maximum import LogLikelihood, Space, Values
from screening.inference.optimize import Slopes

_STEP = 1e-6


@dataclass(frozen=True)
class Counts:
    """Binomial among `sizes` people where `binomial`, and otherwise Poisson over person-years."""

    rates: Callable[[Values], Array]  # the values' own shape, and then an axis for the counts
    cases: Array
    sizes: Array
    binomial: Mask

    def __call__(self, values: Values) -> Array:
        rate = self.rates(values)
        with np.errstate(all="ignore"):  # a search tries values that are impossible
            spared = special.xlog1py(self.sizes - self.cases, -rate)
            rest = np.where(self.binomial, spared, -self.sizes * rate)
            total = (special.xlogy(self.cases, rate) + rest).sum(axis=-1)
        return np.nan_to_num(total, nan=-np.inf, neginf=-np.inf)

    def slopes(self, space: Space) -> Slopes:
        """Of minus the log-likelihood, for Fisher's scoring."""

        def slopes(x: Array, _: Index) -> tuple[Array, Array]:
            nearby = x[:, None] - _STEP * np.eye(len(x), len(x) + 1, 1)[..., None]
            rates = self.rates(space.values(nearby)).clip(1e-300)
            with np.errstate(all="ignore"):
                rise = np.log(rates[0] / rates[1:]) / _STEP
                spared, expected = 1 - self.binomial * rates[0], self.sizes * rates[0]
                gradient = np.einsum("pc,ipc->ip", (expected - self.cases) / spared, rise)
                # Where a count is far above its mean, the curvature is nearer that of the count.
                weights = np.maximum(expected, self.cases) / spared
                return gradient, np.einsum("ipc,jpc->pij", rise * weights, rise)

        return slopes


def through(log_likelihood: LogLikelihood, change: Callable[[Values], Values]) -> LogLikelihood:
    """The same likelihood, of parameters that `change` turns into its own."""
    if isinstance(log_likelihood, Counts):
        rates = log_likelihood.rates
        return replace(log_likelihood, rates=lambda values: rates(change(values)))
    return lambda values: log_likelihood(change(values))
