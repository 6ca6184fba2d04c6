"""The forward algorithm: the state of people who each have their own negative screens."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from screening.base.types import Array, Index
from screening.disease.effects import AGE, shifted
from screening.disease.markov import Chain, alike
from screening.disease.model import DiseaseAt, Model
from screening.disease.states import Disease
from screening.inference.maximum import Values

_NO_ONE = np.empty(0, dtype=np.intp)


class Windows:
    """Each history cut into windows of onset, at its screens and wherever the disease changes.

    History i is seen at `moments[i]`, after negative screens at the `count[i]` ages that begin at
    `ages[first[i]]`. No tumour arises before `cuts[0]`.

    The windows are stored in layers: everyone's latest, then everyone's last but one, and so on.
    The longest histories come first in each layer, so that a layer lines up with the start of the
    last. Those with the same ages, in histories of one `kind`, are integrated once: `start`, `end`
    and `owner` are of just those.
    """

    def __init__(
        self, moments: Array, ages: Array, first: Index, count: Index, cuts: Array, kind: Index
    ) -> None:
        layers: list[tuple[Index, Index, Array, Array]] = []
        who, end, left = np.arange(len(moments)), moments, count
        while who.size or not layers:
            exam = np.where(left > 0, first[who] + left - 1, -1)
            cut = np.minimum(cuts[(np.searchsorted(cuts, end) - 1).clip(0)], end)
            if len(ages):
                exam[ages[exam] < cut] = -1
                cut = np.where(exam < 0, cut, ages[exam])
            layers.append((who, exam, cut, end))
            more = cut > cuts[0]
            who, end, left = who[more], cut[more], (left - (exam >= 0))[more]

        owner, exam, start, end = map(np.concatenate, zip(*layers, strict=True))
        self._rank = np.empty(len(moments), dtype=np.intp)
        self._rank[np.argsort(-np.bincount(owner), kind="stable")] = np.arange(len(moments))
        sizes = [len(layer[0]) for layer in layers]
        edges = np.cumsum([0, *sizes])
        order = np.empty(len(owner), dtype=np.intp)
        order[edges[:-1].repeat(sizes) + self._rank[owner]] = np.arange(len(owner))
        self._layers = [slice(*pair) for pair in pairwise(edges.tolist())]
        self._owners, self.exam = owner[order], exam[order]  # at its start, in `ages`; or -1
        self._examined = 1.0 * (self.exam >= 0)
        times = [one.astype(float) for one in (start[order], end[order], moments[self._owners])]
        self._like, example = alike(kind[self._owners], *times)
        self.owner, self.start, self.end, self._at = (k[example] for k in (self._owners, *times))

    @classmethod
    def unscreened(cls, moments: Array, cuts: Array) -> "Windows":
        none = np.zeros(len(moments), dtype=np.intp)
        return cls(moments, np.empty(0), none, none, cuts, none)

    def state(
        self, disease: Disease, sensitivity: Array | float, ill: slice = slice(0)
    ) -> tuple[Array, Array, Array]:
        """The chances of being healthy, and of having a tumour that nothing has yet revealed; and
        for the histories `ill`, the density of a diagnosis from symptoms.

        A parameter is a column, or has an entry for each `start`; `sensitivity`, for each `exam`.
        """
        healthy, preclinical = disease.preclinical(self.start, self.end, self._at)
        missed, presenting = 1 - sensitivity * self._examined, preclinical[..., :0]
        if wanted := range(len(self._rank))[ill]:
            own = np.unique(
                self._like[(self._owners >= wanted.start) & (self._owners < wanted.stop)]
            )
            presenting = np.zeros(preclinical.shape)
            presenting[..., own] = disease.of(own).presenting(
                self.start[own], self.end[own], self._at[own], preclinical.take(own, axis=-1)
            )
            presenting = self._escaping(presenting, missed, ill)
        healthy = healthy.take(self._like[self._rank], axis=-1)
        return healthy, self._escaping(preclinical, missed), presenting

    def _escaping(self, arising: Array, missed: Array, wanted: slice = slice(None)) -> Array:
        """Add up the windows from the oldest on, thinning the sum at each screen."""
        arising = arising.take(self._like, axis=-1)
        for older, newer in pairwise(self._layers[::-1]):
            same = slice(newer.start, newer.start + older.stop - older.start)
            arising[..., same] += missed[..., same] * arising[..., older]
        return arising.take(self._rank[wanted], axis=-1)


@dataclass(frozen=True)
class Events:
    """Screens and other moments in people's lives, each person's together and in order of age."""

    age: Array
    covariates: Mapping[str, Array]

    def columns(self, rows: Index) -> Callable[[str], Array]:
        return lambda name: (self.age if name == AGE else self.covariates[name])[rows]

    def kinds(self, rows: Index, names: Sequence[str]) -> Index:
        """A code for each combination of those covariates."""
        return alike(0 * rows, *(self.covariates[name][rows].astype(float) for name in names))[0]


class Chances(NamedTuple):
    """Each has a row for each set of parameters, and a column for each person."""

    healthy: Array
    undiagnosed: Array
    detected: Array  # by a screen at that moment, for those who have one
    presenting: Array  # the density of a diagnosis from symptoms, for those of whom it was asked


class People:
    """People at `moments`, each after the `count` negative screens from the event `first` on.

    That event also holds the covariates of the person's onset and sojourn. The first people are
    examined at their moments, one at each of the events `exams`.
    """

    def __init__(
        self,
        model: Model,
        events: Events,
        moments: Array,
        first: Index,
        count: Index,
        exams: Index = _NO_ONE,
    ) -> None:
        pasts = moments, events.age, first, count, model.cuts
        self._windows = windows = (
            Chain(*pasts, first * bool(model.columns()))
            if model.markov
            else Windows(*pasts, events.kinds(first, model.columns("onset_rate", "mean_sojourn")))
        )
        # A window that is only a copy of another is little work.
        self.width, self._examined = max(len(windows.start), len(windows.exam) // 5), len(exams)
        self._disease = DiseaseAt(model, windows.start, events.columns(first[windows.owner]))
        self._earlier = model.design("sensitivity", events.columns(windows.exam))
        self._present = model.design("sensitivity", events.columns(exams))

    def chances(self, values: Values, ill: slice = slice(0)) -> Chances:
        earlier, present = (
            shifted("sensitivity", values, design) for design in (self._earlier, self._present)
        )
        healthy, preclinical, presenting = self._windows.state(self._disease(values), earlier, ill)
        detected = present * preclinical[:, : self._examined]
        return Chances(healthy, healthy + preclinical, detected, presenting)

    def undiagnosed(self, values: Values) -> Array:
        return self.chances(values).undiagnosed

    def presenting(self, values: Values) -> Array:
        return self.chances(values, slice(None)).presenting
