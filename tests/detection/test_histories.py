"""Individual histories: the likelihood, its stand-in, the estimates and the tabulation."""

import math
from functools import partial

import numpy as np
import oracles
import pandas as pd
import pytest
from messages import remedies
from programmes import SIMPLE
from scipy import special, stats

import screening
from screening import datasets, tabulate_histories
from screening.base import progress
from screening.base.watching import watched
from screening.detection.histories.records import history_records
from screening.detection.natural_history.choice import choose_model
from screening.detection.natural_history.likelihood import likelihood_for
from screening.detection.natural_history.options import checked_options
from screening.disease.effects import Effect
from screening.disease.model import Model
from screening.disease.sojourn import FAMILIES
from screening.inference import coreset

fit_histories = partial(screening.fit_histories, **SIMPLE)
fit_programme = partial(screening.fit_programme, **SIMPLE)
PLAIN = SIMPLE | dict.fromkeys(["method", "onset_age", "incidence_table", "prior"]) | {"rng": 0}
PEOPLE = datasets.load_simulated_histories()


@pytest.fixture(scope="module")
def fit():
    return fit_histories(PEOPLE)


def test_the_targets(fit):
    """With the chi-square cut-off, as other programs have it. The quoted one is simulated."""
    frame = fit.to_frame()[["estimate", "low", "high"]]
    assert frame[["low", "high"]].to_numpy() == pytest.approx(fit._profile.limits(), rel=0.03)
    frame[["low", "high"]] = fit._profile.limits()
    assert frame.loc["sensitivity"].tolist() == pytest.approx([0.805, 0.658, 0.917], abs=6e-4)
    assert frame.loc["mean_sojourn"].tolist() == pytest.approx([2.645, 2.11, 3.50], abs=5e-3)
    assert frame.loc["onset_rate", "estimate"] == pytest.approx(0.002908, abs=5e-7)
    assert fit.log_likelihood == pytest.approx(-3584.466, abs=1e-3)
    assert fit.verdict.level == "sound"


def test_msm_has_the_same_likelihood(fit):
    theirs = datasets.load_msm_fit()["estimate"]
    assert fit.log_likelihood == pytest.approx(theirs["log_likelihood_at_ours"], abs=1e-3)


def test_the_table_holds_every_exam_cancer_and_year(fit):
    totals = fit.table.groupby(fit.table["type"] == "interval")[["cancers", "at_risk"]].sum()
    counts, ages = PEOPLE["result"].value_counts(), PEOPLE.groupby("id")["age"]
    assert totals.loc[False].tolist() == [
        counts["detected"],
        counts["detected"] + counts["negative"],
    ]
    years = (ages.max() - ages.min()).sum()
    assert totals.loc[True].tolist() == pytest.approx([counts["clinical"], years])
    assert fit.table["expected_cancers"].sum() == pytest.approx(totals["cancers"].sum(), rel=0.01)


FEW = pd.DataFrame(
    [
        (1, 52.0, "detected", 0.3, 1),
        (2, 48.0, "entry", -1.2, None),
        (2, 57.3, "clinical", None, None),
        (3, 50.0, "negative", 0.8, 0),
        (3, 52.5, "negative", None, 1),
        (3, 53.1, "clinical", None, None),
        (4, 49.0, "entry", 2.0, None),
        (4, 54.0, "negative", 2.0, 1),
        (4, 61.0, "detected", 2.0, 0),
        (5, 66.0, "negative", -0.4, 0),
        (5, 67.5, "negative", -0.4, 0),
        (6, 58.0, "negative", 0.0, 1),
        (6, 64.0, "censored", 0.0, 1),
    ],
    columns=["id", "age", "result", "risk", "digital"],
)


@pytest.mark.parametrize("family", ["exponential", "gamma", "weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize("ageing", [0, 0.02])
@pytest.mark.slow
def test_every_kind_of_history_equals_numerical_integration(family, ageing):
    effects = ["sensitivity=digital", "sensitivity=age", "onset_rate=risk"]
    effects += ["mean_sojourn=risk", *["mean_sojourn=age"] * bool(ageing)]
    options = checked_options(
        **PLAIN | {"sojourn": family, "onset_bands": [40, 55], "effect": effects}
    )
    records = history_records(FEW, options)
    terms = tuple(Effect(target, records.covariates[name]) for target, name in options.effects)
    model = Model(options.family, options.starts, ("young", "old"), np.ones(1), None, terms, 0.01)
    at = {"sensitivity": 0.7, "young": 0.002, "old": 0.02, "mean_sojourn": 3, "indolent": 0.1}
    at |= dict(zip([e.name for e in terms], [0.9, 0.4, 0.5, -0.3, 10 * ageing], strict=False))
    at |= {"shape": 1.6} if family != "exponential" else {}
    got = likelihood_for(records, model).exact({name: np.array([one]) for name, one in at.items()})

    centre, total = records.covariates["age"].centre, 0
    for _, rows in FEW.groupby("id"):
        risk, last = rows["risk"].iloc[0] - records.covariates["risk"].centre, rows.iloc[-1]
        odds = special.logit(0.7) + 0.9 * rows["digital"] + 0.04 * (rows["age"] - centre)
        beta, negative = special.expit(odds.astype(float)), rows["result"] == "negative"
        steps = math.exp(0.5 * risk) * np.array([0.002, 0.018])
        means = 3 * np.exp(-0.3 * risk + ageing * (np.arange(2.5, 70, 5) - centre))
        sojourns = [oracles.scipy_sojourn(family, mean, 1.6) for mean in means]
        (healthy, waiting, surfacing), entered = (
            oracles.history_integrals(
                moment,
                rows["age"][exams].tolist(),
                beta[exams].tolist(),
                lambda u, steps=steps: steps @ (u > np.array([40, 55])),
                lambda u, steps=steps: steps @ (u - np.array([40, 55])).clip(0),
                lambda u, sojourns=sojourns: sojourns[int(u // 5)],
                0.1,
                range(40, 70, 5),
            )
            for moment, exams in [(last["age"], negative), (rows["age"].iloc[0], negative & False)]
        )
        endings = {"detected": beta.iloc[-1] * waiting, "clinical": surfacing}
        total += math.log(endings.get(last["result"], healthy + waiting) / sum(entered[:2]))
    assert got[0] == pytest.approx(total, abs=1e-5)


@pytest.mark.slow
def test_the_coreset_changes_no_result(monkeypatch):
    rng = np.random.default_rng(0)
    ill = PEOPLE["id"][PEOPLE["result"].isin(["detected", "clinical"])]
    few = PEOPLE[(PEOPLE["id"] <= 500) | PEOPLE["id"].isin(ill[:150])]
    few = few.assign(marker=rng.lognormal(size=20_001)[few["id"]])
    quick = fit_histories(few, effect="onset_rate=marker")
    monkeypatch.setattr(coreset, "_FEW", math.inf)
    exact = fit_histories(few, effect="onset_rate=marker")
    errors = (quick.to_frame() - exact.to_frame()).div(exact.to_frame()["se"], axis=0)
    assert errors.abs().max(axis=None) < 0.01
    assert quick.effects["chi_square"][0] == pytest.approx(exact.effects["chi_square"][0], abs=0.01)


@pytest.mark.parametrize("largest", [1e3, 1e11])
def test_spanning_rows_are_found_at_any_precision(largest):
    rng = np.random.default_rng(0)
    sizes = np.r_[np.geomspace(largest, 100, 12), np.full(8, 1e-2)]
    rows = rng.normal(size=(80, 20)) * sizes @ np.linalg.qr(rng.normal(size=(300, 20)))[0].T
    chosen = coreset._spanning(rows)
    axes = np.linalg.qr(rows[chosen].T)[0]
    assert len(chosen) == 12
    assert np.linalg.norm(rows - rows @ axes @ axes.T, axis=1).max() < 1


def test_the_well_are_added_up_at_few_points_and_yet_the_total_is_right_at_others():
    options = checked_options(
        **PLAIN | {"onset_growth": None, "indolent": None, "onset_bands": None, "effect": ()}
    )
    records = history_records(PEOPLE, options)
    likelihood = likelihood_for(records, model := choose_model(records, options).model)
    assert np.isfinite(likelihood._totals[:, 0]).sum() <= 10
    low, high = [0.75, 0.0026, 2, 0, 0], [0.85, 0.003, 2.6, 0.02, 0.03]
    points = np.random.default_rng(0).uniform(low, high, (20, 5))
    values = dict(zip(model.space.names, points.T, strict=True))
    assert likelihood._current(values) == pytest.approx(likelihood.exact(values), abs=0.005)


def test_progress_is_told_while_a_coreset_is_chosen(monkeypatch):
    monkeypatch.setattr(progress, "_BEAT", 0)
    records = history_records(
        PEOPLE, options := checked_options(**PLAIN, onset_bands=None, effect=())
    )
    told = []
    with watched(told.append), progress.Steps(1) as steps:
        steps.begin("Fitting")
        likelihood_for(records, choose_model(records, options).model)
    assert told.count(progress.Progress("Fitting", 0, 1)) > 10


def test_a_coreset_that_stays_off_is_reported(monkeypatch):
    right = coreset.Coreset._of

    def tilted(*given):
        function = right(*given)
        return lambda values: function(values) + 20 * values["sensitivity"]

    monkeypatch.setattr(coreset.Coreset, "_of", tilted)
    verdict = fit_histories(PEOPLE[PEOPLE["id"] < 5000]).verdict
    assert verdict.level == "unsupported"
    assert "hard to compute" in verdict.text


@pytest.mark.parametrize("sojourn", ["exponential", pytest.param("gamma", marks=pytest.mark.slow)])
def test_one_well_person_with_an_extreme_covariate_leaves_its_effect_alone(sojourn):
    """Her hazard of onset would be thousands a year, so she can only have an indolent tumour."""
    rng = np.random.default_rng(0)
    ill = PEOPLE["id"].isin(PEOPLE["id"][PEOPLE["result"].isin(["detected", "clinical"])])
    people = PEOPLE.assign(bmi=rng.normal(26, 4, 20_001)[PEOPLE["id"]] + ill)
    her = people["id"] == people["id"][~ill].iloc[0]
    options = {"effect": "onset_rate=bmi", "sojourn": sojourn, "indolent": 0.1, "onset_age": 30}
    without = fit_histories(people[~her], **options)
    with_her = fit_histories(people.assign(bmi=people["bmi"].mask(her, 999)), **options)
    effects = (one.to_frame().loc["onset_rate:bmi"] for one in (with_her, without))
    assert next(effects).tolist() == pytest.approx(next(effects).tolist(), abs=0.001)
    assert "outlier" in with_her.verdict.causes
    assert "outlier" not in without.verdict.causes


def test_copies_of_a_history_all_count(fit):
    twice = fit_histories(pd.concat([PEOPLE, PEOPLE.assign(id=-PEOPLE["id"])]))
    assert twice.log_likelihood == pytest.approx(2 * fit.log_likelihood)
    assert twice.to_frame()["se"].tolist() == pytest.approx(fit.to_frame()["se"] / 2**0.5, 0.01)


@pytest.fixture(scope="module")
def trial():
    """Late entry, missed screens, other deaths, indolent tumours, and an unscreened arm."""
    size, rng = 60_000, np.random.default_rng(0)
    disease = {
        "onset": stats.expon(40, 1 / 0.006),
        "sojourn": stats.weibull_min(2, scale=3 / math.gamma(1.5)),
        "indolent": 0.15,
        "lifespan": stats.uniform(55, 50),
        "entry_age": 45 + np.arange(size) % 100 / 4,
    }
    exams = {"screens": [1, 2, 4.5, 6], "sensitivity": 0.7, "participation": 0.7}
    screened = screening.simulate(size, rng=rng, **disease, **exams).histories(until=9, entry=0)
    control = screening.simulate(size, rng=rng, **disease).histories(until=9, entry=0)
    return pd.concat([screened, control.assign(id=control["id"] + size)])


@pytest.mark.slow
def test_simulated_people_and_their_table_give_back_the_truth(trial):
    options = {"sojourn": "weibull", "onset_age": 40, "indolent": "free"}
    truth = {"sensitivity": 0.7, "onset_rate": 0.006, "mean_sojourn": 3, "shape": 2}
    fit = fit_histories(trial, **options)
    frame = fit.to_frame()
    assert (
        (frame["estimate"] - pd.Series(truth | {"indolent": 0.15})).abs() < 3 * frame["se"]
    ).all()
    assert fit.goodness_of_fit.p_value > 0.01
    counted = fit_programme(tabulate_histories(trial, age_band=15, window=1), **options).to_frame()
    assert ((counted["estimate"] - frame["estimate"]).abs() < frame["se"]).all()


@pytest.mark.slow
def test_a_wrong_shape_is_noticed(trial):
    fit = fit_histories(trial, onset_age=40, indolent="free")
    assert fit.verdict.level != "sound"
    assert "--sojourn gamma" in remedies(fit)
    freed = screening.fit_histories(trial, onset_age=40, onset_growth=0)
    assert freed.method.startswith("Gamma")
    assert freed.estimates["mean_sojourn"].low < 3 < freed.estimates["mean_sojourn"].high


@pytest.mark.slow
def test_the_posterior_sits_on_the_likelihood(fit):
    bayes = fit_histories(PEOPLE, method="bayes")
    for name, one in bayes.estimates.items():
        assert one.estimate == pytest.approx(fit.estimates[name].estimate, abs=0.5 * one.se)
        assert one.se == pytest.approx(fit.estimates[name].se, rel=0.25)
    lead = bayes.lead_time(every=2, years=10).verdict.quote["mean_lead_time"]
    assert lead.low < fit.lead_time(every=2, years=10).mean < lead.high


def test_a_hazard_too_steep_to_integrate_gains_nothing_by_it():
    """A Weibull of shape 1 is the exponential, whose integrals are exact at any hazard."""
    options = checked_options(**PLAIN)
    records = history_records(PEOPLE[PEOPLE["id"] <= 140], options)
    values = {"onset_rate": np.array([0.1, 0.16, 0.3]), "sensitivity": 0.005, "mean_sojourn": 200}
    values = dict(zip([*values, "shape"], np.broadcast_arrays(*values.values(), 1.0), strict=True))
    exact, rough = (
        likelihood_for(
            records, Model(FAMILIES[name], np.zeros(1), ("onset_rate",), np.ones(1), 0, (), 0.003)
        ).exact(values)
        for name in ("exponential", "weibull")
    )
    assert rough[0] == pytest.approx(exact[0], abs=1e-3)
    assert (rough[1:] < exact[1:]).all()
