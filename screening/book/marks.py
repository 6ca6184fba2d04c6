"""Tables and figures of the stored comparison of the methods."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from screening import datasets
from screening.book.comparison import BROKEN

SCENARIOS = ["one population", *BROKEN]
KEYS = ["scenario", "size", "method", "quantity"]
_SHORT = {"deaths_prevented_per_10000": "prevented", "mean_sojourn": "sojourn"}


def load() -> pd.DataFrame:
    return datasets.load_comparison().replace({"quantity": _SHORT})


def report(scenario: str, size: str, methods: str = "") -> pd.DataFrame:
    """Each mark with its Monte Carlo error, for the methods that match a pattern."""
    rows = load()
    chosen = (rows["scenario"] == scenario) & (rows["size"] == size)
    rows = rows[chosen & rows["method"].str.contains(methods)].set_index(KEYS[2:])
    shown = pd.DataFrame({"truth": rows["truth"].map("{:.3g}".format)})
    for name, heading in [("bias", "bias"), ("rmse", "RMSE")]:
        pairs = zip(rows[name], rows[f"{name}_se"], strict=True)
        shown[heading] = [
            "{0:z.{2}f} ({1:.{2}f})".format(x, se, 1 if se > 0.1 else 3) for x, se in pairs
        ]
    for name in ("coverage", "boundary"):
        pairs = zip(100 * rows[name], 100 * rows[f"{name}_se"], strict=True)
        shown[f"{name} %"] = [f"{x:.1f} ({se:.1f})" for x, se in pairs]
    return shown


def grid(size: str, columns: Sequence[tuple[str, str]]) -> None:
    """Draw the median error and the coverage of each (method, quantity), in every scenario."""
    wanted = [(scenario, size, *column) for scenario in SCENARIOS for column in columns]
    cells = load().set_index(KEYS).reindex(wanted)
    errors = (cells["median_bias"] / cells["truth"]).to_numpy().reshape(len(SCENARIOS), -1)
    coverage = cells["coverage"].to_numpy().reshape(errors.shape)
    _, ax = plt.subplots(figsize=(7, 4.2))
    ax.imshow(1 - coverage, cmap="Oranges", vmin=0, vmax=1.7, aspect="auto")
    for (y, x), error in np.ndenumerate(errors):
        ax.text(x, y, f"{error:+z.0%}".replace("-", "−"), ha="center", va="bottom", weight="bold")
        ax.text(x, y + 0.08, f"covers {coverage[y, x]:.0%}", ha="center", va="top", size=8)
    names = [
        method.replace(", ", "\n")
        if "periodic" in method
        else f"{method.split(',')[0]}\n{quantity}"
        for method, quantity in columns
    ]
    ax.set_xticks(range(len(columns)), names, size=9)
    ax.set_yticks(range(len(SCENARIOS)), SCENARIOS, size=9)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
