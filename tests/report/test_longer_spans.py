"""Counts by fortnight, month, quarter and year are told and drawn in their own unit. All are synthetic."""

import re
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

import sisfit
from sisfit.fitting.data.time_unit import TimeUnit
from sisfit.fitting.results.records import LEVELS
from sisfit.fitting.results.tables import TABLES
from sisfit.report.caption import Caption
from sisfit.report.charts.axis import day_number
from sisfit.report.fits.ahead import scenarios_chart
from sisfit.report.fits.figure import fit_plate
from sisfit.report.fits.findings.future import forecasts
from sisfit.report.fits.findings.wording import Pace
from sisfit.report.fits.place import place_html
from sisfit.report.fits.weekly import counts_chart

STEPS = {"fortnight": "14D", "month": "MS", "quarter": "QS", "year": "YS"}
SETTINGS = {
    "preset": "gonorrhea",
    "models": "closure",
    "parameters": {"c": 2, "H": 5, "M": 10},
    "sensitivity": False,
    "forecast": {"horizon": 2},
    "rolling": {"window": 12},
    "scenarios": {"name": "screening", "gamma": 1.2},
}
RIGHTLY_IN_WEEKS = r"(over|for) 52 weeks|a holiday's week|curve's first week"


@cache
def fitted(unit, wave=0.0):
    """Twenty-eight periods that end with 2019, from 50 cases a day that grow by 5% a year."""
    edges = pd.date_range(end="2020-01-01", periods=29, freq=STEPS[unit])
    days = pd.date_range(edges[0], edges[-1], inclusive="left")
    years = (days - edges[-1]).days.to_numpy() / 365.25
    daily = np.random.default_rng(1).poisson(50 * 1.05**years * np.exp(wave * np.sin(np.pi * (years / years[0]) ** 2)))
    cases = np.add.reduceat(daily, days.searchsorted(edges[:-1]))
    table = {"place": "Elmbury", "period_start": edges[:-1], "period_end": edges[1:], "cases": cases}
    return sisfit.fit(pd.DataFrame(table), 5e6, **SETTINGS)


@pytest.mark.parametrize(
    ("unit", "forecast"),
    [
        ("fortnight", "the fortnight from 2020-01-15"),
        ("month", "February 2020"),
        ("quarter", "2020 Q2"),
        ("year", "2021"),
    ],
)
def test_no_period_is_called_a_week(unit, forecast):
    result = fitted(unit)
    record = result._only()
    assert f"The forecast for {forecast}, 2 {unit}s ahead" in " ".join(result.findings)
    assert re.search(rf"last 8 {unit}s.* It scores \d+% \w+ than the last count", " ".join(result.findings))
    assert result.table.trend_low.item() < np.log(1.05) / 52.18 < result.table.trend_high.item()

    view = place_html(record, Pace.of([record]), Caption("gonorrhea"))
    assert f"28 of 28 {unit}s have a count" in view and f"Reported cases a {unit}" in view
    columns = [column for name in ("table", *list(TABLES)[1:]) for column in getattr(result, name)]
    words = [view, *result.findings, *(label.text for label in fit_plate(record).labels), *columns]
    assert re.findall(r".{0,40}week.{0,20}", re.sub(RIGHTLY_IN_WEEKS, "", "\n".join(words)), re.IGNORECASE) == []


def test_a_year_is_drawn_at_its_middle_and_a_scenario_on_its_scale():
    record = fitted("year")._only()
    chart = counts_chart(record)
    assert chart.marks[0].x[-1] == pytest.approx(day_number(date(2019, 7, 1)), abs=3)
    assert dict(chart.x.names)[chart.marks[0].x[-1]] == "2019"
    assert chart.x.high > max(mark.x.max() for mark in chart.marks)
    (unchanged,) = (mark for mark in scenarios_chart(record).marks if mark.label == "no change")
    assert unchanged.x[1:] == pytest.approx([day_number(date(2020, 7, 1))], abs=5)
    assert unchanged.y[1:] == pytest.approx([50 * 1.025 * 366], rel=0.03)


def test_years_claim_no_season_and_quarters_no_holiday():
    assert set(fitted("quarter").calendar.effect) == {"season_swing", "season_peak_week"}
    assert "Quarterly counts show no holiday, so none is fitted." in fitted("quarter").findings
    result = fitted("year")
    assert "Annual counts show no season or holiday, so none is fitted." in result.findings
    assert result.calendar.empty


def test_a_course_in_years_is_dated_by_the_year():
    assert re.search(r"rose and fell back: .* around (1999|200[01]) and", fitted("year", wave=2.0).findings[0])


def test_a_year_that_starts_in_july_is_not_named_as_the_calendars():
    unit = TimeUnit.of([date(year, 7, 1) for year in (2018, 2019, 2020)])
    assert unit.named(date(2019, 7, 1)) == "the year from 2019-07-01"


def test_months_are_not_sent_to_a_hub_as_weeks():
    months = pd.Series(500, pd.period_range("2019-01", periods=12, freq="M"))
    with pytest.raises(sisfit.InputError, match="a hub takes weeks, and these counts are of months"):
        sisfit.fit(months, 5e6, forecast={"hub": {"team": "a", "target": "b"}})


@pytest.mark.parametrize(("level", "places", "total"), [(600, "3 of 4", "600"), (500, "all 4", "1,100")])
def test_a_state_among_its_counties_is_not_added_to_them(invented, level, places, total):
    def steady(name, count):
        ahead = {"model": "closure", "ahead": 1, "expected": count, "quantiles": [count] * len(LEVELS)}
        return invented(name, level=count, observed=[count] * 104, forecast=[ahead])

    records = [steady(*each) for each in {"Alder": 100, "Birch": 200, "Cedar": 300, "Elm State": level}.items()]
    assert f"forecasts for {places} places add up to {total} reported" in forecasts(records)[0]
