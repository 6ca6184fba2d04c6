"""Running an analysis, and printing or saving its result."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from screening.errors import InputError

if TYPE_CHECKING:
    from screening.inference.result import Fit


def report(
    analyse: Callable[[], Fit],
    sources: Sequence[Path | None],
    as_json: bool,
    plot: Path | None,
    further: Callable[[Any], Mapping[str, Fit]] = lambda _: {},
) -> None:
    """Run the analysis, having first made sure that its figure can be saved.

    `further` derives more results from the fit, by the key that each takes in the JSON.
    """
    if plot:
        _check_plot(plot, [source for source in sources if source])
    fit = analyse()
    extras = further(fit)
    results = [fit, *extras.values()]
    if plot:
        _save_plot(results, plot)
    if as_json:
        data = fit.to_dict() | {key: extra.to_dict() for key, extra in extras.items()}
        typer.echo(json.dumps(data, indent=2, allow_nan=False))
    else:
        typer.echo("\n\n".join(result.summary(warnings=False) for result in results))
    for warning in dict.fromkeys(text for result in results for text in result.warnings):
        typer.echo(f"Warning: {warning}", err=True)


def _check_plot(plot: Path, sources: Sequence[Path]) -> None:
    if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: the name must end in .png, .svg or .pdf.")
    try:
        if not plot.parent.is_dir():
            raise InputError(f"--plot {plot}: there is no folder {plot.parent}. Create it first.")
        if plot.exists() and any(path.exists() and plot.samefile(path) for path in sources):
            raise InputError(f"--plot {plot} is the input file. Choose another name.")
    except OSError as error:
        raise InputError(f"--plot {plot}: {error.strerror}. Choose another name.") from None


def _save_plot(results: Sequence[Fit], plot: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    from screening.plots import style

    try:
        # Drawn beside its destination and then renamed, so that it appears whole or not at all.
        with matplotlib.rc_context(style()), tempfile.TemporaryDirectory(dir=plot.parent) as folder:
            figure = Figure(figsize=(7, 3.6 * len(results)))
            for row, result in enumerate(results, start=1):
                result.plot(figure.add_subplot(len(results), 1, row))
            draft = Path(folder, plot.name)
            figure.savefig(draft, dpi=200)
            draft.replace(plot)
    except OSError as error:
        raise InputError(f"Cannot write {plot}: {error.strerror}. Choose another place.") from None
