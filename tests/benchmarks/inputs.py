"""Simulated registers and reports, as files."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import screening


def register(size, folder, indolent=0.2, onset_age=40, shape=1):
    """Everyone enters at an age of her own, so that no two histories merge."""
    rng = np.random.default_rng(0)
    events = screening.simulate(
        round(1.3 * size),
        onset=stats.expon(onset_age, 1 / 0.004),
        sojourn=stats.gamma(shape, scale=4 / shape) if shape != 1 else stats.expon(scale=4),
        indolent=indolent,
        sensitivity=0.8,
        screens=range(0, 12, 2),
        participation=0.9,
        entry_age=rng.uniform(50, 70, round(1.3 * size)),
        rng=rng,
    ).histories(until=12)
    events = events[events["id"] <= events["id"].unique()[size - 1]]
    events.to_csv(path := Path(folder, f"histories-{size}.csv"), index=False, float_format="%.6f")
    return path


def regions(count, folder):
    """A report with nine rows for each region, whose tests differ."""
    rng, rows = np.random.default_rng(count), []
    for region in range(count):
        beta, size = rng.uniform(0.65, 0.9), rng.uniform(20_000, 80_000)
        stock, kept = 0.003 * 3, np.exp(-2 / 3)
        later = stock * (1 - kept) / (1 - (1 - beta) * kept)
        own = [("first", "50-54", None, None, beta * stock)]
        own += [("subsequent", ages, None, None, beta * later) for ages in ("55-59", "60-64")]
        for ages in ("55-59", "60-64", "65-69"):
            for year in (0, 1):
                rate = 0.003 - (stock - (1 - beta) * later) / 3 * np.exp(-(year + 0.5) / 3)
                own.append(("interval", ages, year, year + 1, rate))
        rows += [
            (f"Region {region + 1}", *row, rng.poisson(size * rate), round(size))
            for *row, rate in own
        ]
    columns = ["region", "type", "age", "from", "to", "cancers", "at_risk"]
    pd.DataFrame(rows, columns=columns).to_csv(path := Path(folder, f"{count}.csv"), index=False)
    return path
