"""Synthetic series with accidents, gaps and next to no cases. What is said of them must be true, and agree."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sisfit
from sisfit.report.fits.findings.wording import Pace
from sisfit.report.fits.tile_map import LEAST_FORECAST_SHARE, tile_of
from sisfit.report.fits.weekly import counts_chart, residuals_chart, transmission_chart

SETTINGS = {
    **{"gamma": 0.14, "reported_fraction": 0.37, "observe": "incidence", "at_risk_fraction": 0.05},
    **{"seasons": True, "drift": True, "holidays": "US", "settled": True, "models": ["closure"], "sensitivity": False},
    "parameters": {"imports": 1e-5, "c": 2, "H": 5, "M": 10},
    "forecast": {"horizon": 4},
    "scenarios": [{"name": "faster", "gamma": 1.2}],
}
WEEKS, BASE = np.arange(156), np.random.default_rng(1).poisson(200, 156).astype(float)


def fit(counts, population=5e6, **changes):
    dated = pd.Series(counts, pd.date_range("2015-01-04", periods=len(counts), freq="7D"), name="Elm", dtype=float)
    return sisfit.fit(dated, population, **SETTINGS | changes)


def said(result):
    return " ".join(result.findings)


def forecast(result, level=0.5):
    rows = result.forecast
    return rows[rows.output_type_id == level].value.to_numpy()


def with_outage(first=80, weeks=10):
    counts = BASE.copy()
    counts[first + weeks] += counts[first : first + weeks].sum() - 20 * weeks
    counts[first : first + weeks] = 20
    return counts


@pytest.mark.parametrize("model", ["closure", "groups", "simulator"])
def test_an_outage_and_its_backlog_are_listed_and_change_nothing(model):
    result = fit(with_outage(), models=[model], simulator={"precision": 0.1}, validation=False, scenarios=[])
    assert result.accidents.astype(str).values.tolist()[0][:4] == [
        *["outage", "2016-07-17", "2016-09-25", str(BASE[80:91].sum())]
    ]
    assert result.changes.empty
    assert result.curves[model].iloc[80:91].between(170, 230).all()
    assert result.curves.observed.tolist() == with_outage().tolist()
    assert "an outage and its backlog in the weeks of 2016-07-17 to 2016-09-25" in said(result)
    assert "no clear sign that tau changed" in said(result)


def test_without_the_setting_accidents_are_listed_but_taken_as_given():
    result = fit(with_outage(), accidents=False)
    assert result.accidents.kind.tolist() == ["outage"]
    assert result.table.weeks.item() == 156
    assert result.curves.closure.iloc[85] < 100
    assert "set `accidents: true`" in said(result)
    plain = {"drift": False, "seasons": False, "holidays": None}
    assert fit(with_outage(), **plain).table.rmse.item() > 100
    assert fit(with_outage(), accidents=True, **plain).table.rmse.item() < 16


def test_every_chart_shades_an_accident():
    record = fit(with_outage(), validation=False)._records["Elm"]
    counts = counts_chart(record)
    for chart in (counts, transmission_chart(record), residuals_chart(record, counts)):
        (shading,) = chart.shadings
        assert shading.end - shading.start == 7 * 11
    tile = tile_of(record, Pace.of([record]))
    assert tile.accident[:, 0] * 156 / (1 - LEAST_FORECAST_SHARE) == pytest.approx([80, 80, 91, 91])
    assert not tile.shared.size


def test_validation_does_not_know_of_a_backlog_that_has_yet_to_come():
    made_up = with_outage(first=146, weeks=7)
    one, other = (fit(counts).validation for counts in (made_up, np.where(WEEKS == 153, 20, made_up)))
    assert one.observed.tolist() != other.observed.tolist()
    assert one[["forecast", "low", "high"]].equals(other[["forecast", "low", "high"]])


def test_monthly_counts_have_accidents_too():
    counts = np.random.default_rng(1).poisson(900, 60)
    counts[30:34] = [50, 50, 50, counts[30:34].sum() - 150]
    months = pd.Series(counts, pd.date_range("2015-01-01", periods=60, freq="MS"))
    assert "an outage and its backlog in July 2017 to October 2017" in said(sisfit.fit(months, 5e6, **SETTINGS))


@pytest.mark.parametrize("weeks", [4, 8])
def test_a_forecast_does_not_follow_an_outage_down(weeks):
    result = fit(np.where(156 - weeks > WEEKS, BASE, 0))
    assert result.findings[0].startswith("Reports have stopped in Elm since the week of 2017-1")
    assert forecast(result) == pytest.approx(200, rel=0.08)
    assert (result.scenarios.cases + result.scenarios.averted).item() == pytest.approx(200 * 52, rel=0.1)
    assert "Christmas" not in said(result)
    assert result.validation.query("method == 'closure'").forecast.min() > 180


def test_after_half_a_year_a_forecast_goes_by_the_low_reports():
    result = fit(np.where(WEEKS < 116, BASE, BASE // 10), validation=False)
    assert forecast(result) == pytest.approx(20, rel=0.2)
    assert "4 weeks ahead" in said(result)
    assert "It takes reports to stay as low" in said(result)
    assert result.changes.empty
    assert result.scenarios.empty


def test_a_spike_is_listed_and_flatters_no_score():
    spiked, clean = (fit(counts) for counts in (np.where(WEEKS == 80, 20_000, BASE), BASE))
    assert "a backlog in the week of 2016-07-17 (20,000 reported" in said(spiked)
    scores = [each.validation.groupby("method").wis.mean().to_numpy() for each in (spiked, clean)]
    assert scores[0] == pytest.approx(scores[1], rel=0.05)
    assert spiked.table.rmse_constant.item() == pytest.approx(clean.table.rmse_constant.item(), rel=0.02)


def test_a_rise_in_the_last_weeks_is_reported_and_not_forecast_away():
    result = fit(np.where(WEEKS < 154, BASE, 5 * BASE))
    assert result.findings[0].startswith("Reports have jumped in Elm since the week of 2017-12-17")
    assert result.forecast.empty
    assert result.scenarios.empty
    assert "There is no forecast" in said(result)


@pytest.mark.parametrize("accidents", [True, False])
def test_no_model_is_better_with_a_higher_error(accidents):
    assert "explains the counts better" not in said(fit(np.where(WEEKS < 155, BASE, 20_000), accidents=accidents))


def test_a_forecast_from_old_counts_says_so_and_is_less_sure():
    results = [fit(np.where(156 - gap > WEEKS, BASE, np.nan), validation=False) for gap in (0, 20, 120)]
    assert "24 weeks ahead" in said(results[1])
    assert "The last count that it rests on is of the week of 2017-08-06." in said(results[1])
    fresh, stale, old = (forecast(each, 0.975)[-1] - forecast(each, 0.025)[-1] for each in results)
    assert 1.2 * fresh < stale < old / 1.2


@pytest.mark.parametrize("cases", [1, 5000])
def test_one_week_with_cases_is_too_few_to_say(cases):
    result = fit(np.where(WEEKS == 80, cases, 0))
    assert "Too few cases to say" in said(result)
    assert not re.search("step|swing|averts|trend:|Widen", said(result) + result.table.note.item())


def test_an_epidemic_that_has_died_out_has_nothing_to_avert():
    counts = np.random.default_rng(1).poisson(200 * np.exp(-0.1 * WEEKS))
    assert "Too few cases are expected" in said(fit(counts, parameters={"c": 2, "H": 5, "M": 10}))
    assert "Lower `imports`" in said(fit(counts))


@pytest.mark.parametrize("rate", [0.3, np.where(WEEKS < 20, 6, 0.3)])
def test_a_rare_disease_is_told_to_allow_imports(rate):
    counts = np.random.default_rng(1).poisson(rate, 156)
    plain = {"drift": False, "seasons": False, "holidays": None, "validation": False}
    note = fit(counts, parameters={"c": 2, "H": 5, "M": 10}, **plain).table.note.item()
    assert "Allow imports" in note
    assert "Widen" not in note


def test_a_year_that_falls_and_recovers_has_no_single_trend():
    counts = np.random.default_rng(1).poisson(np.interp(WEEKS[:52], [9, 14, 30], [900, 400, 900]))
    assert re.match(r"Counts in Elm fell and recovered: about \d+ at the start", fit(counts).findings[0])


def test_the_fraction_at_risk_that_is_asked_for_is_enough():
    with pytest.raises(sisfit.InputError, match=r"well above 0\.93"):
        fit(np.full(156, 4800), 1e5)


@st.composite
def awkward(draw):
    rng, weeks = np.random.default_rng(draw(st.integers(0, 99))), WEEKS[:80]
    mean = draw(st.sampled_from([0.05, 3, 200])) * np.exp(draw(st.sampled_from([-0.04, 0, 0.01])) * weeks)
    for first, length, factor in draw(
        st.lists(
            st.tuples(st.integers(0, 79), st.sampled_from([1, 4, 12, 80]), st.sampled_from([0, 0.5, 2, 8, np.nan])),
            max_size=2,
        )
    ):
        mean[first : first + length] *= factor
    return np.where(np.isnan(mean), np.nan, rng.poisson(np.nan_to_num(mean)))


@settings(max_examples=20)
@given(awkward())
def test_findings_agree_with_their_tables_and_with_each_other(counts):
    try:
        result = fit(counts)
    except sisfit.InputError as error:
        assert re.search("a fit needs 3|Every count|at_risk_fraction", str(error))
        return
    text, row = said(result), result.table.iloc[0]
    assert not re.search(r"\bnan\b|\binf\b|broke|\N{MINUS SIGN}0%", text + row.note)
    assert ("reporting accident" in text) == (not result.accidents.empty)
    assert ("tau changed during the period" in text) == (not result.changes.empty)
    assert (
        (result.changes.change_low < result.changes.change)
        & (result.changes.change_low * result.changes.change_high > 0)
    ).all()
    assert "Counts in Elm rise" not in text or row.trend_low > 0
    assert "Counts in Elm fall" not in text or row.trend_high < 0
    assert "no certain trend" not in text or row.trend_low <= 0 <= row.trend_high
    if row.misfit or "Too few cases to say" in text:
        assert not re.search("R0|averts|The forecast for|tau changed|explains the counts better", text)
    assert not row.misfit or result.forecast.empty
    if quoted := re.search(r"is a count of ([\d,]+) \(95% range ([\d,]+) to ([\d,]+)\)", text):
        count, low, high = (int(each.replace(",", "")) for each in quoted.groups())
        assert (low, high) == (forecast(result, 0.025)[-1], forecast(result, 0.975)[-1])
        assert low <= count <= high
    for one in result.accidents.itertuples():
        assert one.observed == result.curves.observed[str(one.first_week) : str(one.last_week)].sum()
