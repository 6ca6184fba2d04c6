import math

import numpy as np
import pytest
from scipy import stats

from screening.inference.bootstrap import bootstrap_estimate

NORMAL = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000)


@pytest.mark.parametrize(
    ("interval", "centre"), [("percentile", 0.3), ("bias-corrected", -0.3), ("reflected", -0.3)]
)
def test_a_known_bias_is_kept_or_undone(interval, centre):
    got = bootstrap_estimate(0, NORMAL + 0.3, interval)
    assert [got.se, got.low, got.high] == pytest.approx(
        [1, centre - 1.96, centre + 1.96], abs=0.002
    )


def test_only_the_reflected_interval_turns_skewness_around():
    refits = np.exp(NORMAL / 4)
    low, high = np.exp([-0.49, 0.49])
    got = bootstrap_estimate(1, refits, "bias-corrected")
    assert [got.low, got.high] == pytest.approx([low, high], abs=0.001)
    got = bootstrap_estimate(1, refits, "reflected")
    assert [got.low, got.high] == pytest.approx([2 - high, 2 - low], abs=0.001)
    assert bootstrap_estimate(1, refits, "reflected", valid=(0.5, 9)).low == 0.5


def test_unbounded_refits_give_no_standard_error():
    got = bootstrap_estimate(0, np.where(NORMAL > 1.5, np.inf, NORMAL), "percentile")
    assert math.isnan(got.se)
    assert got.high == math.inf
