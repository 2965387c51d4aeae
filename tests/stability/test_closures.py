import numpy as np
import pytest

from sisfit.errors import InputError
from sisfit.models import groups
from sisfit.stability import bifurcation_diagram, equilibria

TWO_LAYERS = {"N": 500, "gamma": 1, "H": 5, "M": 10}
GRAPH = {"N": 500, "gamma": 1, "n": 10}
PRISM = [[1, 2], [1, 4], [1, 6], [2, 3], [2, 6], [3, 4], [3, 5], [4, 5], [5, 6]]


@pytest.mark.parametrize(
    ("model", "given", "network", "tau", "threshold", "level"),
    [
        ("closure", TWO_LAYERS | {"c": 7}, None, 0.18, 1 / 13, 286.324786),
        ("closure", TWO_LAYERS | {"c": 7, "M": 20}, None, 0.18, 1 / 23, 315.823400),
        ("closure", TWO_LAYERS | {"c": 2}, None, 0.18, 1 / 13, 195.3693),
        ("mean_field", GRAPH, None, 0.3, 499 / 5000, 333.666667),
        ("pairwise", GRAPH, None, 0.3, 1 / 9, 326.923077),
        ("nimfa", {"gamma": 1}, PRISM, 1, 1 / 3, 4),
        ("nimfa", {"gamma": 1}, {"kind": "cycle", "N": 20}, 2.2, 1 / 2, 20 * 0.77272727),
    ],
)
def test_threshold_and_endemic_level(model, given, network, tau, threshold, level):
    diagram = bifurcation_diagram(model, given, {"tau": [0, tau]}, network=network)
    (point,), (free, endemic) = diagram.points, diagram.branches
    assert (point.kind, point.parameters["tau"]) == ("transcritical", pytest.approx(threshold, rel=1e-7))
    assert (diagram.stops, diagram.cycles) == ([], [])
    assert np.array_equal(free.stable, free.values < point.parameters["tau"])
    assert endemic.stable[1:].all()
    at_rest = equilibria(model, given | {"tau": tau}, network=network)[1]
    assert [endemic.I[-1], at_rest.I] == pytest.approx([level, level], rel=3e-7)


def test_the_group_closure_against_its_threshold_and_its_long_run():
    diagram = bifurcation_diagram("groups", TWO_LAYERS | {"c": 2}, {"tau": [0, 0.18]})
    (point,) = diagram.points
    assert point.parameters["tau"] == pytest.approx(groups.threshold(gamma=1, c=2, H=5, M=10), rel=1e-7)
    settled = groups.infected([100], I0=50, tau=0.18, c=2, **TWO_LAYERS)[0]
    at_rest = equilibria("groups", TWO_LAYERS | {"c": 2, "tau": 0.18})[1]
    assert [diagram.branches[1].I[-1], at_rest.I] == pytest.approx([settled, settled], rel=1e-8)


def test_a_branch_goes_round_the_corners_that_saturation_makes():
    diagram = bifurcation_diagram("closure", TWO_LAYERS | {"tau": 0.18}, {"c": [0.5, 10]})
    endemic = diagram.branches[1]
    assert (diagram.points, diagram.stops) == ([], [])
    assert endemic.I[[0, -1]] == pytest.approx([500 * 0.18 / 1.18, 286.324786])


def test_the_logistic_eigenvalues():
    free, endemic = equilibria("mean_field", GRAPH | {"tau": 0.3})
    growth = 0.3 * 10 * 500 / 499 - 1
    assert [*free.eigenvalues, *endemic.eigenvalues] == pytest.approx([growth, -growth])


def test_nimfa_refuses_a_network_in_parts():
    with pytest.raises(InputError, match="each part has a threshold"):
        equilibria("nimfa", {"tau": 1, "gamma": 1}, network=[[1, 2], [3, 4]])
