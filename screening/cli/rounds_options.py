"""The options of a fit to counts by round, which `rounds` and `plan` share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from screening.errors import InputError

EntryAge = Annotated[float | None, Option(help="Age at the first exam (required).")]
OnsetAge = Annotated[float | None, Option(help="Age from which tumours arise; 0 by default.")]
Sojourn = Annotated[
    Literal["gamma", "exponential", "weibull", "lognormal", "loglogistic"],
    Option(help="Family of the sojourn time."),
]
Method = Annotated[Literal["bayes", "ml"], Option(help="The posterior, or maximum likelihood.")]
Conditional = Annotated[
    bool, Option("--conditional", help="Condition on being undiagnosed at each exam.")
]
Priors = Annotated[
    list[str] | None,
    Option(metavar="NAME=LOW,HIGH", help="A uniform prior, as in shape=0,20. Repeatable."),
]
Indolent = Annotated[
    str | None, Option(metavar="SHARE|free", help="Share of tumours that never progress.")
]
IncidenceTable = Annotated[
    Path | None,
    Option(metavar="FILE", readable=False, help="Columns age and incidence, without screening."),
]


def share_or_free(text: str | None) -> float | str:
    try:
        return float(text or 0)
    except ValueError:
        return str(text)


def ranges(options: list[str] | None) -> dict[str, tuple[float, float]]:
    found = {}
    for option in options or []:
        name, _, ends = option.partition("=")
        name = name.strip().replace("-", "_")
        if name in found:
            raise InputError(f"--prior gives {name} twice. Keep one.")
        try:
            low, high = map(float, ends.split(","))
        except ValueError:
            raise InputError(f"--prior {option}: write it as in shape=0,20.") from None
        found[name] = low, high
    return found
