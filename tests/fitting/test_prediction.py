from datetime import date

import numpy as np
import pandas as pd
import pytest

import sisfit
from sisfit.fitting.results.records import LEVELS
from sisfit.simulation.two_layer import simulate

SHAPE = {"c": 2, "H": 5, "M": 10}
PEOPLE = 1e7
QUICK = {"parameters": SHAPE, "validation": False, "sensitivity": False, "simulator": {"precision": 0.05}}
EVERYTHING = {"seasons": True, "drift": True, "holidays": "US", "settled": True}


def steady(weeks=80, seed=1, start="2015-01-04"):
    truth = SHAPE | {"tau": 1.01 / 13, "I0": 700}
    return sisfit.simulate_counts(truth, PEOPLE, weeks=weeks, start=start, model="closure", dispersion=3, seed=seed)


@pytest.mark.parametrize("settings", [{}, EVERYTHING])
def test_validation_scores_the_very_forecasts_and_held_out_counts_do_not_reach_them(settings):
    counts = steady()
    altered = counts * np.append(np.ones(76), [0, 5, 0.1, 3])
    before, after = (sisfit.fit(each, PEOPLE, **QUICK | settings | {"validation": True}) for each in (counts, altered))
    columns = ["method", "forecast", "low", "high", "low_50", "high_50"]
    pd.testing.assert_frame_equal(before.validation[columns], after.validation[columns])
    made = sisfit.fit(counts[:76], PEOPLE, **QUICK | settings, forecast=True).forecast
    for level, end in ((0.025, "low"), (0.75, "high_50")):
        assert made[made.output_type_id == level].value.tolist() == before.validation[end][:12].tolist()


def test_a_forecast_is_in_the_hubverses_format():
    table = sisfit.fit(steady(), PEOPLE, **QUICK, models="closure", forecast={"horizon": 2}).forecast
    assert table.output_type_id.tolist() == [*LEVELS, *LEVELS]
    assert table.drop(columns=["output_type_id", "value"]).drop_duplicates().to_numpy().tolist() == [
        ["sisfit-closure", "Synthetic", date(2016, 7, 16), 1, "wk inc case", date(2016, 7, 23), "quantile"],
        ["sisfit-closure", "Synthetic", date(2016, 7, 16), 2, "wk inc case", date(2016, 7, 30), "quantile"],
    ]


def test_a_forecast_knows_the_holidays_to_come_and_runs_through_empty_weeks():
    counts = steady(150, start="2015-01-04")
    counts[["2015-11-22", "2016-11-20"]] *= 0.6
    counts.iloc[-2:] = np.nan
    settings = QUICK | EVERYTHING | {"simulator": {"precision": 0.015}}  # coarser runs stray, and forecast nothing
    table = sisfit.fit(counts, PEOPLE, **settings, forecast=True).forecast
    medians = table[table.output_type_id == 0.5].pivot(index="target_end_date", columns="model_id", values="value")
    assert medians.index[0] == date(2017, 11, 25)
    assert np.all(medians.iloc[0] < 0.78 * medians.iloc[2])
    assert medians.iloc[2].tolist() == pytest.approx([700] * 3, rel=0.08)


@pytest.mark.parametrize("drift", [False, True])
def test_forecast_bands_hold_their_share(drift):
    settings = QUICK | {"models": "closure", "drift": drift, "validation": {"origins": 20}}
    rows = pd.concat(sisfit.fit(steady(130, seed), PEOPLE, **settings).validation for seed in range(4))
    own = rows[rows.method == "closure"]
    assert 0.92 < own.observed.between(own.low, own.high).mean() < 0.99
    assert 0.42 < own.observed.between(own.low_50, own.high_50).mean() < 0.62
    assert own.wis.mean() < 1.02 * rows[rows.method == "mean_of_8"].wis.mean()


@pytest.mark.parametrize("change", [{"tau": 0.8}, {"gamma": 1.2}, {"c": 0.5}, {"imports": 0}])
def test_a_scenario_agrees_with_the_simulator_run_directly(change):
    known = SHAPE | {"tau": 0.105, "imports": 0.003, "gamma": 1}
    direct = {"N": 20_000, "replicates": 150, "seed": 3}
    past = simulate(range(41), I0=1500, **known, **direct).infected.mean(axis=0)
    changed = known | {key: known[key] * factor for key, factor in change.items()}
    unchanged, expected = (
        simulate(range(10), I0=past[-1], settled=True, **each, **direct).infected.mean(axis=0).sum()
        for each in (known, changed)
    )
    counts = pd.Series(past[:-1], pd.date_range("2015-01-04", periods=40, freq="7D"))
    settings = QUICK | {"parameters": SHAPE | {"imports": 0.003}, "simulator": {"precision": 0.01}}
    scenario = {"name": "x", "weeks": 10} | change
    rows = sisfit.fit(counts, 20_000 / 0.007, **settings, models=["groups", "simulator"], scenarios=scenario).scenarios
    assert rows.cases.tolist() == pytest.approx([expected] * 2, rel=0.03)
    assert rows.averted.tolist() == pytest.approx([unchanged - expected] * 2, rel=0.15)


def test_a_scenarios_range_covers_every_plausible_shape_and_assumption():
    counts, scenario = steady(52), {"name": "half", "weeks": 26, "c": 0.5}
    settings = {"models": "groups", "settled": True, "validation": False, "scenarios": scenario}
    free = sisfit.fit(counts, PEOPLE, **settings)
    (row,) = free.scenarios.itertuples()
    for shape, gamma in [({"c": 1, "H": 3, "M": 20}, 2), ({"c": 9, "H": 9, "M": 9}, 1), (SHAPE, 0.5)]:
        held = sisfit.fit(counts, PEOPLE, **settings, parameters=shape, gamma=gamma, sensitivity=False)
        assert row.averted_low - 1 <= held.scenarios.averted.item() <= row.averted_high
    text = " ".join(free.findings)
    assert "The counts cannot settle this: the answer hangs on the group sizes and saturation (c, H, M)" in text


def test_a_scenario_on_a_small_epidemic_follows_the_closed_form():
    counts = sisfit.simulate_counts(SHAPE | {"tau": 1 / 13, "I0": 500}, 1e10, model="closure", dispersion=0)
    scenarios = [{"name": "faster", "weeks": 20, "gamma": 1.1}, {"name": "more", "weeks": 20, "tau": 1.05}]
    result = sisfit.fit(counts, 1e10, **QUICK, models="closure", scenarios=scenarios)
    expected = [500 * np.exp(rate * np.arange(20)).sum() for rate in (-0.1, 0.05)]
    assert result.scenarios.cases.tolist() == pytest.approx(expected, rel=1e-3)
    text = " ".join(result.findings)
    assert "gamma \N{MULTIPLICATION SIGN} 1.1) averts 5,500 (55%) of the 10,000 reported cases expected over 20" in text
    assert "adds 6,800 (68%) to the 10,000" in text


@pytest.mark.parametrize("dispersion", [1, 20])
def test_synthetic_counts_have_the_noise_that_is_asked_for(dispersion):
    endemic = SHAPE | {"tau": 1 / 13 / 0.99, "I0": 700}
    counts = sisfit.simulate_counts(endemic, PEOPLE, weeks=4000, model="closure", dispersion=dispersion)
    assert counts.mean() == pytest.approx(700, rel=0.01)
    assert counts.var() / 700 == pytest.approx(dispersion, rel=0.1)
    assert set(counts.index.day_name()) == {"Sunday"}


@pytest.mark.parametrize(
    ("parameters", "more", "message"),
    [
        ({"tau": 0.1}, {}, "needs a number for c, H, M, I0"),
        (SHAPE | {"I0": 5, "tau": [0.1, 0.2]}, {}, "one number, or 52 of them"),
        (SHAPE | {"I0": 5e5, "tau": 0.1}, {}, "must hold I0"),
        (SHAPE | {"I0": 5, "tau": 0.1}, {"dispersion": 0.5}, "dispersion is 0.5"),
        (SHAPE | {"I0": 5, "tau": 0.1}, {"gama": 1}, "Did you mean 'gamma'"),
        (SHAPE | {"I0": 5, "tau": 0.1}, {"start": "soon"}, "start is 'soon'"),
        (SHAPE | {"I0": 5, "tau": 0.1}, {"model": "sir"}, "unknown model"),
    ],
)
def test_mistakes_in_making_counts_are_explained(parameters, more, message):
    with pytest.raises(sisfit.InputError, match=message):
        sisfit.simulate_counts(parameters, PEOPLE, **more)


def test_a_forecast_of_a_wandering_level_widens_with_the_weeks():
    taus = np.exp(np.random.default_rng(1).normal(0, 0.1, 80)) / 13
    counts = sisfit.simulate_counts(SHAPE | {"tau": taus, "I0": 2000}, 1e9, weeks=80, model="closure")
    table = sisfit.fit(counts, 1e9, **QUICK, models="closure", drift=True, forecast=True).forecast
    ends = table.pivot(index="horizon", columns="output_type_id", values="value")
    # A random walk with steps of 10% spreads by 2 x 1.96 x 0.1 x sqrt(weeks).
    assert np.log(ends[0.975] / ends[0.025])[[1, 4]].tolist() == pytest.approx([0.39, 0.78], rel=0.45)
