"""The options that commands share, and the lists of numbers that some of them take."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from screening.errors import InputError

File = Annotated[Path, Argument(metavar="FILE", help="A CSV, TSV or xlsx table.", readable=False)]
Json = Annotated[bool, Option("--json", help="Print JSON in place of the summary.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Save a figure, as PNG, SVG or PDF.")]
Seed = Annotated[int, Option(help="Seed of the random numbers.")]
Bootstrap = Annotated[int, Option(metavar="N", help="Bootstrap resamples; 0 for none.")]
LifeTable = Annotated[
    Path | None,
    Option(metavar="FILE", readable=False, help="Columns age and mortality, from other causes."),
]
Medians = Annotated[
    str,
    Option(metavar="UNSCREENED,DETECTED", help="Median years from when symptoms would come."),
]


def numbers(flag: str, text: str | None) -> Any:
    """Read one number, or a tuple of them separated by commas."""
    if text is None:
        return None
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        raise InputError(f"{flag} {text}: give numbers with commas between, as in 0.5,2.") from None
    return values[0] if len(values) == 1 else values


def times(flag: str, text: str) -> list[float]:
    """Read exam times, where 0-8/2 stands for 0,2,4,6,8."""
    found: list[float] = []
    for part in text.split(","):
        number = r"\s*(\d+\.?\d*|\.\d+)\s*"
        match = re.fullmatch(rf"{number}(?:[-–]{number}(?:/{number})?)?", part)
        if not match:
            raise InputError(f"{flag} {text}: write times in years, as in 0,1,2 or 0-8/2.")
        first, last, step = float(match[1]), float(match[2] or match[1]), float(match[3] or 1)
        if not (step > 0 and 0 <= (last - first) / step <= 10_000):
            raise InputError(f"{flag} {part}: a range runs upwards, by a step such as 1 or 2.")
        found += [first + step * i for i in range(math.floor((last - first) / step + 1e-9) + 1)]
    return found
