"""Array work in pieces that fit the processor's cache, on as many cores as help."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from screening.base.progress import progress, tick
from screening.base.types import Array
from screening.inference.maximum import Values

Part = TypeVar("Part")
Result = TypeVar("Result")
BATCH = 2**16  # numbers in an array
_THREADS = min(os.cpu_count() or 1, 4)  # beyond this they only wait for the interpreter
FEW_PARTS = 8  # too few to repay starting threads
# Once it has freed one large block, glibc reuses the memory of smaller ones without the kernel.
np.empty(60 * BATCH)


def in_parallel(
    work: Callable[[Part], Result], parts: Sequence[Part], what: str = ""
) -> list[Result]:
    """NumPy lets go of the interpreter in its loops, so threads run side by side.

    If the work is named by `what`, its progress is shown.
    """
    if len(parts) < FEW_PARTS:
        return _gathered(map(work, parts))
    with ThreadPoolExecutor(_THREADS) as pool:
        done = pool.map(work, parts)
        return list(progress(done, what, len(parts))) if what else _gathered(done)


def _gathered(results: Iterable[Result]) -> list[Result]:
    done = []
    for result in results:
        done.append(result)
        tick()
    return done


def batched(
    function: Callable[[Values], Array],
    values: Values,
    width: int,
    *,
    parallel: bool = True,
    least: int = 1,
) -> Array:
    """Apply a function of columns of parameters, whose arrays are `width` wide, to any shape.

    At `least` so many sets are taken at once.
    """
    shape = np.shape(next(iter(values.values())))
    columns = {name: np.reshape(value, (-1, 1)) for name, value in values.items()}
    size = max(BATCH // max(width, 1), least)

    def part(start: int) -> Array:
        with np.errstate(all="ignore"):  # a search tries values that are impossible
            return function({name: one[start : start + size] for name, one in columns.items()})

    starts = range(0, max(np.prod(shape, dtype=int), 1), size)
    result = np.concatenate(in_parallel(part, starts) if parallel else _gathered(map(part, starts)))
    return result.reshape(shape + result.shape[1:])
