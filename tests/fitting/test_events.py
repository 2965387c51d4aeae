"""Events in synthetic counts, which come from an SIS epidemic that is integrated here."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sisfit
from sisfit.fitting.data.series import Series
from sisfit.fitting.effects.step import steps
from sisfit.fitting.events.counts import without_excluded
from sisfit.fitting.events.placebo import Regression
from sisfit.fitting.inference.choice import fit_models
from sisfit.report.fits.events import event_charts
from sisfit.report.fits.weekly import counts_chart
from sisfit.settings.fit import FitSettings

FIRST, WEEKS, PEOPLE, GAMMA = date(2001, 1, 7), np.arange(104), 4e6, 0.2
SETTINGS = {
    "models": ["closure"],
    "gamma": GAMMA,
    "at_risk_fraction": 0.05,
    "observe": "incidence",
    "settled": True,
    "parameters": {"c": 2, "H": 5, "M": 10},
    "validation": False,
    "sensitivity": False,
}


def day(week):
    return FIRST + timedelta(weeks=week)


def event(kind, week=52, name="change", **more):
    return {"name": name, "kind": kind, "start": day(week)} | more


def step(factor, week=52, stop=104):
    return np.where((week <= WEEKS) & (stop > WEEKS), factor, 1.0)


def expected(on_tau=1.0, R0=1.005):
    infected, cases = 2000.0, np.zeros(WEEKS.size)
    for week, factor in enumerate(on_tau * np.ones(WEEKS.size)):
        for _ in range(50):
            new = R0 * GAMMA * factor * infected * (1 - infected / (0.05 * PEOPLE)) / 50
            infected, cases[week] = infected + new - GAMMA * infected / 50, cases[week] + new
    return cases


def counts_of(mean, seed=1, name="Elm", dispersion=3):
    counts = np.random.default_rng(seed).negative_binomial(mean / (dispersion - 1), 1 / dispersion)
    return pd.Series(counts.astype(float), pd.date_range(FIRST, periods=mean.size, freq="7D"), name=name)


def fit(counts, *events, **settings):
    population = dict.fromkeys(counts.state, PEOPLE) if isinstance(counts, pd.DataFrame) else PEOPLE
    return sisfit.fit(counts, population, events=list(events), **SETTINGS | settings)


def table_of(**means):
    parts = {name: counts_of(mean, seed) for seed, (name, mean) in enumerate(means.items())}
    return pd.concat(parts, names=["state", "week_start"]).rename("cases").reset_index()


def sentence(result, name="change"):
    return next(text for text in result.findings if f"“{name}”" in text)


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize(("kind", "factor"), [("transmission", 0.9), ("reporting", 1.3)])
def test_every_model_measures_the_factor_and_the_cases(kind, factor, drift):
    mean = expected(step(factor)) if kind == "transmission" else expected() * step(factor)
    models = {"models": ["closure", "groups", "simulator"], "simulator": {"precision": 0.03}}
    result = fit(counts_of(mean), event(kind), drift=drift, **models)
    rows, added = result.events.set_index("model"), np.sum(mean - expected())
    assert list(rows.index) == models["models"]
    assert rows.factor_low.closure < factor < rows.factor_high.closure
    assert rows.cases_low.closure < added < rows.cases_high.closure
    assert list(rows.factor) == pytest.approx([factor] * 3, rel=0.07)
    assert list(rows.cases) == pytest.approx([added] * 3, rel=0.3)
    assert ((rows.factor_high < 1) | (rows.factor_low > 1)).all()
    assert (rows.placebo_rate == 0).all()
    said = sentence(result)
    assert ("transmission fell" if factor < 1 else "reporting rose") in said
    assert ("fewer" if factor < 1 else "more") + " reported cases" in said
    assert "other dates, none gives as large an effect: a placebo rate of 0%." in said
    assert "cannot tell" not in said
    if drift and kind == "transmission":
        assert "The counts give no clear sign that tau changed, apart from the events." in result.findings


def test_the_intervals_cover_the_factor_and_the_cases_without_being_wide():
    mean = expected(step(0.95, 70))
    rows = pd.concat(fit(counts_of(mean, seed), event("transmission", 70)).events for seed in range(40))
    for name, truth in (("factor", 0.95), ("cases", np.sum(mean - expected()))):
        low, high = rows[f"{name}_low"], rows[f"{name}_high"]
        assert np.mean((low <= truth) & (truth <= high)) >= 0.9
        assert np.median(high - low) < 1.7 * 2 * 1.96 * rows[name].std()


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("factor", [None, 1.3])
def test_a_rise_in_reporting_changes_no_trend_and_is_no_misfit(factor, drift):
    mean = expected(R0=1.002)
    truth, counts = np.polyfit(WEEKS, np.log(mean), 1)[0], counts_of(mean * step(1.3))
    assert truth < 0 < fit(counts).table.trend_low.item()
    result = fit(counts, event("reporting", factor=factor), drift=drift, rolling={"window": 60, "step": 20})
    row = result.table.loc["closure"]
    assert row.trend_low < truth < row.trend_high
    assert row.trend < 0
    assert not row.misfit
    assert (result.rolling.trend < 0.001).all()
    assert not any("tau changed during" in text for text in result.findings)


def test_a_fitted_factor_widens_the_trend_and_a_given_one_has_no_interval():
    counts = counts_of(expected() * step(1.3))
    free, known = (fit(counts, event("reporting", factor=factor)) for factor in (None, 1.3))
    widths = [(each.table.trend_high - each.table.trend_low).item() for each in (free, known)]
    assert widths[0] > 1.5 * widths[1]
    assert known.events[["factor_low", "cases_low", "placebo_rate"]].isna().all(axis=None)
    assert known.events.cases.item() == pytest.approx(known.curves.closure[52:].sum() * 0.3 / 1.3)
    assert "is taken to multiply reporting by 1.3" in sentence(known)


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("kind", ["transmission", "reporting"])
def test_a_placebo_is_what_a_refit_with_one_more_event_gives(kind, drift):
    mean = expected(step(1.02, 30)) if kind == "transmission" else expected() * step(1.1, 30)
    series = Series("Elm", FIRST, counts_of(mean).to_numpy(), PEOPLE)
    both = [event(kind), event(kind, 30, "placebo")]
    one, two = (
        fit_models([series], FitSettings(**SETTINGS, drift=drift, events=both[:size]), 1, 1)["closure"]
        for size in (1, 2)
    )
    scores, information = Regression(one, 0).score("event_1", one.problem.units[0].effects["event_1"], np.array([-22]))
    assert scores[1] / information[1] == pytest.approx(np.log(two.best.point[0].event_2), rel=0.25)


def test_the_findings_say_when_the_kind_is_wrong_or_cannot_be_told():
    wrong = fit(counts_of(expected() * step(1.3)), event("transmission"), drift=True)
    assert "try `kind: reporting`" in sentence(wrong)
    wrong = fit(counts_of(expected(step(0.9))), event("reporting"), drift=True)
    assert "try `kind: transmission`" in sentence(wrong)
    late = counts_of(expected() * step(1.3, 101))
    assert "cannot tell it apart from a change in transmission" in sentence(fit(late, event("reporting", 101)))
    both = fit(late, event("reporting", 101), event("transmission", 101, "clinic"))
    assert "cannot tell it apart from “clinic”" in sentence(both)


def test_a_ramp_and_an_end():
    shape = np.clip((WEEKS + 0.57 - 30) / 10, 0, 1) * (WEEKS < 70)
    result = fit(counts_of(expected() * 0.5**shape), event("reporting", 30, ramp=10, end=day(70) - timedelta(1)))
    assert result.events.factor.item() == pytest.approx(0.5, rel=0.04)


def test_a_dip_that_an_event_explains_is_no_accident_but_its_backlog_is():
    counts, dates = counts_of(expected() * step(0.4, 40, 46) * step(4.6, 46, 47)), {"end": day(46) - timedelta(1)}
    assert list(fit(counts, drift=True).accidents.first_week) == [day(40)]
    result = fit(counts, event("reporting", 40, **dates), drift=True)
    assert result.events.factor.item() == pytest.approx(0.4, rel=0.1)
    assert list(result.accidents.first_week) == [day(46)]


@pytest.mark.parametrize("factors", [(None, None), (1.4, 1 / 1.4)])
def test_the_weeks_between_two_lasting_events_are_no_accident(factors):
    counts = counts_of(expected() * step(1.4, 40, 50))
    assert list(fit(counts, drift=True).accidents.kind) == ["backlog"]
    both = event("reporting", 40, factor=factors[0]), event("reporting", 50, "back", factor=factors[1])
    result = fit(counts, *both, drift=True)
    assert result.accidents.empty
    assert list(result.events.factor) == pytest.approx([1.4, 1 / 1.4], rel=0.08)


def test_an_outage_that_begins_with_a_lasting_event_is_not_credited_to_it():
    result = fit(counts_of(expected() * step(0.4, 52, 60)), event("reporting"), drift=True)
    assert list(result.accidents.first_week) == [day(52)]
    assert result.events.factor.item() == pytest.approx(1, abs=0.1)


def test_an_event_within_an_outage_is_not_measured():
    result = fit(counts_of(expected() * step(0.05, 40, 56)), event("reporting", 46, end=day(49)), drift=True)
    assert result.events.empty
    assert "lies within a reporting accident" in result.table.note.item()
    assert sentence(result).startswith("The counts cannot measure")


def test_a_factor_at_the_limit_of_the_search_says_so():
    assert "limit of the search" in sentence(fit(counts_of(expected() * step(0.005)), event("reporting")))


def test_a_planned_event_acts_on_the_forecast_and_needs_one():
    counts, planned = counts_of(expected()), event("reporting", 106, factor=2)
    result = fit(counts, planned, forecast=True)
    median = result.forecast.query("output_type_id == 0.5").value
    assert list(median) == pytest.approx(expected()[-1] * np.array([1, 1, 2, 2]), rel=0.1)
    assert sentence(result).startswith("In the weeks ahead")
    with pytest.raises(sisfit.InputError, match="outside the period"):
        fit(counts, planned)


def test_an_event_is_not_credited_with_a_bend_that_came_months_before_it():
    bend = 1 + 0.03 * np.clip((WEEKS - 20) / 40, 0, 1)
    rows = [fit(counts_of(expected(bend), seed), event("transmission"), drift=True).events for seed in range(10)]
    assert (pd.concat(rows).factor_low < 1).sum() >= 8


def test_excluded_weeks_are_missing():
    counts = counts_of(expected() * step(0.2, 40, 50))
    result = fit(counts, event("exclude", 40, end=day(49)))
    missing = fit(counts.mask(step(0, 40, 50) == 0))
    pd.testing.assert_frame_equal(result.table, missing.table)
    assert result.events.empty
    assert sentence(result) == "The counts of “change” (2001-10-14 to 2001-12-16) are left out."


def test_what_excluded_weeks_hold_changes_no_fit_and_is_drawn_apart():
    counts, gap = counts_of(expected()), event("exclude", 40, end=day(49))
    one, other = (fit(counts * step(factor, 40, 50), gap, drift=True) for factor in (1, 0))
    pd.testing.assert_frame_equal(one.table, other.table)
    assert other.accidents.empty
    (dots,) = (mark for mark in counts_chart(one._only()).marks if mark.label == "excluded")
    assert dots.y == pytest.approx(np.where(step(0, 40, 50), np.nan, counts), nan_ok=True)


def test_an_outage_that_outlasts_its_exclusion_is_listed_whole():
    result = fit(counts_of(expected() * step(0.3, 40, 52)), event("exclude", 40, end=day(49)), drift=True)
    assert result.accidents[["kind", "first_week", "last_week"]].values.tolist() == [["outage", day(40), day(51)]]
    assert result.table.weeks.item() == 92
    outage, *ends = counts_chart(result._only()).shadings
    assert [(each.start, each.end) for each in ends] == [(outage.start,) * 2, (outage.start + 70,) * 2]


def test_a_shared_shock_is_told_and_left_out_beyond_the_dates_that_exclude_it():
    mean = (expected() * np.interp(WEEKS, [39, 42, 46, 56], [1, 0.5, 0.5, 1]))[:70]
    table = table_of(**dict.fromkeys(["Elm", "Oak", "Ash", "Yew"], mean), Fir=mean * step(8, 44, 45)[:70])
    found, marked = (fit(table, *events, drift=True) for events in ([], [event("exclude", 40, end=day(47))]))
    assert sorted(marked.accidents.kind) == ["backlog", *["shared"] * 5]
    assert marked.accidents.query("kind == 'shared'").last_week.min() >= day(52)
    assert marked.findings[0] == found.findings[0]
    assert marked.findings[0].startswith("Counts moved in most places at once")
    assert marked.findings[1] == found.findings[1] == "Counts dip or peak, with no single trend, in all 5 places."


@given(first=st.integers(-20, 80), days=st.integers(0, 60))
def test_a_week_is_excluded_if_any_of_its_days_is(first, days):
    dates = {"start": FIRST + timedelta(first), "end": FIRST + timedelta(first + days)}
    series = without_excluded(Series("Elm", FIRST, np.ones(10), 1), FitSettings(events=event("exclude") | dates))
    touched = {each // 7 for each in range(first, first + days + 1)} & set(range(10))
    assert set(np.flatnonzero(np.isnan(series.counts))) == touched


@pytest.mark.parametrize(
    ("state", "name", "holds"),
    [
        ("oh", "Ohio", True),
        ("OHIO", "Ohio / Female", True),
        ("OH / female", "Ohio / Female", True),
        ("OH / Male", "Ohio / Female", False),
        ("VA", "West Virginia", False),
        ("elm", "Elm", True),
    ],
)
def test_states_are_names_or_codes_in_any_case(state, name, holds):
    settings = FitSettings(events=event("reporting", states=state))
    assert bool(list(steps(Series(name, FIRST, np.ones(104), 1), settings))) == holds


@pytest.mark.parametrize("drift", [False, True])
def test_places_share_a_factor(drift):
    table = table_of(Elm=expected(step(0.9)), Oak=expected(step(0.9)), Ash=expected())
    result = fit(table, event("transmission", states=["Elm", "Oak"], shared=True), drift=drift)
    rows = result.events
    assert sorted(rows.state) == ["Elm", "Oak"]
    assert len(rows[["factor", "factor_low", "factor_high"]].drop_duplicates()) == 1
    assert rows.factor[0] == pytest.approx(0.9, abs=0.01)
    assert "in 2 of 3 places, transmission fell" in sentence(result)


def test_a_place_without_counts_before_an_event_says_so_and_the_others_go_on():
    table = table_of(Elm=expected() * step(1.3), Oak=expected(), Ash=expected())
    result = fit(table[(table.state != "Ash") | (table.week_start >= str(day(60)))], event("reporting"))
    assert sorted(result.events.state) == ["Elm", "Oak"]
    assert "no count comes before or after it" in result.table.note["Ash", "closure"]
    assert "reporting clearly rose in 1 of 2 places (Elm)" in sentence(result)
    assert "could not be measured in 1 other place." in sentence(result)


def test_forecasts_keep_an_event_and_validation_goes_without_one_that_it_has_not_seen():
    counts = counts_of(expected() * step(2, 96))
    result = fit(counts, event("reporting", 96), forecast=True, validation={"origins": 3})
    median = result.forecast.query("output_type_id == 0.5").value
    assert list(median) == pytest.approx([2 * expected()[-1]] * 4, rel=0.1)
    first = result.validation.query("method == 'closure' and ahead == 1").sort_values("origin").forecast
    assert list(first) == pytest.approx(expected()[-1] * np.array([1, 1, 2]), rel=0.12)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([event("reporting", 200)], "is outside the period, 2001-01-07 to 2003-01-04"),
        ([event("exclude", -20, end=day(-10))], "is outside the period"),
        ([event("reporting", 0)], "cannot be told from how things stood at the start"),
        ([event("reporting") | {"start": FIRST + timedelta(1)}], "no count comes before or after it"),
        ([event("reporting", states=["Elmm"])], "unknown state 'Elmm'. Did you mean 'Elm'?"),
        ([event("reporting", states=["OH"])], "unknown state 'OH'"),
        ([event("reporting", end=day(55)), event("exclude", 50, "gap", end=day(60))], "none of its weeks has a count"),
        (
            [event("reporting"), event("reporting", 0, "before", end=day(52) - timedelta(1))],
            "'before' .* cannot tell it from 'change'",
        ),
    ],
)
def test_an_event_that_cannot_be_measured_is_refused(events, message):
    with pytest.raises(sisfit.InputError, match=message):
        fit(counts_of(expected()), *events)


def test_the_figure_shows_what_would_have_happened():
    result = fit(counts_of(expected(step(0.9))), event("transmission", name="a $1 <b>"))
    (chart,) = event_charts(result._only())
    without = next(mark for mark in chart.marks if mark.name == "without")
    assert without.y == pytest.approx(expected(), rel=0.15)
    assert any(
        "with and without a" in text.get_text() for text in result.plot().findobj(lambda x: hasattr(x, "get_text"))
    )


def test_a_step_does_not_leak_into_a_calendar_that_is_learned_from_the_same_counts():
    weeks, found = pd.date_range("2015-01-04", periods=104, freq="7D"), []
    quick = {"models": ["closure"], "validation": False, "sensitivity": False, "parameters": {"c": 2, "H": 5, "M": 10}}
    for seed in range(5):
        counts = pd.Series(np.random.default_rng(seed).poisson(np.repeat([300, 420], 52)), weeks)
        event = {"name": "feed", "kind": "reporting", "start": "2016-01-03"}
        found.append(sisfit.fit(counts, 5e6, preset="gonorrhea", events=event, **quick).events.factor.item())
    assert np.mean(found) == pytest.approx(1.4, abs=0.06)
