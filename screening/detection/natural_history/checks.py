"""Signs that the data are not what the model takes them for, and advice when the two disagree."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from screening.base.messages import Argument
from screening.detection.natural_history.fitted import Fitted
from screening.detection.natural_history.records import (
    FIRST,
    INTERVAL,
    SUBSEQUENT,
    UNSCREENED,
    Records,
)
from screening.detection.natural_history.widening import moves_the_answer, with_free_shape
from screening.disease.effects import AGE
from screening.disease.sojourn import FAMILIES
from screening.inference.maximum import REJECTED
from screening.results.reservations import judge_fit
from screening.results.verdict import CAUTION, SYMPTOMS, UNSUPPORTED, Reservation
from screening.tables.grid import combined

_FIRST = (
    "First check that first screens are truly people's first, that interval cancers are complete, "
    "and that none of the well were left out: a fuller model would hide such faults, not mend them."
)
_MOVED = 0.7  # standard errors, by which another reading of the data must move the answer
_ROWS = {
    FIRST: "at prevalent screens",
    SUBSEQUENT: "at incident screens",
    UNSCREENED: "in the unscreened",
}


def judge_misfit(fitted: Fitted) -> list[Reservation]:
    """The tests of goodness of fit and of what the model leaves out, with their advice."""
    omitted, test = [*_judge_shape(fitted), *_judge_omissions(fitted)], fitted.test
    advice = " ".join([*_suspects(fitted), _FIRST])
    if not test.degrees_of_freedom:
        found = [replace(judge_fit(test)[0], warning="")]
    elif found := judge_fit(test, f"{_worst(fitted)} {advice}".strip()):
        hidden = [one.warning for one in omitted if one.cause in found[0].explains]
        other = fitted.records.other_fits
        return [
            replace(found[0], warning=" ".join([found[0].warning, *(hidden or [other])])),
            *omitted,
        ]
    if omitted:
        at = int(np.argmax([one.level == UNSUPPORTED for one in omitted]))
        omitted[at] = replace(omitted[at], warning=f"{omitted[at].warning} {advice}")
    return found + omitted


def judge_readings(fitted: Fitted) -> Iterator[Reservation]:
    """Those other readings of the data that would move the answer."""
    for spells, reservation in fitted.records.doubts(fitted.model.starts):
        if fitted.linearised.moved_by(spells) > _MOVED:
            yield reservation


def _judge_shape(fitted: Fitted) -> Iterator[Reservation]:
    """Doubt an exponential sojourn where a Weibull gives another answer."""
    model = fitted.model
    if model.family.exponential and model.needed < fitted.records.counts and fitted.pooled:
        gains, peaks = with_free_shape(fitted, replace(model, family=FAMILIES["weibull"]))
        if moves_the_answer(fitted, gains - gains.max(initial=0), peaks):
            brief = "The estimates depend on assuming an exponential sojourn."
            level = UNSUPPORTED if gains.max(initial=0) > REJECTED else CAUTION
            warning = f"{brief} A free shape moves them. Use {Argument('sojourn', 'gamma')}."
            yield Reservation("shape", level, brief, warning)


def _judge_omissions(fitted: Fitted) -> Iterator[Reservation]:
    if fitted.model.constant_onset and fitted.records.spread_of_ages >= 5:
        yield from _omission(
            "constant",
            "The rate of onset seems to change with age, and the model holds it constant.",
            f"Let it vary: leave out {Argument('onset_growth')}, or give "
            f"{Argument('incidence_table')}.",
            *fitted.linearised.onset_test(),
        )
    if fitted.model.family.exponential:
        yield from _omission(
            "shape",
            "The sojourn seems not to be exponential.",
            f"Free its shape with {Argument('sojourn', 'gamma')}.",
            *fitted.linearised.shape_test,
        )


def _worst(fitted: Fitted) -> str:
    records = fitted.records
    keys = records.types, *(records.table[name].to_numpy(float) for name in ("from", "to"))
    kinds = combined(keys)
    cancers, expected = np.bincount(kinds, records.cancers), np.bincount(kinds, fitted.expected)
    if (apart := np.abs(np.sqrt(cancers) - np.sqrt(expected))).max() < 1:  # two standard errors
        return ""
    worst = apart.argmax()
    seen, due = int(cancers[worst]), expected[worst]
    kind, start, end = (one[kinds == worst][0] for one in keys)
    where = _ROWS.get(kind, f"from {start:.3g} to {end:.3g} years after a screen")
    return f"Most out of line are the {seen:,} cancers {where}, against {due:,.0f} expected."


def _suspects(fitted: Fitted) -> list[str]:
    records, start = fitted.records, fitted.model.starts[0]
    found = list(records.suspects)
    if start > records.span[0] - 5:
        found.insert(
            0,
            f"Onset is said to start at {start:g}, which leaves few preclinical tumours at "
            f"{records.span[0]:.0f}. Start it ten or more years earlier.",
        )
    if unscreened := records.total(UNSCREENED, "at_risk"):
        due = records.total(UNSCREENED) / unscreened * records.total(INTERVAL, "at_risk")
        found.append(
            "Cancers are commoner after a negative screen than with no screening, which the model "
            "cannot explain: the two groups must differ in risk, age or recording."
            if records.total(INTERVAL) > due
            else "The unscreened may differ in risk from those who attend."
        )
    return found


def judge_records(records: Records) -> list[Reservation]:
    """The faults that show without a fit."""
    return [*records.reservations, *_judge_kinds(records), *_judge_ages(records)]


def _judge_ages(records: Records) -> list[Reservation]:
    if AGE not in records.covariates or records.spread_of_ages >= 3:
        return []
    brief = "The ages hardly vary, so an effect of age may only be soaking up some other misfit."
    warning = f"{brief} Leave it out."
    return [Reservation("ages", UNSUPPORTED, brief, warning)]


def _judge_kinds(records: Records) -> list[Reservation]:
    """Kinds of cancer that are missing altogether were more likely left out than absent."""
    found, detected = [], records.total(FIRST) + records.total(SUBSEQUENT)
    if not records.total(INTERVAL, "at_risk"):
        found.append(
            Reservation(
                "no intervals",
                CAUTION,
                "No interval cancers were recorded, so the answer leans on the model's shape.",
                "With no follow-up between screens, the sensitivity rests only on how detections "
                "fall after the first screen, which ageing and dropout also change. Add interval "
                "cancers if you can.",
            )
        )
    elif not records.total(INTERVAL):
        found.append(
            Reservation(
                "no intervals",
                UNSUPPORTED,
                "There are no interval cancers at all, as if they had not been recorded.",
                "No cancer was diagnosed between screens, which the model takes as none having "
                "occurred. If they were not recorded, fit a programme's table of the screens "
                "alone.",
                explains=SYMPTOMS,
                voids=detected >= 20,
            )
        )
    later = records.total(SUBSEQUENT) / max(records.total(SUBSEQUENT, "at_risk"), 1)
    if not records.total(FIRST) and later * records.total(FIRST, "at_risk") > 5:
        found.append(
            Reservation(
                "no prevalent",
                UNSUPPORTED,
                "First screens found no cancers, as if those had been left out.",
                "The cancers found at a first screen count, and measure the sojourn. Put them "
                "back; or fit a programme's table without its rows of type first.",
                explains=SYMPTOMS,
                voids=True,
            )
        )
    return found


def _omission(cause: str, brief: str, advice: str, p: float, moved: float) -> list[Reservation]:
    if p >= 0.01 or moved < 0.5:
        return []
    grave = p < 0.001 and moved > 2  # the fuller model's answer is then outside the interval
    warning = f"{brief[:-1]} (p < {0.001 if p < 0.001 else 0.01}). That sways the answer. {advice}"
    return [Reservation(cause, UNSUPPORTED if grave else CAUTION, brief, warning, voids=grave)]
