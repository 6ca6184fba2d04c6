"""The bundled tables, as templates."""

from importlib import resources
from typing import Annotated

import typer

from screening.errors import InputError

# Each table's description, and the arguments that analyse it.
EXAMPLES = {
    "cnbss-40-49": ("Canadian trial, ages 40-49", "rounds FILE --entry-age 40"),
    "cnbss-50-59-chen": (
        "Canadian trial, ages 50-59, as in Chen, Brock and Wu",
        "rounds FILE --entry-age 50",
    ),
    "cnbss-50-59-ryser": (
        "Canadian trial, ages 50-59, as in Ryser and colleagues",
        "rounds FILE --entry-age 50",
    ),
    "norway-50-59": (
        "Norwegian programme, ages 50-59",
        "since-screen FILE --incidence 0.0019 --incidence-correction 1.21 --age 55",
    ),
    "norway-60-69": (
        "Norwegian programme, ages 60-69",
        "since-screen FILE --incidence 0.00219 --incidence-correction 1.21 --age 65",
    ),
    "hip-attendance": ("HIP trial, by exams attended", "exact-sensitivity FILE"),
}


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The table to write.")
    ] = None,
) -> None:
    """List the bundled tables, or write one as a template.

    \b
    screening example
    screening example cnbss-40-49 > rounds.csv
    """
    if name is None:
        for known, (description, command) in EXAMPLES.items():
            typer.echo(f"{known:<19}{description}\n{'':<19}screening {command}")
    elif name in EXAMPLES:
        table = resources.files("screening.data").joinpath(f"{name}.csv")
        typer.echo(table.read_text(encoding="utf-8"), nl=False)
    else:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(EXAMPLES)}.")
