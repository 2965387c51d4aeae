"""The engine against systems whose bifurcations are known in closed form."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.errors import InputError
from sisfit.stability import System, bifurcation_diagram, bifurcation_plane, equilibria, stable_cycle
from sisfit.stability.equilibrium import classify

both_derivatives = pytest.mark.parametrize("analytic", [True, False])


def scalar(rate, guess, analytic=True, ends=(-1, 1)):
    system = System(rates=lambda x, given: [rate(x[0], given["a"])], guesses=lambda _: [[guess]], analytic=analytic)
    return bifurcation_diagram(system, {}, {"a": ends})


def oscillator(growth, analytic=True):
    """r' = r growth(r^2, a), turning at the angular speed 2."""

    def rates(z, given):
        return growth(z @ z, given["a"]) * z + 2 * np.array([-z[1], z[0]])

    return System(rates=rates, guesses=lambda _: [[0, 0]], analytic=analytic)


def found(diagram):
    return [(point.kind, pytest.approx(point.parameters["a"], abs=1e-8)) for point in diagram.points]


@both_derivatives
def test_fold(analytic):
    diagram = scalar(lambda x, a: a - 0.3 - x**2, 1, analytic)
    (branch,) = diagram.branches
    assert found(diagram) == [("fold", 0.3)]
    assert branch.complete
    assert branch.values == pytest.approx(0.3 + branch.I**2, abs=1e-9)
    assert sorted(branch.I[[0, -1]]) == pytest.approx([-(0.7**0.5), 0.7**0.5])
    assert np.array_equal(branch.stable, branch.I > 1e-8)


@both_derivatives
@pytest.mark.parametrize("guess", [0, -1.2])
def test_transcritical_from_either_branch(analytic, guess):
    diagram = scalar(lambda x, a: (a - 0.2) * x - x**2, guess, analytic)
    assert found(diagram) == [("transcritical", 0.2)]
    assert not diagram.stops
    ends = {
        (round(branch.values[end], 6), round(branch.I[end], 6), bool(branch.stable[end]))
        for branch in diagram.branches
        for end in (0, -1)
    }
    assert ends - {(0.2, 0, False)} == {(-1, 0, True), (-1, -1.2, False), (1, 0, False), (1, 0.8, True)}


@both_derivatives
@pytest.mark.parametrize(("sign", "guess"), [(1, 0), (-1, 1)], ids=["from the stem", "from a prong"])
def test_pitchfork(analytic, sign, guess):
    diagram = scalar(lambda x, a: sign * a * x - x**3, guess, analytic)
    assert found(diagram) == [("pitchfork", 0)]
    assert len(diagram.branches) == 3
    tips = sorted(branch.I[end] for branch in diagram.branches for end in (0, -1) if branch.values[end] == sign)
    assert tips == pytest.approx([-1, 0, 1], abs=1e-8)


@both_derivatives
def test_supercritical_hopf_and_its_cycles(analytic):
    diagram = bifurcation_diagram(oscillator(lambda r2, a: a - r2, analytic), {}, {"a": [-1, 1]})
    assert found(diagram) == [("hopf", 0)]
    (point,), (cycles,) = diagram.points, diagram.cycles
    assert (point.period, point.lyapunov, point.note) == (pytest.approx(math.pi), pytest.approx(-1), "supercritical")
    assert (min(cycles), max(cycles), diagram.stops) == (point.parameters["a"], 1, [])
    for a, cycle in list(cycles.items())[1:]:
        assert [cycle.period, cycle.low, cycle.high] == pytest.approx([math.pi, -(a**0.5), a**0.5], rel=1e-6)
        assert cycle.multiplier == pytest.approx(math.exp(-2 * a * math.pi), abs=1e-5)


def test_a_subcritical_hopf_point_leaves_a_large_cycle_that_ends_at_a_fold_of_cycles():
    diagram = bifurcation_diagram(oscillator(lambda r2, a: a + 2 * r2 - r2**2), {}, {"a": [-1.5, 0.5]})
    assert [point.note for point in diagram.points] == ["subcritical"]
    (stop,), (cycles,) = diagram.stops, diagram.cycles
    assert -1 < stop.parameters["a"] == min(cycles) < -0.99
    assert [cycle.high**2 for cycle in cycles.values()] == pytest.approx(1 + np.sqrt(1 + np.array(list(cycles))))


def test_the_lyapunov_coefficient_takes_in_quadratic_terms():
    def rates(z, given):
        x, y = z
        return [given["a"] * x - y + x * x + x * y, x + given["a"] * y]

    system = System(rates=rates, guesses=lambda _: [[0, 0]], analytic=True)
    (point,) = bifurcation_diagram(system, {}, {"a": [-0.1, 0.1]}, cycles=False).points
    # In the plane r' = c r^3 with 16 c = f_xy (f_xx + f_yy), and l1 = 2 c for an eigenvector of length 1.
    assert point.lyapunov == pytest.approx(0.25)


@given(st.floats(-0.9, 0.9), st.floats(-4, -1))
def test_a_close_hopf_pair_is_found_wherever_it_hides(centre, log_gap):
    gap = 10**log_gap / 2
    system = oscillator(lambda r2, a: gap**2 - (a - centre) ** 2 - r2)
    diagram = bifurcation_diagram(system, {}, {"a": [-1, 1]}, cycles=False)
    assert [point.kind for point in diagram.points] == ["hopf", "hopf"]
    assert [point.parameters["a"] for point in diagram.points] == pytest.approx([centre - gap, centre + gap], abs=1e-7)


def test_a_neutral_saddle_is_not_a_hopf_point():
    system = System(rates=lambda z, given: [z[1], z[0] + given["a"] * z[1]], guesses=lambda _: [[0, 0]])
    assert sum(equilibria(system, {"a": 0})[0].eigenvalues) == pytest.approx(0)
    assert bifurcation_diagram(system, {}, {"a": [-1, 1]}).points == []


def test_an_isolated_loop_is_traced_once():
    diagram = scalar(lambda x, a: 0.25 - a**2 - x**2, 1)
    assert found(diagram) == [("fold", -0.5), ("fold", 0.5)]
    (branch,) = diagram.branches
    assert branch.complete
    assert np.array_equal(branch.states[0], branch.states[-1])


def test_a_branch_that_cannot_go_on_says_where_it_stopped():
    diagram = scalar(lambda x, a: a - x if a < 0.4 else math.nan, 0, analytic=False)
    (branch,), (stop,) = diagram.branches, diagram.stops
    assert not branch.complete
    assert stop.parameters["a"] == branch.values.max() == pytest.approx(0.4, abs=1e-4)


def test_two_eigenvalues_that_cross_together_are_reported_and_not_named():
    system = System(rates=lambda z, given: given["a"] * z - z**3, guesses=lambda _: [[0, 0]], analytic=True)
    diagram = bifurcation_diagram(system, {}, {"a": [-1, 1]}, cycles=False)
    assert diagram.points == []
    assert "degenerate" in diagram.stops[0].reason


def test_van_der_pol_has_its_known_period_and_amplitude():
    system = System(rates=lambda z, _: [z[1], (1 - z[0] ** 2) * z[1] - z[0]], guesses=lambda _: [[0, 0]])
    for start in (None, [4, 1]):
        cycle = stable_cycle(system, {}, start=start)
        assert [cycle.period, cycle.high] == pytest.approx([6.6632868593, 2.0086198609], rel=1e-8)


@pytest.mark.parametrize("a", [-1, -1e-3])
def test_a_damped_oscillation_is_not_a_cycle(a):
    assert stable_cycle(oscillator(lambda r2, a: a - r2), {"a": a}, start=[1, 0]) is None


@pytest.mark.parametrize(
    ("eigenvalues", "kind"),
    [
        ([-1, -2 + 1j, -2 - 1j], "stable node"),
        ([-1 + 1j, -1 - 1j, -2], "stable focus"),
        ([1, 2], "unstable node"),
        ([1 + 1j, 1 - 1j], "unstable focus"),
        ([1, -2], "saddle"),
        ([1 + 1j, 1 - 1j, -2], "saddle-focus"),
        ([1j, -1j, -2], "non-hyperbolic"),
    ],
)
def test_classification(eigenvalues, kind):
    assert classify(eigenvalues) == kind


def test_mistakes_in_a_users_system():
    with pytest.raises(InputError, match="no guess"):
        scalar(lambda x, a: 2 + a + x**2, 0)
    with pytest.raises(InputError, match="returned 2 numbers"):
        equilibria(System(rates=lambda x, _: [0, 0], guesses=lambda _: [[1]]), {})
    with pytest.raises(InputError, match="epidemics only"):
        bifurcation_plane(oscillator(lambda r2, a: a), {}, {"a": [0, 1], "b": [0, 1]})
