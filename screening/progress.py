"""A progress bar for long work, shown only on a terminal."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
DELAY = 1.0  # seconds; quicker work shows nothing


def progress(items: Iterable[Item], what: str, total: int | None = None) -> Iterable[Item]:
    if not (sys.stderr and sys.stderr.isatty()):
        return items
    return tqdm(items, desc=what, total=total, delay=DELAY, leave=False, file=sys.stderr)
