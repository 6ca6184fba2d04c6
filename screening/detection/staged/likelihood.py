"""The likelihood of cancers by stage. One of unknown stage counts as being in any."""

from functools import partial

import numpy as np

from screening.base.types import Array, Index
from screening.detection.natural_history.histories import CLINICAL, DETECTED, Histories
from screening.detection.natural_history.likelihood import distinct_rows, strata_of
from screening.detection.natural_history.rates import Moments, Spells
from screening.detection.natural_history.records import Records
from screening.disease.staged import StagedModel, StagedPeople
from screening.inference.batches import batched
from screening.inference.coreset import Likelihood, likelihood_of
from screening.inference.counts import Counts
from screening.inference.maximum import Values


class StagedRates:
    def __init__(self, model: StagedModel, spells: Spells) -> None:
        self._model, self._moments = model, Moments(spells)
        self._people = StagedPeople(model, *self._moments.people)

    def __call__(self, values: Values) -> Array:
        """The values' own shape, and then axes for the stages and the rows."""
        return batched(self._of_columns, values, self._people.width)

    def _of_columns(self, values: Values) -> Array:
        chances, moments, rates = self._people.chances(values), self._moments, []
        presents = self._model.stages(values).presents[..., None]
        # What leaves a stage over a stretch is what entered it, and what it has lost.
        entering = moments.fall(chances.healthy) * (1 - self._model.base.indolent_share(values))
        for held, detected, share in zip(
            chances.progressive, chances.detected, presents, strict=True
        ):
            leaving = entering + moments.fall(held)
            rates.append(moments.rates(chances.undiagnosed, detected, share * leaving))
            entering = (1 - share) * leaving
        return np.stack(rates, axis=1)


class StagedTerms:
    """As `HistoryTerms`."""

    def __init__(self, model: StagedModel, histories: Histories, chosen: Index) -> None:
        events, last, first = histories.events, histories.last[chosen], histories.first[chosen]
        count, ending = histories.negatives[chosen], histories.result[last]
        entries, self._entry = np.unique(events.age[histories.start[chosen]], return_inverse=True)
        none = np.zeros(len(entries), dtype=np.intp)
        self._people = StagedPeople(
            model, events, np.r_[events.age[last], entries], np.r_[first, none], np.r_[count, none]
        )
        self._ill = [np.flatnonzero(ending == one) for one in (DETECTED, CLINICAL)]
        stage = histories.stage[chosen]
        self._stages = (stage == np.arange(len(model.names))[:, None]) | (stage < 0)
        self.width = self._people.width

    def __call__(self, values: Values) -> Array:
        found = self._people.chances(values)
        chances, at_entry = np.split(found.undiagnosed, [len(self._entry)], axis=1)
        for who, by_stage in zip(self._ill, (found.detected, found.presenting), strict=True):
            chances[:, who] = (by_stage[..., who] * self._stages[:, None, who]).sum(axis=0)
        return np.log(chances / at_entry[:, self._entry])


def staged_likelihood(records: Records, model: StagedModel) -> Likelihood:
    if histories := records.histories:
        strata = strata_of(records, histories) * (len(model.names) + 1) + histories.stage + 1
        terms = partial(StagedTerms, model, histories)
        return likelihood_of(terms, histories.people, strata, histories.ill, model.space)
    assert records.staged is not None
    spells, added = distinct_rows(records, model.base)
    by_stage, known = StagedRates(model, spells), np.array(list(map(added, records.staged.T)))
    told = known.any(axis=0)

    def rates(values: Values) -> Array:
        """Each row's rate, and then the shares of its stages, whose counts are multinomial."""
        each = by_stage(values).clip(1e-300)
        shares = (each / each.sum(axis=-2, keepdims=True))[..., told]
        return np.concatenate([each.sum(axis=-2), shares.reshape(*shares.shape[:-2], -1)], axis=-1)

    cancers, at_risk, examined = map(added, (records.cancers, records.at_risk, records.examined))
    split = known[:, told].ravel()
    sizes = np.r_[at_risk, np.tile(known.sum(axis=0)[told], len(known))]
    return Likelihood(
        Counts(rates, np.r_[cancers, split], sizes, np.pad(examined > 0, (0, split.size)))
    )
