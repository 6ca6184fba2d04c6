"""Refitting a wider model, wherever the counts reject the usual one."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from screening.base.types import Array
from screening.detection.judging import MAIN
from screening.detection.natural_history.fitted import Fitted
from screening.detection.natural_history.options import Options
from screening.detection.ranges import rejected_range
from screening.disease.model import Model
from screening.disease.parameters import USUAL
from screening.disease.sojourn import FAMILIES
from screening.inference.calibration import fit_counts
from screening.inference.maximum import DROP, REJECTED, Values
from screening.results.verdict import UNSUPPORTED, Reservation

_MOST_PARAMETERS = 6  # with more, a gamma sojourn is too slow to fit unasked
_SHAPES = (0.5, 0.75, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3, 4)
_SLIGHT = 0.7  # a gain in log-likelihood that does not repay a slower fit


def may_widen(faults: Sequence[Reservation]) -> bool:
    """A wider model would only hide a fault in the data."""
    return not any(one.level == UNSUPPORTED or one.explains for one in faults)


def as_wide_as_needed(fitted: Fitted, options: Options) -> Fitted:
    fitted = _with_wider_ranges(fitted, options.unstated)
    if not (options.any_shape and fitted.model.family.exponential):
        return fitted
    ranges = {"shape": USUAL["shape"], **fitted.model.ranges}
    gamma = replace(fitted.model, family=FAMILIES["gamma"], ranges=ranges)
    if fitted.model.needed > _MOST_PARAMETERS or not _shape_matters(fitted, gamma):
        return fitted
    return _with_wider_ranges(Fitted(fitted.records, gamma, fitted.widened), ["shape"])


def _with_wider_ranges(fitted: Fitted, names: Collection[str]) -> Fitted:
    while name := rejected_range(fitted.fit.profile, names):
        wider = fitted.model.widened(name)
        fitted = Fitted(fitted.records, wider, [*fitted.widened, name])
    return fitted


def _shape_matters(fitted: Fitted, gamma: Model) -> bool:
    """If it does not, the far quicker exponential serves for the gamma."""
    if not fitted.pooled:
        return bool(fitted.linearised.shape_test[0] <= special.chdtrc(1, 2 * _SLIGHT))
    gains, peaks = with_free_shape(fitted, gamma.widened("shape"), _SHAPES)
    usual = peaks["shape"] >= 1
    near = {name: one[usual] for name, one in peaks.items()}
    moved = moves_the_answer(fitted, gains[usual], near, 0.15)
    return moved or bool((gains > np.where(usual, _SLIGHT, REJECTED)).any())


def with_free_shape(
    fitted: Fitted, wider: Model, shapes: Sequence[float] = ()
) -> tuple[Array, Values]:
    """Roughly, what the `wider` model gains at each of its peaks, or else at each of `shapes`.

    Those peaks are given too. There are none if even the best of them misfits.
    """
    assert fitted.pooled
    space, means, counts = wider.space, fitted.pooled.means(wider), fitted.pooled.cancers
    held = [space.coordinates({**fitted.best, "shape": shape}) for shape in (1, *shapes)]
    free = np.isin(space.names, [*MAIN, "shape"])[:, None]
    starts = np.hstack(held if shapes else [*held, np.where(free, space.starts, held[0])])
    fixed = np.zeros(starts.shape, dtype=bool)
    fixed[space.names.index("shape"), : len(held)] = True
    found = fit_counts(means, space, counts[:, None].repeat(starts.shape[1], 1), starts, fixed)
    deviance = 2 * (found.value.min() - (counts - special.xlogy(counts, counts)).sum())
    hopeless = special.chdtrc(max(len(counts) - len(space.names), 1), deviance) < 1e-6
    done = (found.converged | (found.value < found.value[0])) & (not hopeless)
    return (found.value[0] - found.value)[done], space.values(found.x[:, done])


def moves_the_answer(fitted: Fitted, gains: Array, peaks: Values, far: float = 0.4) -> bool:
    """Whether a freer model, with these `gains` at its `peaks`, fits far better, or `far` beyond
    the fit's intervals on a logarithmic scale.
    """
    if gains.max(initial=0) > REJECTED:
        return True
    plausible, own = gains > gains.max(initial=0) - DROP, fitted.fit.estimates
    beyond = (peaks[name] / peaks[name].clip(own[name].low, own[name].high) for name in MAIN)
    return any((np.abs(np.log(ratio))[plausible] > far).any() for ratio in beyond)
