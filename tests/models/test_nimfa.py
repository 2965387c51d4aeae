import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from sisfit.studies import nimfa_equations, solve

PRISM = [[int(digit) for digit in edge] for edge in ["12", "14", "16", "23", "26", "34", "35", "45", "56"]]


@pytest.mark.parametrize(("tau", "expected"), [(1, [2.86725918, 3.99946638]), (1 / 3, [0.88403024, 0.55385231])])
def test_prism_values(tau, expected):
    solution = solve("nimfa", PRISM, {"tau": tau}, infected=[1], times=[1, 5])
    assert solution.infected == approx(expected, abs=1e-8)
    assert solution.details["threshold_tau"] == approx(1 / 3)


def test_ring_values():
    ring = solve("nimfa", {"kind": "ring", "N": 100}, {"tau": 1}, infected=[1], times=[1, 5]).infected
    assert ring[0] == approx(6.08073609, abs=1e-8)
    assert ring[1] == approx(48.2812817, abs=1e-7)


@pytest.mark.parametrize(("kind", "percent"), [("cycle", 77.272727), ("path", 76.933183)])
def test_endemic_values(kind, percent):
    solution = solve("nimfa", {"kind": kind, "N": 100}, {"tau": 2.2}, infected=[1], times=[60])
    assert [solution.infected[0], solution.details["equilibrium"]] == approx([percent, percent], abs=1e-6)


def test_the_averaged_model_is_nimfa_on_a_regular_graph_from_a_uniform_start():
    spec = {"kind": "random_regular", "N": 300, "degree": 3, "seed": 1}
    full, averaged = (
        solve(method, spec, {"tau": 0.8}, infected={"probability": 0.05}, times=[1, 4]).infected
        for method in ("nimfa", "nimfa_averaged")
    )
    assert full == approx(averaged, rel=1e-8)


def test_infection_follows_the_direction_of_an_edge():
    graph = nx.DiGraph([("source", "target")])
    curves = solve("nimfa", graph, {"tau": 1, "gamma": 0}, infected=["source"], times=[1], by_node=True).by_node
    assert curves["target"] == approx(1 - np.exp(-1))
    assert solve("nimfa", graph, {"tau": 1, "gamma": 0}, infected=["target"], times=[1]).infected == approx(1)


@given(st.integers(0, 2**32), st.sampled_from([0.9, 1.001, 1.5]))
def test_an_endemic_state_exists_and_is_stable_exactly_above_the_threshold(seed, factor):
    rng = np.random.default_rng(seed)
    graph = nx.compose(nx.cycle_graph(8, nx.DiGraph), nx.gnp_random_graph(8, 0.2, seed, directed=True))
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.2, 2) for edge in graph.edges}, "weight")
    gamma = rng.uniform(0.5, 2, 8)
    threshold = 1 / np.linalg.eigvals(nx.to_numpy_array(graph).T / gamma[:, None]).real.max()
    model = nimfa_equations(graph, {"tau": factor * threshold, "gamma_by_node": dict(enumerate(gamma))})
    assert model.threshold == approx(threshold)
    assert (model.endemic_state > 0).tolist() == [factor > 1] * 8
    assert model.rates(model.endemic_state) == approx(0, abs=1e-12)
    assert model.growth_rate(model.endemic_state) < 0
    assert (model.growth_rate(0) > 0) == (factor > 1)


@pytest.mark.parametrize(
    ("source", "largest"),
    [
        ({"kind": "path", "N": 5000}, 2 * np.cos(np.pi / 5001)),
        ({"kind": "star", "N": 10_001}, 100),
        (nx.grid_2d_graph(40, 30), 2 * np.cos(np.pi / 41) + 2 * np.cos(np.pi / 31)),
        (nx.disjoint_union(nx.star_graph(9), nx.complete_graph(5)), 4),
        (nx.path_graph(500, nx.DiGraph), 0),
    ],
)
def test_thresholds_of_large_graphs(source, largest):
    assert 1 / nimfa_equations(source, {"tau": 1}).threshold == approx(largest, rel=1e-9)


def test_a_large_stiff_star_matches_its_two_equations():
    def hub_and_leaf(_, y):
        return [(1 - y[0]) * 999 * y[1] - y[0], (1 - y[1]) * y[0] - y[1]]

    hub, leaf = solve_ivp(hub_and_leaf, (0, 2), [0.01, 0.01], "Radau", rtol=1e-10, atol=1e-12).y[:, -1]
    solution = solve("nimfa", {"kind": "star", "N": 1000}, {"tau": 1}, infected={"probability": 0.01}, times=[2])
    assert solution.infected == approx(hub + 999 * leaf, rel=1e-7)
