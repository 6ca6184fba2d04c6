"""The checks that several estimates of benefit share."""

import numpy as np

from screening import _checks
from screening._types import Array
from screening.errors import InputError
from screening.inference.verdict import CAUTION, Reservation

CLOSE = 1.6  # a sound interval lies within this factor of its estimate
_LONG_SURVIVAL = (
    20  # years; no fatal cancer takes so long, at the median, in those who are screened
)


def medians_in_years(
    name: str, given: tuple[float, float], unit: str | None
) -> tuple[float, float]:
    """Median survival without screen detection, and with it."""
    medians = _checks.numbers(name, given, above=True)
    if medians.shape != (2,):
        raise InputError(f"{name} takes two medians: without screen detection, and with it.")
    if unit is None and medians[0] > _LONG_SURVIVAL:
        raise InputError(
            f"{name} is {medians[0]:g} without screen detection, which looks like months. If so, "
            "give --survival-unit months; if not, --survival-unit years."
        )
    _checks.choice("survival_unit", unit or "years", ("years", "months"))
    without, detected = np.divide(medians, 12 if unit == "months" else 1).tolist()
    return without, detected


def judge_medians(medians: Array) -> list[Reservation]:
    """Rows of median survival times: without screen detection, and with it."""
    found = []
    if (medians[:, 1] < medians[:, 0]).any():
        found.append(
            Reservation(
                "harm",
                CAUTION,
                "By your medians, screen detection does harm.",
                "Screen detection shortens survival here. Check the order of the medians: first "
                "without screen detection, then with it.",
            )
        )
    return found
