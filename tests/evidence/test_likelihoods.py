import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, hypergeom

from sisfit.evidence.chains import GroupRates, final_sizes, stationary, transitions
from sisfit.evidence.likelihoods import likelihood_of, survey_residual
from sisfit.evidence.reading import read_groups
from sisfit.models import groups
from sisfit.settings.evidence import KINDS

RATES = st.builds(
    GroupRates, st.floats(0.01, 2), st.floats(1, 8), st.floats(0.1, 3), st.floats(0.001, 1), st.floats(-1, 1)
)
SOME = GroupRates(0.4, 1.5, 0.8, 0.1)


def likelihood(kind, columns, **settings):
    source = KINDS[kind](kind=kind, table=pd.DataFrame(columns), **settings)
    return likelihood_of(read_groups(source), source)


def test_the_final_size():
    chances = final_sizes(np.array([2, 5]), GroupRates(0.5, 2))
    assert chances[1] == pytest.approx([0, 0.333333, 0.106667, 0.1, 0.153778, 0.306222], abs=1e-6)
    assert chances[0] == pytest.approx([0, 2 / 3, 1 / 3, 0, 0, 0])


def test_the_stationary_chain_is_the_equilibrium_of_groups():
    start = groups.scattered(0.3, H=5, M=10)
    state = groups.advance(start, np.array([200.0]), N=1, tau=0.18, gamma=1, c=2, H=5, M=10)[2]
    expected = [0.180233, 0.282269, 0.278445, 0.187457, 0.063100, 0.008496]
    room = (10 - np.arange(11)) * state[6:]
    outside = 0.18 * room @ np.minimum(np.arange(11), 2) / room.sum()
    assert state[:6] == pytest.approx(expected, abs=1e-6)
    assert stationary(np.array([5]), GroupRates(0.18, 2, 1, outside))[0] == pytest.approx(expected, abs=1e-6)


@given(RATES, st.integers(1, 30))
def test_chances_add_up_and_the_stationary_state_stays(rates, size):
    shares = stationary(np.array([size]), rates)[0]
    assert shares @ transitions(size, rates, np.array([0.7]))[0] == pytest.approx(shares, abs=1e-9)
    assert final_sizes(np.array([size, 3]), rates).sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("found", ["at_random", "by_case"])
def test_a_panel_is_the_sum_over_its_hidden_paths(found):
    tested, positive, days = [3, 2, 1, 3], [1, 2, 0, 1], [0, 3, 10, 11]
    columns = {"group": "a", "day": days, "size": 3, "tested": tested, "infected": positive}
    panel = likelihood("panel", columns, sensitivity=0.8, found=found)

    def seen(infected, tested, positive):
        return sum(hypergeom.pmf(k, 3, infected, tested) * binom.pmf(positive, k, 0.8) for k in range(4))

    chances = [[seen(infected, *visit) for infected in range(4)] for visit in zip(tested, positive, strict=True)]
    start, moves = stationary(np.array([3]), SOME)[0], transitions(3, SOME, np.diff(days) / 7)
    total = sum(
        start[path[0]]
        * math.prod(moves[at, path[at], path[at + 1]] for at in range(3))
        * math.prod(chances[at][path[at]] for at in range(4))
        for path in itertools.product(range(4), repeat=4)
    )
    if found == "by_case":
        total /= 1 - start @ 0.2 ** np.arange(4)
    assert panel.negative_log_likelihood(SOME) == pytest.approx(-math.log(total))


@given(RATES)
def test_squared_residuals_differ_as_the_log_likelihood_does(rates):
    tallies = {"size": [3, 3, 5, 5], "tested": [3, 2, 5, 4], "infected": [1, 2, 4, 1], "groups": [9, 4, 2, 7]}
    visits = {"group": [1, 1, 1, 2, 2, 2], "day": [0, 4, 9, 0, 5, 9], "size": 4, "infected": [0, 1, 1, 0, 2, 1]}
    for kind, columns in (("snapshot", tallies), ("outbreaks", tallies), ("panel", visits)):
        each = likelihood(kind, columns, sensitivity=0.9)
        gaps = [np.sum(each.residuals(one) ** 2) - 2 * each.negative_log_likelihood(one) for one in (rates, SOME)]
        assert gaps[0] == pytest.approx(gaps[1])


def test_groups_found_by_a_case_are_a_truncated_binomial_without_transmission():
    found = likelihood("snapshot", {"size": 4, "infected": [1, 2], "groups": [8, 2]}, found="by_case")
    chances = binom.pmf([1, 2, 3, 4], 4, 0.2) / (1 - 0.8**4)
    assert found.expected(GroupRates(0, 1, 1, 0.25))[0] == pytest.approx([0, *10 * chances])


@pytest.mark.parametrize("positive", [0, 54, 12548])
def test_a_survey_is_binomial(positive):
    deviance = 2 * (binom.logpmf(positive, 12548, positive / 12548) - binom.logpmf(positive, 12548, 0.005))
    assert survey_residual(12548, positive, 0.005) == pytest.approx(math.copysign(deviance**0.5, positive - 62))


def test_an_estimate_stands_for_counts_with_the_same_interval():
    survey = KINDS["prevalence"](kind="prevalence", date="2001-10-01", estimate="0.43%", low=0.0029, high=0.0063)
    residuals = [survey_residual(*survey.counts, share) for share in (0.0029, 0.0043, 0.0063)]
    assert residuals == pytest.approx([1.96, 0, -1.96], abs=0.2)
