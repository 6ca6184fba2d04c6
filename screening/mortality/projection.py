"""The mortality reduction that a regimen would give, with a band."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from screening import _checks, plots
from screening._types import Array
from screening.inference.result import LEVEL, Estimate, Fit
from screening.mortality.kernels import Kernel, Regimen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOURCE = "Liu, Hanley, Saarela and Dendukuri, in Liu (McGill thesis, 2014), chapters 5 and 6."


@dataclass(frozen=True)
class Curve:
    """A regimen's curve at the estimates, and at the sets of parameters that make its band."""

    kernel: Kernel
    regimen: Regimen
    best: Mapping[str, Array]
    others: Mapping[str, Array]
    tail: float  # the share of `others` left outside the band, on each side

    def centre(self, times: Array) -> Array:
        return 1 - self.regimen.remaining(self.kernel, self.best, times)[:, 0]

    def batches(self, times: Array) -> Iterator[Array]:
        """The curve under each of `others`, in pieces of shape (times, sets) that fit the cache."""
        step = max(100_000 // len(times), 1)
        for at in range(0, len(self.others["round_effect"]), step):
            some = {name: value[at : at + step] for name, value in self.others.items()}
            yield 1 - self.regimen.remaining(self.kernel, some, times)

    def pieces(self, times: Array) -> list[Array]:
        """Split `times`, so that the memory stays small however many draws there are."""
        cells = len(times) * len(self.others["round_effect"])
        return np.array_split(times, min(cells // 4_000_000 + 1, len(times)))

    def limits(self, values: Array) -> Array:
        # Sorting first is several times faster than the partition that `quantile` would use.
        values = np.sort(values, axis=-1)
        outside = round(self.tail * (values.shape[-1] - 1))
        return np.array([values[..., outside], values[..., -1 - outside]])

    def at(self, times: Array) -> pd.DataFrame:
        spreads = (np.hstack(list(self.batches(piece))) for piece in self.pieces(times))
        low, high = np.hstack([self.limits(spread) for spread in spreads])
        table = {"time": times, "reduction": self.centre(times), "low": low, "high": high}
        return pd.DataFrame(table)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Projection(Fit):
    """The `Fit` that `ReductionFit.project` returns.

    Its estimate is the ``peak_reduction``. Its ``table`` has the ``reduction``, with the ``low``
    and ``high`` ends of its pointwise 95% band, at the end of each year.

    Attributes
    ----------
    peak_time
        When the reduction is largest, in years.
    """

    peak_time: float
    _curve: Curve

    _title = "Projected reduction in cancer mortality"
    _source = SOURCE

    def at(self, times: ArrayLike) -> pd.DataFrame:
        """Return the reduction and its band at any times, in the columns of ``table``."""
        return self._curve.at(_checks.numbers("times", times).ravel())

    def plot(self, ax: Axes | None = None, *, band: bool = True, **line: Any) -> Axes:
        """Draw the curve and, if `band`, its 95% band and the exams."""
        ax = plots.axes(ax)
        times = np.linspace(0, self.table["time"].iloc[-1], 241)
        if band:
            curve = 100 * self.at(times).rename(columns={"reduction": "estimate"})
            plots.band(ax, times, curve, **line)
            plots.exams(ax, self._curve.regimen.screens)
        else:
            ax.plot(times, 100 * self._curve.centre(times), **line)
        ax.set(xlabel="Years since the start", ylabel="Mortality reduction (%)")
        return ax

    def _extra_json(self) -> dict[str, Any]:
        return {"peak_time": self.peak_time}

    def _extra_notes(self) -> list[str]:
        return [f"The reduction peaks after {self.peak_time:.1f} years."]


def project(curve: Curve, years: int, warnings: tuple[str, ...]) -> Projection:
    fine = np.arange(100 * years + 1) / 100
    centre = curve.centre(fine)
    times = np.r_[fine[::10], fine[centre.argmax()]]
    peaks = np.concatenate([batch.max(axis=0) for batch in curve.batches(times)])
    low, high = curve.limits(peaks)
    band = "profile likelihood"
    if curve.tail:
        band = f"{len(peaks):,} normal draws of the parameters"
    attending = curve.regimen.participation
    return Projection(
        estimates={
            "peak_reduction": Estimate(float(centre.max()), low=float(low), high=float(high))
        },
        table=curve.at(np.arange(1.0, years + 1)),
        warnings=warnings,
        method=f"{len(attending)} exams with {attending.mean():.1%} participation, under the "
        f"{curve.kernel.name} kernel. The {LEVEL:.0%} band is pointwise, from {band}.",
        peak_time=float(times[-1]),
        _curve=curve,
    )
