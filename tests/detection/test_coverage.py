"""A small version of `make coverage`, on people who share no formula with the fits."""

import programmes
import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("method", "repeats", "size", "world"),
    [
        (programmes.rounds, 20, 200_000, {}),
        (programmes.rounds, 15, 25_000, {"simple": True}),
        (programmes.programme, 20, 200_000, {"shape": 2}),
        (programmes.histories, 4, 40_000, {}),
    ],
)
def test_the_default_intervals_cover(method, repeats, size, world):
    found = programmes.coverage(method, repeats, size, **world)
    # Intervals that cover 95% miss four times in twenty for under 2% of seeds.
    assert found[["sensitivity", "mean_sojourn"]].min() >= 1 - max(0.15, 1 / repeats)
    assert found["answered"] >= (0.75 if size > 25_000 else 0.2)


def test_one_exam_after_several_earlier_ones_is_covered():
    found = programmes.coverage(programmes.since_screen, 8, 300_000)
    assert found[["sensitivity", "mean_sojourn"]].min() >= 7 / 8
