"""How a chapter shows figures, tables and numbers."""

import matplotlib.pyplot as plt
import pandas as pd

from screening import plots


class _Text(str):
    """A string that a notebook shows without quotes."""

    def __repr__(self) -> str:
        return self.replace("-", "−")


def setup() -> None:
    """Apply the book's style, and show tables whole, whatever the size of the window."""
    plt.switch_backend(plt.get_backend())  # a notebook's backend resets some settings as it loads
    plt.rcParams.update(plots.style())
    pd.set_option("display.max_rows", 200, "display.max_columns", 30, "display.width", 100)


def num(value: float, digits: int = 0) -> str:
    """Format a number for the prose."""
    return _Text(f"{value:z,.{digits}f}")


def pct(share: float, digits: int = 0) -> str:
    """Format a proportion as a percentage for the prose."""
    return _Text(f"{share:z.{digits}%}")
