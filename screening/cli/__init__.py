"""The command line: it parses, runs an analysis and prints."""

import atexit
import gc
import io
import sys
from functools import partial
from typing import Annotated, Any

import typer

import screening
from screening.analyses.analysis import Run
from screening.analyses.catalogue import ANALYSES
from screening.analyses.fields import as_flag
from screening.base.errors import InputError
from screening.base.messages import worded
from screening.cli import examples, serving
from screening.cli.help import grouped
from screening.cli.output import deliver, say


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"screening {screening.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _finish(run: Run | None, **_: object) -> None:
    if run:
        deliver(run)


def program() -> Any:
    """The group of all the commands."""
    app = typer.Typer(
        help="The statistics of cancer screening, from a table of counts. Times are in years.",
        epilog="Start with 'screening example', which lists tables to try, or with "
        "'screening app'.",
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    app.callback(result_callback=_finish)(_options)
    for one in ANALYSES.values():
        app.command(cls=grouped(one))(one.function)
    app.command()(examples.example)
    app.command()(serving.app)
    group: Any = typer.main.get_group(app)
    for command in group.commands.values():
        for option in command.params:
            again = " Repeatable." if option.multiple else ""
            option.help = worded(option.help or "", partial(as_flag, command)) + again
    return group


def main(args: list[str] | None = None) -> None:
    if args is None:  # the process is ours, and its imports make many objects but no rubbish
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)  # or a last search for some takes a fifth of a second
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an old console lacks most letters
            stream.reconfigure(errors="replace")
    group, args = program(), sys.argv[1:] if args is None else args
    try:
        group(args, prog_name="screening")
    except InputError as error:
        command = next(group.commands[word] for word in args if word in group.commands)
        say(f"Error: {worded(error.message, partial(as_flag, command))}", err=True)
        raise SystemExit(2) from None
