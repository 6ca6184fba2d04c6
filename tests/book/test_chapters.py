"""What nbval alone would let through, and proof that it catches the rest."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager

import screening
from screening.book.exhibits import chapter_of

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("book/**/[a-z]*.ipynb"))
GRADES = ["Pencil", "Computer", "Project"]


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_every_cell_was_run_in_order_and_none_is_exempt(path):
    cells = code_cells(path)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        marks = " ".join([cell.source, *cell.metadata.get("tags", [])]).lower()
        assert "nbval" not in marks
        assert "raises-exception" not in marks
        assert all(output.get("name") != "stderr" for output in cell.outputs)


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_every_figure_has_a_caption_and_alt_text(path):
    for cell in code_cells(path):
        if any("image/png" in output.get("data", {}) for output in cell.outputs):
            assert cell.metadata.mystnb.figure.caption
            assert cell.metadata.mystnb.image.alt


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/*.ipynb")), ids=lambda path: path.stem)
def test_every_chapter_sums_up_and_has_graded_exercises(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    grades = [GRADES.index(one) for one in re.findall(r"\{exercise\}\n.*\n\n\*\*(\w+)", text)]
    assert len(grades) == text.count("{solution-start}") >= 5
    assert grades == sorted(grades)
    assert set(grades) == {0, 1, 2}
    assert "## What to remember" in text
    assert "pip install" not in text


def test_every_computable_exhibit_is_compared_in_a_chapter():
    # `compare` itself insists on every computable row of the exhibit.
    compared = {
        (*(ast.literal_eval(argument) for argument in node.args[:2]), path.stem)
        for path in CHAPTERS
        for cell in code_cells(path)
        for node in ast.walk(ast.parse(TransformerManager().transform_cell(cell.source)))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "ledger.compare"
    }
    rows = screening.ledger.load().query("status != 'data not published'")
    exhibits = zip(rows["paper"], rows["exhibit"], strict=True)
    assert {(*exhibit, chapter_of(*exhibit)) for exhibit in exhibits} <= compared


@pytest.mark.slow
def test_nbval_fails_when_one_count_changes(tmp_path):
    shutil.copytree(ROOT / "screening", tmp_path / "screening")
    table = shutil.copytree(ROOT / "data", tmp_path / "screening/data") / "hip-attendance.csv"
    table.write_text(table.read_text().replace("20166", "20167"))
    shutil.copy(ROOT / "book/jia-lee.ipynb", tmp_path)
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "--nbval", "--nbval-current-env", "jia-lee.ipynb"],
        cwd=tmp_path,
        env=environment | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "1 failed, 1 passed" in done.stdout
    assert "20167" in done.stdout
