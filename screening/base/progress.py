"""The progress of long work: a bar on a terminal, and word to whoever is watching."""

import math
import multiprocessing
import sys
import time
from collections.abc import Iterable, Iterator, Sized
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from tqdm import tqdm

from screening.base.watching import tell

Item = TypeVar("Item")
DELAY = 1.0  # seconds; quicker work shows nothing
_BEAT = 0.1  # seconds between ticks, at the least


@dataclass(frozen=True)
class Progress:
    what: str
    done: int
    total: int | None


_stretch = [0.0, -math.inf]  # when the present run of work began, and when it was last heard from


def _delay() -> float:
    """Work that follows hard on other work has kept the user waiting already."""
    if (now := time.monotonic()) > _stretch[1] + 2 * DELAY:
        _stretch[0] = now
    _stretch[1] = now
    return max(_stretch[0] + DELAY - now, DELAY / 10)


def _on_terminal() -> bool:
    """A worker leaves the terminal to whoever started it."""
    return bool(sys.stderr and sys.stderr.isatty()) and not multiprocessing.parent_process()


def progress(items: Iterable[Item], what: str, total: int | None = None) -> Iterator[Item]:
    total = len(items) if isinstance(items, Sized) else total
    if _on_terminal():
        items = tqdm(items, desc=what, total=total, delay=_delay(), leave=False, file=sys.stderr)
    for done, item in enumerate(items):
        tell(Progress(what, done, total))
        yield item
    _stretch[1] = time.monotonic()


class Steps:
    """A bar over the named steps of one piece of work."""

    def __init__(self, total: int) -> None:
        hidden = not _on_terminal()
        layout = "{desc} |{bar}| {n_fmt}/{total_fmt} [{elapsed}]"
        self._bar = tqdm(
            total=total, delay=_delay(), leave=False, miniters=0, bar_format=layout, disable=hidden
        )
        self._at, self._due = Progress("", -1, total), 0.0

    def __enter__(self) -> "Steps":
        self._outer = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._outer)
        self._bar.close()

    def begin(self, what: str) -> None:
        self._at = Progress(what, self._at.done + 1, self._at.total)
        self._bar.set_description_str(what, refresh=False)
        self._bar.update(self._at.done > 0)
        tell(self._at)

    def tick(self) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + _BEAT
            self._bar.update(0)
            tell(self._at)


_current: ContextVar[Steps | None] = ContextVar("steps", default=None)


def tick() -> None:
    """Keep the clock running on any `Steps` that this work is part of."""
    if steps := _current.get():
        steps.tick()
