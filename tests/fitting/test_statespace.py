from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.fitting.data.spans import Spans
from sisfit.fitting.statespace import kalman
from sisfit.fitting.statespace.components import restricted

WEEKS = 11
LAGS = np.subtract.outer(range(WEEKS), range(WEEKS))


def random_spans(rng):
    """Of one to three weeks, with gaps."""
    edges = np.cumsum([0, *rng.integers(1, 4, WEEKS)]).astype(float)
    edges = edges[edges <= WEEKS]
    kept = np.append(True, rng.random(edges.size - 2) < 0.8)
    return Spans(edges[:-1][kept], edges[1:][kept], WEEKS)


@given(seed=st.integers(0, 1000))
def test_the_filter_and_the_smoother_agree_with_dense_algebra(seed):
    rng = np.random.default_rng(seed)
    spans, ar = random_spans(rng), rng.uniform(-0.5, 0.5)
    shares, errors = spans.shares(rng.uniform(0.5, 1, WEEKS)), rng.uniform(0, 0.2, spans.last.size)
    columns = dict(zip(kalman.COLUMNS[:6], rng.uniform(0.3, 1, (6, WEEKS)), strict=True))
    system = kalman.system_of(WEEKS, **columns, share=shares, error=spans.at_last(errors), seen=spans.at_last(1.0))
    grid = kalman.components_of(
        1, slow=0.02, fast=0.1, chance=0.7, slow_start=1, fast_ar=0.6, chance_ar=0.4, noise_ar=ar
    )

    slow = 1 + 0.02 * np.minimum.outer(range(WEEKS), range(WEEKS))
    fast = 0.1 / (1 - 0.6**2) * 0.6 ** np.abs(LAGS)
    lasts, echoes = np.tril(0.4 ** np.abs(LAGS)), np.tril(ar ** np.abs(LAGS))
    chance = lasts * 0.7 * columns["chance"] @ lasts.T
    fresh = columns["noise"] * np.append(1, np.full(WEEKS - 1, 1 - ar**2))
    sums = ((spans.starts[:, None] <= range(WEEKS)) & (spans.stops[:, None] > range(WEEKS))) * shares
    response = np.vstack([sums @ kalman.respond(np.eye(WEEKS), system).T, np.full(WEEKS, 1 / WEEKS)])
    of_chance = response * np.append(np.ones(len(sums)), 0)[:, None]
    covariance = response @ (slow + fast) @ response.T + of_chance @ chance @ of_chance.T
    covariance[:-1, :-1] += sums @ (echoes * fresh @ echoes.T) @ sums.T + np.diag(errors)
    data = np.append(rng.standard_normal(len(sums)), 0)
    pulls, row = np.linalg.solve(covariance, data), spans.at_last(data[None, :-1])

    products, log_determinant = kalman.likelihood_parts(row, system, grid)
    assert (products.item(), log_determinant.item()) == pytest.approx((data @ pulls, np.linalg.slogdet(covariance)[1]))
    gains = kalman.filter_gains(system, grid[0])
    (parts,) = kalman.smooth(kalman.whiten(row, system, gains, grid[0]), system, gains, grid[0])
    expected = [slow @ response.T @ pulls, fast @ response.T @ pulls, chance @ of_chance.T @ pulls]
    assert parts == pytest.approx(np.array(expected), abs=1e-9)


def test_every_row_of_a_grid_has_the_restricted_likelihood_of_its_own_dense_model():
    rng, dampings = np.random.default_rng(1), np.linspace(-0.4, 1, 6)
    rows = np.array([np.ones(WEEKS), 3 * rng.standard_normal(WEEKS)])
    grid = kalman.components_of(6, chance=0.5, start=2, damping=dampings)
    found, expected = restricted(rows, kalman.system_of(WEEKS, noise=1, chance=1), grid, WEEKS - 1), []
    for damping in dampings:
        lasts = np.tril(damping ** np.abs(LAGS))
        inverse = np.linalg.inv(lasts * np.append(2, np.full(WEEKS - 1, 0.5)) @ lasts.T + np.eye(WEEKS))
        residuals = rows[1] - inverse.sum(axis=0) @ rows[1] / inverse.sum()
        scale = residuals @ inverse @ residuals / (WEEKS - 1)
        expected.append((np.linalg.slogdet(inverse)[1] - np.log(inverse.sum()) - (WEEKS - 1) * np.log(scale)) / 2)
    assert np.diff(found.log_likelihoods) == pytest.approx(np.diff(expected))


@given(days=st.lists(st.integers(7, 100), min_size=1, max_size=8), first=st.integers(0, 6))
def test_a_span_holds_the_cases_of_its_days(days, first):
    edges, rng = np.cumsum([first, *days]), np.random.default_rng(first)
    spans = Spans(edges[:-1] / 7, edges[1:] / 7, -(-edges[-1] // 7))
    weekly, weights = rng.random(spans.weeks), rng.random(len(days))
    daily = np.repeat(weekly / 7, 7)
    assert spans.total(weekly) == pytest.approx([daily[a:b].sum() for a, b in pairwise(edges)])
    assert spans.spread(weights) @ weekly == pytest.approx(weights @ spans.total(weekly))
    assert spans.weighted(np.ones(spans.weeks), spans.shares(weekly)) == pytest.approx(1)
