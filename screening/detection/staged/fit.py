"""The way through a fit with stages."""

from dataclasses import replace

import numpy as np
import pandas as pd

from screening.base.errors import NotIdentifiableError
from screening.base.messages import Argument
from screening.base.progress import Steps
from screening.base.types import Array
from screening.detection.natural_history.checks import judge_readings, judge_records
from screening.detection.natural_history.choice import choose_model
from screening.detection.natural_history.estimation import maximum_likelihood
from screening.detection.natural_history.fitted import Fitted, goodness_of_fit, pools_of
from screening.detection.natural_history.options import Options
from screening.detection.natural_history.records import Records, split_by_stage
from screening.detection.natural_history.widening import may_widen
from screening.detection.ranges import rejected_range
from screening.detection.staged.derived import derived
from screening.detection.staged.likelihood import StagedRates, staged_likelihood
from screening.detection.staged.result import StagedFit
from screening.detection.staged.verdict import judge_staged
from screening.disease.staged import StagedModel
from screening.inference.coreset import Likelihood
from screening.inference.likelihood import LikelihoodFit
from screening.inference.pearson import chi_square_test, split_test
from screening.inference.region import Region
from screening.results.estimate import GoodnessOfFit


def fit_staged(records: Records, options: Options) -> StagedFit:
    assert records.staged is not None
    for name in np.compress(~records.staged.any(axis=0), options.stages):
        raise NotIdentifiableError(
            f"{records.name}: no cancer is known to be in stage {name}. Leave it out of "
            f"{Argument('stages')}, or check how it is written."
        )
    with Steps(2) as steps:
        steps.begin("Fitting")
        choice, faults = choose_model(records, options), judge_records(records)
        first = StagedModel(choice.model, options.stages)
        model, likelihood, fit = _as_wide_as_needed(
            records, first, options.unstated if may_widen(faults) else ()
        )
        steps.begin("Checking the fit")
        found = fit.estimates | derived(model, likelihood, fit)
        if records.doubts(choice.model.starts):  # which sway the fit with one stage just as much
            faults += judge_readings(Fitted(records, choice.model))
    best = model.space.values(fit.profile.best.peaks[:, :1])
    expected = (
        StagedRates(model, records.spells(model.base.starts))(best)[0].T * records.at_risk[:, None]
    )
    at_ends = sum(bool(one.side(best[one.name][0])) for one in model.space.parameters)
    test = _test(records, expected, len(model.space.names) - at_ends)
    names = [k for quantity in ("dwell", "sensitivity", "share") for k in model.each(quantity)]
    names += ["mean_sojourn", *model.base.onsets, *model.base.ranges]
    estimates = {name: found[name] for name in names}
    widened = [name for name, ends in model.base.ranges.items() if ends != first.base.ranges[name]]
    table = _table(records, options.stages, expected)
    return StagedFit(
        estimates=estimates,
        table=table.reset_index(drop=True),
        verdict=judge_staged(records, model, estimates, test, faults, widened, options.share_asked),
        method=choice.described(model.base).replace("sojourn,", "dwell in each stage,", 1)
        + " Maximum likelihood, with profile intervals.",
        log_likelihood=fit.log_likelihood,
        goodness_of_fit=test,
        read=records.account + (choice.incidence.account if choice.incidence else ()),
        stages=options.stages,
        _region=Region(fit.profile),
        _model=model,
        _ages=records.ages[table.index],
        _span=records.span,
        _incidence=choice.incidence,
    )


def _as_wide_as_needed(
    records: Records, model: StagedModel, unstated: tuple[str, ...]
) -> tuple[StagedModel, Likelihood, LikelihoodFit]:
    while True:
        likelihood = staged_likelihood(records, model)
        fit = maximum_likelihood(model.space, model.base.ranges, likelihood)
        if not (name := rejected_range(fit.profile, unstated)):
            return model, likelihood, fit
        model = replace(model, base=model.base.widened(name))


def _shared_out(records: Records, expected: Array) -> Array:
    """The cancers of known stage that each row expects in each, given how many it has."""
    assert records.staged is not None
    return (
        expected
        / expected.sum(1, keepdims=True).clip(1e-300)
        * records.staged.sum(1, keepdims=True)
    )


def _test(records: Records, expected: Array, parameters: int) -> GoodnessOfFit:
    """Of each row's cancers, and of how those of known stage are split."""
    totals, due = goodness_of_fit(records, expected.sum(axis=1), 0), _shared_out(records, expected)
    pools = pools_of(records, due[:, due.sum(axis=0).argmin()])
    seen, due = (
        pd.DataFrame(one).groupby(pools).sum().to_numpy().T for one in (records.staged, due)
    )
    split = split_test([(seen, due)], 0)
    free = totals.degrees_of_freedom + split.degrees_of_freedom - parameters
    return chi_square_test(totals.chi_square + split.chi_square, free)


def _table(records: Records, stages: tuple[str, ...], expected: Array) -> pd.DataFrame:
    """Each stage's expected count is for the share of its row's cancers that have a stage."""
    assert records.staged is not None
    unknown = records.cancers - records.staged.sum(axis=1)
    missing = (unknown / records.cancers.clip(1))[:, None]
    due = np.c_[expected * (1 - missing), expected.sum(axis=1, keepdims=True) * missing]
    return split_by_stage(records.table, records.staged, stages, expected_cancers=due)
