"""The book as `make pdf` typesets it."""

import json
import re
from pathlib import Path

import pypdfium2
import pytest

ROOT = Path(__file__).parents[2]
BUILT = ROOT / "_build" / "latex"
SOURCES = [
    "".join(cell["source"])
    for path in ROOT.glob("book/*.ipynb")
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]
]


@pytest.fixture(scope="module")
def text():
    with pypdfium2.PdfDocument(BUILT / "screening.pdf") as book:
        return "\n".join(page.get_textpage().get_text_range() for page in book)


def test_no_sign_or_reference_is_missing_and_nothing_leaves_the_page():
    log = (BUILT / "screening.log").read_text(encoding="utf-8", errors="replace")
    assert not re.findall(r"Missing character.*|Reference `.*|Citation `.*", log)
    beyond = [float(points) for points in re.findall(r"Overfull \\hbox \(([\d.]+)pt", log)]
    assert max(beyond, default=0) < 30


def test_every_exercise_is_printed_with_its_solution(text):
    solved = set(re.findall(r"Solution to Exercise (\d+\.\d+)", text))
    assert len(solved) == sum(source.count("```{exercise}") for source in SOURCES) > 0


def test_no_markup_is_printed(text):
    assert not re.findall(r"\{eval\}|\{cite|<div|<table|<svg|\?\?", text)
