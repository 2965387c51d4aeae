import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from sisfit.errors import InputError
from sisfit.models.adaptive import sirs as adaptive_sirs
from sisfit.models.adaptive import sis as adaptive_sis
from sisfit.models.adaptive import two_node as adaptive_two_node
from sisfit.models.adaptive.numerics import positive_roots
from sisfit.settings.bifurcations import SIRS_CLOSURES

SIS = {"N": 500, "r": 5, "alpha": 0.1}
rates = st.floats(-3, 3).map(np.exp)
counts = st.floats(1, 100)
closures = st.sampled_from(SIRS_CLOSURES)


def all_nine_sirs_equations(state, p, r, q, w, closure):
    S, I, R, SS, SI, II, SR, IR, RR = state
    s, u = S / (S + R), R / (S + R)
    kS = ((2 if closure == "mean_degree" else 1) * SS + SI + SR) / S
    h = 1 / S if closure == "poisson" else (kS - 1) / (kS * S)
    SSI, ISI, ISR = h * SS * SI, h * SI**2, h * SR * SI
    return np.array([
        q * R - p * SI, p * SI - r * I, r * I - q * R,
        q * SR + w * s * SI - 2 * p * SSI,
        2 * p * SSI + q * IR - (r + w) * SI - p * (SI + ISI),
        p * (SI + ISI) - 2 * r * II,
        r * SI + w * u * SI + 2 * q * RR - q * SR - p * ISR + w * s * IR,
        2 * r * II + p * ISR - (q + r + w) * IR,
        r * IR - 2 * q * RR + w * u * IR,
    ])  # fmt: skip


@given(st.lists(counts, min_size=9, max_size=9), rates, rates, rates, rates, closures)
def test_sirs_conserves_nodes_and_links(state, p, r, q, w, closure):
    """The model takes S and SS from the totals. The nine equations, which do not, must move them alike."""
    kept = [1, 2, 4, 5, 7, 6, 8]
    totals = {"N": sum(state[:3]), "K": sum(state[3:])}
    reduced = adaptive_sirs.rates(np.array(state)[kept], **totals, p=p, r=r, q=q, w=w, closure=closure)
    full = all_nine_sirs_equations(state, p, r, q, w, closure)
    assert reduced == pytest.approx(full[kept], abs=1e-7)
    assert [-sum(reduced[:2]), -sum(reduced[2:])] == pytest.approx(full[[0, 3]], abs=1e-7)


@given(st.lists(counts, min_size=4, max_size=4), st.lists(rates, min_size=8, max_size=8))
def test_sis_links_change_only_by_forming_and_breaking(state, values):
    given = dict(zip(["p", "r", "alpha", "omega", "alpha_SI", "alpha_II", "omega_II", "omega_SS"], values, strict=True))
    I, SI, II, SS = state
    S = 300 - I
    change = adaptive_sis.rates(state, N=300, **given)
    formed = np.dot([S * (S - 1) - SS, 2 * (S * I - SI), I * (I - 1) - II], [values[2], values[4], values[5]])
    broken = np.dot([SS, 2 * SI, II], [values[7], values[3], values[6]])
    assert np.dot(change, [0, 2, 1, 1]) == pytest.approx(formed - broken, abs=1e-6)


def test_sis_keeps_its_links_when_none_form_or_break():
    start = adaptive_sis.random_start(N=500, I0=5, K=2500)
    path = adaptive_sis.solve([0, 1, 10], start, N=500, p=0.3, r=1, alpha=0, omega=0)
    assert path @ [0, 2, 1, 1] == pytest.approx([5000] * 3, rel=1e-8)


@given(rates, rates, rates, rates)
def test_the_scan_finds_the_roots_of_the_quartic(p, r, alpha, omega):
    given = {"N": 200, "p": p, "r": r, "alpha": alpha / 20, "omega": 100 * omega}
    expected = adaptive_sis.quartic_states(**given)
    assert np.array(adaptive_sis.endemic_states(**given)) == pytest.approx(np.array(expected), rel=1e-5)


@given(st.lists(rates, min_size=4, max_size=4))
def test_endemic_states_with_six_link_rates_are_at_rest(values):
    given = (
        SIS | {"p": 20, "omega": 50} | dict(zip(["alpha_SI", "alpha_II", "omega_II", "omega_SS"], values, strict=True))
    )
    states = adaptive_sis.endemic_states(**given)
    assert states or adaptive_sis.infected([50], I0=400, **given)[0] < 1e-3
    for state in states:
        assert adaptive_sis.rates(state, **given) == pytest.approx([0] * 4, abs=1e-8 * state.max())


@pytest.mark.parametrize("closure", SIRS_CLOSURES)
def test_sirs_settles_at_its_endemic_state(closure):
    given = {"N": 500, "K": 5000, "p": 40, "r": 20, "q": 64, "w": 500, "closure": closure}
    start = adaptive_sirs.random_start(N=500, K=5000, I0=50)
    (state,) = adaptive_sirs.endemic_states(**given)
    assert adaptive_sirs.solve([5], start, **given)[0] == pytest.approx(state, rel=1e-7)


def test_sis_returns_from_a_trough_far_below_any_absolute_tolerance():
    given, times = SIS | {"p": 0.9, "omega": 400}, np.linspace(0, 40, 161)
    start = adaptive_sis.random_start(N=500, I0=50)
    infected = adaptive_sis.solve(times, start, **given)[:, 0]

    def logarithmic(_, logs):
        return adaptive_sis.rates(np.exp(logs), **given) / np.exp(logs)

    logs = solve_ivp(logarithmic, (0, 40), np.log(start), "LSODA", times, rtol=1e-11, atol=1e-11).y[0]
    assert np.log(infected) == pytest.approx(logs, abs=1e-3)
    assert infected.min() < 1e-15
    assert infected[infected.argmin() :].max() > 1


def test_sis_returns_even_from_below_the_smallest_float():
    infected = adaptive_sis.infected(np.arange(0, 400, 0.01), N=500, I0=50, p=0.85, r=50, alpha=0.05, omega=300)
    assert infected.min() == 0
    assert infected[infected.argmin() :].max() > 0.1


def test_starts_without_infection_or_without_links():
    given = SIS | {"p": 5, "omega": 500}
    links = adaptive_sis.solve([10], [0, 0, 0, 0], **given)[0]
    assert links == pytest.approx([0, 0, 0, 500 * 499 * (1 - np.exp(-1))])
    assert adaptive_sis.infected([0, 0, 1], I0=10, K=0, **given) == pytest.approx([10, 10, 10 * np.exp(-5)])


def test_two_roots_between_neighbouring_samples():
    assert positive_roots(lambda x: (x - 2) * (x - 2.0001)) == pytest.approx([2, 2.0001], rel=1e-9)


def test_the_two_node_master_equation():
    given = {"p": 2, "r": 1, "q": 0.5, "w": 1.5}
    matrix = adaptive_two_node.generator(**given)
    assert matrix.shape == (18, 18)
    assert matrix.sum(axis=0) == pytest.approx(np.zeros(18))
    expected = [0.89531315, 0.58156796, 0.22569729]
    assert adaptive_two_node.infected([0.5, 1, 2], **given) == pytest.approx(expected, abs=5e-9)
    assert adaptive_two_node.infected([2], linked=False, **given) == pytest.approx([np.exp(-2)])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: adaptive_sis.infected([1], I0=5, p=-1, omega=1, **SIS), "p is -1"),
        (lambda: adaptive_sis.infected([2, 1], I0=5, p=1, omega=1, **SIS), "Sort them"),
        (lambda: adaptive_sis.infected([1], I0=501, p=1, omega=1, **SIS), "from 0 to N"),
        (lambda: adaptive_sirs.infected([1], N=5, K=11, I0=1, p=1, r=1, q=1, w=1), "K from 0"),
        (lambda: adaptive_sirs.infected([1], N=5, K=5, I0=1, p=1, r=1, q=1, w=1, closure="poison"), "'poisson'"),
        (lambda: adaptive_two_node.infected([1], start="SE", p=1, r=1, q=1, w=1), "two of the letters"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()
