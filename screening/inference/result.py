"""What every fit returns, and how it is shown."""

from __future__ import annotations

import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from screening._types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEVEL = 0.95
Z = float(special.ndtri((1 + LEVEL) / 2))


@dataclass(frozen=True)
class Estimate:
    """An estimate with its standard error and 95% interval.

    Whatever the data do not define is NaN, and a limit that they do not set is infinite.

    Attributes
    ----------
    estimate, se
        The estimate and its standard error.
    low, high
        The limits of the interval.
    """

    estimate: float
    se: float = math.nan
    low: float = math.nan
    high: float = math.nan


def normal_estimate(value: float, se: float) -> Estimate:
    return Estimate(float(value), float(se), float(value - Z * se), float(value + Z * se))


@dataclass(frozen=True, kw_only=True)
class PosteriorEstimate(Estimate):
    """An `Estimate` from a posterior: its mean, SD and highest-density (HPD) interval.

    Attributes
    ----------
    median
        The posterior median, which a long tail disturbs less than the mean.
    equal_tail_low, equal_tail_high
        The 2.5% and 97.5% quantiles.
    """

    median: float
    equal_tail_low: float
    equal_tail_high: float


@dataclass(frozen=True)
class GoodnessOfFit:
    """Pearson's test of observed against expected counts.

    Attributes
    ----------
    chi_square, degrees_of_freedom
        The statistic, and the number of counts less the number of fitted parameters.
    p_value
        NaN when no degree of freedom is left.
    """

    chi_square: float
    degrees_of_freedom: int
    p_value: float


def pearson(cases: Array, expected: Array, people: Array, parameters: int) -> GoodnessOfFit:
    """Test multinomial counts: a column for each group, a row for each kind of case."""
    possible = expected > 0
    statistic = float(
        ((cases - expected)[possible] ** 2 / expected[possible]).sum()
        + ((cases - expected).sum(axis=0) ** 2 / (people - expected.sum(axis=0))).sum()
    )
    return _tested(statistic, int(possible.sum()) - parameters)


def split_test(tables: Sequence[tuple[Array, Array]], parameters: int) -> GoodnessOfFit:
    """Test how each column's total is split among the rows, in (observed, expected) tables."""
    statistic, free = 0.0, 0
    for counts, expected in tables:
        possible = expected > 0
        statistic += float(((counts - expected)[possible] ** 2 / expected[possible]).sum())
        free += int(possible.sum() - possible.any(axis=0).sum())
    return _tested(statistic, free - parameters)


def _tested(statistic: float, spare: int) -> GoodnessOfFit:
    p_value = float(special.chdtrc(spare, statistic)) if spare > 0 else math.nan
    return GoodnessOfFit(statistic, max(spare, 0), p_value)


def fit_warnings(test: GoodnessOfFit) -> list[str]:
    if test.degrees_of_freedom == 0:
        return ["The model has no fewer parameters than there are counts, so its fit is untested."]
    if test.p_value < 0.01:
        return [
            f"The model fits poorly (chi-square {test.chi_square:.1f} on "
            f"{test.degrees_of_freedom} degrees of freedom, p < 0.01), so distrust the estimates "
            "and their intervals. Compare the observed with the expected counts."
        ]
    return []


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit(ABC):
    """The face that every fit shares. It shows as a report, in a notebook or a terminal.

    Attributes
    ----------
    estimates
        An `Estimate` for each quantity, by name.
    table
        The data, with the counts that the model expects beside them.
    warnings
        Reasons to distrust the estimates, in words. Read them before you quote a number.
    method
        How the estimates and intervals were made.
    log_likelihood
        Without binomial or multinomial coefficients; NaN for a method that has none.
    goodness_of_fit
        A `GoodnessOfFit`, or None for a method that has no test.
    """

    estimates: Mapping[str, Estimate]
    table: pd.DataFrame
    warnings: tuple[str, ...]
    method: str
    log_likelihood: float = math.nan
    goodness_of_fit: GoodnessOfFit | None = None

    _title: ClassVar[str]
    _source: ClassVar[str]

    @abstractmethod
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fit on `ax`, or on a new figure."""

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates as numbers, a row for each quantity."""
        rows = {name: asdict(estimate) for name, estimate in self.estimates.items()}
        return pd.DataFrame.from_dict(rows, orient="index")

    def to_dict(self) -> dict[str, Any]:
        """Return the fit as strict JSON data, with None for whatever is undefined or infinite."""
        return _strict(
            {
                "method": self.method,
                "estimates": {name: asdict(value) for name, value in self.estimates.items()},
                "log_likelihood": self.log_likelihood,
                "goodness_of_fit": self.goodness_of_fit and asdict(self.goodness_of_fit),
                **self._extra_json(),
                "table": self.table.to_dict("records"),
                "warnings": list(self.warnings),
            }
        )

    def summary(self, *, warnings: bool = True) -> str:
        """Return the report as plain text, with or without its warnings."""
        notes = self._notes() + [f"Warning: {text}" for text in self.warnings if warnings]
        return "\n\n".join(
            [
                f"{self._title}\n{textwrap.fill(self.method, 88)}",
                *(frame.to_string(index=index) for frame, index in self._shown()),
                "\n".join(textwrap.fill(note, 88, subsequent_indent="  ") for note in notes),
            ]
        )

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return "\n".join(
            [
                f"<p><strong>{escape(self._title)}.</strong> {escape(self.method)}</p>",
                *(frame.to_html(border=0, index=index) for frame, index in self._shown()),
                f"<p>{'<br>'.join(map(escape, self._notes()))}</p>",
                *(f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in self.warnings),
            ]
        )

    def _extra_json(self) -> dict[str, Any]:
        return {}

    def _extra_notes(self) -> list[str]:
        return []

    def _notes(self) -> list[str]:
        notes = self._extra_notes()
        if (test := self.goodness_of_fit) and test.degrees_of_freedom:
            p_value = "< 0.001" if test.p_value < 0.001 else f"= {test.p_value:.3f}"
            notes.append(
                f"Fit: chi-square {test.chi_square:.2f} on {test.degrees_of_freedom} degrees of "
                f"freedom, p {p_value}."
            )
        return [*notes, f"Method: {self._source}"]

    def _reported_table(self) -> pd.DataFrame:
        """The table for a reader, where `table` itself is too long."""
        return self.table

    def _shown(self) -> list[tuple[pd.DataFrame, bool]]:
        """The report's tables as text, each with whether its index is shown."""
        rows = {label(name): _row(value) for name, value in self.estimates.items()}
        estimates = pd.DataFrame.from_dict(rows, orient="index")
        estimates = estimates.loc[:, (estimates != "undefined").any()]
        source = self._reported_table()
        table = pd.DataFrame({name: _column(source[name]) for name in source.columns})
        return [(estimates, True), (table, False)] if rows else [(table, False)]


_LABELS = {
    "mean_sojourn": "mean_sojourn (years)",
    "median_survival": "median_survival (years)",
    "peak_lag": "peak_lag (years)",
    "scale": "scale (years)",
    "width": "width (years)",
    "onset_rate": "onset_rate (per person-year)",
}


def label(name: str) -> str:
    return _LABELS.get(name, name)


def significant(value: float) -> str:
    """Three significant digits, never in scientific notation."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "no limit"
    if value == 0:
        return "0"
    magnitude = int(f"{value:.2e}".partition("e")[2])
    return f"{value:.{max(2 - magnitude, 0)}f}"


def span(low: float, high: float) -> str:
    if math.isnan(low) and math.isnan(high):
        return "undefined"
    if math.isinf(low) and math.isinf(high):
        return "every value"
    if math.isinf(low) or math.isinf(high):
        return f"{significant(high)} or less" if math.isinf(low) else f"{significant(low)} or more"
    return f"{significant(low)} to {significant(high)}"


def _row(value: Estimate) -> dict[str, str]:
    interval = span(value.low, value.high)
    estimate, se = significant(value.estimate), significant(value.se)
    if isinstance(value, PosteriorEstimate):
        median = significant(value.median)
        return {"median": median, "95% HPD interval": interval, "mean": estimate, "SD": se}
    return {"estimate": estimate, "95% interval": interval, "SE": se}


def _column(values: pd.Series) -> list[str]:
    name = str(values.name)
    if name.startswith(("expected", "deaths", "person_years", "life_")):
        style = "z.1f"
    elif name.endswith(("reduction", "power", "low", "high")):
        style = "z.1%"
    else:
        style = ".4g"
    return [
        (format(value, style) if math.isfinite(value) else "")
        if isinstance(value, float)
        else str(value)
        for value in values
    ]


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
