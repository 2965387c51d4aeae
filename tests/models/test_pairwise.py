import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sisfit.models import pairwise
from sisfit.studies import solve

REGULAR = {"kind": "ring", "N": 500, "neighbours": 5}


def test_values():
    solution = solve("pairwise", REGULAR, {"tau": 0.3}, infected=5, times=[2, 99])
    assert solution.infected == approx([94.798974, 326.923077], abs=1e-6)


def test_a_common_weight_scales_tau():
    doubled = [[node, (node + step) % 500] for node in range(500) for step in range(1, 6)] * 2
    assert solve("pairwise", doubled, {"tau": 0.15}, infected=5, times=[2]).infected == approx(94.798974)


@given(st.floats(1, 499), st.floats(1.5, 50), st.floats(0, 3))
def test_pairs_are_conserved(I0, n, tau):
    state = pairwise.start(N=500, I0=I0, n=n)
    assert np.dot(state, [0, 2, 1, 1]) == approx(500 * n)
    assert np.dot(pairwise.rates(state, N=500, n=n, tau=tau, gamma=1), [0, 2, 1, 1]) == approx(0, abs=1e-6)


def test_an_outbreak_lasts_only_above_the_threshold():
    threshold = pairwise.threshold(n=4, gamma=2)
    below, above = (pairwise.infected([500], N=500, I0=5, tau=threshold * k, gamma=2, n=4)[0] for k in (0.97, 1.03))
    assert below < 1e-3 < 10 < above


def test_without_recovery_infections_are_the_rise_in_prevalence():
    infected, infections = pairwise.solve([1, 2], N=500, I0=5, tau=0.3, gamma=0, n=10)
    assert infections == approx(infected - 5)
