"""The parameters of a disease with stages, and the chances that they give people with screens."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from screening.base.types import Array, Index
from screening.disease.forward import Events
from screening.disease.markov import Chain
from screening.disease.model import DiseaseAt, Model
from screening.disease.parameters import MEAN_SOJOURN, SENSITIVITY
from screening.disease.stages import Stages
from screening.inference.maximum import Parameter, Share, Space, Values

_RARE = 1e-4  # the least share that is sought


@dataclass(frozen=True)
class StagedModel:
    """No lesion regresses. Onset and the indolent share are those of the model with one stage."""

    base: Model
    names: tuple[str, ...]

    def each(self, quantity: str) -> list[str]:
        return [f"{quantity}_{name}" for name in self.names]

    @cached_property
    def space(self) -> Space:
        """``presents`` is the share of those in a stage that are diagnosed in it, unscreened."""
        count, own = len(self.names), list[Parameter]()
        for at, name in enumerate(self.names):
            # The search varies the first stage's starts, which matter most. No two dwells tie.
            finds, years = ((0.3, 0.85), (0.7, 5)) if not at else ((0.8,), (1.1 * 0.8**at,))
            own += [
                Parameter(f"sensitivity_{name}", SENSITIVITY.search, finds, (0, 1)),
                Parameter(f"dwell_{name}", MEAN_SOJOURN.search, years),
            ]
            if at < count - 1:
                own.append(
                    Share(f"presents_{name}", (_RARE, 1 - _RARE), (1 / (count - at),), (0, 1))
                )
        shared = [
            k for k in self.base.space.parameters if k.name not in ("sensitivity", "mean_sojourn")
        ]
        return Space([*own, *shared])

    def columns(self, quantity: str, values: Values) -> Array:
        """With shape (stages, sets)."""
        return np.array([np.ravel(values[name]) for name in self.each(quantity)])

    def stages(self, values: Values) -> Stages:
        dwell, last = self.columns("dwell", values), self.each("presents")[-1]
        presents = self.columns("presents", {**values, last: np.ones_like(dwell[0])})
        return Stages(dwell, presents, 1 - presents)


class StagedChances(NamedTuple):
    """Each has shape (sets, people), after a first axis for the stages where it goes by them."""

    healthy: Array
    undiagnosed: Array
    progressive: Array  # by stage
    detected: Array  # by stage, by a screen at that moment
    presenting: Array  # by stage, the density of a diagnosis from symptoms


class StagedPeople:
    """As `People`."""

    def __init__(
        self, model: StagedModel, events: Events, moments: Array, first: Index, count: Index
    ) -> None:
        pasts = moments, events.age, first, count, model.base.cuts
        self._windows = windows = Chain(*pasts, first * bool(model.base.columns()))
        self._model, self.width = model, len(windows.start) * len(model.names)
        self._disease = DiseaseAt(model.base, windows.start, events.columns(first[windows.owner]))

    def chances(self, values: Values) -> StagedChances:
        model = self._model
        stages, sensitivity = model.stages(values), model.columns("sensitivity", values)
        healthy, lesions, indolent = self._windows.by_stage(
            self._disease.onset(values), stages, sensitivity, model.base.indolent_share(values)
        )
        detected = sensitivity[..., None] * lesions
        detected[0] += sensitivity[0, :, None] * indolent
        presenting = lesions * (stages.presents / stages.dwell)[..., None]
        return StagedChances(
            healthy, healthy + lesions.sum(0) + indolent, lesions, detected, presenting
        )
