import numpy as np
import pytest
from scipy import optimize, stats

from screening.inference.posterior import probability_larger
from screening.inference.prior import Prior
from screening.inference.sampler import sample_posterior


def sample(distribution):
    """Sample a known target on 0 to 100, beside a second coordinate that bends with it."""

    def target(z):
        values, log_prior = Prior(0, 100).place(z[0])
        bend = stats.norm.logpdf(z[1], z[0] ** 2 / 10)
        return distribution.logpdf(values) + log_prior + bend, {"x": values}

    return sample_posterior(target, np.zeros((2, 1)), np.random.default_rng(0))


@pytest.mark.parametrize(
    "known", [stats.gamma(2), stats.expon(), stats.norm(30, 0.001), stats.beta(3, 1, scale=100)]
)
def test_summaries_of_known_targets(known):
    posterior = sample(known)
    got = posterior.summarize(posterior.draws["x"])
    tail = optimize.minimize_scalar(
        lambda p: known.ppf(p + 0.95) - known.ppf(p), bounds=(0, 0.05), options={"xatol": 1e-9}
    ).x
    expected = [known.mean(), known.std(), *known.ppf([tail, tail + 0.95, 0.5, 0.025, 0.975])]
    assert list(vars(got).values()) == pytest.approx(expected, abs=0.03 * known.std())


def test_an_equally_weighted_sample_follows_the_target():
    draws = sample(stats.gamma(2)).sample(2000)["x"]
    assert stats.kstest(draws, stats.gamma(2).cdf).statistic < 0.01


def test_probability_that_one_normal_exceeds_another():
    got = probability_larger(sample(stats.norm(50, 3)), sample(stats.norm(45, 4)), "x")
    assert got == pytest.approx(stats.norm.cdf([1, -1]), abs=0.002)
