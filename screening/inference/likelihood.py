"""Maximum likelihood: several starts, profile intervals, and warnings when the data fall short."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np
from scipy.optimize.elementwise import find_root

from screening._types import Array, Index, Mask
from screening.errors import InputError
from screening.inference.optimize import Minima, derivatives, minimize
from screening.inference.result import Estimate, Z

Values: TypeAlias = Mapping[str, Array]
LogLikelihood: TypeAlias = Callable[[Values], Array]

DROP = Z**2 / 2  # of the log-likelihood, at the ends of a profile interval
_TIE = 1e-6  # log-likelihoods closer than this are equal


@dataclass(frozen=True)
class Parameter:
    """A parameter above `origin`. `valid` is its true range, and `search` the part explored."""

    name: str
    search: tuple[float, float]
    starts: tuple[float, ...]
    valid: tuple[float, float] = (0, math.inf)
    origin: float = 0

    def side(self, value: Array | float) -> Array:
        """-1 at the lower search limit, 1 at the upper, 0 in between."""
        low, high = self.search
        return 1.0 * (np.asarray(value) >= high * (1 - 1e-9)) - (value <= low * (1 + 1e-9))

    def released(self, value: Array | float) -> Array:
        """Replace a value that stopped at a search limit by the end of the true range."""
        side = self.side(value)
        return np.where(side < 0, self.valid[0], np.where(side > 0, self.valid[1], value))


class Space:
    """Parameters as coordinates. These are logarithms, in which most ridges run straight."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.parameters = tuple(parameters)
        self.origins = np.array([[parameter.origin] for parameter in parameters])
        self.low, self.high = np.log(np.array([p.search for p in parameters]) - self.origins).T
        starts = np.array(list(product(*(parameter.starts for parameter in parameters))))
        self.starts = np.log(starts.T - self.origins)

    def values(self, x: Array) -> dict[str, Array]:
        return {p.name: p.origin + np.exp(row) for p, row in zip(self.parameters, x, strict=True)}

    def coordinates(self, values: Mapping[str, float]) -> Array:
        return np.log([[values[p.name] - p.origin] for p in self.parameters])


@dataclass(frozen=True)
class Maximum:
    """The best point found, and every distinct local maximum, the best first."""

    values: dict[str, float]
    log_likelihood: float
    converged: bool
    peaks: Array  # coordinates, (parameters, peaks)
    heights: Array


def maximize(log_likelihood: LogLikelihood, space: Space, starts: Array | None = None) -> Maximum:
    """Climb from every combination of the parameters' starting values, and keep the best."""
    found = _climb(log_likelihood, space, space.starts if starts is None else starts)
    order = np.argsort(found.value, kind="stable")
    best = order[0]
    if not np.isfinite(found.value[best]):
        raise InputError("The model gives these counts no probability. Check their units.")
    peaks = [best]
    for other in order[np.isfinite(found.value[order])]:
        # On a ridge, many points have one height; of those, keep only the ones far apart.
        distance = np.abs(found.x[:, peaks] - found.x[:, [other]]).max(axis=0)
        if ((found.value[other] > found.value[peaks] + 1e-3) | (distance > 0.3)).all():
            peaks.append(other)
    values = {name: float(value) for name, value in space.values(found.x[:, best]).items()}
    heights = -found.value[peaks]
    return Maximum(
        values, float(heights[0]), bool(found.converged[best]), found.x[:, peaks], heights
    )


@dataclass(frozen=True)
class LikelihoodFit:
    estimates: dict[str, Estimate]
    log_likelihood: float
    warnings: list[str]
    covariance: Array  # of the coordinates; NaN for a parameter with no standard error


def fit_likelihood(
    log_likelihood: LogLikelihood, space: Space, starts: Array | None = None
) -> LikelihoodFit:
    """Maximise, with standard errors from the observed information and profile intervals."""
    best = maximize(log_likelihood, space, starts)
    profile = _Profile(log_likelihood, space, best)
    if profile.highest > best.log_likelihood + _TIE:  # the profile found a higher peak
        best = maximize(log_likelihood, space, np.hstack([profile.summit, best.peaks]))
        profile = _Profile(log_likelihood, space, best)

    limits, level = profile.limits(), profile.level_with_limits()
    held = np.array([p.side(best.values[p.name]) != 0 for p in space.parameters])
    covariance = _covariance(log_likelihood, space, best.peaks[:, :1], ~(held | level))
    errors = np.sqrt(np.diag(covariance))
    warnings = maximum_warnings(space, best)
    if (held | level).any() and np.isfinite(errors).any():
        warnings.append(
            "The other standard errors treat any parameter without one as known, and are too "
            "small. Use the profile intervals."
        )
    estimates = {}
    for i, parameter in enumerate(space.parameters):
        name = parameter.name
        low, high = (float(parameter.released(limit)) for limit in limits[i])
        value = best.values[name]
        estimates[name] = Estimate(value, (value - parameter.origin) * float(errors[i]), low, high)
        if not held[i]:
            warnings += _flat_warnings(parameter, limits[i], bool(level[i]))
    if not (held | level).all() and np.isnan(errors).all():
        warnings.append("The likelihood is flat at its maximum, so there are no standard errors.")
    return LikelihoodFit(estimates, best.log_likelihood, warnings, covariance)


def maximum_warnings(space: Space, best: Maximum) -> list[str]:
    """Say which estimates lie on a boundary, and whether the search finished."""
    warnings = []
    for parameter in space.parameters:
        if side := parameter.side(best.values[parameter.name]):
            limit = parameter.search[int(side > 0)]
            warnings.append(
                f"{parameter.name} is on the boundary of its range, at {limit:g}, so it has no "
                "standard error."
                if limit in parameter.valid
                else f"{parameter.name} ran to the boundary of the search, {limit:g}: these data "
                "do not determine it. Do not quote that value; try a simpler model."
            )
    if np.count_nonzero(best.heights > best.log_likelihood - 0.5) > 1:
        warnings.append(
            "Quite different estimates fit these data about equally well: there are several "
            "peaks or a flat ridge. Rely on the intervals, not on the best fit."
        )
    if not best.converged:
        warnings.append(
            "The search for the best fit did not settle, which points to a flat ridge. "
            "Treat the estimates as approximate."
        )
    return warnings


def _flat_warnings(parameter: Parameter, limits: Array, level: bool) -> list[str]:
    if level:
        return [
            f"{parameter.name} is not identifiable: the likelihood is flat out to the end of its "
            "range, so the value shown is one of many that fit equally well."
        ]
    return [
        f"The likelihood is too flat to set {end} limit on {parameter.name}."
        for end, limit, edge in zip(("a lower", "an upper"), limits, parameter.search, strict=True)
        if parameter.side(limit) and edge not in parameter.valid
    ]


def _climb(
    log_likelihood: LogLikelihood, space: Space, starts: Array, fixed: Mask | None = None
) -> Minima:
    return minimize(
        lambda x, _: -log_likelihood(space.values(x)), starts, space.low, space.high, fixed
    )


def _covariance(log_likelihood: LogLikelihood, space: Space, x: Array, free: Mask) -> Array:
    """The covariance of the coordinates; NaN where the information is singular."""
    _, hessians = derivatives(
        lambda x, _: -log_likelihood(space.values(x)),
        x,
        np.arange(1),
        space.low[:, None],
        space.high[:, None],
    )
    information = hessians[0][np.ix_(free, free)]
    covariance = np.full((len(x), len(x)), np.nan)
    if free.any() and np.isfinite(information).all():
        curvature = np.linalg.eigvalsh(information)
        if curvature[0] > 1e-7 * max(curvature[-1], 1):
            covariance[np.ix_(free, free)] = np.linalg.inv(information)
    return covariance


class _Profile:
    """Walks from each plausible peak to each search limit, refitting the other parameters."""

    def __init__(self, log_likelihood: LogLikelihood, space: Space, best: Maximum) -> None:
        self._log_likelihood, self._space, self._best = log_likelihood, space, best
        size, peaks = len(best.peaks), int((best.heights > best.log_likelihood - DROP).sum())
        # One walk for each parameter, side and peak.
        self._shape = (size, 2, peaks)
        self._axis, side, peak = np.indices(self._shape).reshape(3, -1)
        x = best.peaks[:, peak]
        origin = x[self._axis, np.arange(peak.size)]
        edge = np.where(side, space.high[self._axis], space.low[self._axis])

        self.highest, self.summit = best.log_likelihood, best.peaks[:, :1]
        self._inside = x.copy()  # the farthest point within the interval
        self._outside = np.full(peak.size, np.nan)  # the first position beyond it
        self._at_edge = np.full(peak.size, -np.inf)
        walks = np.arange(peak.size)
        for fraction in np.r_[np.geomspace(1e-4, 0.1, 7), np.linspace(0.2, 1, 9)]:
            position = origin[walks] + fraction * (edge - origin)[walks]
            found = self._refit(x[:, walks], walks, position)
            x[:, walks], height = found.x, -found.value
            if height.max() > self.highest:
                self.highest, self.summit = height.max(), found.x[:, [height.argmax()]]
            inside = height >= best.log_likelihood - DROP
            self._inside[:, walks[inside]] = found.x[:, inside]
            self._outside[walks] = np.where(
                inside,
                np.nan,
                np.where(np.isnan(self._outside[walks]), position, self._outside[walks]),
            )
            if fraction == 1:
                self._at_edge[walks] = height
            # Keep going through a shallow valley, in case the profile rises again.
            walks = walks[height > best.log_likelihood - 5 * DROP]
            if not walks.size:
                break

    def _refit(self, starts: Array, walks: Index, position: Array) -> Minima:
        fixed = np.arange(len(starts))[:, None] == self._axis[walks]
        return _climb(self._log_likelihood, self._space, np.where(fixed, position, starts), fixed)

    def limits(self) -> Array:
        """Each parameter's interval; it ends at a search limit if the profile never drops."""

        def excess(position: Array, walks: Index) -> Array:
            height = -self._refit(self._inside[:, walks], walks, position).value
            return np.sqrt((self._best.log_likelihood - height).clip(0, 1e6)) - math.sqrt(DROP)

        ends = self._inside[self._axis, np.arange(self._axis.size)]
        walks = np.flatnonzero(np.isfinite(self._outside))
        if walks.size:
            bracket = np.sort([ends[walks], self._outside[walks]], axis=0)
            root = find_root(
                excess, tuple(bracket), args=(walks,), tolerances={"xatol": 1e-7, "fatol": 1e-6}
            )
            ends[walks] = np.where(root.success, root.x, self._outside[walks])
        ends = self._space.origins[..., None] + np.exp(ends).reshape(self._shape)
        return np.column_stack([ends[:, 0].min(axis=1), ends[:, 1].max(axis=1)])

    def level_with_limits(self) -> Mask:
        """Which parameters fit as well at a search limit as at the maximum."""
        at_edge = self._at_edge.reshape(self._shape).max(axis=(1, 2))
        return at_edge > self._best.log_likelihood - _TIE
