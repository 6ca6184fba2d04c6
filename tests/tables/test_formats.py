"""Other programs' files, and long ones."""

import gzip
import sys
from pathlib import Path

import exports
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from messages import refused

from screening import InputError
from screening.mortality.deaths.data import read_trial
from screening.tables import Column, limits, read_table, text
from screening.tables.cells import show

KEPT = Path(__file__).parent / "files"
TRIAL = exports.people()
CODED = pd.DataFrame(
    {
        "futime": (TRIAL["time"] * 365.25).round(),
        "arm": (TRIAL["arm"] == "screened") * 1,
        "status": TRIAL["event"] + 1,
    }
)
WORDS = {"arm": {0: "Control", 1: "Invited"}, "status": {1: "Alive", 2: "Cancer death"}}
LABELS = {"futime": "Follow-up (days)"}
WRITERS = {
    "t.dta": lambda path: CODED.to_stata(
        path, value_labels=WORDS, variable_labels=LABELS, version=118
    ),
    "old.dta": lambda path: TRIAL.astype({"time": "float32"}).to_stata(path),
    "t.sav": lambda path: pyreadstat.write_sav(
        CODED, path, column_labels=LABELS, variable_value_labels=WORDS
    ),
    "t.xpt": lambda path: pyreadstat.write_xport(TRIAL, path, file_format_version=5),
    "t.parquet": TRIAL.to_parquet,
    "t.csv.gz": TRIAL.to_csv,
    "t.xlsx": TRIAL.to_excel,
}


def check(path):
    found = read_trial(path, ["screened"], 1, "control")[0]
    pd.testing.assert_frame_equal(found.frame, TRIAL, check_dtype=False)
    return found.account[0]


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_same_people(save, name):
    WRITERS[name](name)
    check(path := Path(name))
    path.write_bytes(path.read_bytes()[:700])
    with refused("damaged"):
        check(path)


@pytest.mark.parametrize("name", ["rounds.xls", "rounds.ods"])
def test_other_workbooks_and_their_hidden_rows(name):
    """Each was saved by LibreOffice: a title, the rounds, and among them a hidden row."""
    table = read_table(KEPT / name, [Column(name) for name in exports.ROUNDS])
    pd.testing.assert_frame_equal(table.frame, exports.ROUNDS, check_dtype=False)
    assert "1 hidden row (6)" in table.account[0]


def test_a_sas_data_set():
    """ReadStat wrote it from the trial."""
    check(KEPT / "people.sas7bdat")


def test_a_missing_extra_is_named(save, monkeypatch):
    TRIAL.to_parquet("t.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with refused(r'pip install "\.\[parquet\]"'):
        check("t.parquet")


@pytest.mark.parametrize("name", ["t.dta", "t.sav", "t.parquet", "t.csv.gz"])
def test_the_limits_hold_in_every_format(save, monkeypatch, name):
    WRITERS[name](name)
    monkeypatch.setattr(limits, "MOST_ROWS", 50)
    with refused("limits are 50 rows"):
        check(name)


def test_a_small_file_may_not_unpack_without_limit(save, monkeypatch):
    Path("t.gz").write_bytes(gzip.compress(b"0" * 3 * 2**20))
    monkeypatch.setattr(limits, "LARGEST_FILE", 2**20)
    with refused("over 1 MB"):
        check("t.gz")


COLUMNS = [Column("time", "number"), Column("arm", "text"), Column("count", optional=True)]
ODD = [
    "",
    "NA",
    "nan",
    "inf",
    "-1.5",
    "<5",
    "1e400",
    "7*",
    " 2",
    '"3"',
    "1_0",
    "0x1",
    "TRUE",
    "1,234",
    "a;b,c",
]


def outcome(path):
    try:
        table = read_table(path, COLUMNS)
    except InputError as error:
        return str(error)
    return table.frame.to_csv(), table.grid.numbers.tolist(), table.account


@given(
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
    st.lists(st.tuples(st.integers(0, 79), st.integers(0, 2), st.sampled_from(ODD)), max_size=2),
    st.sampled_from(["", "\n\n", "\nTotal", "\n\nSource: a register", "\n1"]),
)
@pytest.mark.slow
def test_a_column_converted_at_once_reads_and_refuses_as_its_cells_would(
    tmp_path_factory, marks, odd, ending
):
    (delimiter, decimal), rng = marks, np.random.default_rng(0)
    rows = [
        [str(rng.random()).replace(".", decimal), f"0{at % 2}", str(at % 3)] for at in range(80)
    ]
    for row, column, cell in odd:
        rows[row][column] = cell
    path = tmp_path_factory.getbasetemp() / "long.csv"
    lines = ["A title", *map(delimiter.join, [["time", "arm", "count"], *rows])]
    path.write_text("\n".join(lines) + ending)
    general = outcome(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_VARIED", 2)
        assert outcome(path) == general


@pytest.mark.parametrize(
    "late", ["", "NA", "7", "n/a", "inf", "nan", "True", "<5", "1_0", "12345678901234567"]
)
@pytest.mark.parametrize(("mark", "newline"), [(".", "\n"), (",", "\r\n"), (",", "\r")])
def test_an_odd_measurement_far_down_is_kept_as_written(late, mark, newline, monkeypatch):
    monkeypatch.setattr(text, "_VARIED", 2)
    monkeypatch.setattr(text, "_CHUNK", 1)
    lines = ["age;dose", *(f"{k}{mark}25;{k}{mark}5" for k in range(199)), f"{late};3{mark}5"]
    source = text.decode(newline.join(lines).encode(), "t.csv", None)
    ages, doses = text.read_text(source, lambda one: {str(one)} & {"age", "dose"}, False).columns
    assert ages.numeric == (late in ("", "NA", "7"))
    assert show(ages[199]) == late.replace("NA", "")
    assert doses.raw.tolist() == [*np.arange(0.5, 199), 3.5]


def test_ids_with_a_point_stay_apart_in_a_long_file():
    ids = [f"{family}.{member}" for family in range(100) for member in range(1, 21)]
    source = text.decode("\n".join(["id,age", *(f"{k},50" for k in ids)]).encode(), "t.csv", None)
    grid = text.read_text(source, lambda one: {str(one)} & {"id", "age"}, False)
    assert grid.columns[0].coded[1] == ids


@pytest.mark.parametrize("late", ["007", "x7", "7", "", "7.5"])
def test_an_odd_cell_far_down_a_long_column_is_kept_as_written(late, monkeypatch):
    monkeypatch.setattr(text, "_VARIED", 2)
    monkeypatch.setattr(text, "_CHUNK", 1)
    lines = ["id,age", *(f"{k},{k}.25" for k in range(1, 200)), f"{late},3.5"]
    source = text.decode("\n".join(lines).encode(), "t.csv", None)
    ids, ages = text.read_text(source, lambda one: {str(one)} & {"id", "age"}, False).columns
    assert ids.numeric == (late in ("7", ""))
    assert [show(ids[k]) for k in (0, 150, 199)] == ["1", "151", late]
    assert ages.raw.tolist() == [*np.arange(1.25, 200), 3.5]
