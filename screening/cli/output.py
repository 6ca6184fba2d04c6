"""The options that every analysis shares, and printing its result."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from screening.errors import InputError

if TYPE_CHECKING:
    from screening.inference.result import Fit

File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV table.", readable=False)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of the summary.")]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save a figure, as PNG, SVG or PDF.")
]
Seed = Annotated[int, typer.Option(help="Seed of the random numbers.")]
Bootstrap = Annotated[int, typer.Option(metavar="N", help="Bootstrap resamples; 0 for none.")]


def report(analyse: Callable[[], Fit], source: Path, as_json: bool, plot: Path | None) -> None:
    """Run the analysis, having first made sure that its figure can be saved."""
    if plot:
        _check_plot(plot, source)
    fit = analyse()
    if plot:
        _save_plot(fit, plot)
    if as_json:
        typer.echo(json.dumps(fit.to_dict(), indent=2, allow_nan=False))
    else:
        typer.echo(fit.summary(warnings=False))
    for warning in fit.warnings:
        typer.echo(f"Warning: {warning}", err=True)


def _check_plot(plot: Path, source: Path) -> None:
    if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: the name must end in .png, .svg or .pdf.")
    try:
        if not plot.parent.is_dir():
            raise InputError(f"--plot {plot}: there is no folder {plot.parent}. Create it first.")
        if plot.exists() and source.exists() and plot.samefile(source):
            raise InputError(f"--plot {plot} is the input file. Choose another name.")
    except OSError as error:
        raise InputError(f"--plot {plot}: {error.strerror}. Choose another name.") from None


def _save_plot(fit: Fit, plot: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    from screening.plots import style

    try:
        # Drawn beside its destination and then renamed, so that it appears whole or not at all.
        with matplotlib.rc_context(style()), tempfile.TemporaryDirectory(dir=plot.parent) as folder:
            figure = Figure()
            fit.plot(figure.subplots())
            draft = Path(folder, plot.name)
            figure.savefig(draft, dpi=200)
            draft.replace(plot)
    except OSError as error:
        raise InputError(f"Cannot write {plot}: {error.strerror}. Choose another place.") from None
