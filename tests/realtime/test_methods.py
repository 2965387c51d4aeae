from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.errors import InputError
from sisfit.realtime.alarms import current_level
from sisfit.realtime.archive import Archive
from sisfit.realtime.estimate import factored
from sisfit.realtime.places import from_columns
from sisfit.realtime.provisional import Columns
from sisfit.realtime.triangle import chain_ladder, latest, triangle
from sisfit.surveillance.vintages import CHANGE

SUNDAY = date(2021, 1, 3)


def saturday(week):
    return SUNDAY + timedelta(weeks=week, days=6)


def archive(parts):
    """From what is added to each place's weeks at each delay."""
    place, week, delay = np.indices(parts.shape).reshape(3, -1)
    time = SUNDAY.toordinal() + 7 * week
    rows = {"state": place.astype(str), "time": time, "published": time + 6 + 7 * delay, "value": parts.ravel()}
    return Archive(pd.DataFrame(rows).assign(column=CHANGE))


def thinned(rates, delays, seed=1):
    return np.random.default_rng(seed).poisson(np.multiply.outer(rates, delays))


def test_the_chain_ladder_by_hand():
    weeks, looks = np.array([0, 0, 0, 1, 1, 2]), np.array([0, 1, 2, 1, 2, 2])
    counts = triangle(weeks, looks, np.array([10.0, 10, 5, 20, 25, 12]), np.arange(3), 3)
    assert latest(counts)[0].tolist() == [25, 45, 12]
    assert chain_ladder(counts) == pytest.approx([25, 45 * 25 / 20, 12 * 65 / 30 * 25 / 20])


def test_intervals_hold_the_final_counts_where_little_has_arrived():
    parts = thinned(np.full((30, 50), 100.0), [0.05, 0.45, 0.3, 0.2])
    made = archive(parts).on(saturday(49))
    final = parts.sum(axis=2)[[int(name) for name in made], -3:]
    low, high = np.array([place.interval for place in made.values()])[:, :, -3:].transpose(1, 0, 2)
    assert ((low <= final) & (final <= high)).mean() >= 0.9
    assert (low >= np.array([place.reported[-3:] for place in made.values()])).all()
    # Poisson's own interval for the last week is 38 wide, and the chain ladder's 170.
    assert 36 < (high - low)[:, -1].mean() < 55
    assert np.mean([place.expected[-1] for place in made.values()]) == pytest.approx(100, rel=0.03)


def test_counts_that_are_revised_down_are_nowcast_below_what_is_reported():
    place = archive(np.tile([500, -60, -40], (1, 30, 1))).on(saturday(29))["0"]
    assert place.reported[-3:].tolist() == [400, 440, 500]
    assert place.expected[-3:] == pytest.approx(400, abs=2)
    assert place.interval[0][-1] < 400 < place.interval[1][-1] < 500


def test_a_first_copy_that_holds_years_of_counts_is_no_long_delay():
    rows = archive(np.tile([60, 40], (1, 80, 1))).rows
    rows["published"] = rows["published"].clip(lower=saturday(68).toordinal())
    place = Archive(rows).on(saturday(79))["0"]
    assert place.expected == pytest.approx(np.full(80, 100), abs=1)
    assert place.settled == 79


def test_weeks_with_nothing_in_yet_are_extrapolated_and_marked():
    rows = archive(np.tile([60, 40], (1, 30, 1))).rows
    place = Archive(rows[rows.published <= saturday(29).toordinal()]).on(saturday(32))["0"]
    assert (len(place.expected), place.informed) == (33, 30)
    assert place.expected[-4:] == pytest.approx(100, abs=3)


@pytest.mark.parametrize(
    ("delays", "week", "words"),
    [([60, 40], 3, "reports had come in 4 weeks"), ([20] * 12, 8, "still change after"), ([60, 40], -2, "nothing had")],
)
def test_too_little_history_is_refused(delays, week, words):
    with pytest.raises(InputError, match=words):
        archive(np.tile(delays, (1, 30, 1))).on(saturday(week))


@given(st.integers(0, 10_000), st.sampled_from([0.02, 0.5, 30, 1e5]), st.integers(12, 70))
def test_any_triangle_gives_ordered_finite_figures(seed, level, weeks):
    rates = level * np.exp(np.random.default_rng(seed).normal(0, 0.3, (2, weeks)).cumsum(axis=1))
    for place in archive(thinned(rates, [0.1, 0.6, 0.3], seed)).on(saturday(weeks - 1)).values():
        low, high = place.interval
        assert (place.reported <= low).all()
        assert (low - 0.5 <= place.expected).all()
        assert (place.expected <= high + 0.5).all()
        assert np.isfinite(current_level(place)[:3]).all()


def test_factors_recover_a_covariance_that_has_them():
    loadings = np.random.default_rng(1).normal(size=(30, 2))
    covariance = loadings @ loadings.T + np.diag(np.linspace(0.5, 2, 30))
    found, own = factored(covariance, 2)
    assert found @ found.T + np.diag(own) == pytest.approx(covariance, abs=0.01)


def columns(final, stalled=0):
    """Tables in which nine cases in ten are ever provisional, two weeks late, and the final counts come a year late."""
    week = np.arange(len(final)) % 52 + 1
    revised = pd.Series(final).groupby(np.arange(len(final)) // 52).cumsum().to_numpy(float, copy=True)
    provisional = np.where(week > 2, 0.9 * np.roll(revised, 2), 0)
    if stalled:
        provisional[-stalled:] = provisional[-stalled - 1]
    known = np.where(np.arange(len(final)) < len(final) - 52, 1, np.nan)
    return Columns(week, np.full(len(final), np.nan), provisional, revised * known, final * known)


@pytest.mark.parametrize("stalled", [0, 8])
def test_provisional_totals_show_a_rise_that_the_final_counts_do_not_have_yet(stalled):
    rates = 400 * np.exp(0.3 * np.clip(np.arange(190) - 138, 0, None) / 52)
    place = from_columns({"a": columns(np.random.default_rng(1).poisson(rates), stalled)}, SUNDAY, SUNDAY)["a"]
    assert place.expected[-4:].mean() - 400 == pytest.approx(rates[-4:].mean() - 400, rel=0.4)
    assert (place.interval[1][-4:] > rates[-4:]).all()
    assert place.settled == 138


def test_one_years_table_is_too_little_history():
    place = columns(np.full(80, 100.0))
    place.provisional[:52] = np.nan
    with pytest.raises(InputError, match="Add the CDC's tables of the year before"):
        from_columns({"a": place}, SUNDAY, SUNDAY)


def test_alarms_are_rare_without_a_rise_and_usual_with_one():
    def called(factor):
        rates = np.tile(np.where(np.arange(80) < 76, 50.0, 50 * factor), (50, 1))
        made = archive(thinned(rates, [0.6, 0.4])).on(saturday(79))
        return np.mean([current_level(place).unusual for place in made.values()])

    assert called(1) <= 0.04
    assert called(1.6) >= 0.95
