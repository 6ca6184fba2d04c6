"""A programme's tables: the likelihood, the estimates, and what is said of them."""

import math
from functools import partial

import numpy as np
import oracles
import pandas as pd
import pytest
from messages import refused, remedies
from programmes import SIMPLE
from scipy import integrate, optimize, special, stats

import screening
from booktools.registers import Register, truth
from screening import datasets

fit_programme = partial(screening.fit_programme, **SIMPLE)
CHINA, FLORENCE = datasets.load_china_oesophagus(), datasets.load_florence_programme()
COLUMNS = ["type", "age", "exams", "from", "to", "cancers", "at_risk"]


@pytest.fixture(scope="module")
def china():
    return fit_programme(CHINA)


@pytest.fixture(scope="module")
def nation():
    return Register(600_000, 1, np.random.default_rng(3)).programme


def limits(fit, name):
    return fit.to_frame().loc[name, ["estimate", "low", "high"]].tolist()


def usual_limits(fit, name):
    """With the chi-square cut-off, as other programs have it. The quoted one is simulated."""
    return [fit.estimates[name].estimate, *fit._profile.limits()[fit._profile.names.index(name)]]


def test_the_chinese_targets(china):
    assert limits(china, "sensitivity") == pytest.approx(usual_limits(china, "sensitivity"), 0.03)
    assert usual_limits(china, "sensitivity") == pytest.approx([0.364, 0.177, 0.556], abs=6e-4)
    assert usual_limits(china, "mean_sojourn") == pytest.approx([6.13, 3.78, 12.9], rel=4e-3)
    assert china.estimates["onset_rate"].estimate == pytest.approx(0.000830, abs=5e-7)
    expected = [131.9, 37.4, 37.2, 25.1, 1724.4]
    assert china.table["expected_cancers"].tolist() == pytest.approx(expected, abs=0.06)


def china_log_likelihood(beta, h, mu):
    """In closed form, relative to the healthy at 60, with the trapezium rule for person-years."""
    odds = h / (1 / mu - h) * -np.expm1((h - 1 / mu) * 60)

    def left(t):
        fresh = h / (1 / mu - h) * (np.exp(-h * t) - np.exp(-t / mu))
        return np.exp(-h * t) + fresh + (1 - beta) * odds * np.exp(-t / mu)

    p = beta * odds / (1 + odds)
    rates = [2 * (left(t) - left(t + 1)) / (left(t) + left(t + 1)) for t in range(3)]
    rows = zip(
        [*rates, odds / mu / (1 + odds)], CHINA["cancers"][1:], CHINA["at_risk"][1:], strict=True
    )
    return 131 * np.log(p) + 71176 * np.log1p(-p) + sum(c * np.log(r) - n * r for r, c, n in rows)


def test_an_interval_ends_where_another_search_finds_the_drop(china):
    best, *ends = (
        -optimize.minimize(
            lambda x, mu=mu: -china_log_likelihood(x[0], x[1] / 1000, mu),
            [0.3, 0.8],
            method="Nelder-Mead",
        ).fun
        for mu in usual_limits(china, "mean_sojourn")
    )
    assert best == pytest.approx(china.log_likelihood, abs=0.005)
    assert best - np.array(ends) == pytest.approx(1.92, abs=0.01)


@pytest.mark.slow
def test_a_posterior_calls_an_effects_interval_credible():
    table = CHINA.assign(site="a")
    table = pd.concat([table, table.assign(site="b", cancers=2 * table["cancers"])])
    text = fit_programme(table, effect="onset_rate=site", method="bayes").verdict.text
    assert "the ratio for b is about 2" in text
    assert "confidence" not in text


def test_the_posterior_equals_a_grid_under_an_informative_prior():
    prior = {"sensitivity": stats.beta(14, 6), "mean_sojourn": stats.lognorm(0.5, scale=4)}
    fit = fit_programme(CHINA, method="bayes", prior=prior)
    beta, h, mu = np.ix_(
        *(np.linspace(*ends, 90) for ends in [(0.1, 0.9), (7e-4, 1e-3), (1.5, 14)])
    )
    log_prior = prior["sensitivity"].logpdf(beta) + prior["mean_sojourn"].logpdf(mu)
    weights = special.softmax(china_log_likelihood(beta, h, mu) + log_prior)
    for name, values in [("sensitivity", beta), ("onset_rate", h), ("mean_sojourn", mu)]:
        mean = (weights * values).sum()
        sd = math.sqrt((weights * (values - mean) ** 2).sum())
        mass = weights.sum(axis=tuple(axis for axis, size in enumerate(values.shape) if size == 1))
        quantiles = np.interp([0.5, 0.025, 0.975], mass.cumsum() - mass / 2, values.ravel())
        assert limits(fit, name) == pytest.approx(quantiles, abs=0.05 * sd)
    assert "informed" in fit.verdict.causes


@pytest.mark.parametrize("family", ["exponential", "lognormal"])
@pytest.mark.slow
def test_rows_equal_numerical_integration(family):
    """Bands of age and of onset, inferred screens, indolent tumours, and sensitivity by age."""
    rows = [
        ("first", "50-51", None, None, None, 700, 100_000),
        ("subsequent", "54-55", None, None, None, 400, 100_000),
        ("subsequent", "65", 2, None, None, 600, 100_000),
        ("interval", "53", None, 0, 1, 80, 100_000),
        ("interval", "53", None, 1, 2, 150, 100_000),
        ("interval", "65", 1, 0.5, 2, 150, 100_000),
        ("unscreened", "50-54", None, None, None, 230, 100_000),
    ]
    options = {"onset_bands": [35, 51], "indolent": 0.05, "effect": "sensitivity=age"}
    fit = fit_programme(pd.DataFrame(rows, columns=COLUMNS), gap=2, sojourn=family, **options)
    at = fit._profile.best.values  # these counts are invented, and the estimates withheld
    sojourn = oracles.scipy_sojourn(family, at["mean_sojourn"], at.get("shape"))
    steps = np.array([at["onset_rate_35"], at["onset_rate_51"] - at["onset_rate_35"]])

    def beta(age):
        decades = (age - fit.reference["age"]) / 10
        return special.expit(special.logit(at["sensitivity"]) + at["sensitivity:age"] * decades)

    def state(moment, exams):
        return oracles.history_integrals(
            moment,
            exams,
            [beta(age) for age in exams],
            lambda u: steps @ (u > np.array([35, 51])),
            lambda u: steps @ (u - np.array([35, 51])).clip(0),
            lambda _: sojourn,
            0.05,
            [35, 51],
        )

    def exam(age, count):
        healthy, waiting, _ = state(age, [age - 2 * k for k in range(1, count + 1)])
        return beta(age) * waiting / (healthy + waiting)

    def rate(start, end, exams):
        times = np.linspace(start, end, 3)
        left = [sum(state(time, exams)[:2]) for time in times]
        return (left[0] - left[-1]) / integrate.simpson(left, x=times)

    expected = {
        1: np.mean([exam(55 + x / 3**0.5, 2) for x in (-1, 1)]),
        2: exam(65, 2),
        4: rate(54, 55, [51, 53]),
        5: rate(65.5, 67, [65]),
        6: rate(50, 55, []),
    }
    got = fit.table["expected_cancers"][list(expected)] / 100_000
    assert got.tolist() == pytest.approx(list(expected.values()), rel=1e-4)


def test_simulated_people_give_back_their_truth(nation):
    fit = fit_programme(nation, effect={"sensitivity": "dense", "onset_rate": "dense"})
    for name, value in truth(1).items():
        assert abs(fit.estimates[name].estimate - value) < 3 * fit.estimates[name].se
    assert (fit.verdict.level, fit.warnings) == ("sound", ())
    assert "The sensitivity depends on dense (p < 0.001)" in fit.verdict.text


def test_an_effect_is_tested_against_the_fit_without_it(nation):
    both = fit_programme(nation, effect=["mean_sojourn=dense", "onset_rate=dense"])
    for dropped, kept in [(0, "onset_rate=dense"), (1, "mean_sojourn=dense")]:
        gain = both.log_likelihood - fit_programme(nation, effect=kept).log_likelihood
        test = both.effects.iloc[dropped]
        assert test["chi_square"] == pytest.approx(2 * gain, abs=1e-3)
        assert test["p_value"] == pytest.approx(stats.chi2.sf(2 * gain, 1), rel=1e-3)


@pytest.mark.slow
def test_every_effect_at_once_is_a_fit_to_each_group(nation):
    effects = [f"{name}=dense" for name in ("sensitivity", "mean_sojourn", "onset_rate")]
    joint = fit_programme(nation, effect=effects)
    apart = screening.fit_groups(fit_programme, nation, by="dense").fits
    assert joint.log_likelihood == pytest.approx(sum(one.log_likelihood for one in apart.values()))
    for name, _, value, *ends in joint.levels.itertuples(index=False):
        assert ends == pytest.approx(limits(apart[value], name), rel=1e-3)


@pytest.mark.slow
def test_codings_of_a_covariate_agree(nation):
    def effect(values):
        fit = fit_programme(
            nation.assign(x=nation["dense"].map(values)),
            effect=["sensitivity=dense", "onset_rate=x"],
        )
        return fit.to_frame()["estimate"].iloc[-1:].to_dict(), fit.reference["x"]

    size = effect({0: 0, 1: 1})[0]["onset_rate:x"]
    assert effect({0: False, 1: True}) == (pytest.approx({"onset_rate:x": size}), 0)
    assert effect({0: "fatty", 1: "dense"}) == (
        pytest.approx({"onset_rate:x=dense": size}),
        "fatty",
    )
    assert effect({0: "D", 1: "A"}) == (pytest.approx({"onset_rate:x=D": -size}, 1e-4), "A")
    assert effect({0: 2000, 1: 2500}) == (pytest.approx({"onset_rate:x": size / 500}, 1e-4), 2500)


def test_an_odds_ratio_against_a_perfect_test_has_no_limit():
    table = FLORENCE[FLORENCE["density"].isin(["VDG1", "VDG4"])]
    fit = fit_programme(table, effect=["sensitivity=density", "onset_rate=density"])
    assert fit.estimates["sensitivity"].high == 1
    assert fit.estimates["sensitivity:density=VDG4"].low == -math.inf
    assert "sensitivity:density" in fit.verdict.causes


def test_splitting_interval_cancers_by_year_narrows_the_answer(nation):
    plain = nation[nation["dense"] == 0]
    whole = plain.groupby(["type", "age", "exams", "gap"], as_index=False).agg(
        {"from": "min", "to": "max", "cancers": "sum", "at_risk": "sum"}
    )
    split, pooled = (fit_programme(one).estimates["mean_sojourn"].se for one in (plain, whole))
    assert split < 0.9 * pooled


@pytest.fixture(scope="module")
def ageing():
    """Onset grows by half with each decade; screens at any of four starting ages."""
    size, growth = 400_000, math.log(1.5) / 10
    people = screening.simulate(
        size,
        onset=stats.gompertz(0.003 * math.exp(-60 * growth) / growth, scale=1 / growth),
        sojourn=stats.expon(scale=3),
        sensitivity=0.8,
        screens=[0, 2, 4],
        entry_age=45 + 8 * (np.arange(size) % 4),
    )
    return screening.tabulate_histories(people.histories(until=6), age_band=1)


@pytest.mark.slow
def test_onset_that_rises_with_age_is_noticed_and_then_fitted(ageing):
    constant = fit_programme(ageing)
    assert constant.verdict.level == "unsupported"
    assert "--onset-growth" in remedies(constant)
    default = screening.fit_programme(ageing).estimates
    for name, value in {"mean_sojourn": 3, "onset_growth": math.log(1.5) / 10}.items():
        assert abs(default[name].estimate - value) < 3 * default[name].se
    fit = fit_programme(ageing, effect=["onset_rate=age", "mean_sojourn=age"])
    rate = 0.003 * 1.5 ** ((fit.reference["age"] - 60) / 10)
    known = {"onset_rate": rate, "onset_rate:age": math.log(1.5), "mean_sojourn:age": 0}
    for name, value in (known | {"mean_sojourn": 3, "sensitivity": 0.8}).items():
        assert abs(fit.estimates[name].estimate - value) < 3 * fit.estimates[name].se


@pytest.mark.slow
def test_a_table_of_incidence_gives_the_shape(ageing):
    ages = np.arange(20, 90)
    fit = fit_programme(ageing, incidence_table={"age": ages, "incidence": 1.5 ** (ages / 10)})
    assert fit.verdict.level == "sound"
    smooth = fit_programme(ageing, effect="onset_rate=age")
    for name in ("sensitivity", "mean_sojourn"):
        assert limits(fit, name) == pytest.approx(limits(smooth, name), rel=0.03)


@pytest.mark.slow
def test_lead_time_against_simulated_people(ageing):
    fit = fit_programme(ageing, effect=["onset_rate=age", "sensitivity=age"])
    at, centre, exams = fit.to_frame()["estimate"], fit.reference["age"], np.array([55, 58, 64])
    growth = at["onset_rate:age"] / 10
    people = screening.simulate(
        1_500_000,
        onset=stats.gompertz(
            at["onset_rate"] * math.exp(-centre * growth) / growth, scale=1 / growth
        ),
        sojourn=stats.expon(scale=at["mean_sojourn"]),
        sensitivity=special.expit(
            special.logit(at["sensitivity"]) + at["sensitivity:age"] * (exams - centre) / 10
        ),
        screens=exams,
    )
    leads = people.lead_time[(people.symptoms > 54) & (people.symptoms <= 66)]
    lead = fit.lead_time(screens=exams - 54, years=12, entry_age=54)
    got = lead.detected_early, lead.mean, lead.sd
    assert got == pytest.approx([(leads > 0).mean(), leads.mean(), leads.std()], rel=0.02)


def test_lead_time_at_another_level(nation):
    fit = fit_programme(nation, effect=["sensitivity=dense", "onset_rate=dense"])
    known = {"sensitivity": fit.levels["estimate"][1], "sojourn": "exponential", "entry_age": 50}
    sojourn = fit.estimates["mean_sojourn"].estimate
    closed = screening.lead_time(every=2, years=10, mean_sojourn=sojourn, **known)
    lead = fit.lead_time(every=2, years=10, at={"dense": 1})
    assert (lead.mean, lead.detected_early) == pytest.approx(
        (closed.mean, closed.detected_early), 0.01
    )
    with refused("dense"):
        fit.lead_time(every=2, years=10, at={"age": 60})


def test_the_florentine_table_follows_from_the_published_one():
    for (_, first), (_, second) in (
        one.iterrows() for _, one in datasets.load_florence_density().groupby("density")
    ):
        rows = FLORENCE[FLORENCE["density"] == first["density"]]
        early, late = first["interval_0_12_months"], first["interval_13_months_on"]
        assert rows["cancers"].tolist() == [first["detected"], early, late, second["detected"]]
        well = first["screened"] - first["detected"]
        years = well - early / 2, 1.33 * (well - early - late / 2)
        at_risk = [first["screened"], *years, second["screened"]]
        assert rows["at_risk"].tolist() == pytest.approx(at_risk, abs=0.06)


def test_a_limit_is_on_the_higher_of_two_ridges():
    """The walk passes from a shape of 4 to one of 1. These are simulated counts."""
    cancers = [120, 11, 17, 130, 4, 13, 61, 10, 20, 70, 8, 13, 52, 4, 23, 56, 10, 12]
    people = [14193, 14070, 14053, 13917, 13786, 13778, 14045, 13980, 13965]
    people += [13770, 13698, 13686, 13954, 13900, 13888, 13679, 13619, 13608]
    rows = [
        (kind, age + 2 * k, k + (kind == "interval"), *years)
        for k in range(3)
        for age in (50, 60)
        for kind, *years in [
            ("subsequent" if k else "first", None, None),
            ("interval", 0, 1),
            ("interval", 1, 2),
        ]
    ]
    table = pd.DataFrame(rows, columns=["type", "age", "exams", "from", "to"])
    fit = screening.fit_programme(table.assign(cancers=cancers, at_risk=people), gap=2)
    profile, limit = fit._profile, fit.estimates["onset_rate"].high
    space = profile.space
    bounds = np.c_[space.low, space.high]
    bounds[space.names.index("onset_rate")] = np.log(limit)
    starts = (space.coordinates(profile.best.values | {"shape": shape})[:, 0] for shape in (1, 4))
    best = min(
        optimize.minimize(
            lambda x: -profile.log_likelihood(space.values(x)), x, method="SLSQP", bounds=bounds
        ).fun
        for x in starts
    )
    assert fit.log_likelihood + best == pytest.approx(profile.drop, abs=0.02)
