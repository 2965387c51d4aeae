import networkx as nx
import numpy as np
import pytest
from pytest import approx

from sisfit.studies import master_equation, solve

EDGES = [[1, 2, 3], [2, 3], [3, 4], [1, 4]]
FANO = [[turn, (turn + 1) % 7, (turn + 3) % 7] for turn in range(7)]


@pytest.mark.parametrize(
    ("c", "expected"), [(1, [1.55869265, 1.61881801, 1.43458382]), (2, [1.62041508, 1.71727003, 1.56370655])]
)
def test_small_hypergraph_values(c, expected):
    solution = solve("master", EDGES, {"tau": 1, "c": c}, infected=[1], times=[0.5, 1, 2])
    assert solution.infected == approx(expected, abs=1e-8)
    assert solution.exact


def test_the_rate_from_iisi_to_iiii():
    equation = master_equation(EDGES, {"tau": 0.7, "c": 1.5})
    states = equation.states()
    assert equation.generator[states.index("IIII"), states.index("IISI")] == approx(0.7 * (2 * 1 + 1.5))


def test_the_generator_is_block_tridiagonal_and_conserves_probability():
    equation = master_equation(EDGES, {"tau": 0.7, "gamma": 2})
    assert [state.count("I") for state in equation.states()] == equation.infected.tolist()
    assert equation.generator.sum(axis=0) == approx(0, abs=1e-12)
    blocks = [equation.blocks(k) for k in range(5)]
    assert sum(block.count_nonzero() for row in blocks for block in row) == equation.generator.count_nonzero()
    assert [block.shape for block in blocks[2]] == [(6, 4), (6, 6), (6, 4)]
    for k, (_, B, C) in enumerate(blocks[:-1]):
        assert B.count_nonzero() == np.count_nonzero(B.diagonal())
        assert C.sum(axis=0) == approx(2 * (k + 1))


def test_the_mean_obeys_the_unclosed_equation():
    graph = nx.lollipop_graph(3, 2)
    equation = master_equation(graph, {"tau": 0.7, "gamma": 2})
    SI = np.array([sum(state[a] != state[b] for a, b in graph.edges) for state in equation.states()])
    assert equation.infected @ equation.generator == approx(0.7 * SI - 2 * equation.infected)


@pytest.mark.parametrize(("N", "expected"), [(3, 1.11998151), (10, 7.78551452)])
def test_complete_graph_values(N, expected):
    solution = solve("master", {"kind": "complete", "N": N}, {"tau": 1}, infected=1, times=[1])
    assert solution.infected == approx(expected, abs=1e-8)
    assert solution.details["equations"] == N + 1


def test_large_complete_graph_values():
    solution = solve("master", {"kind": "complete", "N": 500}, {"tau": 0.02, "gamma": 2}, infected=2, times=[0.5, 2])
    assert solution.infected[0] == approx(77.414986, abs=1e-6)
    assert solution.infected[1] == approx(383.58966, abs=1e-5)


def test_a_stiff_chain_matches_its_closed_form():
    """Two nodes: 1 infected goes to 2 at rate tau and to 0 at rate 1, and 2 goes to 1 at rate 2."""
    tau, time = 1e4, 50
    rates, vectors = np.linalg.eig([[-tau - 1, 2], [tau, -2]])
    expected = [1, 2] @ vectors @ (np.exp(rates * time) * np.linalg.solve(vectors, [1, 0]))
    assert solve("master", [[1, 2]], {"tau": tau}, infected=1, times=[time]).infected == approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("source", "orbits"),
    [
        ({"kind": "cycle", "N": 6}, 13),  # binary bracelets
        ({"kind": "cycle", "N": 12}, 224),
        (nx.cycle_graph(6, nx.DiGraph), 14),  # binary necklaces
        ({"kind": "path", "N": 5}, 20),
        ({"kind": "star", "N": 40}, 80),
        (nx.complete_bipartite_graph(30, 30), 31 * 32 // 2),
        (nx.petersen_graph(), 34),  # the graphs on 5 nodes
        (nx.hypercube_graph(3), 22),
        (nx.frucht_graph(), 2**12),  # regular, with no symmetry
        (nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(4)), 4 * 6),
        (FANO, 10),
        ({"kind": "edges", "edges": [[1, 2], [2, 3]], "weights": [1, 2]}, 8),
    ],
)
def test_lumping_leaves_one_state_for_each_orbit(source, orbits):
    assert master_equation(source, {"tau": 1}, lump=True).generator.shape == (orbits, orbits)
