"""The commands that estimate sensitivity and sojourn time."""

from typing import Annotated, Literal

from typer import Option

import screening
from screening.cli import fit_options
from screening.cli.analysis import Results
from screening.cli.inputs import By, Reader, run
from screening.cli.options import Bootstrap, File, Seed


def rounds(
    file: File,
    entry_age: fit_options.EntryAge = None,
    onset_age: fit_options.OnsetAge = None,
    sojourn: fit_options.Sojourn = "gamma",
    method: fit_options.Method = "bayes",
    conditional: fit_options.Conditional = False,
    prior: fit_options.Priors = None,
    indolent: fit_options.Indolent = None,
    incidence_table: fit_options.IncidenceTable = None,
    seed: Seed = 0,
    by: By = None,
    *,
    reader: Reader,
) -> Results:
    """Sensitivity, onset rate and sojourn time from counts by round.

    FILE has a row for each exam: time (years since the first), screened, detected and interval
    (cases after that exam). An optional follow_up says how long those were counted.

    \b
    screening example cnbss-40-49 > rounds.csv
    screening rounds rounds.csv --entry-age 45
    """
    *tables, incidence = reader.tables(file, extra=[incidence_table])
    fit = run(
        screening.fit_rounds,
        tables,
        by,
        entry_age=entry_age,
        sojourn=sojourn,
        method=method,
        conditional=conditional,
        incidence_table=incidence,
        **fit_options.shared(onset_age, indolent, prior, seed),
    )
    return Results(fit)


def since_screen(
    file: File,
    incidence: Annotated[
        float | None, Option(help="Cases per person-year without screening (required).")
    ] = None,
    age: Annotated[
        float | None, Option(help="Typical age at the exam; not needed with --approximate.")
    ] = None,
    incidence_correction: Annotated[float, Option(help="A factor on the incidence.")] = 1,
    method: Annotated[
        Literal["wls", "ml"], Option(help="Weighted least squares, or maximum likelihood.")
    ] = "wls",
    approximate: Annotated[
        bool, Option("--approximate", help="Use the formula for a rare disease.")
    ] = False,
    sensitivity: Annotated[float | None, Option(help="Fix the sensitivity, from 0 to 1.")] = None,
    extension: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Also fit present-sensitivity or relative-incidence."),
    ] = None,
    bootstrap: Bootstrap = 2000,
    interval: Annotated[
        Literal["bias-corrected", "percentile", "reflected"],
        Option(help="Kind of bootstrap interval."),
    ] = "bias-corrected",
    seed: Seed = 0,
    by: By = None,
    *,
    reader: Reader,
) -> Results:
    """Sojourn time and sensitivity from time since the last screen.

    FILE has a row for each group: years_since_screen (a number, or never), screened and detected.

    \b
    screening example norway-50-59 > groups.csv
    screening since-screen groups.csv --incidence 0.002299 --age 55
    """
    tables = reader.tables(file)
    fit = run(
        screening.fit_since_screen,
        tables,
        by,
        incidence=incidence,
        age=age,
        incidence_correction=incidence_correction,
        method=method,
        approximate=approximate,
        sensitivity=sensitivity,
        extension=extension or (),
        bootstrap=bootstrap,
        interval=interval,
        rng=seed,
    )
    return Results(fit)


def exact_sensitivity(
    file: File,
    exam: Annotated[
        int | None, Option(help="With more than three exams: the one to estimate.")
    ] = None,
    bootstrap: Bootstrap = 2000,
    seed: Seed = 0,
    by: By = None,
    *,
    reader: Reader,
) -> Results:
    """Sensitivity from groups who attended different exams.

    FILE has a row for each group: exams attended (2, 0+2, 1+2 and 0+1+2), screened, and detected
    at the last of them.

    \b
    screening example hip-attendance > patterns.csv
    screening exact-sensitivity patterns.csv
    """
    tables = reader.tables(file)
    fit = run(screening.fit_exact_sensitivity, tables, by, exam=exam, bootstrap=bootstrap, rng=seed)
    return Results(fit)
