import numpy as np
import pytest
from scipy import stats

import screening
from screening import InputError, datasets

ROUNDS, LIFE = datasets.load_cnbss("50-59"), datasets.load_life_table("us-female-1970")
INCIDENCE = datasets.load_invented_incidence()
ASSUMED = {"life_table": LIFE, "median_survival": (4, 12), "biopsy": (0.02, 0.005)}


@pytest.mark.parametrize(
    ("options", "ages", "until"),
    [
        (
            {"indolent": 0.15, "incidence_table": INCIDENCE, "sojourn": "weibull"},
            range(50, 80, 3),
            100,
        ),
        ({"conditional": True, "onset_age": 30.4, "sojourn": "gamma"}, [62, 62 + 5 / 12, 70.5], 85),
    ],
)
def test_every_quantity_against_simulated_people(options, ages, until):
    fit = screening.fit_rounds(ROUNDS, entry_age=55, method="ml", **options)
    best = fit.to_frame()["estimate"]
    edges, rates = fit.onset_by_age(until)
    mass, family = rates * np.diff(edges), {"weibull": stats.weibull_min, "gamma": stats.gamma}
    dying = -np.diff(np.r_[1, np.cumprod(1 - LIFE["mortality"][:-1]), 0])
    disease = {
        "onset": stats.rv_histogram(
            (np.r_[mass, 1 - mass.sum()], np.r_[edges, 999]), density=False
        ),
        "sojourn": family[options["sojourn"]](best["shape"], scale=best["scale"]),
        "lifespan": stats.rv_histogram((dying, np.arange(111)), density=False),
        "survival": stats.expon(scale=4 / np.log(2)),
        "survival_detected": stats.expon(scale=12 / np.log(2)),
        "sensitivity": best["sensitivity"],
        "indolent": options.get("indolent", 0),
    }
    alone, people = (screening.simulate(1_500_000, screens=x, **disease) for x in ((), ages))
    found, ends = people.screen_detected, np.minimum(people.other_death, until)
    screens = sum(1 * people.due(age) for age in ages)
    outlived = (
        found
        & np.isfinite(people.symptoms)
        & (people.other_death < people.symptoms.clip(max=until))
    )
    indolent = found & np.isinf(people.symptoms)
    counts = {
        "screens": screens,
        "screen_detected": found,
        "interval_cancers": ~found
        & (people.diagnosis >= ages[0])
        & (people.diagnosis < 2 * ages[-1] - ages[-2]),
        "overdiagnosed": outlived | indolent,
        "overdiagnosed_indolent": indolent,
        "overdiagnosed_other_death": outlived,
        "found_early": found & ~outlived & ~indolent,
        "benign_biopsies": 0.005 * screens + 0.015 * (screens > 0),
        "deaths_prevented": 1 * (alone.cancer_death < until) - (people.cancer_death < until),
        "life_years_gained": np.minimum(people.cancer_death, ends)
        - np.minimum(alone.cancer_death, ends),
    }
    samples = {name: 1000.0 * count[alone.due(45)] for name, count in counts.items()}
    samples["lead_time"] = people.lead_time[found & (people.symptoms < ends)]
    samples["overdiagnosed_share"] = 1.0 * counts["overdiagnosed"][found]

    # The other schedule sets the cohort's age.
    row = screening.plan(fit, {"mine": ages, "other": [45]}, until=until, **ASSUMED).table.iloc[0]
    for name, sample in samples.items():
        assert row[name] == pytest.approx(sample.mean(), abs=3.5 * stats.sem(sample)), name
    assert row["number_needed_to_screen"] == pytest.approx(1000 / row["deaths_prevented"])


def test_a_plan_of_the_fitted_rounds_gives_back_the_first_exam():
    fit = screening.fit_rounds(ROUNDS, entry_age=55, method="ml")
    found = screening.plan(fit, "55").table["screen_detected"][0]
    assert found == pytest.approx(1000 * fit.table["expected_detected"][0] / ROUNDS["screened"][0])


@pytest.fixture(scope="module")
def plan(cnbss_fit):
    return screening.plan(
        cnbss_fit("50-59"), ["50-69/2", "50-69/1", "50-59/1", "60-79/2"], **ASSUMED
    )


def test_differences_use_the_same_draws(plan):
    gap, rows = plan.difference("50-69/1", "50-69/2").loc["deaths_prevented"], plan.table
    assert 0 < gap["low"] < gap["estimate"] < gap["high"]
    widths = rows["deaths_prevented_high"] - rows["deaths_prevented_low"]
    assert gap["high"] - gap["low"] < 0.6 * np.hypot(*widths[:2])
    assert (plan.difference("50-69/2", "50-69/2") == 0).all(axis=None)
    assert plan.to_dict()["differences"][0]["deaths_prevented_low"] == gap["low"]


def test_efficient_schedules_are_beaten_by_none(plan):
    points = plan.table[["deaths_prevented", "overdiagnosed"]].to_numpy()
    expected = [not any(b > gain and h < harm for b, h in points) for gain, harm in points]
    assert plan.efficient(harm="overdiagnosed").tolist() == expected
    assert 0 < sum(expected) < 4


def test_equal_medians_prevent_nothing(cnbss_fit):
    row = screening.plan(cnbss_fit("50-59"), "50-69", median_survival=(5, 5)).to_dict()["table"][0]
    assert (row["deaths_prevented"], row["number_needed_to_screen"]) == (0, None)
    assert row["overdiagnosed"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("schedule", "options", "message"),
    [
        ("50-69/2", {"life_table": LIFE[:90]}, "stops at age 89, but is needed up to age 99"),
        ("0-10", {}, "above onset_age"),
        ("50-69", {"until": 60}, "below until"),
        ("50-69/0.3", {}, "whole months"),
        ("fifty", {}, "as in"),
        ("50-69", {"biopsy": (1.2, 0.5)}, "0.7, not 70"),
        ([], {}, "from 1 to"),
    ],
)
def test_refusals(cnbss_fit, schedule, options, message):
    with pytest.raises(InputError, match=message):
        screening.plan(cnbss_fit("50-59"), schedule, **options)
