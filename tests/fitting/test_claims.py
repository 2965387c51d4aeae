"""What a fit claims, against closed forms and the truth behind synthetic counts."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sisfit
from sisfit.fitting.analysis import Place, analyse
from sisfit.fitting.calendar.dates import SEASON, Calendar
from sisfit.fitting.data.series import Series
from sisfit.fitting.inference.choice import fit_models
from sisfit.fitting.inference.drift import draws
from sisfit.fitting.inference.drift.sums import standard_errors
from sisfit.fitting.statespace.noise import Noise
from sisfit.settings.fit import FitSettings

SHAPE, PEOPLE, FIRST = {"c": 2, "H": 5, "M": 10}, 1e10, date(2015, 1, 4)
PLAIN = {"models": "closure", "parameters": SHAPE, "validation": False, "sensitivity": False}
SLOW = PLAIN | {"gamma": 0.14, "observe": "incidence", "drift": True}


def poisson(mean, seed=1):
    return np.random.default_rng(seed).poisson(mean).astype(float)


def weekly(counts):
    return pd.Series(counts, pd.date_range(FIRST, periods=len(counts), freq="7D"))


def fit_of(series, **settings):
    return fit_models([series], FitSettings.model_validate(settings), 1, 1)["closure"]


def test_the_interval_of_growth_under_drift_holds_the_truth_and_is_no_wider_than_it_takes():
    found = []
    for seed in range(30):
        logs = 0.3 * np.sin(np.arange(60) / 9 + seed)
        row = fit_of(Series("Elm", FIRST, poisson(500 * np.exp(logs), seed), PEOPLE), **SLOW).estimates(0)["growth"]
        found.append(np.array(row) - (logs[-1] - logs[0]) / 59)
    errors, low, high = np.transpose(found)
    assert np.mean((low < 0) & (high > 0)) >= 0.85
    assert np.mean(high - low) < 1.6 * 2 * 1.96 * errors.std()


def test_a_scenario_goes_on_from_where_tau_has_drifted_to_and_through_empty_weeks():
    logs = 0.02 * np.abs(np.arange(140) - 50)
    counts = np.append(poisson(3000 * np.exp(logs[:100])), np.full(20, np.nan))
    row = sisfit.fit(weekly(counts), PEOPLE, **SLOW, scenarios={"name": "x", "weeks": 20, "tau": 0.9}).scenarios.iloc[0]
    assert row.cases + row.averted == pytest.approx(3000 * np.exp(logs[120:]).sum(), rel=0.15)


def test_an_uncertain_season_widens_the_band_of_R():
    series, widths = Series("Elm", FIRST, poisson(np.full(30, 20)), PEOPLE), []
    for variance in (0, 0.3**2):
        calendar = Calendar(None, dict.fromkeys(SEASON, 0.01), [[variance, 0], [0, variance]], errors=[])
        widths.append(fit_of(replace(series, calendar=calendar), **SLOW, seasons=True).path(0).half_width.mean())
    assert widths[1] > 1.3 * widths[0]


def test_with_white_noise_a_forecast_has_the_error_of_a_regression_line(monkeypatch):
    def white(residuals, spans, curve, *_):
        return Noise(curve, np.zeros((curve.size, 5)), np.zeros((curve.size, 5)))

    monkeypatch.setattr("sisfit.fitting.inference.curve.uncertainty.estimate_noise", white)
    weeks, slow = np.arange(12), {"gamma": 0.02, "observe": "incidence"}
    result = sisfit.fit(weekly(np.full(12, 1e4)), PEOPLE, **PLAIN | slow, forecast={"horizon": 20})
    low, high = result.forecast.query("horizon == 20 and output_type_id in (0.025, 0.975)").value
    leverage = 1 / 12 + (31 - weeks.mean()) ** 2 / (12 * weeks.var())
    assert high - low == pytest.approx(2 * stats.t.ppf(0.975, 10) * 100 * np.sqrt(1 + leverage), rel=0.01)


def test_noise_that_lasts_carries_into_the_first_week_of_a_forecast():
    rng, noise = np.random.default_rng(1), np.zeros(150)
    for week in range(1, 150):
        noise[week] = 0.6 * noise[week - 1] + 50 * rng.standard_normal()
    ahead = []
    for last in (-120, 120):
        series = Series("Elm", FIRST, np.append(1000 + noise, 1000 + last), PEOPLE, Calendar(errors=np.zeros(23)))
        fitted = fit_of(series.cut(0, 151, 8), **SLOW)
        ahead.append(fitted.predict(0, 8).expected - fitted.best.curves[0][-8:])
    assert ahead[0][0] < -20 < 20 < ahead[1][0]
    assert np.abs(np.array(ahead)[:, -1]).max() < 15


def test_an_epidemics_own_chance_is_no_part_of_tau():
    truth = SHAPE | {"tau": 0.101, "I0": 150}
    counts = sisfit.simulate_counts(truth, 2e6, weeks=200, dispersion=1, settled=True, seed=0)
    path = sisfit.fit(counts, 2e6, **PLAIN, drift=True).transmission
    assert np.log(path.expected).diff().std() > 0.02
    assert np.log(path.tau).std() < 0.01


def test_a_longer_span_weighs_as_its_weeks_do():
    counts = np.repeat([100.0, 200.0], [4, 20])
    held = PLAIN | {"parameters": SHAPE | {"tau": 1 / 13}}
    assert (
        pytest.approx(counts.mean(), rel=1e-3)
        == fit_of(Series("Elm", FIRST, counts, PEOPLE, pooled=((4, 24),)), **held).best.point[0].I0
    )


def test_a_window_sets_aside_the_part_of_a_pool_that_it_cuts():
    series = Series("Elm", FIRST, np.array([9, 8, 9, 0, 0, 27, 9.0]), PEOPLE, pooled=((3, 6),))
    assert [series.cut(*ends).observed.tolist() for ends in ((0, 7), (0, 5), (4, 7))] == [
        [9, 8, 9, 27, 9],
        [9, 8, 9],
        [9],
    ]


@pytest.mark.parametrize("drift", [False, True])
def test_growth_is_net_of_a_step_in_reporting(drift):
    counts = poisson(2000 * np.exp(-0.002 * np.arange(80)) * np.repeat([1, 1.5], 40))
    event = {"name": "feed", "kind": "reporting", "start": "2015-10-11"}
    row = sisfit.fit(weekly(counts), PEOPLE, **SLOW | {"drift": drift}, events=event).table.iloc[0]
    assert -0.004 < row.growth_low < -0.002 < row.growth_high < 0


@pytest.mark.parametrize("drift", [False, True])
def test_an_error_that_the_last_counts_share_widens_the_forecast(drift):
    series, widths = Series("Elm", FIRST, poisson(np.full(80, 2000)), PEOPLE), []
    settings = FitSettings.model_validate(SLOW | {"drift": drift, "forecast": True})
    for size in (0, 0.2):
        loadings = size * np.clip(np.arange(80) - 20, 0, 60)[:, None] / 60
        (record,) = analyse([Place(replace(series, loadings=loadings))], settings, 1)
        widths.append(record.forecast[0].quantiles[-2] - record.forecast[0].quantiles[1])
    assert widths[1] > 1.5 * widths[0]


def test_the_findings_count_the_places_that_grow_and_shrink():
    growths = {"Elm": 0.03, "Fir": 0.03, "Oak": -0.03}
    parts = [
        weekly(poisson(9000 * np.exp(each * np.arange(40)))).rename("cases").to_frame().assign(state=name)
        for name, each in growths.items()
    ]
    table = pd.concat(parts).rename_axis("week_start").reset_index()
    text = " ".join(sisfit.fit(table, dict.fromkeys(growths, PEOPLE), **PLAIN).findings)
    assert "grows in 2 and shrinks in 1 of the 3 places" in text


def test_the_findings_say_that_following_a_fall_lowers_the_error():
    result = sisfit.fit(weekly(poisson(900 * np.exp(-0.03 * np.clip(np.arange(90) - 30, 0, 25)))), PEOPLE, **SLOW)
    plain = sisfit.fit(result.curves.observed, PEOPLE, **SLOW | {"drift": False})
    text = " ".join(result.findings)
    assert f"its error (rmse) is {1 - result.table.rmse.item() / plain.table.rmse.item():.0%} lower" in text
    assert "A fall began around" in text


@pytest.mark.parametrize("pooled", [(), ((30, 38),)])
def test_the_exact_errors_of_sums_are_those_of_the_smoothers_draws(pooled, monkeypatch):
    counts = poisson(900 * np.exp(0.3 * np.sin(np.arange(70) / 9)))
    calendar = Calendar(None, dict.fromkeys(SEASON, 0.05), [[0.02, 0], [0, 0.01]], errors=[])
    series = Series("Elm", FIRST, counts, PEOPLE, calendar, pooled=pooled).cut(0, 70, 8)
    mode = fit_of(series, **SLOW, seasons=True).mode
    weights = np.vstack([np.eye(78)[[0, 34, 70, 77]], np.eye(78)[69] - np.eye(78)[0]])
    monkeypatch.setattr("sisfit.fitting.inference.drift.draws._EACH", 1000)
    monkeypatch.setattr("sisfit.fitting.inference.drift.draws._normal", draws._normal.__wrapped__)
    drawn = np.std(draws.draw(mode, 0).counts @ weights.T, axis=0)
    assert standard_errors(mode, 0, weights, mode.linears[0].slopes) == pytest.approx(drawn, rel=0.02)
