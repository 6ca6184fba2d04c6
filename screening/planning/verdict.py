"""The verdict on a plan: the reservations of its fit, and those of its own assumptions."""

import math
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from screening.inference.text import percent
from screening.inference.verdict import UNSUPPORTED, Quote, Reservation, Verdict, judge, phrase
from screening.planning.influence import FIT
from screening.planning.inputs import Inputs
from screening.planning.search import Found

_QUOTED = ("screen_detected", "overdiagnosed", "deaths_prevented", "relative_reduction")


def judge_plan(
    inputs: Inputs,
    first: pd.Series,
    reservations: list[Reservation],
    influence: pd.DataFrame,
    found: Found | None,
) -> Verdict:
    """`first` is the row of the first schedule, which the verdict quotes."""
    basis = inputs.basis
    sources = (["posterior"] if basis.uncertain else []) + (
        ["your ranges"] if inputs.assumed.ranges else []
    )
    row, method = first.drop("schedule").astype(float).round(12), " and ".join(sources)
    quote = {
        name: Quote(float(row[name]), float(row[f"{name}_low"]), float(row[f"{name}_high"]), method)
        for name in _QUOTED
        if not math.isnan(row.get(name, math.nan))
    }
    if not basis.uncertain:
        # The ranges must not pass for all the doubt that there is.
        void = basis.fit is not None and basis.fit.verdict.level == UNSUPPORTED
        quote = {k: Quote(v.estimate) if void or v.low == v.high else v for k, v in quote.items()}
    if not inputs.whole_overdiagnosis:
        least = quote["overdiagnosed"].low
        quote["overdiagnosed"] = Quote(
            math.nan, 0 if math.isnan(least) else least, math.inf, "a lower bound only"
        )

    def answer(quote: Mapping[str, Quote]) -> str:
        firm = not math.isnan(quote["screen_detected"].estimate)
        text = _answer(inputs.people, first["schedule"], quote)
        return text + _best(found) + _chief_doubt(influence) if firm else text

    return judge(reservations, quote, answer)


def _answer(people: str, name: str, quote: Mapping[str, Quote]) -> str:
    def said(one: Quote, unit: str = "") -> str:
        exact = one.low == one.high and not math.isnan(one.estimate)
        return phrase(replace(one, low=math.nan, high=math.nan) if exact else one, unit=unit)

    over, detected = quote["overdiagnosed"], said(quote["screen_detected"], " cancers")
    text = f"Per 1,000 {people}, the schedule {name} finds {detected}. " + (
        "It cannot say how many are overdiagnosed."
        if math.isinf(over.high)
        else f"Of those, {said(over)} are overdiagnosed."
    )
    if (one := quote.get("deaths_prevented")) is None:
        return text
    if one.estimate == 0 and not (one.low < 0 or one.high > 0):
        return f"{text} It prevents no deaths."
    verb, one = ("adds", one.negated()) if one.estimate < 0 or one.high < 0 else ("prevents", one)
    text += f" It {verb} {said(one, ' deaths')}"
    if not math.isnan(share := quote.get("relative_reduction", Quote(math.nan)).estimate):
        text += f", or {percent(abs(share))} of those without screening"
    return f"{text}."


def _best(found: Found | None) -> str:
    if found is None:
        return ""
    return (
        f" Of {found.tried:,} schedules with at most {found.search.budget:g} exams, "
        f"{next(iter(found.best))} has the most {found.benefit.replace('_', ' ')}."
    )


def _chief_doubt(influence: pd.DataFrame) -> str:
    swings = influence[(influence["at_high"] - influence["at_low"]).abs() > 1e-9]
    if swings.empty or influence["input"].nunique() < 2:
        return ""
    quantity, name = swings[["quantity", "input"]].iloc[0]
    what = "The fit's own uncertainty" if name == FIT else f"The range of {name}"
    return f" {what} moves the {quantity.replace('_', ' ')} most."
