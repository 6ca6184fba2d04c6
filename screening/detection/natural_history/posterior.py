"""The priors of the natural history, and its posterior."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import stats

from screening.base.types import Array
from screening.detection.under_prior import Bayes, prior_in_words
from screening.disease.model import Model
from screening.disease.parameters import POSSIBLE
from screening.inference.coreset import Likelihood
from screening.inference.maximum import LogLikelihood, Signed, Values
from screening.inference.posterior import Posterior
from screening.inference.prior import Prior, PriorLike, narrowed, overlaid, prior_moves
from screening.inference.sampler import sample_posterior
from screening.results.text import span

_EFFECT_SD = 1.5  # of the log ratio between two typical people, so 95% lies within 19-fold
_MOST_DRAWS = 2**18
_CHECKED = 24  # draws, at which a coreset for the likelihood is checked


def default_priors(model: Model) -> dict[str, Prior]:
    known = {
        "sensitivity": Prior(0, 1, (0, 1)),
        "mean_sojourn": Prior(0, 20),
        **{name: Prior(*ends, ends) for name, ends in model.ranges.items()},
        **dict.fromkeys(model.onsets, Prior(0, 0.2, (0, 1))),
    }
    if model.family.shape and model.family.shape_prior and "shape" not in known:
        known["shape"] = Prior(*model.family.shape_prior, model.family.shape.valid)
    for one in model.space.parameters:
        if isinstance(one, Signed) and one.name not in known:
            normal = stats.norm(0, _EFFECT_SD * one.unit)
            known[one.name] = Prior(-math.inf, math.inf, one.valid, normal)
    return {name: known[name] for name in model.space.names}


def choose_priors(model: Model, given: Mapping[str, PriorLike]) -> dict[str, Prior]:
    """Lay the user's priors over the defaults. One on ``onset_rate`` serves every band."""
    shared = dict.fromkeys(model.onsets, given["onset_rate"]) if "onset_rate" in given else {}
    own = {name: prior for name, prior in given.items() if name != "onset_rate"}
    defaults = default_priors(model)
    # A user's own prior may reach beyond the usual range.
    defaults |= {
        name: replace(defaults[name], valid=POSSIBLE[name]) for name in model.ranges if name in own
    }
    return overlaid(defaults, shared | own, "This model's prior")


def describe_priors(model: Model, priors: Mapping[str, Prior], given: Mapping[str, object]) -> str:
    signed = (one for one in model.space.parameters if isinstance(one, Signed))
    units = {one.name: one.unit for one in signed if one.name not in model.ranges}
    return "; ".join(
        f"{name} normal with SD {_EFFECT_SD * units[name]:.2g}"
        if name in units and name not in given
        else f"{name} {prior_in_words(prior)}"
        + (
            f", mostly {span(*prior.quantile(np.array([0.025, 0.975])))}"
            if prior.distribution
            else ""
        )
        for name, prior in priors.items()
    )


def posterior_of(
    model: Model,
    likelihood: Likelihood,
    priors: Mapping[str, Prior],
    peaks: Values,
    rng: np.random.Generator,
) -> Bayes:
    """Sample the posterior, seeking its peaks from those of the likelihood."""

    def sample(
        log_likelihood: LogLikelihood, priors: Mapping[str, Prior], rough: bool
    ) -> Posterior:
        # The sampler looks near its origin, and a hazard lies far below its prior's upper limit.
        origin = np.array(
            [
                prior.locate(np.array([model.crude_rate])) * (name in model.onsets)
                for name, prior in priors.items()
            ]
        )

        def target(z: Array) -> tuple[Array, dict[str, Array]]:
            placed = [one.place(row) for one, row in zip(priors.values(), z + origin, strict=True)]
            values = {name: value for name, (value, _) in zip(priors, placed, strict=True)}
            return log_likelihood(values) + sum(density for _, density in placed), values

        starts = np.array([prior.locate(peaks[name]) for name, prior in priors.items()]) - origin
        return sample_posterior(target, starts.clip(-4, 4), rng, rough=rough, most=_MOST_DRAWS)

    def draws(posterior: Posterior) -> Values:
        return {str(name): one.to_numpy() for name, one in posterior.sample(_CHECKED).items()}

    posterior = likelihood.settled(lambda function: sample(function, priors, False), draws)

    def resample(wider: Mapping[str, Prior]) -> Posterior:
        return likelihood.settled(lambda function: sample(function, wider, True), draws)

    return Bayes(
        posterior,
        narrowed(priors, default_priors(model)),
        lambda names: prior_moves(priors, posterior, names, resample, "mean_sojourn"),
    )
