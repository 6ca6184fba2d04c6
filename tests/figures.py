"""Survival data with a known truth, and figures of them."""

from itertools import pairwise

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure


def trial(sizes, seed=0, rate=0.15, per_year=365):
    rng, arms = np.random.default_rng(seed), []
    for index, (name, size) in enumerate(zip(["Control", "Treated", "Other"], sizes, strict=False)):
        death = rng.exponential((1 + 0.5 * index) / rate, size)
        exit_ = np.minimum(rng.exponential(15, size), rng.uniform(6, 9.9, size))
        time = np.ceil(np.minimum(death, exit_) * per_year) / per_year
        arms.append(pd.DataFrame({"arm": name, "time": time, "event": 1 * (death < exit_)}))
    return pd.concat(arms, ignore_index=True)


def risk_sets(arm):
    times, events = np.unique(arm["time"][arm["event"] == 1], return_counts=True)
    return times, len(arm) - np.searchsorted(np.sort(arm["time"]), times), events


def at_risk_table(people, times=(0, 2, 4, 6, 8)):
    arms = people.groupby("arm", sort=False)["time"]
    return {"time": times} | {name: [(arm >= t).sum() for t in times] for name, arm in arms}


def heights(arm, kind="survival"):
    """The corners of an arm's curve: times from 0 to its last, and the height from each."""
    times, at_risk, events = risk_sets(arm)
    survival, hazard = np.cumprod(1 - events / at_risk), np.cumsum(events / at_risk)
    level = {
        "survival": np.r_[1, survival],
        "cumulative-incidence": np.r_[0, 1 - survival],
        "cumulative-hazard": np.r_[0, hazard],
        "nelson-aalen-risk": np.r_[0, 1 - np.exp(-hazard)],
    }[kind]
    return np.r_[0, times, arm["time"].max()], np.r_[level, level[-1]]


def draw(ax, people, kind="survival", unit=1, marks=True, pieces=False, table=False):
    for index, (name, arm) in enumerate(people.groupby("arm", sort=False)):
        x, y = heights(arm, kind)
        y, colour = unit * y, f"C{index}"
        if pieces:
            ax.hlines(y[:-1], x[:-1], x[1:], color=colour, label=name)
            ax.vlines(x[1:-1], y[:-2], y[1:-1], color=colour)
        else:
            ax.step(x, y, where="post", color=colour, label=name)
        if marks:
            censored = arm["time"][arm["event"] == 0]
            ax.plot(censored, y[np.searchsorted(x, censored, "right") - 1], "+", color=colour)
        if table:
            place = {"transform": ax.get_xaxis_transform(), "ha": "center"}
            for time in (0, 2, 4, 6, 8):
                ax.text(time, -0.2 - 0.07 * index, str((arm["time"] >= time).sum()), **place)
    ax.set(xlim=(0, 10))
    ax.legend()


def save(path, *trials, rc=None, **options):
    with matplotlib.rc_context({"path.simplify": False, "svg.fonttype": "none"} | (rc or {})):
        figure = Figure(figsize=(5 * len(trials), 4), layout="constrained")
        for ax, people in zip(
            figure.subplots(1, len(trials), squeeze=False)[0], trials, strict=True
        ):
            draw(ax, people, **options)
        figure.savefig(path)
    return path


def rounded_svg(path, people, kind="survival", top=1, digits=2, each_person=False, dashes=False):
    """A plain SVG with rounded coordinates, as R would write, on axes 400 and 300 units long."""
    parts = []
    for tick in range(6):
        x, y = 60 + 80 * tick, 330 - 60 * tick
        parts += [
            f'<path d="M{x} 335v5M55 {y}h-5" stroke="black"/>',
            f'<text x="{x}" y="355" font-size="10" text-anchor="middle">{2 * tick}</text>',
            f'<text x="46" y="{y + 4}" font-size="10" text-anchor="end">{top * tick / 5:g}</text>',
        ]
    for colour, (_, arm) in zip(
        ["red", "blue", "green"], people.groupby("arm", sort=False), strict=False
    ):
        x, y = heights(arm, kind)
        points = np.c_[x.repeat(2)[1:-1], y.repeat(2)[:-2]]
        if each_person:
            extra = (
                arm["time"]
                .sort_values()
                .drop(arm.query("event == 1").drop_duplicates("time").index)
            )
            extra = np.c_[extra, y[np.searchsorted(x, extra, "right") - 1]]
            points = np.r_[points[:-1], extra]
            points = points[np.argsort(points[:, 0], kind="stable")]
        points = (points * [40, -300 / top] + [60, 330]).round(digits)
        lines = [points]
        if dashes:
            along = np.r_[0, np.abs(np.diff(points, axis=0)).sum(axis=1).cumsum()]
            cuts = np.arange(0, along[-1], 8)
            lines = [
                np.c_[np.interp(s, along, points[:, 0]), np.interp(s, along, points[:, 1])]
                for s in (
                    np.unique(np.r_[a, along[(along > a) & (along < b - 2)], b - 2])
                    for a, b in pairwise(cuts)
                )
            ]
        for line in lines:
            text = " ".join(f"{x},{y}" for x, y in line.round(digits).tolist())
            parts.append(f'<polyline points="{text}" stroke="{colour}" fill="none"/>')
    path.write_text(f'<svg xmlns="http://www.w3.org/2000/svg">{"".join(parts)}</svg>')
    return path


def is_right(arm, truth, slack=0.002):
    times, at_risk, events = risk_sets(truth)
    table = arm.table
    return (
        table[["at_risk", "events"]].to_numpy().tolist() == np.c_[at_risk, events].tolist()
        and np.abs(table["time"].to_numpy() - times).max() < slack
        if len(table) == len(times) > 0
        else len(table) == len(times)
    )
