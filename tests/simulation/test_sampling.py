import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sisfit.simulation.rng import streams
from sisfit.simulation.sampling import alias_table, poisson


@pytest.mark.parametrize("mean", [0.3, 9.9, 10.0, 47.5, 3e6])
def test_poisson_counts_have_the_right_distribution(mean):
    counts = np.array([poisson(state, mean)[1] for state in streams(1, 40_000)])
    cuts = np.unique(stats.poisson.ppf(np.linspace(0.002, 0.998, 30), mean))
    expected = np.diff([0, *stats.poisson.cdf(cuts, mean), 1]) * counts.size
    assert stats.chisquare(np.bincount(np.searchsorted(cuts, counts)), expected).pvalue > 0.001


@given(st.lists(st.just(0.0) | st.floats(1e-6, 1e3), min_size=1, max_size=30).filter(any))
def test_an_alias_table_gives_each_choice_its_weight(weights):
    table = alias_table(np.array(weights), sum(weights))
    kept, others = (table >> 32) / 2**32, (table & 0xFFFFFFFF).astype(int)
    chances = (kept + np.bincount(others, 1 - kept, len(weights))) / len(weights)
    assert chances == pytest.approx(np.array(weights) / sum(weights), abs=1e-9)
    assert not chances[np.array(weights) == 0].any()
