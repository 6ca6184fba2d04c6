"""Reading a row for each event, and refusing a history that cannot have happened."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from screening.base.checks import MOST_EXAMS, OLDEST_AGE
from screening.base.errors import InputError
from screening.base.types import Array, Index, Mask
from screening.detection.histories.columns import (
    AGE,
    BINARY,
    BORN,
    COLUMNS,
    DATE,
    ID,
    RESULT,
    SPELLINGS,
)
from screening.detection.histories.wide import WIDE, as_events
from screening.detection.natural_history.covariates import read_covariates
from screening.detection.natural_history.histories import (
    CLINICAL,
    DETECTED,
    ENTRY,
    NEGATIVE,
    RESULTS,
)
from screening.tables import OpenTable, Source, Table, open_table
from screening.tables.cells import code, is_missing, key, show
from screening.tables.codes import recoded
from screening.tables.columns import given_heading
from screening.tables.dates import read_days
from screening.tables.grid import Cells
from screening.tables.rows import choose
from screening.tables.source import PER_YEAR
from screening.tables.stages import STAGE, stage_column, staged


def read_histories(
    source: Source, covariates: Sequence[str], stages: Sequence[str] = ()
) -> tuple[Table, Index, dict[str, tuple[str, ...]]]:
    """The table with numbers for `person`, `age` and `result`; its order; text columns' labels.

    With `stages`, the column `stage` has each cancer's place among them, and otherwise -1.
    """
    stage = [stage_column(stages)] * bool(stages)
    opened, dating = as_events(open_table(source, [*COLUMNS, *WIDE, *stage]))
    grid, renamed = opened.grid, opened.source.columns
    found = opened.locate(*COLUMNS)
    # Dates are the finer, unless the user points to the age.
    dated = {"date", "born"} <= set(found) and not given_heading("age", renamed)
    needed = [ID, RESULT, *([DATE, BORN] if dated else [AGE])]
    if "age" not in found and not dated and {"date", "born"} & set(found):
        raise InputError(f"{grid.name} needs a column age, or both date and born.")
    opened.insist(needed, found)
    found = {column.name: found[column.name] for column in needed}
    table = opened.read(needed[1:2] if dated else needed[1:], found)
    codes, meant = _with_binary_results(table).meant(
        "result",
        SPELLINGS,
        "A screen is detected if it led to a cancer, else negative; a missed one has no row.",
    )
    result = np.array([RESULTS.index(name) for name in meant], np.int8)[codes]
    person = _people(table, table.grid.columns[found["id"]])
    age = _ages(table, opened, person) if dated else table["age"]
    table = replace(
        table, frame=pd.DataFrame({"person": person, "age": age, "result": result}, copy=False)
    )
    table = _with_stages(table, opened, stages) if stages else table
    table.refuse(age > OLDEST_AGE, "age is {age:g}, and no one is so old. Give it in years.")
    if dating is not None:
        table = _without_diagnoses(table, dating)
        person, age, result = (table.frame[name].to_numpy() for name in ("person", "age", "result"))
    _check_chosen(opened, found["id"], found["result"])
    order = _order(person, age, result)
    _check_histories(table, order)
    table, labels = read_covariates(opened, table, covariates, list(found))
    return table, order, labels


def _order(*keys: NDArray[Any]) -> Index:
    """That sorts by the first key, and then by the next. Most registers are in it already."""
    tied = np.ones(len(keys[0]) - 1, dtype=bool)
    for one in keys:
        if (tied & (one[1:] < one[:-1])).any():
            return np.lexsort(keys[::-1])
        tied &= one[1:] == one[:-1]
    return np.arange(len(keys[0]))


def _with_stages(table: Table, opened: OpenTable, stages: Sequence[str]) -> Table:
    """A person's stage may stand in any of her rows."""
    column, person = stage_column(stages), table.frame["person"].to_numpy()
    found = {**table.used, **opened.locate(column, taken=list(table.used.values()))}
    opened.insist([STAGE], found)
    read = opened.having(table.grid).read([column], found)
    ill = table.frame["result"].isin([DETECTED, CLINICAL]).to_numpy()
    patient = np.bincount(person, ill)[person] > 0
    places = staged(read, stages, patient)
    own, differs = for_each_person(np.where(patient & (places >= 0), places, np.nan), person)
    read.refuse(differs, "stage differs from this person's other rows. Give the one at diagnosis.")
    table = replace(table, grid=read.grid, used=found)
    return table.assign(stage=np.where(ill, np.nan_to_num(own, nan=-1), -1))


def _with_binary_results(table: Table) -> Table:
    """0 and 1 are a screen's two results, unless the register has other words for them."""
    places, cells = table.grid.columns[table.used["result"]].coded
    texts = [show(one) for one in cells]
    worded = {key(word) for word, name in SPELLINGS.items() if name in ("negative", "detected")}
    binary = {text: BINARY[code(text)] for text in texts if code(text) in BINARY}
    if not binary or worded & set(map(key, texts)):
        return table
    return table.assign(result=np.array([binary.get(one, one) for one in texts], object)[places])


def _without_diagnoses(table: Table, dating: Mask) -> Table:
    """A screen-detected cancer counts at its screen. Its own date must not come before that."""
    person, age = table.frame["person"].to_numpy(), table["age"]
    latest = np.zeros(person.max() + 1)
    np.maximum.at(latest, person[~dating], age[~dating])
    table.refuse(
        dating & (age + (age % 1 == 0) < latest[person]),  # a whole age may be completed years
        "this person has a screen after her diagnosis. Leave such screens blank.",
    )
    return table.rows(np.flatnonzero(~dating))


def _codes(cells: Cells) -> Index:
    if cells.numeric:
        return pd.factorize(cells.raw, use_na_sentinel=False)[0]
    codes, distinct = cells.coded
    return pd.factorize(np.array(distinct, object))[0][codes]


def _people(table: Table, cells: Cells) -> Index:
    table.refuse(cells.test(is_missing), "id is missing. Give it in every row.")
    if cells.numeric:
        table.refuse(
            (cells.raw >= 2**53) | (cells.raw <= -(2**53)),
            "id has too many digits to be kept as a number. Put a letter before each.",
        )
    return _codes(cells)


def _ages(table: Table, opened: OpenTable, person: Index) -> Array:
    born, dates = (table.grid.columns[table.used[name]] for name in ("born", "date"))
    years = born.numbers[~born.test(is_missing)]
    only_years = years.size and ((years > 1850) & (years < 2100) & (years % 1 == 0)).all()
    if only_years and not (dates.numbers < 2100).all():
        raise InputError(
            f"{table.name}: born is a year, where a date is needed. Give the date, or the middle "
            "of the year, as in 1950-07-01; or give a column age."
        )
    date, birth = read_days(table, ["date", "born"], opened.source)
    table.refuse(np.isnan(date), "date is missing. Fill it in.")
    birth, varies = for_each_person(birth, person)
    table.refuse(
        varies, "born differs from this person's other rows. Check that the id is hers alone."
    )
    table.refuse(np.isnan(birth), "born is missing. Give it in one of this person's rows.")
    table.refuse(date < birth, "date comes before born. Write years with all four digits.")
    return (date - birth) / PER_YEAR["days"]


def for_each_person(values: Array, person: Index) -> tuple[Array, Mask]:
    """In every row, the person's first value that is not blank; and the rows that differ."""
    known = np.flatnonzero(~np.isnan(values))[::-1]
    own = np.full(person.max() + 1, np.nan)
    own[person[known]] = values[known]
    return own[person], (values != own[person]) & ~np.isnan(values)


def _check_chosen(opened: OpenTable, ids: int, results: int) -> None:
    """Choosing rows by a column that changes within a history would cut that history in two."""
    if opened.whole is None or {ids, results} & set(opened.grouping):
        return
    whole = opened.whole
    whole = recoded(whole, [RESULT], {"result": results}, opened.source.values)
    person = _codes(whole.columns[ids])
    chosen = choose(whole, opened.source.where)[2]
    endings = {key(word) for word, name in SPELLINGS.items() if RESULTS.index(name) >= DETECTED}
    ends = np.bincount(person, whole.columns[results].test(lambda cell: key(cell) in endings))
    # Two groups may use one id for different people, who then each have an ending.
    split = (np.bincount(person, chosen) > 0) & (np.bincount(person, ~chosen) > 0) & (ends < 2)
    if split.any():
        row = int((split[person] & chosen).argmax())
        column = whole.heading(opened.grouping[0])
        raise InputError(
            f"{whole.name}, row {whole.numbers[row]}: {column} changes within this person's "
            "history, so choosing by it would drop some of her screens. Give it one value for each "
            "person, or use it as an effect on the sensitivity."
        )


def _check_histories(table: Table, order: Index) -> None:
    person, age, result = (
        table.frame[name].to_numpy()[order] for name in ("person", "age", "result")
    )
    later, at_once = (np.r_[False, one[1:] == one[:-1]] for one in (person, age))
    before = np.roll(result, 1)

    def refuse(bad: Mask, problem: str) -> None:
        if bad.any():
            at = int(np.flatnonzero(bad)[order[bad].argmin()])
            earlier, own = (f"{RESULTS[result[k]]} at age {age[k]:g}" for k in (at - 1, at))
            earlier += f" (row {table.grid.numbers[order[at - 1]]})"
            table.fail(int(order[at]), problem.format(own=own, earlier=earlier))

    refuse(
        later & (before >= DETECTED),
        "this person has {own} after {earlier}. A history ends at a diagnosis or at censoring: "
        "remove what follows, and check that the id is one person's.",
    )
    refuse(
        later & (result == ENTRY),
        "this person has {own} after {earlier}. Entry comes once, before any screen.",
    )
    exam = (result == NEGATIVE) | (result == DETECTED)
    refuse(
        later & exam & (before == NEGATIVE) & at_once,
        "this person has {own} as well as {earlier}. Give each screen one row; if these are two, "
        "give ages with decimals, or dates.",
    )
    refuse(
        ~later & (result >= CLINICAL),
        "this person's history begins with {own}, so the start of follow-up is unknown. Add a row "
        "with the result entry.",
    )
    refuse(exam & (age == 0), "{own} is a screen at birth. Give ages, not the time since entry.")
    refuse(
        (np.bincount(person[exam], minlength=person[-1] + 1) > MOST_EXAMS)[person],
        f"this person has over {MOST_EXAMS} screens. Check that the id is one person's.",
    )
