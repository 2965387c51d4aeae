"""Every continuation ends, and says where it stopped short."""

import numpy as np
import pytest

from sisfit.stability import System, bifurcation_diagram, continuation, detection


def rewiring(state, given):
    i, II, SS = state
    p, r, w, s, SI = given["p"], 0.002, 0.04, 1 - i, 10 - II - SS
    return [p * SI - r * i, p * SI * (SI / s + 1) - 2 * r * II, (r + w) * SI - 2 * p * SI * SS / s]


def test_a_branch_that_runs_off_to_infinity_stops_at_its_pole():
    system = System(rates=rewiring, guesses=lambda given: [[0, 0, 10]])
    diagram = bifurcation_diagram(system, {}, {"p": [1e-5, 0.04]}, cycles=False)
    assert [point.kind for point in diagram.points] == ["fold", "transcritical"]
    assert diagram.points[1].parameters["p"] == pytest.approx((0.002 + 0.04) / 20)
    (stop,) = diagram.stops
    assert "without bound" in stop.reason
    assert stop.parameters["p"] == pytest.approx(0.04, rel=1e-4)
    assert sum(branch.values.size for branch in diagram.branches) < 1000


def test_a_state_that_only_grows_large_is_followed_to_the_end():
    system = System(rates=lambda x, given: given["a"] - x * x, guesses=lambda given: [[1.0]], resolution=1e-6)
    diagram = bifurcation_diagram(system, {}, {"a": [-1, 1]}, cycles=False)
    assert diagram.stops == []
    assert sorted(diagram.branches[0].I[[0, -1]]) == pytest.approx([-1, 1])


WAVY = System(rates=lambda x, given: given["a"] - np.sin(x) - x / 4, guesses=lambda given: [[0.0]])


def test_the_search_for_bifurcations_has_a_budget(monkeypatch):
    whole = bifurcation_diagram(WAVY, {}, {"a": [-3, 3]}, cycles=False)
    monkeypatch.setattr(detection, "_MOST_SAMPLES_PER_SEARCH", 50)
    cut_short = bifurcation_diagram(WAVY, {}, {"a": [-3, 3]}, cycles=False)
    assert whole.stops == []
    assert 0 < len(cut_short.points) < len(whole.points)
    assert "used up its steps" in cut_short.stops[0].reason


def test_a_diagram_has_a_budget(monkeypatch):
    monkeypatch.setattr(continuation, "_MOST_STEPS", 1)
    pitchfork = System(rates=lambda x, given: given["a"] * x - x**3, guesses=lambda given: [[0.0]])
    diagram = bifurcation_diagram(pitchfork, {}, {"a": [-1, 1]}, cycles=False)
    assert len(diagram.branches) == 1
    assert [stop.parameters["a"] for stop in diagram.stops] == pytest.approx([0, 0], abs=1e-6)
