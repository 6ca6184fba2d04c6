"""Adding up the log-likelihoods of any number of people."""

from collections.abc import Callable
from functools import lru_cache
from typing import Protocol, TypeAlias

import numpy as np

from screening.base.types import Array, Index
from screening.inference.batches import FEW_PARTS, batched, in_parallel
from screening.inference.maximum import LogLikelihood, Values

# The width of a block of people; the sets taken at once, for threads to gain; and the blocks kept.
_BLOCK, _BLOCK_SETS, _BLOCKS_KEPT = 2**15, 8, 32
_IMPOSSIBLE = -50.0  # stands for the logarithm of a chance too small to compute


class Terms(Protocol):
    """Some people's log-likelihoods, with shape (sets, people), from columns of parameters."""

    width: int  # of the arrays that it works on

    def __call__(self, values: Values) -> Array: ...


TermsOf: TypeAlias = Callable[[Index], Terms]


def summed(terms_of: TermsOf, chosen: Index, weights: Array) -> LogLikelihood:
    """A block of people at a time."""
    if len(chosen) <= _BLOCK // 16:
        return weighted(terms_of(chosen), weights)
    sample = chosen[:: len(chosen) // 200]
    size = max(_BLOCK * len(sample) // terms_of(sample).width, 1)
    starts = range(0, len(chosen), size)

    @lru_cache(_BLOCKS_KEPT)
    def block(start: int) -> LogLikelihood:
        part = slice(start, start + size)
        return weighted(terms_of(chosen[part]), weights[part], len(starts) < FEW_PARTS, _BLOCK_SETS)

    what = "Histories" * (len(starts) > _BLOCKS_KEPT)
    return lambda values: np.sum(in_parallel(lambda at: block(at)(values), starts, what), axis=0)


def weighted(terms: Terms, weights: Array, parallel: bool = True, least: int = 1) -> LogLikelihood:
    def total(values: Values) -> Array:
        return (possible(terms(values)) * weights).sum(axis=1)

    return lambda values: batched(total, values, terms.width, parallel=parallel, least=least)


def possible(terms: Array) -> Array:
    return np.where((terms > _IMPOSSIBLE) & (terms < np.inf), terms, _IMPOSSIBLE)
