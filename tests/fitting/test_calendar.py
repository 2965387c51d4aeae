import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import sisfit
from sisfit.fitting.calendar.dates import is_holiday, reporting_regressors
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.data.series import Series
from sisfit.fitting.observation.trend import trend
from sisfit.settings.fit import FitSettings

FIRST = date(2013, 1, 6)
SUNDAYS = pd.date_range(FIRST, periods=208, freq="7D")
THURSDAYS = SUNDAYS + pd.Timedelta(days=4)
THANKSGIVING = (THURSDAYS.month == 11) & (THURSDAYS.day >= 22) & (THURSDAYS.day <= 28)
SEASON = np.cos(2 * np.pi * ((SUNDAYS + pd.Timedelta(days=3)).day_of_year.to_numpy() - 275) / 365.25)
BOTH = FitSettings(seasons=True, holidays="US")
QUICK = {"parameters": {"c": 2, "H": 5, "M": 10}, "validation": False, "sensitivity": False}


def counts(seed, level=300, holiday=0.7, swing=0.1):
    mean = level * np.exp(0.002 * np.arange(208) + swing * SEASON) * np.where(THANKSGIVING, holiday, 1)
    return np.random.default_rng(seed).negative_binomial(mean, 0.5).astype(float)


def learned(all_counts, settings=BOTH, origins=()):
    return learn([Series(str(n), FIRST, each, 1e6) for n, each in enumerate(all_counts)], settings, FIRST, 208, origins)


def test_a_holiday_counts_in_the_week_of_its_day_off():
    def weeks_of(country, first):
        columns = reporting_regressors(country, first, 3)
        return {name: column.tolist() for name, column in columns.items() if is_holiday(name)}

    # New Year's Day 2022 was a Saturday, kept on the Friday. Germany does not make up for such a day.
    assert weeks_of("US", date(2021, 12, 19)) == {"Christmas Day": [1, 0, 0], "New Year's Day": [0, 1, 0]}
    assert weeks_of("DE", date(2021, 12, 19)) == {}
    assert weeks_of("DE", date(2022, 4, 10)) == {"Good Friday": [1, 0, 0], "Easter Monday": [0, 1, 0]}


@pytest.mark.parametrize(("code", "monday"), [("gb-eng", "2013-08-26"), ("CA-ON", "2013-02-18")])
def test_a_subdivision_has_holidays_that_its_country_lacks(code, monday):
    """England's late summer bank holiday, and Ontario's Family Day."""
    sunday = date.fromisoformat(monday) - timedelta(days=1)
    own, national = (reporting_regressors(FitSettings(holidays=each).holidays, sunday, 1) for each in (code, code[:2]))
    assert [sum(column[0] for name, column in each.items() if is_holiday(name)) for each in (own, national)] == [1, 0]


def test_a_subdivisions_holiday_is_forecast():
    bank_holiday = (SUNDAYS + pd.Timedelta(days=1)).map(lambda day: day.month == 8 and day.day >= 25).to_numpy(bool)
    weekly = pd.Series(np.random.default_rng(1).poisson(np.where(bank_holiday, 750, 1000)), SUNDAYS)
    before = weekly[: np.flatnonzero(bank_holiday)[-1]]
    found = sisfit.fit(before, 1e8, models="closure", holidays="GB-ENG", forecast={"horizon": 1}, **QUICK).forecast
    assert found.value[found.output_type_id == 0.5].item() == pytest.approx(750, rel=0.06)


def test_the_common_effects_are_found_with_their_intervals():
    effects = {each.effect: each for each in learned(map(counts, range(8))).whole.effects}
    truths = {"Thanksgiving Day": (0.7, 0.1), "Labor Day": (1, 0.1), "season_swing": (0.105, 0.06)}
    for name, (truth, widest) in (truths | {"season_peak_week": (39.7, 6)}).items():
        assert effects[name].low < truth < effects[name].high < effects[name].low + widest


def test_places_with_no_counts_do_not_dilute_the_common_effects():
    alone, among = (learned([counts(1), *[np.full(208, np.nan)] * empty]).whole.effects for empty in (0, 9))
    assert [each.value for each in among] == pytest.approx([each.value for each in alone], rel=1e-3)


def test_a_place_departs_only_as_far_as_its_counts_show():
    calendars = learned([*map(counts, range(8)), counts(8, 3000, 1, 0), counts(9, 2, 1, 0)])
    large, small = (calendars.calendar(name) for name in "89")
    assert large.effects["Thanksgiving Day"] > -0.1 > -0.2 > small.effects["Thanksgiving Day"]
    assert np.abs(large.season(FIRST, 1)) < 0.03 < 0.06 < np.abs(small.season(FIRST, 1))


def test_nothing_from_an_origin_on_reaches_its_calendar():
    others = [np.append(counts(seed)[:150], 5 * counts(9 + seed)[150:][::-1]) for seed in range(3)]
    before, after = (learned(each, origins=[150]) for each in (map(counts, range(3)), others))
    assert before.before == after.before
    assert before.whole != after.whole


def test_with_the_season_taken_out_a_years_trend_does_not_hang_on_its_start():
    calendar = learned(map(counts, range(8))).calendar("0")
    with_it, without = (
        [trend(Series("0", FIRST, counts(0, 3000), 1e6, *given).cut(first, first + 52)).value for first in (0, 26)]
        for given in ([calendar], [])
    )
    assert with_it == pytest.approx([0.002, 0.002], abs=0.0007)
    assert np.ptp(without) > 0.005


@pytest.mark.parametrize("drift", [False, True])
def test_a_season_in_tau_and_a_holiday_reach_every_model(drift):
    settings = QUICK | {"seasons": True, "holidays": "us", "settled": True}
    result = sisfit.fit(pd.Series(counts(1, 600), SUNDAYS), 2e7, drift=drift, **settings)
    assert result.table.rmse.max() < 1.25 * np.sqrt(2 * 750)
    for _, path in result.transmission.groupby("model"):
        # With gamma = 1, growth is R - 1, and so leads the cases by a quarter of a year.
        assert np.corrcoef(path.R, np.gradient(SEASON))[0, 1] > 0.8
    text = " ".join(result.findings)
    assert "with its peak in early October" in text or "with its peak in late September" in text
    assert re.search(r"Reports drop in the week of Thanksgiving Day \(.(29|30|31)%", text)
    assert result.table.trend.iloc[0] == pytest.approx(0.002, abs=0.0002)


def test_one_year_cannot_tell_season_from_trend():
    year = pd.Series(counts(1), SUNDAYS)[:52]
    plain, seasonal = (sisfit.fit(year, 1e7, models="closure", seasons=flag, **QUICK) for flag in (False, True))
    assert "season and trend cannot be told apart" in " ".join(seasonal.findings)
    widths = [(each.table.trend_high - each.table.trend_low).item() for each in (plain, seasonal)]
    assert widths[1] > 1.3 * widths[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"holidays": "Narnia"}, "not a country's code"),
        ({"drift": True, "models": ["pairwise"]}, "`pairwise` has no `drift`"),
        ({"scenarios": [{"name": "a"}]}, "changes nothing"),
        ({"scenarios": [{"name": "a", "imports": 2}]}, "multiplies imports, which is 0"),
        ({"scenarios": [{"name": "a", "tau": 2}] * 2}, "two scenarios are named 'a'"),
    ],
)
def test_mistakes_in_the_settings_are_explained(settings, message):
    with pytest.raises(sisfit.InputError, match=message):
        sisfit.fit(pd.Series(counts(1), SUNDAYS), 1e7, **settings)


def test_a_holiday_at_the_end_is_no_fall_and_holidays_that_do_nothing_pay_a_charge():
    def fitted(holiday):
        weekly = pd.Series(counts(1, 3000, holiday, swing=0), SUNDAYS)[:203]
        return sisfit.fit(weekly, 1e10, models="closure", holidays="US", **QUICK)

    assert THANKSGIVING[202]
    assert fitted(0.7).table.growth.item() == pytest.approx(0.002, abs=1e-4)
    assert "no better than the constant model" in " ".join(fitted(1).findings)
