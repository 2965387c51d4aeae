import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import binom

from sisfit.errors import InputError
from sisfit.models import groups

shapes = st.fixed_dictionaries({"c": st.floats(0.5, 10), "H": st.integers(2, 10), "M": st.integers(2, 30)})


def plain_rates(state, tau, gamma, c, H, M):
    layers = [state[: H + 1], state[H + 1 :]]
    counts = [np.arange(H + 1), np.arange(M + 1)]
    pressures = [
        tau * np.sum(k[::-1] * np.minimum(k, c) * share) / np.sum(k[::-1] * share)
        for k, share in zip(counts, layers, strict=True)
    ]
    parts = []
    for k, share, outside in zip(counts, layers, pressures[::-1], strict=True):
        up, down = k[::-1] * (tau * np.minimum(k, c) + outside) * share, gamma * k * share
        parts.append(np.roll(up, 1) - up + np.roll(down, -1) - down)
    return np.concatenate(parts)


def test_reference_values():
    found = groups.infected([1, 2, 5, 15], N=500, I0=50, tau=0.18, gamma=1, c=2, H=5, M=10)
    assert found == pytest.approx([90.032725, 119.429011, 161.878960, 169.635948], abs=1e-6)


@given(shape=shapes, tau=st.floats(0.001, 2), share=st.floats(0.001, 0.9))
def test_the_fitters_coarse_steps_stay_accurate(shape, tau, share):
    H, M, times = shape["H"], shape["M"], np.arange(4.0)
    start = np.concatenate([binom.pmf(range(H + 1), H, share), binom.pmf(range(M + 1), M, share)])
    path = solve_ivp(lambda _, y: plain_rates(y, tau, 1, **shape), (0, 3), start, "LSODA", times, rtol=1e-8, atol=1e-12)
    found, _ = groups.solve(times, N=1, I0=share, tau=tau, gamma=1, **shape)
    assert found == pytest.approx(np.arange(H + 1) @ path.y[: H + 1] / H, rel=1e-3)


@given(shape=shapes, gamma=st.floats(0.2, 3))
def test_threshold_is_where_the_leading_eigenvalue_crosses_zero(shape, gamma):
    H, M = shape["H"], shape["M"]
    healthy = np.zeros(H + M + 2)
    healthy[[0, H + 1]] = 1
    sick = np.flatnonzero(healthy == 0)

    def leading(tau):
        columns = [plain_rates(healthy + 1e-9 * np.eye(healthy.size)[k], tau, gamma, **shape) / 1e-9 for k in sick]
        return np.linalg.eigvals(np.array(columns)[:, sick]).real.max()

    tau = groups.threshold(gamma=gamma, **shape)
    assert leading(0.9999 * tau) < 0 < leading(1.0001 * tau)


@given(shape=shapes, share=st.floats(0, 1))
def test_the_rates_are_those_of_the_equations(shape, share):
    state = groups.scattered(0.999 * share, H=shape["H"], M=shape["M"])
    assert groups.rates(state, tau=0.3, gamma=0.7, **shape) == pytest.approx(plain_rates(state, 0.3, 0.7, **shape))


@pytest.mark.parametrize("rows", [2, 4, 7])
def test_rows_that_are_solved_together_do_not_mix(rows):
    rng, times = np.random.default_rng(rows), np.array([0, 0.5, 2, 3])
    states = [groups.scattered(share, H=4, M=9) for share in rng.uniform(0, 0.5, rows)]
    taus, c, imports = rng.uniform(0, 0.5, (rows, 4)), rng.uniform(1, 9, rows), rng.uniform(0, 0.1, rows)
    together = groups.advance_together(states, times, 100, taus, 0.6, c, 4, 9, imports)
    for row, state in enumerate(states):
        own = {"tau": taus[row], "c": c[row], "imports": imports[row]}
        alone = groups.advance(state, times, N=100, gamma=0.6, H=4, M=9, **own)
        for found, expected in zip(together, alone, strict=True):
            assert np.array_equal(found[row], expected)


def test_infections_balance_recoveries():
    times = np.linspace(0, 5, 2001)
    infected, infections = groups.solve(times, N=500, I0=50, tau=0.18, gamma=0.7, c=2, H=5, M=10)
    assert infections[-1] == pytest.approx(infected[-1] - 50 + 0.7 * np.trapezoid(infected, times), rel=1e-6)


def test_swapping_the_layers_or_raising_c_past_them_changes_nothing():
    def curve(**shape):
        return groups.infected([1, 5], N=500, I0=50, tau=0.18, gamma=1, **shape)

    assert curve(c=2, H=5, M=10) == pytest.approx(curve(c=2, H=10, M=5), rel=1e-8)
    assert curve(c=9, H=5, M=10) == pytest.approx(curve(c=50, H=5, M=10), rel=1e-12)


def test_falling_times_are_refused():
    with pytest.raises(InputError, match="Sort them"):
        groups.infected([2, 1], N=500, I0=50, tau=0.18, gamma=1, c=2, H=5, M=10)
