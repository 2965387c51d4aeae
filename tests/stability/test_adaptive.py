from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.errors import InputError
from sisfit.models.adaptive import sirs as adaptive_sirs
from sisfit.models.adaptive import sis as adaptive_sis
from sisfit.settings.bifurcations import Bifurcation
from sisfit.stability import bifurcation_diagram, equilibria, stable_cycle
from sisfit.stability.catalogue import family_of
from sisfit.stability.continuation import continue_equilibria
from sisfit.stability.equilibrium import census

SIS = {"N": 500, "r": 5, "alpha": 0.1}
SIRS = {"N": 500, "K": 5000, "r": 20}


def spread(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


def points(diagram):
    return [(point.kind, pytest.approx(*point.parameters.values(), rel=5e-8)) for point in diagram.points]


def test_sis_equilibria():
    (alone,) = equilibria("adaptive_sis", SIS | {"p": 5, "omega": 10000})
    assert (alone.stable, alone.state.tolist()) == (True, [0, 0, 0, 500 * 499])

    free, endemic = equilibria("adaptive_sis", SIS | {"p": 20, "omega": 500})
    assert (free.kind, endemic.kind) == ("saddle", "stable focus")
    assert pytest.approx(69.454942, abs=1e-6) == endemic.I
    assert endemic.eigenvalues[:2] == pytest.approx([-2.021343 + 15.744573j, -2.021343 - 15.744573j], abs=1e-6)


def test_sis_cycle():
    setting = SIS | {"p": 5, "omega": 500}
    found = equilibria("adaptive_sis", setting)
    assert (found[1].I, census(found).region) == (pytest.approx(18.246592, abs=1e-6), "oscillating")
    cycle = stable_cycle("adaptive_sis", setting)
    assert [cycle.period, cycle.low, cycle.high] == pytest.approx([0.865577, 3.892617, 47.744441], abs=1e-6)
    assert stable_cycle("adaptive_sis", SIS | {"p": 20, "omega": 500}, start=cycle.state) is None


@pytest.mark.parametrize("ends", [(0.1, 50), (0, 1000), (1e-3, 1e4)])
@pytest.mark.parametrize(
    ("omega", "expected"), [(400, [0.81325301, 0.83797697, 8.38097288]), (15000, [30.130522, 30.860811, 30.932547])]
)
def test_sis_bifurcations_are_found_with_no_hint(omega, expected, ends):
    diagram = bifurcation_diagram("adaptive_sis", SIS | {"omega": omega}, {"p": ends}, cycles=False)
    assert points(diagram) == list(zip(["transcritical", "hopf", "hopf"], expected, strict=True))
    assert (len(diagram.branches), diagram.stops) == (2, [])


def test_sis_hopf_points_meet_the_condition_on_the_characteristic_polynomial():
    diagram = bifurcation_diagram("adaptive_sis", SIS | {"p": 5}, {"omega": [0, 5000]}, cycles=False)
    assert [point.kind for point in diagram.points] == ["hopf", "hopf", "transcritical"]
    for point in diagram.points[:2]:
        endemic = equilibria("adaptive_sis", SIS | {"p": 5} | point.parameters)[1]
        _, b3, b2, b1, b0 = np.poly(endemic.eigenvalues).real * [1, -1, 1, -1, 1]
        assert b0 * b3**2 == pytest.approx(b1 * (b2 * b3 - b1), rel=1e-6)
        assert b1 * b3 > 0


@pytest.mark.parametrize("omega", [400, 15000], ids=["through deep troughs", "barely attracting"])
def test_sis_cycles_join_the_two_hopf_points(omega):
    diagram = bifurcation_diagram("adaptive_sis", SIS | {"omega": omega}, {"p": [0.1, 50]})
    (cycles,) = diagram.cycles
    assert diagram.stops == []
    assert [min(cycles), max(cycles)] == [point.parameters["p"] for point in diagram.points[1:]]
    for p, cycle in list(cycles.items())[1:-1:4]:
        path = adaptive_sis.solve(np.linspace(0, cycle.period, 400), cycle.state, **SIS, p=p, omega=omega)
        assert path[-1] == pytest.approx(cycle.state, rel=1e-5)
        assert path[:, 0].min() == pytest.approx(cycle.low, rel=0.02)


@given(spread(30, 5000), spread(0.1, 20), spread(0.01, 1), spread(10, 1e4), spread(1.05, 100))
def test_continuation_from_the_threshold_agrees_with_the_quartic(N, r, alpha, omega, excess):
    given = {"N": N, "r": r, "alpha": alpha, "omega": omega}
    threshold = (omega + r) / (N - 2)
    family = family_of("adaptive_sis", given, {"p": [threshold / 2, threshold * excess]})
    # With no guesses, the endemic branch can only come from switching at the threshold.
    diagram = continue_equilibria(replace(family, system=replace(family.system, guesses=lambda _: [])))
    assert points(diagram)[0] == ("transcritical", threshold)
    _, endemic = diagram.branches
    (state,) = adaptive_sis.quartic_states(**given, p=endemic.values[-1])
    assert endemic.complete
    assert endemic.states[-1] == pytest.approx(state, rel=1e-5)


@given(spread(0.01, 50), spread(1, 1e5))
def test_the_disease_free_state_is_stable_exactly_when_links_break_fast_enough(p, omega):
    assert equilibria("adaptive_sis", SIS | {"p": p, "omega": omega})[0].stable == (omega > p * 498 - 5)


def test_six_link_rates_give_the_threshold_of_the_linearised_equations():
    given = SIS | {"omega_SI": 50, "alpha_SI": 0.001, "omega_II": 2, "omega_SS": 0.9}
    diagram = bifurcation_diagram("adaptive_sis", given, {"p": [0.01, 10]}, cycles=False)
    # At the threshold SI = r I / p and II = 2 p SI / (2 r + omega_II), and a susceptible has 49.9 neighbours.
    p = (5 + 0.001 + 50) / (49.9 - 2 + 2 * 5 / (2 * 5 + 2) + 0.001 * 500 / 5)
    assert points(diagram)[0] == ("transcritical", p)


def test_stability_that_rounding_hides_is_reported_and_gives_no_false_fold():
    given = {"N": 468863, "p": 7.6, "r": 0.34, "alpha": 8e-5}
    diagram = bifurcation_diagram("adaptive_sis", given, {"omega": [0, 30]}, cycles=False)
    assert diagram.points == []
    assert "too near" in diagram.stops[0].reason


@pytest.mark.parametrize(
    ("p", "w", "name", "levels", "stable"),
    [
        (25, 1200, "disease-free", [0], [True]),
        (40, 500, "endemic", [0, 355.3029], [False, True]),
        (35, 1000, "bistable", [0, 162.9593, 328.3125], [True, False, True]),
    ],
)
def test_sirs_equilibria(p, w, name, levels, stable):
    found = equilibria("adaptive_sirs", SIRS | {"q": 64, "p": p, "w": w})
    assert [one.I for one in found] == pytest.approx(levels, abs=5e-5)
    assert (census(found).region, [one.stable for one in found]) == (name, stable)
    assert all(one.kind == "saddle" for one in found if not one.stable)


@pytest.mark.parametrize(
    ("q", "ends", "expected"),
    [
        (64, [0, 100], [("fold", 13.067902), ("transcritical", 23.163172)]),
        (64, [10, 20], [("fold", 13.067902)]),
        (16, [0, 100], [("fold", 17.839397), ("hopf", 22.932001), ("transcritical", 23.285860)]),
    ],
)
def test_sirs_bifurcations(q, ends, expected):
    diagram = bifurcation_diagram("adaptive_sirs", SIRS | {"q": q, "w": 400}, {"p": ends}, cycles=False)
    assert points(diagram) == expected
    assert (len(diagram.branches), diagram.stops) == (2, [])


def test_the_sirs_neutral_saddle_is_there_to_be_mistaken():
    def sum_of_the_two_nearest(p):
        saddle = equilibria("adaptive_sirs", SIRS | {"q": 16, "w": 400, "p": p})[1]
        assert not saddle.eigenvalues[:2].imag.any()
        return saddle.eigenvalues[:2].real.sum()

    assert sum_of_the_two_nearest(21.27085) * sum_of_the_two_nearest(21.27095) < 0


@pytest.mark.parametrize(("closure", "degree"), [("mean_degree", 19), ("ss_once", 18), ("poisson", 20)])
def test_each_sirs_closure_has_its_own_threshold(closure, degree):
    given = SIRS | {"q": 64, "w": 400}
    diagram = bifurcation_diagram("adaptive_sirs", given, {"p": [1, 60]}, cycles=False, closure=closure)
    # Linearised, p SI links become II and then IR, and a share q / (q + r + w) of those returns to SI.
    assert points(diagram)[-1] == ("transcritical", 420 / (degree - 1 + 64 / 484))


def test_the_sirs_cycle_is_reported_as_lost_where_it_meets_the_saddle():
    given = SIRS | {"q": 16, "w": 400}
    diagram = bifurcation_diagram("adaptive_sirs", given, {"p": [15, 30]})
    (stop,), (cycles,) = diagram.stops, diagram.cycles
    last = stop.parameters["p"]
    assert cycles[last].low == pytest.approx(equilibria("adaptive_sirs", given | {"p": last})[1].I, rel=0.15)
    beyond = adaptive_sirs.solve([20], cycles[last].state, **given, p=last - 0.02)
    assert beyond[0, 0] < 1e-6


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: equilibria("adaptive_sirz", SIRS), "Did you mean 'adaptive_sirs'"),
        (lambda: equilibria("adaptive_sis", SIS), "no value for p, omega"),
        (lambda: equilibria("adaptive_sis", SIS | {"p": np.nan, "omega": 1}), "parameters.p"),
        (lambda: bifurcation_diagram("adaptive_sis", SIS, {"p": [1, 2], "omega": [1, 2]}), "bifurcation_plane"),
        (lambda: stable_cycle("adaptive_sis", SIS | {"p": 5, "omega": 500}, start=[5, 0, 0, 1]), "start must be"),
    ],
)
def test_bad_calls(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_studys_dynamics_serve_as_parameters():
    sirs = {"N": 500, "K": 5000, "p": 40, "r": 20, "q": 64, "w": 500}
    expected = equilibria("adaptive_sirs", sirs, closure="poisson")[-1].I
    assert expected != pytest.approx(355.3029, abs=0.01)
    for keys in ({"closure": "poisson"}, {"kind": "adaptive_sirs", "closure": ["poisson"]}):
        assert expected == equilibria("adaptive_sirs", sirs | keys)[-1].I
    entry = {"name": "a", "model": "adaptive_sirs", "parameters": sirs | {"closure": "poisson"}, "vary": {"p": [1, 2]}}
    assert Bifurcation.model_validate(entry).closure == "poisson"
    for keys, words in [
        ({"closure": "ss_once"}, "give one"),
        ({"w": "fast"}, "w: give a number"),
        ({"kind": "sis"}, "agree"),
    ]:
        with pytest.raises(InputError, match=words):
            equilibria("adaptive_sirs", sirs | keys, closure="poisson")
