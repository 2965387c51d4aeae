from collections import Counter
from itertools import chain

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.networks import network


def edge_set(edges):
    return {frozenset(edge) for edge in edges}


def degrees(built):
    return Counter(chain(*built.edges()))


@pytest.mark.parametrize(
    ("spec", "graph"),
    [
        ({"kind": "complete"}, nx.complete_graph(7)),
        ({"kind": "path"}, nx.path_graph(7)),
        ({"kind": "cycle"}, nx.cycle_graph(7)),
        ({"kind": "ring"}, nx.circulant_graph(7, [1, 2])),
        ({"kind": "star"}, nx.star_graph([6, *range(6)])),
        ({"kind": "lollipop", "tail": 3}, nx.lollipop_graph(4, 3)),
        ({"kind": "erdos_renyi", "p": 1}, nx.complete_graph(7)),
        ({"kind": "erdos_renyi", "edges": 21}, nx.complete_graph(7)),
    ],
)
def test_graphs_match_networkx(spec, graph):
    edges = network(spec | {"N": 7}).edges()
    assert len(edges) == len(graph.edges)
    assert edge_set(edges) == edge_set((a + 1, b + 1) for a, b in graph.edges)


@given(st.integers(10, 60), st.integers(1, 10), st.integers(1, 10))
def test_two_layers_are_partitions_with_one_smaller_group(N, H, M):
    built = network({"kind": "two_layer", "N": N, "H": H, "M": M})
    assert sorted(built.members[:N]) == sorted(built.members[N:]) == list(range(N))
    assert built.sizes.tolist() == [size for n in (H, M) for size in [n] * (N // n) + [N % n] if size]


def test_the_configuration_model_keeps_degrees_and_sizes_but_for_repeats():
    built = network({"kind": "configuration", "N": 3000, "degrees": [1, 5], "sizes": [3, 6]})
    assert all(len(set(edge)) == len(edge) for edge in built.edges())
    missing = np.tile([1, 5], 1500) - np.bincount(built.members)
    short = np.tile([3, 6], 1000) - built.sizes
    assert missing.min() == short.min() == 0
    assert missing.sum() == short.sum() < 30
    assert built.layers() == [(1, 3), (2, 6)]


def test_cliques_are_the_maximal_cliques_of_the_same_barabasi_albert_graph():
    graph = nx.Graph(network({"kind": "barabasi_albert", "N": 60, "m": 3}).edges())
    cliques = network({"kind": "barabasi_albert_cliques", "N": 60, "m": 3})
    assert len(graph.edges) == 3 * 57
    assert edge_set(cliques.edges()) == edge_set(nx.find_cliques(graph))


def test_random_graphs_have_their_defining_property():
    for degree in (4, 27, 29):
        assert list(degrees(network({"kind": "random_regular", "N": 30, "degree": degree})).values()) == [degree] * 30
    assert nx.is_tree(nx.Graph(network({"kind": "random_tree", "N": 30}).edges()))
    assert len(edge_set(network({"kind": "erdos_renyi", "N": 30, "edges": 70}).edges())) == 70
    drawn = Counter(
        chain(*(network({"kind": "erdos_renyi", "N": 4, "p": 0.3}, seed=seed).edges() for seed in range(500)))
    )
    assert list(drawn.values()) == pytest.approx([150] * 6, abs=4 * np.sqrt(500 * 0.3 * 0.7))


def test_a_networks_own_seed_fixes_it():
    spec = {"kind": "random_tree", "N": 20}
    assert network(spec, seed=1).edges() != network(spec, seed=2).edges()
    assert network(spec | {"seed": 5}, seed=1).edges() == network(spec | {"seed": 5}, seed=2).edges()


def test_the_clique_expansion_counts_shared_hyperedges():
    expanded = network({"kind": "edges", "edges": [[1, 2, 3], [2, 3], [4]], "weights": [1, 0.5, 9]}).clique_expansion()
    assert dict(zip(expanded.edges(), expanded.weights, strict=True)) == {("1", "2"): 1, ("1", "3"): 1, ("2", "3"): 1.5}
    assert expanded.N == 4
