"""How often the default intervals hold the truth, in programmes of simulated people.

Run this file for the full study that the manual quotes. The tests run a small one.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy import stats

import screening

AGE, ONSET = 55, 0.003
# The three-state model of the textbooks, which has closed forms and fits at once.
SIMPLE = {"sojourn": "exponential", "onset_growth": 0, "indolent": 0}


def draw(rng, size, screens, *, simple=False, shape=1, participation=1):
    """A cohort and its truth. Unless `simple`, onset grows and some tumours never progress."""
    truth = {"sensitivity": rng.uniform(0.65, 0.9), "mean_sojourn": rng.uniform(1.5, 4)}
    growth, indolent = (0, 0) if simple else (rng.uniform(0, 0.08), rng.uniform(0, 0.15))
    onset = stats.expon(scale=1 / ONSET)
    if growth:
        onset = stats.gompertz(ONSET * np.exp(-AGE * growth) / growth, scale=1 / growth)
    people = screening.simulate(
        size,
        onset=onset,
        sojourn=stats.gamma(shape, scale=truth["mean_sojourn"] / shape),
        sensitivity=truth["sensitivity"],
        indolent=indolent,
        screens=screens,
        participation=participation,
        rng=rng,
    )
    return people, truth


def _screened(rng, size, **world):
    gap = int(rng.choice([1, 2]))
    return *draw(rng, size, AGE + gap * np.arange(rng.integers(3, 6)), **world), gap


def rounds(rng, size, **world):
    people, truth, gap = _screened(rng, size, **world)
    return screening.fit_rounds(people.rounds(follow_up=gap), entry_age=AGE), truth


def programme(rng, size, **world):
    people, truth, gap = _screened(rng, size, **world)
    rows = []
    for exam, age in enumerate(people.screens):
        found = people.detected_at == exam
        kind = "subsequent" if exam else "first"
        rows.append((kind, age, None, None, found.sum(), people.due(age).sum()))
        for year in range(gap):
            years = np.clip(people.diagnosis - age - year, 0, 1)[~found]
            ill = ((years > 0) & (years < 1)).sum()
            rows.append(("interval", age, year, year + 1, ill, years.sum()))
    table = pd.DataFrame(rows, columns=["type", "age", "from", "to", "cancers", "at_risk"])
    return screening.fit_programme(table, gap=gap), truth


def histories(rng, size, **world):
    people, truth, gap = _screened(rng, size, participation=0.85, **world)
    return screening.fit_histories(people.histories(until=people.screens[-1] + gap)), truth


def since_screen(rng, size, **world):
    chance = [*rng.choice([0, 0.2, 0.5]) * np.ones(4), 0.1, 0.1, 0.1, 0.15, 0.2, 0.2, 1]
    screens = AGE - np.array([12, 10, 8, 7, 6, 5, 4, 3, 2, 1, 0])
    state = rng.bit_generator.state
    people, truth = draw(rng, size, screens, participation=chance, **world)
    rng.bit_generator.state = state
    unscreened, _ = draw(rng, 3_000_000, [], **world)
    years = np.clip(unscreened.diagnosis - AGE + 2, 0, 4)
    incidence = ((years > 0) & (years < 4)).sum() / years.sum()
    return screening.fit_since_screen(people.since_screen(), incidence=incidence, age=AGE), truth


def outcome(method, seed, size, world):
    fit, truth = method(np.random.default_rng(seed), size, **world)
    quote = fit.verdict.quote
    return {
        # A result with no interval has not covered.
        **{name: quote[name].low <= value <= quote[name].high for name, value in truth.items()},
        "answered": fit.verdict.level != "unsupported",
    }


def coverage(method, repeats, size, mapper=map, **world):
    """The share of intervals that held each truth, and the share of fits with an answer."""
    same = [[one] * repeats for one in (method, size, world)]
    return pd.DataFrame(mapper(outcome, same[0], range(repeats), *same[1:])).mean()


STUDY = [
    (rounds, 200, 300_000, {}),
    (rounds, 200, 25_000, {"simple": True}),
    (rounds, 100, 300_000, {"shape": 2}),
    (programme, 200, 300_000, {}),
    (programme, 100, 300_000, {"simple": True}),
    (programme, 100, 300_000, {"shape": 2}),
    (histories, 60, 100_000, {}),
    (since_screen, 100, 500_000, {}),
]

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for method, repeats, size, world in STUDY:
            if method.__name__ in sys.argv or len(sys.argv) == 1:
                found = coverage(method, repeats, size, pool.map, **world)
                print(method.__name__, repeats, size, world, found.round(3).to_dict(), flush=True)
