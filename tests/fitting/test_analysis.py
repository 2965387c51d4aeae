import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sisfit.files import plain
from sisfit.fitting.dynamics.hypergraph import Closure

SHAPE = {"c": 2, "H": 5, "M": 10}


@pytest.mark.parametrize(
    ("counts", "population", "parameters", "status", "words"),
    [
        ([4, np.nan, 5], 1e6, {}, "skipped", "2 of the period's 3 weeks"),
        ([], 1e6, {}, "skipped", "0 of the period's 0 weeks"),
        ([0, 0, 0, 0], 1e6, {}, "skipped", "Every count"),
        ([4, 5, 6], np.nan, {}, "skipped", "no population"),
        ([4, 5, 800], 1e5, {}, "failed", "Raise at_risk_fraction well above 0.008"),
        ([4, 5, 6], 1e12, {}, "failed", "Lower at_risk_fraction"),
        ([0, 5, 6], 1e6, {"I0": "first"}, "failed", "I0: fit"),
        ([4, 5, 6], 1e6, {"I0": 8000}, "failed", "Lower I0"),
    ],
)
def test_a_series_that_cannot_be_fitted_says_why(fit_one, counts, population, parameters, status, words):
    fits = fit_one(counts, population, parameters=parameters)["models"]
    assert [fit["status"] for fit in fits.values()] == [status] * 3
    assert words in fits["groups"]["notes"][0]


def test_one_broken_model_leaves_the_others(fit_one, monkeypatch):
    monkeypatch.setattr(Closure, "advance", lambda *_: 1 / 0)
    record = fit_one(range(10, 30), 1e6, parameters=SHAPE, validation=True, sensitivity=True)
    assert [fit["status"] for fit in record["models"].values()] == ["failed", "ok", "ok"]
    assert "ZeroDivisionError" in record["models"]["closure"]["notes"][0]
    assert {row["method"] for row in record["validation"]} == {"groups", "simulator", "last_count", "mean_of_8"}


def test_the_seed_alone_decides_the_simulators_fit(fit_one):
    def fitted(**how):
        return plain(fit_one([4, 9, 10, 13, 15], 347_345, models=["simulator"], parameters=SHAPE, **how))

    assert fitted(threads=1) == fitted(threads=3) != fitted(seed=2)


def test_replicates_follow_the_precision_and_stop_at_the_limit(fit_one):
    def runs(**simulator):
        record = fit_one([4, 9, 10, 13, 15], 347_345, models=["simulator"], parameters=SHAPE, simulator=simulator)
        return record["models"]["simulator"]

    assert runs(precision=0.005)["replicates"] / runs(precision=0.01)["replicates"] == pytest.approx(4, rel=0.25)
    capped = runs(max_replicates=50)
    assert capped["replicates"] == 50
    assert "Monte Carlo error" in " ".join(capped["notes"])


@settings(max_examples=20)
@given(
    counts=st.lists(st.one_of(st.just(np.nan), st.integers(0, 3), st.integers(0, 600)), min_size=3, max_size=14),
    loss=st.sampled_from(["least_squares", "robust", "negative_binomial"]),
    observe=st.sampled_from(["prevalence", "incidence"]),
)
def test_any_counts_give_estimates_inside_their_intervals_and_bounds(fit_one, counts, loss, observe):
    narrow = {"parameters": {"H": {"max": 3}, "M": {"max": 5}}, "simulator": {"precision": 0.1}}
    record = fit_one(counts, 1e5, loss=loss, observe=observe, validation=True, sensitivity=True, **narrow)
    usable = np.sum(~np.isnan(counts)) >= 3 and np.nansum(counts) > 0
    for fit in record["models"].values():
        assert fit["status"] == ("ok" if usable else "skipped"), fit["notes"]
        if usable:
            assert np.all(np.isfinite(np.array(fit["band"], dtype=float)[:, ~np.isnan(counts)]))
            assert 0.001 <= fit["tau_low"] <= fit["tau_high"] <= 2
            assert fit["H"] <= fit["M"]
            for name in ("tau", "c", "H", "M", "I0", "growth"):
                assert fit[f"{name}_low"] <= fit[name] <= fit[f"{name}_high"]
