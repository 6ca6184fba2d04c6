"""One birth cohort, and what its screens find under each of many schedules.

What a screen finds is linear in the tumours that are there, so any sum over their fates is taken
once, for all schedules. The last axis of every array runs over the sets of parameters.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from screening.base.types import Array, Index
from screening.disease.effects import AGE, shifted
from screening.disease.forward import Windows
from screening.disease.model import DiseaseAt, Model
from screening.disease.states import Disease
from screening.inference.maximum import Values


class Worth(NamedTuple):
    """What it counts for to find a lesion, by the cell of ages in which its symptoms were due.

    It is the sum of two parts, each with shape (cells + 1, stages, sets). The last row is for
    symptoms that would come after the last cell.
    """

    due: Array | None = None  # by the stage that it would have had then
    found: Array | None = None  # by the stage in which it is found


@dataclass(frozen=True)
class Found:
    """By schedules that have equally many screens. The first two axes are (screens, schedules)."""

    lesions: Array  # by stage
    worth: Mapping[str, Array]
    removed: Array  # by earlier screens, from those who would still be undiagnosed at this one
    later: Array  # for each schedule, the first worth of those due after its end


class BirthCohort:
    """Per person born, with no screening and no other deaths, at each of `ages`."""

    def __init__(
        self, model: Model, covariates: Mapping[str, float], values: Values, ages: Array
    ) -> None:
        self.ages, self._model, self._covariates = ages, replace(model, indolent=0), covariates
        self._values = {name: value[:, None] for name, value in values.items()}
        share = model.indolent_share(values)
        windows = Windows.unscreened(ages, model.cuts)
        healthy, preclinical, _ = (
            np.atleast_2d(one).T for one in windows.state(self._progressive(windows.start), 0)
        )
        self._progressing = 1 - share
        self.indolent: Array = share * (1 - healthy)  # who have such a tumour
        # By stage, of which there is one.
        self.diagnosed: Array = (self._progressing * (1 - healthy - preclinical))[:, None]

    def exams(self, points: Index, attendance: Array, worth: Mapping[str, Worth]) -> "Exams":
        return Exams(self, points, attendance, worth)

    def sensitivity(self, exams: Array) -> Array:
        design = self._model.design("sensitivity", self._person(exams))
        return shifted("sensitivity", self._values, design).T

    def preclinical(self, exams: Array) -> Array:
        """The progressive tumours that precede each screen, and have no symptoms by each age."""
        return self._progressing * pools(self._progressive, self._model.cuts, exams, self.ages)

    def _progressive(self, start: Array) -> Disease:
        return DiseaseAt(self._model, start, self._person(start))(self._values)

    def _person(self, ages: Array) -> Callable[[str], Array]:
        return lambda name: ages if name == AGE else np.full(len(ages), self._covariates[name])


class Exams:
    """Screens at any of the cohort's ages whose places are `points`."""

    def __init__(
        self, cohort: BirthCohort, points: Index, attendance: Array, worth: Mapping[str, Worth]
    ) -> None:
        exams = cohort.ages[points]
        self._indolent, self._names, self._points = cohort.indolent[points], list(worth), points
        self._finding = np.broadcast_to(
            cohort.sensitivity(exams) * attendance, self._indolent.shape
        )
        preclinical = cohort.preclinical(exams)
        self._due = due = -np.diff(preclinical, axis=1, append=0)
        weights = (sum(part[:, 0] for part in one if part is not None) for one in worth.values())
        parts = (np.add.reduceat(due * one, points, axis=1) for one in weights)
        sums = [preclinical[:, points], *(part[:, ::-1].cumsum(axis=1)[:, ::-1] for part in parts)]
        # For the tumours that precede one point: each sum, over those still preclinical at another.
        self._sums = np.stack(sums, axis=2)

    def found(self, schedules: Index) -> Found:
        """Each row holds places among the `points`: of its screens, and then of its end."""
        taken = np.zeros((*schedules.shape, *self._sums.shape[2:]))  # by the screens so far
        each = np.empty((schedules.shape[1] - 1, *taken[:, 0].shape))
        indolent, removed = np.empty(each[:, :, 0].shape), np.empty(each[:, :, 0].shape)
        indolent_taken = np.zeros(indolent.shape[1:])
        for k, exam in enumerate(schedules[:, :-1].T):
            removed[k] = taken[:, k, 0] + indolent_taken
            found = self._sums[exam[:, None], schedules[:, k:]]
            found -= taken[:, k:]
            found *= self._finding[exam, None, None]
            taken[:, k:] += found
            each[k] = found[:, 0]
            indolent[k] = self._finding[exam] * (self._indolent[exam] - indolent_taken)
            indolent_taken += indolent[k]
        worth = {name: each[:, :, at] for at, name in enumerate(self._names, start=1)}
        return Found((each[:, :, 0] + indolent)[:, :, None], worth, removed, taken[:, -1, 1])

    def spared(self, schedule: Index) -> Array:
        """The symptoms that one schedule forestalls: (cells, stage as found, stage due, sets)."""
        taken = np.zeros(self._due.shape[1:])
        for exam in schedule[:-1]:
            later = slice(self._points[exam], None)
            taken[later] += self._finding[exam] * (self._due[exam, later] - taken[later])
        return taken[:-1, None, None]


def pools(disease: Callable[[Array], Disease], cuts: Array, exams: Array, times: Array) -> Array:
    """With no screening, the tumours that precede each screen and are preclinical at each time.

    `disease` gives that of the windows of onset which begin at some ages. It changes only at the
    `cuts`, before which nothing arises. The shape is (screens, times, sets), with zeros for the
    times before a screen. Both must rise.
    """
    edges = np.union1d(cuts[cuts < exams[-1]], exams)
    window, time = np.nonzero((edges[1:, None] <= times) & (edges[:-1, None] >= cuts[0]))
    preclinical = disease(edges[window]).preclinical(edges[window], edges[window + 1], times[time])[
        1
    ]
    total = np.zeros((len(edges), len(times), len(preclinical)))
    total[window + 1, time] = preclinical.T
    return (
        total.cumsum(axis=0)[np.searchsorted(edges, exams)] * (exams[:, None] <= times)[..., None]
    )
