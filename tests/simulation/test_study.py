import math

import joblib
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from scipy import stats

import screening
from screening import Estimate
from screening.book import comparison


def study(trials=2000, **options):
    # Defined here, so that they travel to other processes by value.
    def draw(rng):
        return rng.normal(3, 1)

    def shifted(x):
        return {"mean": Estimate(x + 1, 1, x - 0.96, x + 2.96), "ignored": Estimate(0)}

    def choosy(x):
        if x < 3:
            raise screening.NotIdentifiableError("Too small.")
        return {"mean": Estimate(x, 1 if x < 4 else math.nan, x - 1, x + 1)}

    methods = {"shifted": shifted, "choosy": choosy}
    return screening.run_study(draw, methods, truth={"mean": 3}, trials=trials, **options)


def test_scores_and_their_errors_against_the_normal_distribution():
    found = study()
    shifted, choosy = (row for _, row in found.summary.iterrows())
    for row, name, expected in [
        (shifted, "bias", 1),
        (shifted, "rmse", math.sqrt(2)),
        (shifted, "coverage", stats.norm.cdf(0.96) - stats.norm.cdf(-2.96)),
        (choosy, "failed", 0.5),
        (choosy, "boundary", stats.norm.sf(1)),
        (choosy, "bias", math.sqrt(2 / math.pi)),
    ]:
        assert row[name] == pytest.approx(expected, abs=3 * row[f"{name}_se"])
    assert shifted["bias_se"] == pytest.approx(2000**-0.5, rel=0.05)
    assert shifted["rmse_se"] == pytest.approx(math.sqrt(6 / 2000) / (2 * math.sqrt(2)), rel=0.1)
    assert len(found.failures) == round(2000 * choosy["failed"])


def test_any_number_of_workers_gives_the_same_results():
    pd.testing.assert_frame_equal(study(40).results, study(40, workers=2).results, check_exact=True)


def test_a_dask_cluster_gives_the_same_results():
    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp"}
    with (
        LocalCluster(n_workers=2, **local) as cluster,
        Client(cluster),
        joblib.parallel_config("dask"),
    ):
        remote = study(40, workers=-1)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) > 0
    pd.testing.assert_frame_equal(study(40).results, remote.results, check_exact=True)


def test_the_stored_comparison_shows_calibrated_defaults_at_national_size():
    rows = screening.datasets.load_comparison().query(
        "scenario == 'assumptions hold' and size == 'national'"
    )
    defaults = rows[rows["method"].isin(comparison.DEFAULTS)]
    assert set(defaults["method"]) == set(comparison.DEFAULTS)
    assert (defaults["trials"] >= 1000).all()
    assert defaults["coverage"].between(0.93, 0.97).all()


def test_an_interrupted_comparison_leaves_the_stored_table_alone(tmp_path, monkeypatch):
    def designs():
        methods = {"constant": lambda data: {"mean": Estimate(0, 1, -2, 2)}}
        yield "first", "trial", 2, lambda rng: None, methods, {"mean": 0}
        raise KeyboardInterrupt

    monkeypatch.setattr(comparison, "_designs", designs)
    stored = tmp_path / "comparison.csv"
    stored.write_text("every design")
    with pytest.raises(KeyboardInterrupt):
        comparison.main(str(stored))
    assert stored.read_text() == "every design"
