"""An effect, a term, a longer span and another model each hold under every other setting. The counts are synthetic."""

from datetime import date
from itertools import product

import numpy as np
import pandas as pd
import pytest

import sisfit
from sisfit.fitting.analysis import Place, analyse
from sisfit.fitting.data.series import Series
from sisfit.settings.fit import FitSettings

WEEKS, AHEAD, PEOPLE = 156, 12, 2e7
SUNDAYS = pd.date_range("2012-01-01", periods=WEEKS + AHEAD, freq="7D")
SHAPE = {"c": 2, "H": 5, "M": 10}
SLOW = {"gamma": 0.14, "observe": "incidence", "at_risk_fraction": 0.05, "settled": True}
STEADY = 0.14 / 13 / (1 - 0.008)
FUTURE = {"forecast": {"horizon": AHEAD}, "scenarios": {"name": "less", "weeks": AHEAD, "tau": 0.8}}
COMBINATIONS = [
    pytest.param({"seasons": seasons, "drift": drift, "loss": loss}, id=f"{seasons=}, {drift=}, {loss}")
    for seasons, drift, loss in product([False, True], [False, True], ["least_squares", "robust", "negative_binomial"])
]
everywhere = pytest.mark.parametrize("switches", COMBINATIONS)


def taus(switches, factors=1.0, steady=STEADY):
    return steady * factors * np.exp(0.05 * switches["seasons"] * np.sin(2 * np.pi * np.arange(SUNDAYS.size) / 52.18))


def expected(tau, model="closure"):
    truth = SHAPE | {"tau": tau, "I0": 8000}
    return sisfit.simulate_counts(truth, PEOPLE, weeks=tau.size, start="2012-01-01", model=model, dispersion=0, **SLOW)


def noisy(mean):
    return mean * 0 + np.random.default_rng(1).poisson(mean)


def fitted(counts, switches, model="closure", parameters=(), **more):
    settings = SLOW | FUTURE | switches | {"validation": False, "sensitivity": False} | more
    return sisfit.fit(counts, PEOPLE, models=model, parameters=SHAPE | dict(parameters), **settings)


def forecast_of(result):
    return result.forecast.query("output_type_id == 0.5").value.to_numpy()


def unchanged_cases(result):
    return (result.scenarios.cases + result.scenarios.averted).item()


def check_a_step(switches, model, made_by, steady):
    """One step is fitted. Another is given, and lies wholly in the future."""
    week = np.arange(SUNDAYS.size)
    truth = expected(taus(switches, np.where(week < 104, 1, 0.9) * np.where(week < WEEKS + 2, 1, 1.5), steady), made_by)
    events = [
        {"name": "past", "kind": "transmission", "start": SUNDAYS[104].date()},
        {"name": "planned", "kind": "transmission", "start": SUNDAYS[WEEKS + 2].date(), "factor": 1.5},
    ]
    result = fitted(noisy(truth[:WEEKS]), switches, model, events=events)
    tau = result.transmission.tau.to_numpy()
    assert tau[104:].mean() / tau[52:104].mean() == pytest.approx(0.9, abs=0.01)
    assert tau[104:106].mean() / tau[102:104].mean() == pytest.approx(0.9, abs=0.03)
    assert forecast_of(result) == pytest.approx(truth[WEEKS:], rel=0.12)
    assert unchanged_cases(result) == pytest.approx(truth[WEEKS:].sum(), rel=0.08)


@everywhere
def test_a_step_in_tau(switches):
    check_a_step(switches, "closure", "closure", STEADY)


@pytest.mark.parametrize("drift", [False, True])
def test_a_step_in_the_simulator(drift):
    check_a_step({"seasons": False, "drift": drift, "simulator": {"precision": 0.03}}, "simulator", "groups", 0.0138)


def test_a_model_with_a_constant_tau_refuses_a_step():
    event = {"name": "cut", "kind": "transmission", "start": "2013-01-01"}
    with pytest.raises(sisfit.InputError, match="pairwise"):
        sisfit.fit(noisy(expected(np.full(WEEKS, STEADY))), PEOPLE, models="pairwise", events=event)


@everywhere
def test_a_prior(switches):
    truth = expected(taus(switches))
    counts = noisy(truth[:WEEKS])
    sure = fitted(counts, switches, parameters={"I0": {"median": 7000, "low": 6999, "high": 7001}})
    assert sure.table.I0.item() == pytest.approx(7000, abs=20)

    # Counts say next to nothing of gamma, so it keeps its prior, and the infected and a scenario follow it.
    result = fitted(counts, switches, parameters={"gamma": {"median": 0.28, "low": 0.2, "high": 0.392}})
    row, fixed = result.table.iloc[0], fitted(counts, switches, gamma=0.28)
    assert [row.gamma_low, row.gamma, row.gamma_high] == pytest.approx([0.2, 0.28, 0.392], rel=0.1)
    assert row.I0_high / row.I0_low == pytest.approx(0.392 / 0.2, rel=0.15)
    assert forecast_of(result) == pytest.approx(truth[WEEKS:], rel=0.05)
    assert result.scenarios.averted.item() == pytest.approx(fixed.scenarios.averted.item(), rel=0.07)
    assert result.scenarios.averted_low.item() < 0.95 * fixed.scenarios.averted_low.item()


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("model", ["groups", "simulator"])
def test_a_prior_on_a_shape_and_a_fraction(model, drift):
    counts = noisy(expected(np.full(40, 0.0138), "groups") / 4)
    beliefs = {
        "c": {"median": 3, "low": 2.5, "high": 3.6},
        "reported_fraction": {"median": 0.5, "low": 0.4, "high": 0.625},
    }
    row = fitted(counts, {"drift": drift, "simulator": {"precision": 0.03}}, model, beliefs).table.iloc[0]
    assert [row.c_low, row.c, row.c_high] == pytest.approx([2.5, 3, 3.6], rel=0.08)
    assert [row.reported_fraction_low, row.reported_fraction_high] == pytest.approx([0.4, 0.625], rel=0.08)
    assert pytest.approx(4000, rel=0.08) == row.I0


def test_a_prior_on_a_shared_parameter_counts_once():
    counts = noisy(expected(np.full(40, STEADY))).rename("cases").reset_index()
    table, names = pd.concat([counts.assign(state=name) for name in "ABCD"]), dict.fromkeys("ABCD", PEOPLE)
    prior = SHAPE | {"gamma": {"median": 0.14, "low": 0.07, "high": 0.28}}
    row = sisfit.fit(
        table, names, models="closure", parameters=prior, shared="gamma", **SLOW, validation=False
    ).table.iloc[0]
    assert [row.gamma_low, row.gamma_high] == pytest.approx([0.07, 0.28], rel=0.05)


def by_month(weekly):
    daily = pd.Series(np.repeat(weekly.to_numpy() / 7, 7), pd.date_range(weekly.index[0], periods=7 * weekly.size))
    return daily.groupby(daily.index.to_period("M")).sum()


@everywhere
def test_counts_over_months(switches):
    weekly = expected(taus(switches, 1.02))
    truth = by_month(weekly)
    result = fitted(noisy(truth[:36]), switches, forecast={"horizon": 2})
    assert result.curves.closure.tolist() == pytest.approx(truth[:36].tolist(), rel=0.025)
    assert result.table.tau.item() == pytest.approx(1.02 * STEADY, rel=0.002)
    assert forecast_of(result) == pytest.approx(truth[36:38], rel=0.03)
    assert unchanged_cases(result) == pytest.approx(weekly[WEEKS:].sum(), rel=0.03)


@pytest.mark.parametrize("drift", [False, True])
def test_the_simulator_over_months(drift):
    truth = by_month(expected(np.full(70, 0.014), "groups"))
    switches = {"drift": drift, "simulator": {"precision": 0.03}}
    result = fitted(noisy(truth[:12]), switches, "simulator", forecast={"horizon": 2})
    assert result.curves.simulator.tolist() == pytest.approx(truth[:12].tolist(), rel=0.04)
    assert forecast_of(result) == pytest.approx(truth[12:14], rel=0.06)


@pytest.mark.parametrize("drift", [False, True])
def test_an_outage_pooled_with_its_backlog_changes_nothing(drift):
    counts = noisy(expected(np.full(WEEKS, 1.02 * STEADY))).to_numpy()
    late = np.concatenate([counts[:60], np.zeros(11), [counts[60:72].sum()], counts[72:]])
    settings = FitSettings(models="closure", parameters=SHAPE, drift=drift, sensitivity=False, **SLOW)
    places = (
        Series("Elm", date(2012, 1, 1), counts, PEOPLE),
        Series("Elm", date(2012, 1, 1), late, PEOPLE, pooled=((60, 72),)),
    )
    (plain,), (pooled,) = (analyse([Place(one)], settings, 1) for one in places)
    assert pooled.fits["closure"].curve == pytest.approx(plain.fits["closure"].curve, rel=0.005)
    assert pooled.trend == pytest.approx(plain.trend, rel=0.02)
    assert pooled.observed == late.tolist()


@everywhere
def test_a_model_with_a_recovered_class(switches, model_with_recovered):
    rates = taus(switches, 1.15)
    truth, less = (expected(each, "recovered") for each in (rates, rates * np.repeat([1, 0.8], [WEEKS, AHEAD])))
    assert truth[WEEKS:].mean() < 0.6 * truth.max()  # from I alone, it would grow again
    if switches["drift"]:
        with pytest.raises(sisfit.InputError, match="`recovered` has no `drift`"):
            fitted(noisy(truth[:WEEKS]), switches, "recovered")
        return
    result = fitted(noisy(truth[:WEEKS]), switches, "recovered")
    assert forecast_of(result) == pytest.approx(truth[WEEKS:], rel=0.1)
    assert unchanged_cases(result) == pytest.approx(truth[WEEKS:].sum(), rel=0.06)
    row = result.scenarios.iloc[0]
    assert row.averted == pytest.approx((truth - less).sum(), rel=0.06)
    assert row.averted_high < 1.3 * row.averted
