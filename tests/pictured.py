"""Pictures of simulated trials in many styles, and how near a recovery comes to their truth."""

import io
from dataclasses import dataclass

import figures
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image, ImageFilter

PALETTES = {
    "bright": ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728"],
    "journal": ["#b2182b", "#2166ac", "#000000", "#e6a100"],
    "pale": ["#f8766d", "#00bfc4", "#7cae00", "#c77cff"],
    "blues": ["#08306b", "#6baed6"],
    "greys": ["#000000", "#999999"],
    "dashes": ["#000000"] * 3,
}
NAMES = ["Placebo", "Treatment", "Low dose", "Surgery"]


@dataclass(frozen=True)
class Look:
    palette: str = "bright"
    sizes: tuple = (150, 150)
    ratios: tuple = (1, 0.6, 0.35, 1.7)  # of the hazards
    rate: float = 0.035
    crossing: bool = False
    rising: bool = False
    marks: bool = False
    band: bool = False
    grid: bool = False
    median: bool = False
    names: str = "legend"  # or "ends"
    table: bool = True
    width: float = 1.3
    font: str = "DejaVu Sans"
    dpi: int = 130
    quality: int = 0  # of JPEG
    skew: float = 0
    seed: int = 0


def random_look(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    palette = pick(*PALETTES)
    arms = min(pick(1, 2, 2, 2, 2, 3, 4), len(PALETTES[palette]))
    size, coloured = pick(25, 60, 150, 400, 2000), palette in ("bright", "journal", "pale")
    return Look(
        palette,
        tuple(int(size * rng.uniform(0.8, 1.2)) for _ in range(arms)),
        (1, pick(0.5, 0.7, 0.7, 1, 1.4), 0.3, 2),
        pick(0.008, 0.02, 0.04),
        crossing=rng.random() < 0.15,
        rising=rng.random() < 0.35,
        marks=rng.random() < 0.4 and size < 1000,
        band=rng.random() < 0.3 and coloured,
        grid=rng.random() < 0.3,
        median=rng.random() < 0.15,
        names=pick("legend", "legend", "ends") if coloured else "legend",
        width=pick(0.8, 1.3, 2),
        font=pick("DejaVu Sans", "DejaVu Serif", "STIXGeneral"),
        dpi=pick(100, 150, 220),
        quality=pick(0, 0, 60, 85),
        skew=pick(0, 0, 0, 0, 0.6, -1.2),
        seed=seed,
    )


def kaplan_meier(time, event):
    return figures.risk_sets(pd.DataFrame({"time": time, "event": event}))


def survival(times, at_risk, events, grid):
    return np.r_[1, np.cumprod(1 - events / at_risk)][np.searchsorted(times, grid, side="right")]


def simulated(look):
    rng, arms = np.random.default_rng(look.seed), {}
    for at, size in enumerate(look.sizes):
        shape = 2 if look.crossing and at == 1 else 1
        death = rng.weibull(shape, size) / (look.rate * look.ratios[at]) / (1 + 0.3 * (shape > 1))
        end = np.minimum(rng.exponential(200, size), rng.uniform(24, 60, size))
        arms[NAMES[at]] = np.minimum(death, end), death <= end
    return arms


def draw(look, arms):
    figure = Figure((6, 4.6))
    ax, ticks = figure.add_axes((0.2, 0.32, 0.64, 0.62)), np.arange(0, 61, 12)
    font = {"family": look.font, "size": 9}

    def height(share):
        return 100 * (1 - share) if look.rising else share

    for at, (name, (time, event)) in enumerate(arms.items()):
        colour, (times, at_risk, events) = PALETTES[look.palette][at], kaplan_meier(time, event)
        x = np.r_[0, times, time.max()]
        y = survival(times, at_risk, events, x)
        dashes = ["-", "--", ":"][at] if look.palette == "dashes" else "-"
        ax.step(x, height(y), where="post", c=colour, ls=dashes, lw=look.width, label=name)
        if look.marks:
            left = time[~event]
            on = height(survival(times, at_risk, events, left))
            ax.plot(left, on, "|+"[look.seed % 2], c=colour, ms=5, mew=0.8)
        if look.band:
            terms = np.cumsum(events / at_risk / (at_risk - events).clip(1))
            half = 1.96 * y * np.sqrt(np.r_[0, terms, terms[-1:].sum()])
            limits = (height((y + side * half).clip(0, 1)) for side in (-1, 1))
            ax.fill_between(x, *limits, step="post", color=colour, alpha=0.2, lw=0)
        if look.median and y[-1] < 0.5:
            middle = x[np.argmax(y <= 0.5)]
            ax.plot([0, middle, middle], [height(0.5)] * 2 + [0], "k--", lw=0.7)
        if look.names == "ends":
            figure.text(0.85, 0.85 - 0.06 * at, name, font, color=colour)
        if look.table:
            place = {"transform": ax.get_xaxis_transform(), "ha": "center"}
            for tick in ticks:
                ax.text(tick, -0.3 - 0.06 * at, f"{(time >= tick).sum()}", font, **place)
            ax.text(-0.07, -0.3 - 0.06 * at, name, font, transform=ax.transAxes, ha="right")
    if look.table:
        ax.text(-0.27, -0.23, "Number at risk", font, transform=ax.transAxes)
    if look.names == "legend":
        ax.legend(prop=font, frameon=bool(look.seed % 3))
    ax.set_xticks(ticks)
    ax.set_xlabel("Months", font)
    ax.set_ylabel("Cumulative incidence (%)" if look.rising else "Survival", font)
    ax.set_ylim(*(0, None) if look.rising else (0, 1.03))
    ax.set_xlim(-2 * (look.seed % 2), 62)
    ax.tick_params(labelfontfamily=look.font, labelsize=9)
    ax.grid(look.grid)
    ax.spines[["top", "right"]].set_visible(look.seed % 4 == 0)
    return figure


def picture(look, folder):
    """The picture's path, and each arm's times and whether they are events."""
    arms = simulated(look)
    draw(look, arms).savefig(data := io.BytesIO(), format="png", dpi=look.dpi)
    image = Image.open(data).convert("RGB")
    if look.skew:  # as from a scanner
        image = image.rotate(look.skew, Image.BICUBIC, fillcolor="white")
        pixels = np.asarray(image.filter(ImageFilter.GaussianBlur(0.4))) * 0.96
        pixels += np.random.default_rng(look.seed).normal(0, 4, pixels.shape[:2])[..., None]
        image = Image.fromarray(pixels.clip(0, 255).astype(np.uint8))
    path = folder / f"{look.seed}.{'jpg' if look.quality else 'png'}"
    image.save(path, quality=look.quality)
    return path, arms


def error(arm, time, event):
    """The mean gap between the recovered curve and the true one, up to the last event."""
    true = kaplan_meier(time, event)
    grid = np.linspace(0, true[0].max(initial=1), 200)
    found = (arm.table[column].to_numpy() for column in ("time", "at_risk", "events"))
    return float(np.abs(survival(*true, grid) - survival(*found, grid)).mean())


def is_right(arm, time, event):
    close = abs(arm.events - event.sum()) <= max(3, 0.05 * event.sum())
    return arm.n == len(time) and close and error(arm, time, event) <= 0.01
