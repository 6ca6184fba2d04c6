"""The three states: healthy, then a preclinical tumour that a screen may find, then symptoms.

Everything follows from one integral, `Disease.preclinical`, over a window of onset ages. Arrays
have a row for each set of parameters.
"""

from dataclasses import dataclass, replace

import numpy as np

from screening.base.types import Array, Index
from screening.disease.onset import Flow, Hazard, Onset, entries
from screening.disease.sojourn import Sojourn, exponential_integral
from screening.disease.tilted import MOST_EXPONENT


@dataclass(frozen=True)
class Disease:
    onset: Onset | Hazard
    sojourn: Sojourn

    def preclinical(self, start: Array, end: Array, at: Array) -> tuple[Array, Array]:
        """Who is healthy at `end`; and who had an onset since `start`, with no symptoms by `at`."""
        healthy, density, tilt = self._flow(start, end, at)
        return healthy, density * self.sojourn.held(at - end, end - start, tilt)

    def presenting(self, start: Array, end: Array, at: Array, preclinical: Array) -> Array:
        """The rate at which those `preclinical` tumours cause symptoms at `at`."""
        (_, density, tilt), survivor = self._flow(start, end, at), self.sojourn.survivor
        # By parts, which needs no density of the sojourn.
        ends = survivor(at - end) - np.exp(tilt * (end - start)) * survivor(at - start)
        return np.maximum(density * ends + tilt * preclinical, 0)

    def of(self, windows: Index) -> "Disease":
        """In just those windows."""
        sojourn = replace(self.sojourn, mean=entries(self.sojourn.mean, windows))
        return Disease(self.onset.of(windows), sojourn)

    def _flow(self, start: Array, end: Array, at: Array) -> Flow:
        flow = self.onset.flow(start, end)
        if self.sojourn.family.exponential or not np.any(flow.tilt):
            return flow
        exponent = flow.tilt * (at - start)
        if not (np.abs(exponent) > MOST_EXPONENT).any():
            return flow
        # So steep a flow is spread more evenly within its window, whose total stays the same.
        tilt = exponent.clip(-MOST_EXPONENT, MOST_EXPONENT) / np.maximum(at - start, 1e-9)
        length = np.maximum(end - start, 1e-9)
        return Flow(
            flow.healthy,
            flow.density
            * exponential_integral(flow.tilt, length)
            / exponential_integral(tilt, length),
            tilt,
        )
