import EoN
import networkx as nx
import numpy as np
import pytest

from sisfit.networks import network
from sisfit.studies import solve

TIMES = np.linspace(0, 3, 7)
GRID = {"tmin": 0, "tmax": 3, "tcount": 7}
SIR = {"kind": "sir", "tau": 0.9, "gamma": 0.6}


def weighted(graph):
    rng = np.random.default_rng(1)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.5, 2) for edge in graph.edges}, "weight")
    return graph


@pytest.mark.parametrize(("kind", "simulator"), [("sis", EoN.fast_SIS), ("sir", EoN.fast_SIR)])
def test_simulator_on_the_clique_expansion(kind, simulator):
    groups = network({"kind": "two_layer", "N": 60, "H": 4, "M": 7})
    graph, rng = nx.from_scipy_sparse_array(groups.adjacency()), np.random.default_rng(2)
    runs = []
    for _ in range(150):
        path = simulator(graph, 0.3, 1, initial_infecteds=range(6), tmax=3, transmission_weight="weight", rng=rng)
        runs.append(path[2][np.searchsorted(path[0], TIMES, side="right") - 1])
    ours = solve("simulator", groups, {"kind": kind, "tau": 0.3}, infected=range(1, 7), times=TIMES, replicates=5000)
    margin = 4 * np.hypot(np.std(runs, axis=0) / np.sqrt(len(runs)), ours.standard_error)
    assert np.all(np.abs(np.mean(runs, axis=0) - ours.infected) <= margin)


def test_nimfa():
    graph = weighted(nx.barabasi_albert_graph(25, 2, seed=1))
    theirs = EoN.SIS_individual_based_pure_IC(graph, 0.5, 1, [3], transmission_weight="weight", **GRID)[2]
    assert solve("nimfa", graph, {"tau": 0.5}, infected=[3], times=TIMES).infected == pytest.approx(theirs, abs=1e-5)


def test_sir_pairs_on_a_graph_with_cycles():
    graph = nx.gnm_random_graph(9, 14, seed=2)
    theirs = EoN.SIR_pair_based_pure_IC(graph, 0.9, 0.6, [0], **GRID)[2]
    assert solve("sir_pairs", graph, SIR, infected=[0], times=TIMES).infected == pytest.approx(theirs, abs=1e-5)


def test_pairwise():
    SI, SS = 6 * 90 * 10 / 99, 6 * 90 * 89 / 99
    theirs = EoN.SIS_homogeneous_pairwise(90, 10, SI, SS, 6, 0.4, 1, **GRID)[2]
    ours = solve("pairwise", {"kind": "ring", "N": 100, "neighbours": 3}, {"tau": 0.4}, infected=10, times=TIMES)
    assert ours.infected == pytest.approx(theirs, abs=1e-4)


def test_mean_field():
    """EoN divides by N where the mean field divides by N - 1."""
    ring, n = {"kind": "ring", "N": 100, "neighbours": 3}, 6 * 100 / 99
    theirs = EoN.SIS_homogeneous_meanfield(90, 10, n, 0.4, 1, **GRID)[2]
    assert solve("mean_field", ring, {"tau": 0.4}, infected=10, times=TIMES).infected == pytest.approx(theirs, abs=1e-4)
    theirs = EoN.SIR_homogeneous_meanfield(90, 10, 0, n, 0.9, 0.6, **GRID)[2]
    assert solve("mean_field", ring, SIR, infected=10, times=TIMES).infected == pytest.approx(theirs, abs=1e-4)
