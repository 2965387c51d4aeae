import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from sisfit.models import closure


@pytest.mark.parametrize(
    ("layers", "tau", "c", "expected", "digits"),
    [
        ([(1, 5), (1, 10)], 0.18, 7, [127.959955, 216.247027, 286.324786], 6),
        ([(1, 5), (1, 20)], 0.18, 7, [266.075092, 311.410691, 315.823400], 6),
        ([(1, 5), (1, 10)], 0.18, 2, [126.214971, 173.318483, 195.3693], 4),
        ([(16, 20)], 0.03, 10, [411.194872, 413.785237, 413.793103], 6),
    ],
)
def test_reference_values(layers, tau, c, expected, digits):
    found = closure.infected([1, 2, 200], N=500, I0=50, tau=tau, gamma=1, c=c, layers=layers)
    assert found[:2] == pytest.approx(expected[:2], abs=1e-6)
    assert found[2] == pytest.approx(expected[2], abs=10**-digits)


@pytest.mark.parametrize("c", [1, 2, 3, 4])
def test_c_has_no_effect_at_low_prevalence(c):
    found = closure.infected([4], N=2400, I0=12, tau=0.131, gamma=1, c=c, layers=[(1, 5), (1, 10)])
    assert found[0] == pytest.approx(167.9, abs=0.05)


def test_only_three_products_matter():
    common = {"N": 500, "I0": 50, "gamma": 1}
    first = closure.infected(range(9), tau=0.18, c=2, layers=[(1, 3), (1, 7)], **common)
    second = closure.infected(range(9), tau=0.09, c=4, layers=[(1, 5), (1, 13)], **common)
    assert first == pytest.approx(second, rel=1e-12)


def test_at_the_threshold_decay_is_algebraic():
    found = closure.infected([10], N=100, I0=10, tau=0.25, gamma=1, c=9, layers=[(1, 3), (1, 3)])
    assert found[0] == pytest.approx(10 / (1 + 0.1 * 10))


@given(
    tau=st.floats(0.001, 2),
    c=st.floats(0.3, 10),
    H=st.integers(2, 10),
    M=st.integers(2, 30),
    I0=st.floats(0.01, 1000),
    gamma=st.floats(0.2, 3),
)
def test_closed_form_agrees_with_numerical_integration(tau, c, H, M, I0, gamma):
    def rates(_, state):
        share = state[0] / 1000
        new = tau * (1000 - state[0]) * (min((H - 1) * share, c) + min((M - 1) * share, c))
        return [new - gamma * state[0], new]

    times = np.linspace(0, 6, 13)
    expected = solve_ivp(rates, (0, 6), [I0, 0], "DOP853", times, rtol=1e-11, atol=1e-13, max_step=0.05).y
    found = closure.solve(times, N=1000, I0=I0, tau=tau, gamma=gamma, c=c, layers=[(1, H), (1, M)])
    assert np.array(found) == pytest.approx(expected, rel=1e-6, abs=1e-8)
