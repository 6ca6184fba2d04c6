"""Maximum likelihood: the estimates, a test of each effect, and the values at each level."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from screening.base.types import Array
from screening.detection.ranges import STEPS, TOLERANCE, cut_off
from screening.disease.effects import Effect, shifted
from screening.disease.model import Model
from screening.disease.parameters import Range
from screening.inference.coreset import Likelihood
from screening.inference.counts import centred, through
from screening.inference.likelihood import LikelihoodFit, fit_likelihood
from screening.inference.maximum import DROP, LogLikelihood, Space, Values, climb
from screening.inference.profile import Profile, profile_likelihood
from screening.results.estimate import Estimate


def maximum_likelihood(
    space: Space, ranges: Mapping[str, Range], likelihood: Likelihood
) -> LikelihoodFit:
    def fit(log_likelihood: LogLikelihood) -> LikelihoodFit:
        leaning = centred(log_likelihood, space, ranges)
        return fit_likelihood(leaning, space, None, TOLERANCE, STEPS, cut_off(ranges))

    found = likelihood.settled(fit, lambda one: _landmarks(one.profile))
    best = space.values(found.profile.best.peaks[:, :1])
    return replace(found, estimates=_opened(found), log_likelihood=likelihood.at(best))


def _opened(fit: LikelihoodFit) -> dict[str, Estimate]:
    """Against a reference whose sensitivity may be 100%, an odds ratio has no lower limit."""
    space, estimates = fit.profile.space, dict(fit.estimates)
    if not any(name.startswith("sensitivity:") for name in space.names):
        return estimates
    lower = space.values(fit.profile.ends(tolerance=TOLERANCE)[0])["sensitivity"][:, 0]
    for name, sensitivity in zip(space.names, lower, strict=True):
        if name.startswith("sensitivity:") and space.parameters[0].side(sensitivity) > 0:
            estimates[name] = replace(estimates[name], low=-np.inf)
    return estimates


def _landmarks(profile: Profile) -> Values:
    """The plausible peaks, and the ends of the intervals."""
    best, ends = profile.best, profile.ends(tolerance=TOLERANCE)[0]
    peaks = best.peaks[:, best.heights > best.log_likelihood - 2 * DROP]
    return profile.space.values(np.hstack([peaks, ends.reshape(len(ends), -1)]))


def ratio_tests(model: Model, likelihood: Likelihood, fit: LikelihoodFit) -> pd.DataFrame:
    """The likelihood-ratio test of each effect, with the others kept."""
    space, rows = model.space, []
    starts = np.hstack([fit.profile.best.peaks[:, :3], space.starts])
    for effect in model.effects:
        fixed = np.isin(space.names, effect.names)[:, None].repeat(starts.shape[1], axis=1)

        def without(log_likelihood: LogLikelihood, fixed: np.ndarray = fixed) -> Values:
            found = climb(log_likelihood, space, np.where(fixed, 0, starts), fixed)
            return space.values(found.x[:, [found.value.argmin()]])

        null = likelihood.at(likelihood.settled(without, lambda values: values))
        statistic, free = max(2 * (fit.log_likelihood - null), 0), len(effect.names)
        rows.append((effect.name, statistic, free, float(special.chdtrc(free, statistic))))
    return pd.DataFrame(rows, columns=["effect", "chi_square", "degrees_of_freedom", "p_value"])


@dataclass(frozen=True)
class Level:
    """A parameter at one value of a covariate, with any others at their references."""

    effect: Effect
    value: float

    @property
    def design(self) -> dict[str, Array]:
        return {name: x[0] for name, x in self.effect.design(np.array([self.value])).items()}

    @property
    def described(self) -> tuple[str, str, str]:
        covariate = self.effect.covariate
        return self.effect.target, covariate.name, covariate.label(self.value)

    def of(self, values: Values) -> Array:
        return shifted(self.effect.target, values, self.design)


def levels(model: Model) -> Iterator[Level]:
    """Those worth showing. Bands of onset share one ratio, which the effect itself gives."""
    for effect in model.effects:
        if effect.target in model.space.names:
            yield from (Level(effect, value) for value in effect.covariate.shown)


def profile_level(level: Level, likelihood: Likelihood, fit: LikelihoodFit) -> Estimate:
    """Refit with this level as the reference, so that its value is a parameter."""
    space, target = fit.profile.space, level.effect.target
    back = {name: -x for name, x in level.design.items()}

    def original(values: Values) -> Values:
        return {**values, target: shifted(target, values, back)}

    best = fit.profile.best
    peaks = space.values(best.peaks[:, best.heights > best.log_likelihood - 2 * DROP])
    starts = space.coordinates({**peaks, target: level.of(peaks)})

    def refit(log_likelihood: LogLikelihood) -> Profile:
        return profile_likelihood(
            through(log_likelihood, original),
            space,
            starts,
            [target],
            TOLERANCE,
            STEPS,
            fit.profile.drop,
        )

    profile = likelihood.settled(refit, lambda one: original(_landmarks(one)))
    low, high = space.parameters[space.names.index(target)].released(
        profile.limits(tolerance=TOLERANCE)[0]
    )
    return Estimate(float(np.clip(level.of(peaks)[0], low, high)), low=float(low), high=float(high))
