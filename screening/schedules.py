"""Exam times written as text."""

import math
import re

from screening.errors import InputError

_NUMBER = r"\s*(\d+\.?\d*|\.\d+)\s*"


def parse_times(name: str, text: str) -> list[float]:
    """Read times separated by commas, where 0-8/2 stands for 0,2,4,6,8."""
    found: list[float] = []
    for part in text.split(","):
        match = re.fullmatch(rf"{_NUMBER}(?:[-–]{_NUMBER}(?:/{_NUMBER})?)?", part)
        if not match:
            raise InputError(f"{name} {text}: write times in years, as in 0,1,2 or 50-69/2.")
        first, last, step = float(match[1]), float(match[2] or match[1]), float(match[3] or 1)
        if not (step > 0 and 0 <= (last - first) / step <= 10_000):
            raise InputError(f"{name} {part}: a range runs upwards, by a step such as 1 or 2.")
        found += [first + step * i for i in range(math.floor((last - first) / step + 1e-9) + 1)]
    return found


def stops_short(text: str, last: float) -> bool:
    """Whether `text` ends in a range whose steps miss its end, as 50-69/2 does at `last`, 68."""
    match = re.search(rf"[-–]{_NUMBER}/{_NUMBER}$", text)
    return bool(match and float(match[1]) > last + 1e-6)
