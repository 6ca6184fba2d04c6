import functools

import matplotlib
import pytest
from hypothesis import settings

import screening

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cnbss_fit():
    """`fit_rounds` on a Canadian cohort, computed once for each set of options."""

    @functools.cache
    def fit(ages, **options):
        rounds = screening.datasets.load_cnbss(ages)
        return screening.fit_rounds(rounds, entry_age=int(ages[:2]), **options)

    return fit
