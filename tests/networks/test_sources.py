import csv
import gzip
import json

import networkx as nx
import numpy as np
import pytest
import xgi
from hypothesis import given
from hypothesis import strategies as st

from sisfit.errors import InputError
from sisfit.networks import network


def content(built):
    order = tuple if built.directed else lambda edge: tuple(sorted(edge, key=str))
    return sorted(zip(map(order, built.edges()), built.weights.tolist(), strict=True), key=str)


@pytest.fixture
def read(tmp_path):
    def read(text, name="edges.txt", **keys):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return network({"kind": "file", "path": str(path)} | keys)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "a b c\nc d\n",
        "# a comment\n\n  1  2\t3\r\n3 4",
        "a,b,c\nc,d,\n,,\n",
        'sep=;\n"a"; "b" ;c\rc;d',
        "a\tb\tc\nc\td\t\n",
        "node1,node2,node3\n1,2,3\n3,4,\n",
        "group,member\nx,a\nx,b\ny,c\nx,c\ny,d\n",
        "a,b,c\nc,d\n".encode("utf-8-sig"),
        "a,b,c\nc,d\n".encode("utf-16"),
        gzip.compress(b"a b c\nc d\n", mtime=0),
    ],
)
def test_one_hypergraph_saved_in_many_ways(read, text):
    built = read(text)
    assert "".join(built.labels) in ("abcd", "1234")
    assert (built.members.tolist(), built.sizes.tolist()) == ([0, 1, 2, 2, 3], [3, 2])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("a b 0.5\nb c 2\n", {"weighted": True}),
        ("a;b;0,5\nb;c;2\n", {"weighted": True}),
        ("Weight,Target,Source,Label\n0.5,b,a,x\n2,c,b,y\n", {}),
        ("a b {'weight': 0.5}\nb c {'weight': 2, 'colour': 'red'}\n", {}),
        ("who,whom,hours\na,b,.5\nb,c,2e0\n", {"weighted": True, "header": True}),
        ("a b .5\nb a .5\nb c 2\n", {"weighted": True, "repeats": "once"}),
    ],
)
def test_weights(read, text, keys):
    assert content(read(text, **keys)) == [(("a", "b"), 0.5), (("b", "c"), 2)]


def test_direction_repeats_loops_and_lone_nodes(read):
    assert read("a b\nb b\nz\n", directed=True).adjacency().toarray().tolist() == [[0, 0, 0], [1, 0, 0], [0, 0, 0]]
    assert read("a b\nb a\n", repeats="add").adjacency()[0, 1] == 2
    assert read("Ann Lee,Bo Chan\nBo Chan,Cy\n").labels == ("Ann Lee", "Bo Chan", "Cy")
    assert read("a A\nA NA\n", exact_labels=True).labels == ("a", "A", "NA")
    assert read("1 2 3\n3 4 5\n", weighted=False).sizes.tolist() == [3, 3]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("1 2 3\n3 4 5\n", {}, "line 1: 3 may be a weight or a node"),
        ("1 2\n2 3 0.5\n", {}, "line 2: 0.5 may be a weight"),
        ("who whom\n1 2\n2 3\n", {}, "line 1 may be a header"),
        ("1 2\n2 1\n", {}, "line 2 repeats the edge of line 1"),
        ("1 2 1\n2 1 3\n", {"weighted": True, "repeats": "once"}, "two weights"),
        ("1,2\n2;3\n3,4\n", {}, "may be one label or several"),
        ("1,2\n2 3\n", {}, "line 2: '2 3' may be one label or several"),
        ("1 2\n2.0 3\n", {}, "line 2: '2.0' and '2' may be one node"),
        ("source,target\na,\n", {}, "line 2: a node is missing"),
        ("Ann Bo\nBO Cy\n", {"header": False}, "line 2: 'BO' and 'Bo' may be one node"),
        ("a b\nb NA\n", {}, "line 2: 'NA' marks a missing node"),
        ("a b # friends\n", {}, "starts a comment"),
        ("a b -1\n", {"weighted": True}, "line 1: the weight is '-1'"),
        ("a;b;1,234\n", {"weighted": True}, "ambiguous"),
        ("a;b;0,5\nb;c;1.200\n", {"weighted": True}, "line 2: the point in 1.200"),
        ("target,weight\na,1\n", {}, "not two columns of nodes"),
        ("a b c\n", {"directed": True}, "more than a source and a target"),
        ("Source,Target,Type\na,b,Directed\n", {}, "line 2: the edge is directed"),
        ('a,"b\nc,d\n', {}, "line 1"),
        ("a b\nb Zoë\n".encode("cp1252"), {}, "line 2 is not UTF-8"),
        ("<?xml version='1.0'?><graphml/>", {}, "networkx cannot read this GraphML"),
        ("# nothing\n", {}, "no edges"),
    ],
)
def test_a_doubtful_edge_list_is_refused_with_its_line(read, text, keys, message):
    with pytest.raises(InputError, match=rf"edges\.txt: .*{message}"):
        read(text, **keys)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.txt: No such file"):
        network(tmp_path / "absent.txt")


labels = st.text("abé漢 ,;\"'=<$", min_size=1, max_size=4).map(lambda text: f"n{text}x")


@given(st.lists(st.lists(labels, min_size=2, max_size=4, unique=True), min_size=1, max_size=5))
def test_any_labels_survive_a_spreadsheet(tmp_path_factory, edges):
    path = tmp_path_factory.mktemp("sheet") / "edges.csv"
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerows(edges)
    built = network({"kind": "file", "path": str(path), "header": False, "repeats": "add"})
    assert built.edges() == list(map(tuple, edges))


def test_xgi_directly_and_through_hif(tmp_path):
    groups = xgi.Hypergraph({0: ["a", "b", 3], 1: [3, "d"]})
    groups.add_node("alone")
    groups.set_edge_attributes({1: {"weight": 2.5}})
    arrows = xgi.DiHypergraph([(["a"], ["b"]), (["c"], ["a"])])
    expected = [(groups, 5, [((3, "a", "b"), 1), ((3, "d"), 2.5)]), (arrows, 3, [(("a", "b"), 1), (("c", "a"), 1)])]
    for source, N, edges in expected:
        xgi.write_hif(source, tmp_path / "network.json")
        for built in (network(source), network(tmp_path / "network.json")):
            assert (built.N, content(built)) == (N, edges)


def test_networkx_weights_parallel_edges_and_direction():
    graph = nx.MultiDiGraph([("a", "b", {"weight": 2}), ("a", "b", {}), ("b", "c", {}), ("c", "c", {})])
    graph.add_node("alone")
    expected = nx.to_numpy_array(graph).T
    np.fill_diagonal(expected, 0)
    assert network(graph).adjacency().toarray().tolist() == expected.tolist()


PAIR = [{"edge": "e", "node": 1}, {"edge": "e", "node": 2}]


def test_hif_edge_weights_can_be_used_or_ignored(read):
    text = json.dumps({"incidences": [PAIR[0] | {"weight": 7}, *PAIR], "edges": [{"edge": "e", "weight": 3}]})
    assert content(read(text, weighted=True)) == [((1, 2), 3)]
    assert content(read(text, weighted=False)) == [((1, 2), 1)]


@pytest.mark.parametrize(
    ("hif", "message"),
    [
        ('{"incidences": [', "line 1, column 17: not JSON"),
        ('{"incidences": [], "incidences": []}', "appears twice"),
        ({"nodes": [], "links": []}, "not HIF"),
        ({"incidences": []}, "no nodes"),
        ({"incidences": PAIR, "network_type": "directed"}, "Did you mean 'network-type'"),
        ({"incidences": PAIR, "network-type": "bipartite"}, "unknown network-type"),
        ({"incidences": PAIR, "network-type": "directed"}, 'record 1 of incidences: .* needs a "direction"'),
        ({"incidences": [each | {"direction": "head"} for each in PAIR], "network-type": "directed"}, "one tail"),
        ({"incidences": [each | {"direction": "head"} for each in PAIR]}, 'no "network-type"'),
        ({"incidences": [{"edge": 1, "node": 1.5}]}, '"node" is 1.5'),
        ({"incidences": [{"node": 1}]}, '"edge" is null'),
        ({"incidences": [[1, 2]]}, "must be objects"),
        ({"incidences": [PAIR[0] | {"weight": 2}]}, "only the weights of edges"),
        ({"incidences": PAIR, "edges": [{"edge": "e", "weight": "2"}]}, "record 1 of edges: the weight is '2'"),
        ({"incidences": PAIR, "edges": [{"edge": "e", "weight": None}]}, "the weight is None"),
        ({"incidences": PAIR, "nodes": [{"node": "1"}]}, "may be one node"),
        ({"incidences": [*PAIR, {"edge": 1, "node": 1}, {"edge": "1", "node": 2}]}, "Spell it one way"),
    ],
)
def test_bad_hif_is_refused_with_its_place(read, hif, message):
    with pytest.raises(InputError, match=rf"network\.json: .*{message}"):
        read(hif if isinstance(hif, str) else json.dumps(hif), "network.json")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.array([[1, 2], [2, 3]]), "may be an adjacency matrix or a list of edges"),
        ([1, 2], "not a list of nodes"),
        (["ab"], "not a list of nodes"),
        ([(1, 2, {"weight": 1})], "more than labels"),
        ([(1, 2, 0.5)], "may be a weight"),
        (nx.Graph([(1, 2, {"weight": -1})]), "the weight -1"),
        (7, "not a network"),
    ],
)
def test_bad_objects_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        network(source)
