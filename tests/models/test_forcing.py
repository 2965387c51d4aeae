"""Imports, a tau that changes, and the settled start, in the two closures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from sisfit.models import closure, groups
from sisfit.models.settled import settled

LAYERS = [(1, 5), (1, 10)]
WEEKS = np.arange(1.0, 9)


def test_imports_alone_fill_the_population_exponentially():
    expected = 1000 * 0.2 / 0.9 * -np.expm1(-0.9 * WEEKS)
    setting = {"N": 1000, "tau": 0, "gamma": 0.7, "c": 2, "imports": 0.2}
    assert closure.solve(WEEKS, I0=0, layers=LAYERS, **setting)[0] == pytest.approx(expected, rel=1e-12)
    found = groups.advance(groups.scattered(0, H=5, M=10), WEEKS, H=5, M=10, fineness=8, **setting)[0]
    assert found == pytest.approx(expected, rel=1e-6)


def test_the_closure_with_imports_settles_at_the_root_of_its_quadratic():
    rest = max(np.roots([-0.91, 0.91 - 0.002 - 1, 0.002]))
    found, _ = closure.solve([900], N=1e4, I0=3, tau=0.07, gamma=1, c=9, layers=LAYERS, imports=0.002)
    assert found[0] == pytest.approx(1e4 * rest, rel=1e-12)


def test_a_small_epidemic_grows_by_the_sum_of_its_weekly_rates():
    taus = np.random.default_rng(1).uniform(0.04, 0.12, WEEKS.size)
    found, _ = closure.solve(WEEKS, N=1e12, I0=3, tau=taus, gamma=1, c=2, layers=LAYERS)
    assert found == pytest.approx(3 * np.exp(np.cumsum(13 * taus - 1)), rel=1e-9)


@given(seed=st.integers(0, 1000), imports=st.sampled_from([0, 0.001, 0.3]), c=st.floats(0.2, 4))
def test_the_closure_follows_its_equation_through_saturation(seed, imports, c):
    taus = np.random.default_rng(seed).uniform(0.01, 0.6, WEEKS.size)
    state, expected = [50.0, 0.0], []
    for tau in taus:

        def rates(_, now, tau=tau):
            new = (1000 - now[0]) * (imports + tau * sum(min(size * now[0] / 1000, c) for size in (4, 9)))
            return new - now[0], new

        state = solve_ivp(rates, (0, 1), state, rtol=1e-9, atol=1e-9).y[:, -1]
        expected.append(state)
    found = closure.solve(WEEKS, N=1000, I0=50, tau=taus, gamma=1, c=c, layers=LAYERS, imports=imports)
    assert np.transpose(found) == pytest.approx(np.array(expected), rel=1e-5)


def test_groups_can_be_continued_from_its_state():
    setting = {"N": 500, "gamma": 1, "c": 2, "H": 5, "M": 10, "imports": 0.01, "fineness": 16}
    start = groups.scattered(0.1, H=5, M=10)
    whole, _, _ = groups.advance(start, WEEKS, tau=np.repeat([0.2, 0.05], 4), **setting)
    _, _, middle = groups.advance(start, WEEKS[:4], tau=0.2, **setting)
    assert groups.advance(middle, WEEKS[:4], tau=0.05, **setting)[0] == pytest.approx(whole[4:], rel=1e-6)


@given(
    H=st.integers(2, 10),
    M=st.integers(2, 60),
    c=st.floats(0.5, 10),
    R0=st.floats(1.05, 4),
    imports=st.sampled_from([0, 1e-4, 0.05]),
)
def test_the_settled_state_is_where_the_equations_end(H, M, c, R0, imports):
    shape = {"gamma": 0.5, "c": c, "H": H, "M": M}
    tau = R0 * groups.threshold(**shape)
    (share,), _, end = groups.advance(
        groups.scattered(0.3, H=H, M=M), np.array([3000.0]), N=1, tau=tau, imports=imports, **shape
    )
    assert settled(share, imports=imports, **shape) == pytest.approx(end, abs=1e-6)


@given(log_share=st.floats(-18, 0), H=st.integers(2, 200), M=st.integers(2, 200), c=st.floats(0.01, 300))
def test_any_settled_state_holds_the_share_in_both_layers(log_share, H, M, c):
    share = np.exp(log_share)
    homes, works = np.split(settled(share, gamma=1, c=c, H=H, M=M), [H + 1])
    assert [homes @ np.arange(H + 1) / H, works @ np.arange(M + 1) / M] == pytest.approx([share, share], rel=1e-8)
