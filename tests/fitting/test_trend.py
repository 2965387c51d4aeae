from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from sisfit.fitting.data.series import Series
from sisfit.fitting.observation.bands import count_band
from sisfit.fitting.observation.trend import trend
from sisfit.fitting.statespace.level import leave_one_out
from sisfit.simulation.two_layer import simulate

WEEKS = np.arange(52)


def trend_of(counts):
    return trend(Series("Elm", date(1973, 1, 7), np.array(counts, dtype=float), 1e6))


def coverage_and_width(found, truths):
    value, low, high = np.transpose(found)
    return np.mean((low <= truths) & (truths <= high)), np.mean(high - low) / (2 * 1.96 * np.std(value - truths))


def test_exact_counts_have_the_interval_of_poisson_counts():
    value, low, high = trend_of([100] * 52)
    assert value == pytest.approx(0, abs=1e-12)
    assert high == pytest.approx(-low) == pytest.approx(stats.t.ppf(0.975, 50) / np.sqrt(100 * 52 * WEEKS.var()))


def test_a_noisy_trend_is_covered_by_no_more_than_it_takes(noisy_trend):
    coverage, width = coverage_and_width([trend_of(noisy_trend(seed)) for seed in range(300)], 0.01)
    assert 0.92 <= coverage <= 0.98
    assert width < 1.3


def test_a_runs_wandering_is_part_of_its_trend():
    runs = simulate(WEEKS, N=75_000, I0=800, tau=0.101, gamma=1, c=2, H=5, M=10, replicates=300, seed=1).infected
    counts = np.random.default_rng(1).negative_binomial(runs / 9, 1 / 10)
    coverage, width = coverage_and_width(list(map(trend_of, counts)), np.polyfit(WEEKS, np.log(runs.T), 1)[0])
    assert 0.92 <= coverage <= 0.98
    assert width < 1.3


def test_noise_that_lasts_for_weeks_widens_the_interval():
    rng, mean = np.random.default_rng(1), 300 * np.exp(0.005 * np.arange(80))
    swings = signal.lfilter([0.17], [1, -0.5], rng.standard_normal((200, 100)))[:, 20:]
    coverage, width = coverage_and_width(list(map(trend_of, rng.poisson(mean * np.exp(swings)))), 0.005)
    assert coverage >= 0.9
    assert width < 1.3


def test_a_backlog_does_not_make_a_trend():
    counts = np.random.default_rng(1).poisson(100, 52).astype(float)
    counts[46:51] = np.nan
    counts[51] = 600
    assert trend_of(counts).direction() == "unclear"


@given(counts=st.lists(st.one_of(st.integers(0, 3), st.integers(0, 10**6)), min_size=3, max_size=40))
def test_reversing_time_reverses_the_trend(counts):
    value, low, high = trend_of(counts)
    assert low < value < high
    assert trend_of(counts[::-1]) == pytest.approx((-value, -high, -low), rel=1e-5, abs=1e-9)


@given(seed=st.integers(0, 1000))
def test_leaving_one_out_agrees_with_a_dense_covariance(seed):
    rng = np.random.default_rng(seed)
    weeks, values, noise = np.cumsum(rng.integers(1, 4, 7)), rng.standard_normal(7), rng.uniform(0.1, 1, 7)
    inverse = np.linalg.inv(1e7 + 0.3 * np.minimum.outer(weeks, weeks) + np.diag(noise))
    distance, precision = leave_one_out(values, weeks, noise, 0.3)
    assert [*distance * precision, *precision] == pytest.approx([*inverse @ values, *inverse.diagonal()], abs=1e-5)


@pytest.mark.parametrize("spikes", [0, 4])
def test_the_band_holds_about_95_percent_of_counts(spikes):
    rng, curve, inside = np.random.default_rng(2), np.linspace(200, 600, 156), []
    for _ in range(30):
        counts = rng.negative_binomial(curve / 4, 1 / 5).astype(float)
        counts[rng.choice(156, spikes)] *= 4
        low, high = count_band(counts, curve, 154)
        inside.append((low <= counts) & (counts <= high))
    assert 0.94 < np.mean(inside) < 0.965
