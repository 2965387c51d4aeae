"""Synthetic series with a known tau in every week."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sisfit

WEEKS = np.arange(104)
SHAPE = {"c": 2, "H": 5, "M": 10}
SLOW = {"gamma": 0.14, "observe": "incidence", "reported_fraction": 0.37, "at_risk_fraction": 0.05, "settled": True}
ON = {"drift": True, "validation": False, "sensitivity": False, "parameters": SHAPE}
PEOPLE = 1e7
STEADY_TAU = 0.14 / 13 / (1 - 8000 / 5e5)


def made(tau, seed, model="closure", dispersion=2):
    truth = SHAPE | {"tau": tau, "I0": 8000}
    return sisfit.simulate_counts(truth, PEOPLE, weeks=104, model=model, dispersion=dispersion, seed=seed, **SLOW)


def fitted(counts, models="closure", **more):
    return sisfit.fit(counts, PEOPLE, models=models, **SLOW | ON | more)


def test_a_steady_series_comes_out_steady():
    results = [fitted(made(STEADY_TAU, seed)) for seed in range(20)]
    assert sum("The infection rate tau changed" in " ".join(each.findings) for each in results) <= 2
    assert np.median([each.transmission.tau.max() / each.transmission.tau.min() for each in results]) < 1.02
    assert sum("no better than the constant model" in " ".join(each.findings) for each in results) >= 18


def test_a_tenth_off_tau_in_noisy_counts_is_announced_more_often_net_of_accidents():
    series = [made(STEADY_TAU * np.where(WEEKS < 52, 1, 0.9), seed, dispersion=40) for seed in range(24)]
    given, net = (sum(not fitted(each, accidents=way).changes.empty for each in series) for way in (False, True))
    assert given < net
    assert net > 12


def test_the_band_holds_the_true_R_and_is_no_wider_than_it_takes():
    inside, widths, errors = [], [], []
    for seed in range(30):
        taus = STEADY_TAU * np.exp(0.1 * np.sin(WEEKS / 8 + seed) + 0.03 * np.sin(WEEKS / 3))
        known = SLOW | {"observe": "prevalence", "reported_fraction": 1}
        infected = sisfit.simulate_counts(
            SHAPE | {"tau": taus, "I0": 8000}, PEOPLE, weeks=104, model="closure", dispersion=0, **known
        )
        R, path = 13 * taus / 0.14 * (1 - infected.to_numpy() / 5e5), fitted(made(taus, seed)).transmission
        inside.append((path.R_low <= R) & (path.R_high >= R))
        widths.append(path.R_high - path.R_low)
        errors.append(path.R - R)
    assert 0.9 <= np.mean(inside) <= 0.995
    assert np.median(widths) < 1.5 * 2 * 1.96 * np.std(errors)


def test_all_three_models_follow_a_turn_and_say_when_it_came():
    taus = 0.0135 * np.where(WEEKS < 52, 1, 1.2)
    result = fitted(made(taus, 1, "simulator"), ["closure", "groups", "simulator"])
    for model, path in result.transmission.groupby("model"):
        assert path.R[-104:-64].mean() == pytest.approx(1, abs=0.04), model
        assert path.R[-40:].mean() > 1.07
        assert np.exp(np.log(path.tau).mean()) == pytest.approx(result.table.tau[model], rel=1e-3)
    assert result.table.tau["simulator"] == pytest.approx(np.exp(np.log(taus).mean()), rel=0.02)
    assert result.table.rmse.max() < 1.25 * result.table.rmse.min()
    assert set(result.table.misfit) == {""}
    text = " ".join(result.findings)
    assert "The infection rate tau changed during the period." in text
    assert any(f"A rise began around {when} and" in text for when in ("November 2001", "December 2001", "January 2002"))
    assert "explains the counts better than the constant model" in text


@pytest.mark.parametrize("loss", ["least_squares", "robust", "negative_binomial"])
@pytest.mark.parametrize("accidents", [False, True])
def test_backlogs_and_missing_weeks_do_not_bend_the_path(loss, accidents):
    counts = made(STEADY_TAU * np.exp(0.1 * np.sin(WEEKS / 10)), 2)
    damaged = counts.copy()
    damaged.iloc[[34, 70, 103]] *= [5, 3, 4]
    damaged.iloc[[30, 31, 32, 33]], damaged.iloc[[68, 69]] = np.nan, 0
    before, after = (fitted(each, loss=loss, accidents=accidents).transmission for each in (counts, damaged))
    if accidents:  # the last week is left out, and the curve ends before it
        before, after = before[:-1], after[:-1]
    assert after.expected.to_numpy() == pytest.approx(before.expected, rel=0.06)
    assert np.all((before.R_low < after.R) & (before.R_high > after.R))


def test_one_wave_is_followed():
    wave = made(STEADY_TAU, 1)[:52] * 0 + np.round(300 * np.sin(np.pi * WEEKS[:52] / 51) ** 2)
    result = sisfit.fit(wave, 5e6, models="closure", drift=True)
    assert (result.table.misfit.item(), result.table.undetermined.item()) == ("", "c H M")
    assert result.table.rmse.item() < 5
    assert result.transmission.R_low[10] > 1 > result.transmission.R_high[41]
    earlier = wave.reindex(wave.index.union(wave.index.shift(-20)))
    assert sisfit.fit(earlier, 5e6, models="closure", drift=True).findings == result.findings


def test_drift_does_not_hide_a_c_that_a_constant_tau_reveals():
    truth = {"tau": 0.16, "c": 3.5, "H": 5, "M": 10, "I0": 2400}
    counts = sisfit.simulate_counts(truth, 240_000 / 0.007, weeks=26, model="groups")
    result = sisfit.fit(counts, 240_000 / 0.007, models="groups", **ON | {"parameters": {"H": 5, "M": 10}})
    assert result.table.c.item() == pytest.approx(3.5, rel=0.1)
    assert "no clear sign that tau changed" in " ".join(result.findings)


def test_a_shared_or_fixed_tau_is_the_geometric_mean(fit_together):
    places = [(made(STEADY_TAU * np.exp(0.1 * np.sin(WEEKS / 8 + seed)), seed), PEOPLE) for seed in (1, 3)]
    for given_as in ({"shared": ["tau"]}, {"parameters": SHAPE | {"tau": STEADY_TAU}}):
        fits = [each["models"]["closure"] for each in fit_together(places, models="closure", **SLOW | ON | given_as)]
        means = [np.exp(np.mean(np.log(fit["transmission"]["tau"]))) for fit in fits]
        assert means == pytest.approx([fits[0]["tau"]] * 2, rel=1e-4)
        assert fits[0]["tau"] == pytest.approx(STEADY_TAU, rel=0.02)


def test_imports_are_fitted():
    truth = SHAPE | {"tau": 0.05, "I0": 3000, "imports": 0.002}
    counts = sisfit.simulate_counts(truth, PEOPLE, model="closure", start=date(1990, 1, 1))
    for drift in (False, True):
        free = {"parameters": SHAPE | {"imports": {"min": 0, "max": 0.01}}, "drift": drift}
        row = sisfit.fit(counts, PEOPLE, models="closure", **ON | free).table.iloc[0]
        assert 0.0005 < row.imports_low < 0.002 < row.imports_high < 0.006


@settings(max_examples=15)
@given(
    counts=st.lists(st.one_of(st.just(np.nan), st.integers(0, 3), st.integers(0, 600)), min_size=3, max_size=30),
    switches=st.fixed_dictionaries({key: st.booleans() for key in ("seasons", "drift", "settled")}),
    holidays=st.sampled_from([None, "US", "DE"]),
    loss=st.sampled_from(["least_squares", "robust", "negative_binomial"]),
    observe=st.sampled_from(["prevalence", "incidence"]),
    imports=st.sampled_from([0, 1e-4, {"max": 0.01}]),
)
def test_the_settings_combine_freely_on_any_counts(fit_one, counts, switches, holidays, loss, observe, imports):
    narrow = {"parameters": {"H": {"max": 3}, "M": {"max": 4}, "imports": imports}, "simulator": {"precision": 0.2}}
    future = {"forecast": True, "scenarios": {"name": "less", "tau": 0.9, "weeks": 5}}
    record = fit_one(counts, 2e5, loss=loss, observe=observe, holidays=holidays, **switches, **narrow, **future)
    usable = np.sum(~np.isnan(counts)) >= 3 and np.nansum(counts) > 0
    assert record["notes"] == []
    assert [fit["status"] for fit in record["models"].values()] == ["ok" if usable else "skipped"] * 3
    for row in record.get("forecast", []):
        assert row["quantiles"] == sorted(row["quantiles"])
        assert row["quantiles"][0] >= 0
    for row in record.get("scenarios", []):
        assert row["averted_low"] <= row["averted"] <= row["averted_high"]


def test_a_long_lull_kept_up_by_imports_does_not_spoil_what_follows():
    taus = np.repeat([0.5, 1.4, 1], [80, 12, 40]) / 13
    known = SHAPE | {"imports": 1e-5}
    counts = sisfit.simulate_counts(known | {"tau": taus, "I0": 2}, PEOPLE, weeks=132, model="closure")
    result = sisfit.fit(counts, PEOPLE, models="closure", forecast=True, **ON | {"parameters": known})
    last = result.transmission[-20:]
    assert np.all((last.R_low < 1) & (last.R_high > 1) & (last.R_high - last.R_low < 0.6))
    level, ends = counts[-8:].mean(), result.forecast.query("horizon == 1").set_index("output_type_id").value
    assert level / 2 < ends[0.025] < level < ends[0.975] < 2 * level
