from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.fitting.accidents.finding import find_accidents
from sisfit.fitting.accidents.shared import shared_shocks

GAMMA, WEEKS, SEEDS = 0.14, np.arange(156), range(100)


def steady(seed=1, shape=1.0):
    return np.random.default_rng(seed).poisson(200 * shape * np.ones(156)).astype(float)


def found(counts, **more):
    accidents = find_accidents(counts, np.ones(counts.size), GAMMA, **more)
    return [(one.kind, one.first, one.last, one.pooled) for one in accidents]


def response(factors):
    """An endemic SIS epidemic's new infections under a factor on tau by week, relative to none."""
    infected, out = 0.15, []
    for factor in factors:
        out.append(factor * infected * (1 - infected) / (0.15 * 0.85))
        infected += GAMMA * (0.15 * out[-1] - infected)
    return np.array(out)


@pytest.mark.parametrize("weeks", [2, 9, 20])
@pytest.mark.parametrize("share", [0, 0.4])
def test_an_outage_is_pooled_with_its_backlog_and_no_case_is_lost(weeks, share):
    whole = steady()
    counts, span = whole.copy(), slice(60, 60 + weeks)
    counts[span] = np.round(share * whole[span])
    assert found(counts) == [("outage", 60, 59 + weeks, False)]
    counts[60 + weeks] += whole.sum() - counts.sum()
    (one,) = find_accidents(counts, np.ones(156), GAMMA)
    assert (one.kind, one.first, one.last, one.pooled) == ("outage", 60, 60 + weeks, True)
    assert one.observed == whole[60 : 61 + weeks].sum()
    assert one.expected == pytest.approx(200 * (weeks + 1), rel=0.05)


@pytest.mark.parametrize("weeks", [1, 4, 8, 60])
def test_reports_that_have_stopped_are_an_outage_still_going_on(weeks):
    counts = steady()
    counts[-weeks:] = 0
    (one,) = find_accidents(np.append(counts, [np.nan] * 4), np.ones(160), GAMMA)
    assert (one.kind, one.first, one.last, one.ongoing, one.pooled) == ("outage", 156 - weeks, 155, True, False)


def test_a_lone_spike_is_a_backlog():
    counts = steady()
    counts[80] = 20_000
    assert found(counts) == [("backlog", 80, 80, False)]


def test_an_excess_is_retracted_by_low_counts_or_by_missing_ones():
    counts = steady()
    counts[60:68] += 100
    low, missing = counts.copy(), counts.copy()
    low[68:72], missing[72:75] = 0, np.nan
    assert found(low) == [("retraction", 60, 71, True)]
    assert found(missing) == [("retraction", 60, 67, False)]


@pytest.mark.parametrize(
    "shape",
    [
        np.ones(156),
        1 + np.exp(-(((WEEKS - 80) / 4) ** 2) / 2),
        1 + np.exp(-(((WEEKS - 80) / 9) ** 2) / 2),
        response(np.where((WEEKS >= 70) & (WEEKS < 82), 1.3, 1)),
        response(np.where(WEEKS >= 70, 0.9, 1)),
        response(np.where(WEEKS >= 70, 0.5, 1)),
        np.where(WEEKS >= 70, 2, 1),
        np.where(WEEKS >= 140, 2, 1),
        np.exp(-0.1 * WEEKS),
        1 / (1 + np.exp(6 - 0.2 * WEEKS)),
    ],
)
def test_what_an_epidemic_can_do_is_no_accident(shape):
    assert sum(bool(found(steady(seed, shape))) for seed in range(10)) <= 1


def test_a_wave_is_an_accident_only_if_too_fast_for_the_infectious_period():
    counts = steady(shape=1 + 4 * np.exp(-(((WEEKS - 80) / 1.2) ** 2) / 2))
    assert found(counts)
    assert not find_accidents(counts, np.ones(156), gamma=1.5)


def test_known_factors_and_the_lengths_of_months_are_no_accident():
    factors, weeks = np.where(np.arange(48) % 12 == 11, 0.5, 1), np.resize([31, 28, 31, 30], 48) / 7
    counts = np.random.default_rng(1).poisson(5000 * factors * weeks).astype(float)
    assert not find_accidents(counts, factors, GAMMA, weeks)
    counts[20], counts[21] = 0, counts[20] + counts[21]
    assert [one[:3] for one in find_accidents(counts, factors, GAMMA, weeks)] == [("outage", 20, 21)]


def places(shape, number=12):
    return np.array([steady(seed, shape) for seed in range(number)])


DIP = np.interp(WEEKS, [59, 62, 66, 74], [1, 0.65, 0.65, 1])


def test_a_dip_in_most_places_is_shared_and_an_outage_within_it_is_still_listed():
    counts = places(DIP)
    counts[0, 63:69] = 0
    (shock,) = shared_shocks(counts, np.ones_like(counts), GAMMA)
    assert shock.first == 60
    assert shock.last in (71, 72, 73)
    assert found(counts[1], shocks=[shock]) == [("shared", 60, shock.last, False)]
    assert found(counts[0], shocks=[shock])[1] == ("outage", 63, 68, False)


@pytest.mark.parametrize(
    "counts",
    [
        places(DIP, 4),
        np.vstack([places(DIP, 4), places(1.0, 8)]),
        places(np.where(WEEKS >= 60, 0.65, 1)),
        places(1 + 0.2 * np.sin(WEEKS / 8.3)),
    ],
    ids=["few places", "a minority", "lasting", "a season"],
)
def test_what_is_no_shared_shock(counts):
    assert not shared_shocks(counts, np.ones_like(counts), GAMMA)


@given(st.lists(st.sampled_from([0, 0, 1, 30, 35, 40, 900, np.nan]), max_size=70), st.sampled_from([0.02, 0.14, 3]))
def test_accidents_of_any_series_lie_apart_and_add_up(values, gamma):
    counts = np.array(values, dtype=float)
    accidents = find_accidents(counts, np.ones(counts.size), gamma)
    assert all(one.last < other.first for one, other in pairwise(accidents))
    for one in accidents:
        assert one.observed == pytest.approx(np.nansum(counts[one.first : one.last + 1]))
        assert one.expected >= 0


@pytest.mark.parametrize("seed", range(4))
def test_a_long_excess_is_retracted_by_a_gap_that_lacks_as_many_cases(seed):
    counts = np.random.default_rng(seed).negative_binomial(200 / 5, 1 / 6, 156).astype(float)
    counts[60:78] *= 2
    counts[78:96] = np.nan
    ((kind, first, last, _),) = found(counts)
    assert (kind, first, last) == ("retraction", pytest.approx(60, abs=1), 77)


def test_a_lasting_rise_before_a_gap_is_not_retracted():
    counts = steady(shape=np.where(WEEKS < 60, 1, 2))
    counts[78:96] = np.nan
    assert found(counts) == []


def noisy(seed, shape):
    """With 4 times Poisson's variance, as is usual in a state's counts."""
    return np.random.default_rng(seed).negative_binomial(60 * shape / 3, 1 / 4).astype(float)


def how_often_found(shape, **more):
    return np.mean([any(last - first > 2 for _, first, last, _ in found(noisy(seed, shape), **more)) for seed in SEEDS])


@pytest.mark.parametrize("width", [3, 5, 8])
def test_a_noisy_outbreak_that_doubles_and_fades_is_seldom_an_accident(width):
    assert how_often_found(1 + np.exp(-(((WEEKS - 80) / width) ** 2) / 2)) <= 0.03


def test_a_doubtful_plateau_is_put_down_to_the_office_only_at_new_year():
    plateau = np.where((WEEKS >= 52) & (WEEKS < 60), 2, 1)
    at_new_year, in_summer = (how_often_found(plateau, new_years=[week]) for week in (52.3, 26.3))
    assert at_new_year > 0.8
    assert in_summer < at_new_year - 0.15
    assert how_often_found(plateau**2, new_years=[26.3]) == 1


def test_an_outbreak_is_not_retracted_by_weeks_that_are_missing_at_its_peak():
    counts = steady(shape=10 + 10 * np.exp(-(((WEEKS - 80) / 5) ** 2) / 2))
    counts[80:84] = np.nan
    assert found(counts) == []
