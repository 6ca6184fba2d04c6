"""The one model, against numerical integration and against each paper's own closed form."""

import math

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st

import screening
from screening.analyses.catalogue import ANALYSES
from screening.disease.cohort import BirthCohort, Worth, pools
from screening.disease.forward import Events, People, Windows
from screening.disease.markov import Chain
from screening.disease.model import Model
from screening.disease.onset import Hazard, Onset
from screening.disease.sojourn import FAMILIES, Sojourn
from screening.disease.states import Disease
from screening.mortality.hu_zelen.model import HuZelenModel

SHAPES = [
    ("exponential", 1),
    ("gamma", 0.6),
    ("gamma", 12),
    ("weibull", 0.7),
    ("weibull", 3),
    ("lognormal", 1.3),
    ("loglogistic", 1.5),
]
EXAMS, SENSITIVITIES = np.array([50, 51.5, 55, 58.25]), np.array([0.5, 0.9, 0.3, 0.7])
BANDS, RATES = np.array([35.0, 52, 55]), np.array([0.002, 0.03, 0.006])


def sojourn(family, mean, shape=1, indolent=0):
    return Sojourn(FAMILIES[family], np.full((1, 1), mean), np.full((1, 1), shape), indolent)


def core(disease, moments, exams, counts, sensitivities, cuts=None):
    """S, W and C, each after the first `counts` of the screens."""
    moments, counts = np.broadcast_arrays(np.atleast_1d(moments).astype(float), counts)
    cuts = disease.onset.starts if cuts is None else cuts
    pasts = Windows(moments, np.asarray(exams, float), 0 * counts, counts, cuts, 0 * counts)
    chances = np.broadcast_to(sensitivities, len(exams))[pasts.exam]
    return np.vstack(pasts.state(disease, chances, slice(None)))


@pytest.mark.parametrize(("family", "shape"), SHAPES)
def test_banded_onset_equals_quadrature(family, shape):
    moments, counts = [44, 50, 55, 55.01, 70], [0, 0, 2, 3, 4]
    disease = Disease(Hazard(BANDS, RATES[None]), sojourn(family, 3, shape, 0.1))
    got = core(disease, moments, EXAMS, counts, SENSITIVITIES)
    distribution = oracles.scipy_sojourn(family, 3, shape)
    for column, moment, count in zip(got.T, moments, counts, strict=True):
        expected = oracles.history_integrals(
            moment,
            EXAMS[:count],
            SENSITIVITIES[:count],
            lambda u: np.r_[0, RATES][np.searchsorted(BANDS, u)],
            lambda u: np.diff(RATES, prepend=0) @ (u - BANDS).clip(0),
            lambda _: distribution,
            0.1,
            BANDS,
        )
        assert column == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize(("family", "shape"), [SHAPES[0], SHAPES[3], SHAPES[6]])
@pytest.mark.parametrize("trend", [-0.02, 0.04, 0.09])
def test_onset_that_grows_with_age_equals_quadrature(family, shape, trend):
    onset = Hazard(np.zeros(1), np.full((1, 1), 0.002), 1.5, np.full((1, 1), trend), 55)
    disease = Disease(onset, sojourn(family, 3, shape))
    got = core(disease, 60, EXAMS, 4, SENSITIVITIES, np.arange(0.0, 100, 5))
    distribution = oracles.scipy_sojourn(family, 3, shape)
    expected = oracles.history_integrals(
        60,
        EXAMS,
        SENSITIVITIES,
        lambda u: 0.003 * math.exp(trend * (u - 55)),
        lambda u: 0.003 * math.exp(-55 * trend) * math.expm1(trend * u) / trend,
        lambda _: distribution,
    )
    assert got[:, 0] == pytest.approx(expected, rel=5e-5)


@given(
    seed=st.integers(0, 10**6),
    trend=st.sampled_from([None, 0, -0.03, 0.08]),
    indolent=st.sampled_from([0, 0.2]),
    personal=st.booleans(),
)
def test_a_chain_equals_its_windows(seed, trend, indolent, personal):
    """Whole ages make histories share steps, and put screens on cuts and before any onset."""
    rng = np.random.default_rng(seed)
    ages = np.sort(rng.choice([30.0, 35, 50, 52, 53.5, 55, 61], (12, 4)), axis=1).ravel()
    first, count = 4 * rng.integers(12, size=60), rng.integers(5, size=60)
    moments = np.where(count, ages[first + count - 1], 28) + rng.choice([0, 2, 7.5, 30], 60)
    risk, mean = np.exp(personal * rng.normal(size=(2, 1, 48)))
    sensitivity = rng.random(48) if personal else ages / 70
    cuts, slope = np.r_[BANDS, 60], None if trend is None else np.full((2, 1), trend)

    def state(windows):
        own = first[windows.owner]
        onset = Hazard(BANDS, np.outer([1, 3], RATES), risk[:, own], slope, 55)
        course = Sojourn(FAMILIES["exponential"], [[3], [0.4]] * mean[:, own], 1, indolent)
        return windows.state(Disease(onset, course), sensitivity[windows.exam], slice(5, 40))

    chain = Chain(moments, ages, first, count, cuts, first * personal)
    windows = Windows(moments, ages, first, count, cuts, first * personal)
    assert len(chain.exam) < len(windows.exam)
    for ours, theirs in zip(state(chain), state(windows), strict=True):
        assert ours == pytest.approx(theirs, rel=1e-7, abs=1e-10)


def test_an_onset_rate_equal_to_the_rate_of_progression():
    disease = Disease(Hazard(np.zeros(1), np.full((1, 1), 0.25)), sojourn("exponential", 4))
    none = np.zeros(1, int)
    chain = Chain(np.array([2]), EXAMS, none, none, np.zeros(1), none)
    both = core(disease, 2, [1], 0, 0.5)[1, 0], chain.state(disease, 0.5)[1].item()
    assert both == pytest.approx([0.5 * math.exp(-0.5)] * 2)


@given(
    family=st.sampled_from(SHAPES),
    mean=st.floats(0.2, 30),
    rate=st.floats(1e-5, 0.08),
    indolent=st.floats(0, 0.5),
    sensitivity=st.floats(0, 1),
)
def test_everyone_is_accounted_for(family, mean, rate, indolent, sensitivity):
    """Those who leave the undiagnosed between two screens are those whose symptoms surface."""
    onset = Hazard(np.array([20.0]), np.full((1, 1), rate))
    disease = Disease(onset, sojourn(family[0], mean, family[1], indolent))
    nodes, weights = np.polynomial.legendre.leggauss(20)
    ends = core(disease, [59, 61], EXAMS, 4, sensitivity)[:2].sum(axis=0)
    surfaced = weights @ core(disease, 60 + nodes, EXAMS, 4, sensitivity)[2]
    assert ends[0] - ends[1] == pytest.approx(surfaced, rel=2e-3, abs=1e-6 * rate)


@pytest.mark.parametrize(("family", "shape"), SHAPES)
def test_chen_brock_and_wu_equal_the_core(family, shape):
    options = {"entry_age": 50, "sensitivity": 0.7, "mean_sojourn": 3, "sojourn": family}
    options |= {"shape": shape} if family != "exponential" else {}
    disease = Disease(Onset(levels=np.array([0.003])), sojourn(family, 3, shape))
    exams, ends = np.arange(len(EXAMS)), np.r_[EXAMS[1:], 60]
    before, after, later = (
        core(disease, moments, EXAMS, counts, 0.7)
        for moments, counts in [(EXAMS, exams), (EXAMS, exams + 1), (ends, exams + 1)]
    )
    table = screening.rounds_probabilities(EXAMS - 50, years=10, onset_rate=0.003, **options)
    assert table["detected"].to_numpy() == pytest.approx(0.7 * before[1], rel=1e-9)
    assert table["interval"].to_numpy() == pytest.approx((after - later)[:2].sum(0), rel=1e-9)

    # A screen's finds would have surfaced at the rate by which it lowers later symptoms.
    cancers = -np.diff(core(disease, [50, 60], EXAMS, 0, 0.7)[:2].sum(axis=0))[0]
    without, with_it = (core(disease, EXAMS + 1.3, EXAMS, exams + k, 0.7)[2] for k in (0, 1))
    lead = screening.lead_time(screens=EXAMS - 50, years=10, **options)
    assert lead.density(1.3) == pytest.approx((without - with_it).sum() / cancers, rel=1e-6)


def test_weedon_fekjaer_equals_the_core():
    disease = Disease(Hazard(np.zeros(1), np.full((1, 1), 0.004)), sojourn("exponential", 6))
    healthy, preclinical, _ = core(disease, 55, [52.5], [1, 0], 0.6)
    chances = screening.since_screen_probability(
        [2.5, np.inf], incidence=0.004, sensitivity=0.6, mean_sojourn=6, age=55
    )
    assert chances == pytest.approx(0.6 * preclinical / (healthy + preclinical), rel=1e-10)


def test_hu_and_zelen_equal_the_core():
    """Their steady state is a constant onset that began long ago."""
    disease = Disease(Onset(levels=np.array([0.003])), sojourn("exponential", 2))
    preclinical = pools(lambda _: disease, np.zeros(1), EXAMS, EXAMS)[..., 0]
    missed = 0.2 ** np.subtract.outer(range(4), range(4)).clip(0)
    found = 0.8 * np.tril(missed * np.diff(preclinical, axis=0, prepend=0).T).sum(axis=1)
    theirs = HuZelenModel(0.003, 2, 0.8, EXAMS - 50).found.sum(axis=0)
    assert theirs == pytest.approx(found, rel=1e-9)
    preclinical = core(disease, EXAMS, EXAMS, np.arange(4), 0.8)[1]
    assert theirs == pytest.approx(0.8 * preclinical, rel=1e-9)


def test_the_commands_offer_every_family():
    assert set(ANALYSES["rounds"].fields["sojourn"].choices) == set(FAMILIES)


def test_a_cohort_under_a_schedule_equals_its_people():
    model = Model(FAMILIES["gamma"], np.zeros(1), ("onset_rate",), np.ones(1), 0.1, (), 0, 0.03)
    values = {"onset_rate": 0.001, "sensitivity": 0.7, "mean_sojourn": 3, "shape": 2}
    values = {name: np.array([one]) for name, one in values.items()}
    cohort, each = BirthCohort(model, {}, values, np.r_[EXAMS, 60]), np.arange(4)
    exams = cohort.exams(np.arange(5), np.ones(1), {"all": Worth(np.ones((5, 1, 1)))})
    found = exams.found(np.arange(5)[None])
    people = People(model, Events(EXAMS, {}), EXAMS, 0 * each, each, each)
    chances = people.chances({name: one[:, None] for name, one in values.items()})
    assert found.lesions.ravel() == pytest.approx(chances.detected[0], 1e-4)
