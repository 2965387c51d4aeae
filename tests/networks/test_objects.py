import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sisfit import InputError, network, nimfa_equations


def test_weights_are_shown_and_can_be_switched_off():
    club = nx.karate_club_graph()
    for weighted, key, words in [(None, "weight", "78 edges, weights 1 to 7>"), (False, None, "78 edges>")]:
        built = network(club, weighted=weighted)
        assert repr(built).endswith(words)
        largest = np.linalg.eigvalsh(nx.to_numpy_array(club, weight=key)).max()
        assert nimfa_equations(built, {"tau": 1}).threshold == pytest.approx(1 / largest)


def test_every_source_can_lose_its_weights(tmp_path):
    signed = nx.Graph([(1, 2, {"weight": -3})])
    nx.write_edgelist(signed, tmp_path / "edges")
    listed = {"kind": "edges", "edges": [[1, 2]], "weights": [3]}
    for source in (signed, tmp_path / "edges", listed, network(listed), nx.to_numpy_array(signed)):
        assert network(source, weighted=False).weights.tolist() == [1]


@pytest.mark.parametrize("convert", [nx.to_numpy_array, nx.to_scipy_sparse_array, nx.to_pandas_adjacency])
@given(st.integers(4, 8), st.integers(0, 99), st.booleans())
def test_a_matrix_is_the_graph_that_networkx_made_it_from(convert, N, seed, directed):
    graph = nx.gnp_random_graph(N, 0.4, seed, directed)
    for a, b, attributes in graph.edges(data=True):
        attributes["weight"] = 0.5 + a + 2 * b
    graph.add_edge(0, 0)
    built = network(convert(graph))
    assert list(built.labels) == list(range(N))
    assert built.directed == (directed and any(a != b for a, b in graph.edges))
    assert np.array_equal(built.adjacency().toarray(), network(graph).adjacency().toarray())


def test_other_matrices():
    assert network(np.array([[0, 1], [1, 0]], dtype=bool)).edges() == [(0, 1)]
    assert network(np.array([[0, 0.1 + 0.2], [0.3, 0]])).directed is False
    assert network(pd.DataFrame([[0, 0], [2, 0]], list("ab"), list("ab"))).edges() == [("b", "a")]
    assert network(np.array([[1, 2], [2, 3], [3, 1]])).edges() == [(1, 2), (2, 3), (3, 1)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.array([[0, -1.5], [1, 0]]), r"-1.5 at \[0, 1\]"),
        (np.array([[0, np.nan], [1, 0]]), "nan at"),
        (np.array([[0, 1], [2, 0]]), "may be an adjacency matrix or a list of edges"),
        (np.array([["a", "b"], ["b", "c"]]), "tolist"),
        (sparse.csr_array((2, 3)), "is square"),
        (pd.DataFrame({"source": [1, 2], "target": [2, 3]}), "For a table of edges"),
    ],
)
def test_bad_matrices_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        network(source)
