"""A coreset: a few hundred weighted people whose log-likelihood equals that of a great many.

Each person's log-likelihood is a smooth function of a few parameters, so everyone's lies close to
a space of low dimension. A sample of the people is first weighted so that it gives everyone's
totals, at the few sets of parameters that span its errors. Then far fewer people are found who give
the sample's totals. Searches, profiles and posteriors then cost the same for a million people as
for a thousand. Wherever a result rests, the coreset is checked against everyone, and mended if it
is off.
"""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple, TypeVar

import numpy as np
import scipy  # whose slower parts then load only if they are used

from screening.base.types import Array, Index, Mask
from screening.inference.batches import batched
from screening.inference.maximum import DROP, LogLikelihood, Space, Values, maximize, spread_at
from screening.inference.mixture import systematic
from screening.inference.sums import TermsOf, possible, summed, weighted

Result = TypeVar("Result")
TOLERANCE = 0.005  # of the log-likelihood, near its maximum
_FEW = 150  # people, who need no coreset
# People from whom it is chosen: for each pair of parameters; at most; and at least, in a stratum.
_EACH, _CANDIDATES, _FEWEST = 110, 2400, 30
_POINTS = 50  # sets of parameters at which it is tried, for each parameter
_ATTEMPTS = 4
_CLOSE = TOLERANCE / 3  # what a coreset aims at, since it errs more between the points tried
_KNOWN = 100  # how much a point is preferred, if everyone's total is already known there
_PILOT = 25  # one person in so many is enough to find the peaks
_NEAR, _FAR = 60, 300  # falls in log-likelihood: within which a result might rest, or a search go


class Likelihood:
    """A log-likelihood that is cheap enough to use as it is."""

    error = 0.0  # the largest by which a result's log-likelihood was found to be off

    def __init__(self, exact: LogLikelihood) -> None:
        self.exact = exact

    def settled(
        self, work: Callable[[LogLikelihood], Result], rests_on: Callable[[Result], Values]
    ) -> Result:
        """Do `work` with a log-likelihood that is right at the values that its result rests on."""
        return work(self.exact)

    def at(self, values: Values) -> float:
        """Everyone's log-likelihood, at one set of values."""
        return float(self.exact(values)[0])


def likelihood_of(
    terms_of: TermsOf, people: Array, strata: Index, ill: Mask, space: Space
) -> Likelihood:
    """Each of `people` counts those who share a history. Like histories share one of `strata`."""
    if len(people) <= _FEW:
        return Likelihood(summed(terms_of, np.arange(len(people)), people))
    return Coreset(terms_of, people, strata, ill, space)


class _Sample(NamedTuple):
    chosen: Index
    shares: Array  # how many each stands for
    leverage: Array  # each one's part in the stratum's error
    drawn: list[slice]  # the strata of which it holds only some


class Coreset(Likelihood):
    def __init__(
        self, terms_of: TermsOf, people: Array, strata: Index, ill: Mask, space: Space
    ) -> None:
        def sums(chosen: Index, weights: Array) -> list[LogLikelihood]:
            """The well are added up apart. They are most of the work, and need far fewer sets."""
            groups = (ill[chosen] == kind for kind in np.unique(ill[chosen]))
            return [summed(terms_of, chosen[own], weights[own]) for own in groups]

        self._terms_of, self._space, starts = terms_of, space, space.starts
        self._sums = sums(np.arange(len(people)), people)
        self.exact = lambda values: self._by_group(values).sum(axis=-1)
        self._checked: dict[tuple[float, ...], float] = {}
        self._floor = TOLERANCE  # of the error that the sample's weights aim at
        self._rng = np.random.default_rng(0)
        self._sample = sample = _sample(
            people, strata, ill, min(_EACH * len(starts) ** 2, _CANDIDATES)
        )
        self._group = np.unique(ill[sample.chosen], return_inverse=True)[1]
        self._terms, self._shares = terms_of(sample.chosen), sample.shares
        # At each point: each group's total, if it is known, and the term of each in the sample.
        self._points, self._totals = np.empty((len(starts), 0)), np.empty((0, len(self._sums)))
        self._table = np.empty((0, len(sample.chosen)))

        # Roughly, wherever the peaks might be; then closely, around them.
        self._add(self._cloud(starts, 0.6 * np.eye(len(starts))))
        if (size := len(people) // _PILOT) > _CANDIDATES:
            self._reweight(sums(*_sample(people, strata, ill, size)[:2]), 100 * TOLERANCE)
            self._totals[:] = np.nan  # they were only the pilot's
        self._choose(100 * TOLERANCE)
        best = maximize(self._current, space, starts)
        peaks = best.peaks[:, best.heights > best.log_likelihood - 3 * DROP][:, :3]
        self._add_near(np.hstack([self._cloud(x[:, None], 2 * self._spread(x)) for x in peaks.T]))
        self._reweight(self._sums, self._floor)
        self._choose(_CLOSE)

    def settled(
        self, work: Callable[[LogLikelihood], Result], rests_on: Callable[[Result], Values]
    ) -> Result:
        for attempt in count(1):
            result = work(self._current)
            values = rests_on(result)
            x, last = self._coordinates(values), attempt == _ATTEMPTS or self.error > TOLERANCE
            # Everyone is added up only once the sample, which is far quicker, agrees.
            totals = np.full((x.shape[1], len(self._sums)), np.nan)
            errors = self._errors(values, self._terms_at(values) @ self._shares)
            if errors.max() < TOLERANCE or last:
                totals = self._by_group(values)
                errors = self._errors(values, totals.sum(axis=1))
                if errors.max() < TOLERANCE or last:
                    break
                self._floor /= 10
            off = x[:, errors > errors.max() / 10]
            self._add(x, totals)
            self._add_near(self._cloud(off, self._spread(off[:, 0]) / 2))
            self._reweight(self._sums, self._floor)
            self._choose(_CLOSE / 3**attempt)
        self.error = max(self.error, float(errors.max()))
        self._checked = dict(zip(map(tuple, x.T), totals.sum(axis=1), strict=True))
        return result

    def _errors(self, values: Values, right: Array) -> Array:
        fallen = (self._table @ self._shares).max() - right
        return np.abs(self._current(values) - right) / np.maximum(fallen / (2 * DROP), 1)

    def at(self, values: Values) -> float:
        known = self._checked.get(tuple(self._coordinates(values)[:, 0]))
        return super().at(values) if known is None else float(known)

    def _by_group(self, values: Values) -> Array:
        return np.stack([one(values) for one in self._sums], axis=-1)

    def _coordinates(self, values: Values) -> Array:
        with np.errstate(divide="ignore"):
            return self._inside(self._space.coordinates(values))

    def _inside(self, x: Array) -> Array:
        return x.clip(self._space.low[:, None], self._space.high[:, None])

    def _cloud(self, centres: Array, spread: Array) -> Array:
        steps = spread @ self._rng.standard_normal((len(spread), _POINTS * len(spread)))
        return self._inside(centres[:, np.arange(steps.shape[1]) % centres.shape[1]] + steps)

    def _spread(self, x: Array) -> Array:
        return spread_at(self._current, self._space, x)

    def _terms_at(self, values: Values) -> Array:
        return possible(batched(self._terms, values, self._terms.width))

    def _add(self, x: Array, totals: Array | float = np.nan) -> None:
        new = self._terms_at(self._space.values(x))
        self._points, self._table = (
            np.hstack([self._points, x]),
            np.vstack([self._table, new]),
        )
        self._totals = np.vstack(
            [self._totals, np.broadcast_to(totals, (len(new), len(self._sums)))]
        )

    def _add_near(self, x: Array) -> None:
        """And drop the points where no result could rest."""
        self._add(x)
        kept = self._fallen() < _FAR
        self._points, self._table = self._points[:, kept], self._table[kept]
        self._totals = self._totals[kept]

    def _fallen(self) -> Array:
        heights = self._table @ self._shares
        return heights.max() - heights

    def _allowed(self, floor: float) -> Array:
        """The error at each point. Far down the slopes, a far larger one does no harm."""
        fallen = self._fallen()
        return floor + np.minimum(floor * (fallen / 10) ** 2, 0.02 * fallen)

    def _reweight(self, sums: list[LogLikelihood], floor: float) -> None:
        """Change the sample's shares as little as will make it give these totals."""
        sample, allowed = self._sample, self._allowed(floor)
        self._shares = sample.shares.copy()
        for group, (total, known) in enumerate(zip(sums, self._totals.T, strict=True)):
            if not (drawn := [one for one in sample.drawn if self._group[one.start] == group]):
                continue
            own, table, shares = np.r_[*drawn], self._table, sample.shares
            means = (np.average(table[:, k], 1, shares[k], keepdims=True) for k in drawn)
            apart = np.hstack([table[:, k] - mean for k, mean in zip(drawn, means, strict=True)])
            scaled = apart * sample.leverage[own] / allowed[:, None]
            anchors = _spanning(scaled * np.where(np.isnan(known), 1, _KNOWN)[:, None])
            if (unknown := anchors[np.isnan(known[anchors])]).size:
                known[unknown] = total(self._space.values(self._points[:, unknown]))
            short = known[anchors] - table[anchors] @ (shares * (self._group == group))
            change = np.linalg.lstsq(scaled[anchors], short / allowed[anchors])[0]
            self._shares[own] += change * sample.leverage[own]
            for k in drawn:  # each stratum keeps its size, whatever the rounding
                self._shares[k] -= shares[k] * (self._shares[k].sum() / shares[k].sum() - 1)

    def _choose(self, floor: float) -> None:
        """Few people, and weights with which they give the sample's totals."""
        allowed = self._allowed(floor)
        scaled = self._table * self._sample.leverage / allowed[:, None]
        anchors = _spanning(scaled)
        axes, triangle = np.linalg.qr(scaled[anchors].T)
        wanted = self._table[anchors] @ self._shares / allowed[anchors]
        weights = _weights(axes.T, triangle, wanted)
        self._current = people = self._of(weights)

        # Some people are unlike any mixture of the sample. What they leave over, near the top,
        # is made up with weights of either sign, which are kept from running away far from it.
        short = (wanted - scaled[anchors] @ weights) * (self._fallen()[anchors] < _NEAR)
        if np.abs(short).max() > 0.1:
            best = _spanning(axes, 1e-4)
            signed = np.zeros(len(weights))
            signed[best] = np.linalg.solve(scaled[np.ix_(anchors, best)], short)
            mend, most = self._of(signed), 1 + 3 * np.abs(short * allowed[anchors]).max()
            self._current = lambda values: people(values) + mend(values).clip(-most, most)

    def _of(self, weights: Array) -> LogLikelihood:
        sample, kept = self._sample, weights != 0
        return weighted(self._terms_of(sample.chosen[kept]), (weights * sample.leverage)[kept])


def _spanning(rows: Array, within: float = 1) -> Index:
    """Some of the rows, from whose span no other is further than `within`.

    Pivoting on their products is far quicker than on the rows, but sees only half the digits.
    """
    products = rows @ rows.T
    if not (largest := products.diagonal().max()) > within**2:
        return np.empty(0, dtype=np.intp)
    seen = max(within**2, 1e-14 * largest)
    _, order, rank, _ = scipy.linalg.lapack.dpstrf(products, tol=seen)
    chosen = order[:rank].astype(np.intp) - 1
    if seen == within**2:
        return chosen
    axes = np.linalg.qr(rows[chosen].T)[0]
    return np.r_[chosen, _spanning(rows - rows @ axes @ axes.T, within)]


def _weights(axes: Array, triangle: Array, wanted: Array) -> Array:
    """Few weights, none negative, so that the coreset is the likelihood of some people."""
    sizes = np.abs(np.diag(triangle))
    # If no weights are exact, the error should fall on the least of the axes.
    priority = np.sqrt(sizes / sizes[0])
    along = scipy.linalg.solve_triangular(triangle, wanted, trans="T")
    return scipy.optimize.nnls(axes * priority[:, None], along * priority, maxiter=10**5)[0]


def _sample(people: Array, strata: Index, ill: Mask, wanted: int) -> _Sample:
    """Of each stratum. The ill differ the more, so they may have two thirds of it."""
    order = np.argsort(strata, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(strata[order])) + 1)
    sizes, kinds = np.array([(len(group), ill[group[0]]) for group in groups]).T
    each = [_even_share(sizes[kinds == kind], (1 + kind) * wanted // 3) for kind in (0, 1)]
    found, drawn, start = [], [], 0
    for group, size in zip(groups, np.take(each, kinds), strict=True):
        total = people[group].sum()
        if len(group) > size:
            picked, repeats = np.unique(systematic(people[group], size), return_counts=True)
            group, shares = group[picked], total * repeats / size
            drawn.append(slice(start, start + len(group)))
        else:
            shares = people[group]
        found.append((group, shares, np.sqrt(total * shares)))
        start += len(group)
    chosen, shares, leverage = map(np.concatenate, zip(*found, strict=True))
    return _Sample(chosen, shares, leverage, drawn)


def _even_share(sizes: Index, wanted: int) -> int:
    """What the small strata cannot use goes to the others."""
    sizes = np.sort(sizes)
    left = wanted - np.cumsum(sizes) + sizes
    return int((left // np.arange(len(sizes), 0, -1)).max(initial=_FEWEST))
