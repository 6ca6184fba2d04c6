"""From a cell's text to a number, whichever mark the file uses for decimals."""

import re
from collections.abc import Iterable

_OTHER_MARK = {".": ",", ",": "."}


def tidy(text: str) -> str:
    return " ".join(text.replace("−", "-").replace("\u200b", "").replace("\ufeff", "").split())


def parse(text: str, decimal: str) -> float | None:
    """Read `text` with the given decimal mark; None if it is not a number that way."""
    group = f"[{_OTHER_MARK[decimal]} '\u2019]"
    integer = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    pattern = rf"[+-]?(?:{integer}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    if not re.fullmatch(pattern, text):
        return None
    return float(re.sub(group, "", text).replace(decimal, "."))


def decimal_marks(cells: Iterable[str], delimiter: str) -> str:
    """The decimal marks that the cells leave possible: one, or both if nothing tells."""
    shown = set()
    for text in cells:
        marks = [mark for mark in _OTHER_MARK if parse(text, mark) is not None]
        if len(marks) == 1:
            shown.update(marks)
    if len(shown) == 1:
        return shown.pop()
    return "." if delimiter == "," and not shown else ".,"
