"""Adaptive importance sampling, on quasi-random points, for posteriors of a few parameters.

The proposal starts from a broad guess and from the posterior's peaks. It is then refitted in
stages to a flattened copy of the posterior, so that it follows the posterior however sharp that
is and still covers remote tails. Points are added until their measured error is small. There is
no chain to tune or burn in.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import astuple
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from scipy import special

from screening.base.errors import InputError
from screening.base.types import Array, Index
from screening.inference.mixture import EXTRA_UNIFORMS, Mixture, fit_mixture
from screening.inference.optimize import derivatives, minimize
from screening.inference.posterior import Posterior, summarize_sorted

if TYPE_CHECKING:
    from scipy.stats import qmc

# Maps unbounded coordinates (dimensions, n) to their log posterior density and named quantities.
Target: TypeAlias = Callable[[Array], tuple[Array, dict[str, Array]]]

TOLERANCE = 0.02  # of a posterior SD, for the largest of many cautious standard errors
_POWER = 0.6  # the proposal is fitted to the posterior raised to this power
_STAGE, _PILOT, _SIZES = 2**10, 2**13, (2**16, 2**18, 2**20)
_BLOCKS = 8
_CHUNK = 2**12  # points evaluated at once: small enough to stay in the processor's cache


def sample_posterior(
    target: Target,
    starts: Array,
    rng: np.random.Generator,
    *,
    rough: bool = False,
    most: int = _SIZES[-1],
) -> Posterior:
    """Sample `target`, whose prior should lie within a few units of the origin.

    Peaks are sought from the columns of `starts`. A `rough` sample stops after the pilot run,
    and its error is not measured. No run has more than `most` points.
    """
    dimensions = len(starts)
    broad = Mixture(np.ones(1), np.zeros((1, dimensions)), 4 * np.eye(dimensions)[None])
    peaks = _peaks(target, starts) or broad
    proposal = _adapt(target, broad, peaks, rng)
    error = np.nan
    for size in (_PILOT, *_SIZES):
        # A few points stay with the first guesses, to catch anything that the fitting lost.
        proposal = proposal.blend(peaks.blend(broad, 0.4), 0.05)
        sobol = _sobol(dimensions, rng)
        points = np.hstack([_draw(proposal, sobol, _CHUNK) for _ in range(size // _CHUNK)])
        log_density, quantities, log_proposal = _evaluate(target, proposal, points)
        weights = special.softmax(log_density - log_proposal)
        kept = weights > 1e-14
        draws = {name: values[kept] for name, values in quantities.items()}
        if size > _PILOT:
            block = (np.arange(size) * _BLOCKS // size)[kept]
            error = max(_error(values, weights[kept], block) for values in draws.values())
        if rough or error < TOLERANCE or size >= most:
            break
        # An SD can rest on a remote corner of tiny probability, so aim some points there.
        aim = 4 * special.softmax(_POWER * log_density - log_proposal)
        aim[kept] += np.mean([_variance_shares(v, weights[kept]) for v in draws.values()], axis=0)
        proposal = fit_mixture(points, aim, 24)
    return Posterior(draws, weights[kept], error)


def _peaks(target: Target, starts: Array) -> Mixture | None:
    """Laplace's approximation at each peak. Random points would miss a sharp, separate one."""

    def depth(z: Array, _: Index) -> Array:
        return -_log_density(target, z.reshape(len(z), z[0].size))[0].reshape(z.shape[1:])

    def hessians_at(z: Array) -> tuple[Array, Array]:
        hessians = derivatives(depth, z, np.arange(0), -limit[:, None], limit[:, None], 2e-3)[2]
        usable = np.isfinite(hessians).all(axis=(1, 2))
        return z[:, usable], hessians[usable]

    limit = np.full(len(starts), 25.0)
    found, hessians = hessians_at(minimize(depth, starts, -limit, limit, tolerance=1e-2).x)
    # Finite differences magnify rounding error, and that would send the later stages down another
    # path on another processor. So each peak and its curvature are snapped to a coarse grid.
    sharpest = np.maximum(np.linalg.eigvalsh(hessians)[:, -1], 1)
    spacing = 2 ** np.floor(np.log2(0.5 / np.sqrt(sharpest)))
    centres, hessians = hessians_at(np.unique(np.round(found / spacing) * spacing, axis=1))
    if not centres.size:
        return None
    curvature, axes = np.linalg.eigh(np.round(16 * hessians) / 16)
    variances = 1 / np.maximum(_POWER * curvature, 0.25)
    log_mass = np.log(variances).sum(axis=1) / 2 + _POWER * _log_density(target, centres)[0]
    # Every peak that could matter gets a like share; the stages then weigh them properly.
    shares = np.minimum(np.exp(log_mass - log_mass.max()), 1e-2) + 1e-12
    return Mixture(shares / shares.sum(), centres.T, axes * variances[:, None] @ axes.mT)


def _adapt(target: Target, broad: Mixture, peaks: Mixture, rng: np.random.Generator) -> Mixture:
    """Move towards the flattened posterior, reusing the points of every stage."""
    dimensions = broad.centres.shape[1]
    sobol = _sobol(dimensions, rng)
    proposals = [peaks.blend(broad, 0.5)]
    points = np.empty((dimensions, 0))
    log_density = coverage = log_broad = np.empty(0)
    for _ in range(40):
        new = _draw(proposals[-1], sobol, _STAGE)
        coverage = np.r_[
            coverage + proposals[-1].density(points),
            sum(proposal.density(new) for proposal in proposals),
        ]
        points = np.hstack([points, new])
        new_density, _, new_broad = _evaluate(target, broad, new)
        log_density, log_broad = np.r_[log_density, new_density], np.r_[log_broad, new_broad]
        if not np.isfinite(log_density).any():
            raise InputError("The prior gives these data no probability. Check its ranges.")

        # Flatten further while too few points carry the weight.
        power = _POWER
        while True:
            tempered = power * log_density + (1 - power) * log_broad
            weights = special.softmax(tempered - np.log(coverage))
            effective = 1 / (weights**2).sum()
            if effective > 60 or power < 1e-12:
                break
            power /= 1.5
        proposals.append(fit_mixture(points, weights, int(np.clip(effective / 50, 2, 12))))
        if power == _POWER and effective > 1200:
            break
    return proposals[-1]


def _sobol(dimensions: int, rng: np.random.Generator) -> qmc.Sobol:
    from scipy.stats import qmc  # slow to load, and maximum likelihood never needs it

    return qmc.Sobol(dimensions + EXTRA_UNIFORMS, rng=rng)


def _draw(proposal: Mixture, sobol: qmc.Sobol, size: int) -> Array:
    return proposal.draw(sobol.random(size).T + 2.0**-31)  # off the grid, so that none is zero


def _log_density(target: Target, points: Array) -> tuple[Array, dict[str, Array]]:
    with np.errstate(all="ignore"):  # far-flung points overflow, and get no weight
        log_density, quantities = target(points)
    return np.where(np.isfinite(log_density), log_density, -np.inf), quantities


def _evaluate(
    target: Target, proposal: Mixture, points: Array
) -> tuple[Array, dict[str, Array], Array]:
    """The log posterior, the quantities and the log proposal density at `points`."""
    log_proposal = np.log(np.concatenate([proposal.density(one) for one in _chunks(points)]))
    # One far-flung point can make all those beside it slow, so like ones go together.
    order = np.argsort(log_proposal)
    found = (_log_density(target, chunk) for chunk in _chunks(points[:, order]))
    (densities, quantities), back = zip(*found, strict=True), np.argsort(order)
    return (
        np.concatenate(densities)[back],
        {name: np.concatenate([part[name] for part in quantities])[back] for name in quantities[0]},
        log_proposal,
    )


def _chunks(points: Array) -> list[Array]:
    return np.array_split(points, -(-points.shape[1] // _CHUNK), axis=1)


def _variance_shares(values: Array, weights: Array) -> Array:
    parts = weights * (values - weights @ values) ** 2
    return parts / parts.sum()


def _error(values: Array, weights: Array, block: Array) -> float:
    """The largest standard error of a summary, in SDs, from how it varies between blocks."""
    order = np.argsort(values)
    sorted_block = block[order]
    parts = [order[sorted_block == i] for i in range(_BLOCKS)]
    if min(map(len, parts)) < 2:
        return np.inf
    summaries = np.array([astuple(summarize_sorted(values[part], weights[part])) for part in parts])
    errors = summaries.std(axis=0, ddof=1) / np.sqrt(_BLOCKS)
    return float(errors.max() / np.sqrt(weights @ (values - weights @ values) ** 2))
