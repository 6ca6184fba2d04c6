"""The forward algorithm where sojourns are exponential, so that the present tells the future.

A state then needs only the state before it. Histories that begin alike share those steps, as do
the several moments of one history. Each state is kept as odds against being healthy.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from screening.base.types import Array, Index
from screening.disease.onset import Hazard, entries
from screening.disease.stages import Stages
from screening.disease.states import Disease

_MIX = 0x5851F42D4C957F2D  # spreads a number over 64 bits, so that several keys make one
_SHARED = 0.9  # once so many of a layer's windows differ, it no longer pays to look for like ones


def alike(kind: Index, *ages: Array) -> tuple[Index, Index]:
    """A code for each combination of a kind and some ages, and one example of each code."""
    key = kind
    for one in ages:
        key = (key ^ (key >> 32)) * _MIX + one.view(np.int64)
    codes, distinct = pd.factorize(key)
    example = np.empty(len(distinct), dtype=np.intp)
    example[codes] = np.arange(len(codes))
    return codes, example


class Chain:
    """As `Windows`, but each window follows an earlier one, and may serve many histories.

    Those of one `kind` differ in nothing but their ages. The windows are stored in layers: all the
    first ones, then all the second, and so on.
    """

    def __init__(
        self, moments: Array, ages: Array, first: Index, count: Index, cuts: Array, kind: Index
    ) -> None:
        layers: list[tuple[Index, Index, Index, Array, Array]] = []
        self._moments, self._last = moments, np.empty(len(moments), dtype=np.intp)
        who, before, exam = np.arange(len(moments)), kind, np.full(len(moments), -1)
        start, following, edges = np.full(len(moments), cuts[0]), first, [0]
        later_cuts, stop, shared = np.r_[cuts, np.inf], first + count, True
        while who.size or not layers:
            screened, goal = following < stop, moments[who].astype(float)
            goal[screened] = ages[following[screened]]
            end = np.minimum(goal, later_cuts[np.searchsorted(cuts, start, side="right")])
            arrived, end = end == goal, end.clip(cuts[0])
            one = window = np.arange(len(who))
            if shared:
                window, one = alike(2 * before + (exam >= 0), end)
                shared = len(one) < _SHARED * len(window)
            layers.append((who[one], before[one], exam[one], start[one], end[one]))
            self._last[who] = window = window + edges[-1]
            edges.append(edges[-1] + len(one))
            more = np.flatnonzero(screened | ~arrived)
            exam, following = np.where(arrived, following, -1)[more], (following + arrived)[more]
            who, before, start, stop = who[more], window[more], end[more], stop[more]

        self.owner, self._before, self.exam, self.start, self.end = map(
            np.concatenate, zip(*layers, strict=True)
        )
        self._layers = [slice(*pair) for pair in pairwise(edges[1:])]
        self._examined = 1.0 * (self.exam >= 0)

    def state(
        self, disease: Disease, sensitivity: Array | float, ill: slice = slice(0)
    ) -> tuple[Array, Array, Array]:
        """As `Windows.state`."""
        onset, rate, share = disease.onset, 1 / disease.sojourn.mean, disease.sojourn.indolent
        assert isinstance(onset, Hazard)
        rates = np.stack([rate, 0 * rate]) if np.any(share) else rate[None]
        arising, kept = onset.steps(self.start, self.end, rates)
        kept *= self._missed(sensitivity)
        healthy = self._healthy(onset)
        progressive, *indolent = self._follow(arising, kept) * healthy
        if indolent:
            progressive *= 1 - share
        presenting = progressive[:, ill] * entries(rate, self._last[ill])
        return healthy, progressive + share * indolent[0] if indolent else progressive, presenting

    def by_stage(
        self, onset: Hazard, stages: Stages, sensitivity: Array, indolent: Array | float
    ) -> tuple[Array, Array, Array]:
        """As `state`: the healthy, the progressive lesions in each stage, and the indolent ones.

        A stage's parameters have shape (stages, sets).
        """
        (into, rate, out), healthy = stages.modes, self._healthy(onset)
        arising, kept = onset.steps(self.start, self.end, np.vstack([rate, 0 * rate[0]])[..., None])
        # Between screens each mode only decays. A screen mixes them.
        mixing = np.einsum("mjs,js,jns->mns", out, 1 - sensitivity, into)
        modes = self._follow(into[0, ..., None] * arising[:-1], kept[:-1], mixing)
        lesions = np.einsum("msw,mjs->jsw", modes, out).clip(0)
        still = self._follow(arising[-1], kept[-1] * self._missed(sensitivity[0, :, None]))
        return healthy, (1 - indolent) * healthy * lesions, indolent * healthy * still

    def _missed(self, sensitivity: Array | float) -> Array:
        return 1 - sensitivity * self._examined

    def _healthy(self, onset: Hazard) -> Array:
        return onset.of(self._last).healthy(self._moments)

    def _follow(self, odds: Array, kept: Array, mixing: Array | None = None) -> Array:
        """Add to the `odds` that arise in each window those that are `kept` from the one before."""
        for layer in self._layers:
            before = odds.take(self._before[layer], axis=-1)
            if mixing is not None:
                missed = np.einsum("msw,mns->nsw", before, mixing)
                before = np.where(self.exam[layer] >= 0, missed, before)
            before *= kept[..., layer]
            odds[..., layer] += before
        return odds.take(self._last, axis=-1)
