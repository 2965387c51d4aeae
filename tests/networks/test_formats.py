"""Files as other programs write them: the same graph, or a refusal."""

import json

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit import InputError, network


def pairs(built):
    """The weight with which each node infects each other, by the text of their labels."""
    W, names = built.adjacency().tocoo(), list(map(str, built.labels))
    assert set(built.sizes) <= {1, 2}
    return {(names[j], names[i]): weight for i, j, weight in zip(W.row, W.col, W.data, strict=True)}


def expected_pairs(graph, weighted=True):
    edges = graph.to_directed().edges(data="weight", default=1)
    return {(str(a), str(b)): weight if weighted else 1 for a, b, weight in edges if a != b}


@pytest.fixture
def read(tmp_path):
    def read(text, name="network.txt", **keys):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return network({"kind": "file", "path": str(tmp_path / name)} | keys)

    return read


def as_lines(generate):
    return lambda graph, path: path.write_text("\n".join(generate(graph)), encoding="utf-8")


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


def simple(write, **options):
    return lambda graph, path: write(nx.convert_node_labels_to_integers(nx.Graph(graph.edges)), path, **options)


def without_loops(graph):
    return nx.Graph([(a, b) for a, b in graph.edges if a != b] or [(0, 1)])


# Each writer, and what its format keeps besides the edges.
WRITERS = {
    "edgelist": (nx.write_edgelist, {"weights"}),
    "edgelist, commas": (lambda graph, path: nx.write_edgelist(graph, path, delimiter=","), {"weights"}),
    "edgelist, tabs": (lambda graph, path: nx.write_edgelist(graph, path, delimiter="\t"), {"weights"}),
    "edgelist, bare": (lambda graph, path: nx.write_edgelist(graph, path, delimiter=";", data=False), set()),
    "weighted edgelist": (lambda graph, path: nx.write_weighted_edgelist(graph, path, delimiter="\t"), {"weights"}),
    "adjlist": (nx.write_adjlist, {"nodes"}),
    "adjlist, commas": (lambda graph, path: nx.write_adjlist(graph, path, delimiter=","), {"nodes"}),
    "multiline adjlist": (nx.write_multiline_adjlist, {"nodes", "weights"}),
    "graphml": (nx.write_graphml, {"nodes", "weights", "direction"}),
    "gml": (lambda graph, path: nx.write_gml(nx.relabel_nodes(graph, str), path), {"nodes", "weights", "direction"}),
    "gexf": (nx.write_gexf, {"nodes", "weights", "direction"}),
    "pajek": (nx.write_pajek, {"nodes", "weights", "direction"}),
    "graph6": (lambda graph, path: simple(nx.write_graph6)(without_loops(graph), path), {"nodes"}),
    "sparse6": (simple(nx.write_sparse6), {"nodes"}),
    "sparse6, bare": (simple(nx.write_sparse6, header=False), {"nodes"}),
    "node-link": (as_json(lambda graph: nx.node_link_data(graph, edges="edges")), {"nodes", "weights", "direction"}),
    "adjacency json": (as_json(nx.adjacency_data), {"nodes", "weights", "direction"}),
    "cytoscape": (as_json(nx.cytoscape_data), {"nodes", "weights", "direction"}),
    "network text": (as_lines(nx.generate_network_text), {"nodes"}),
    "latex": (lambda graph, path: path.write_text(nx.to_latex(graph), encoding="utf-8"), {"nodes"}),
}
ALWAYS_READ = {"graphml", "gml"}
LABELS = [
    list(range(7)),
    [40, 7, 1000, 20, 3, 60, 12],
    ["Ann", "Bo", "Cy", "Di", "Zoë", "O'Hara", "R&D"],
    ["Ann Lee", "Bo Ray", "Cy Lee", "Di Fox", "Ed", "Flo van Dam", "Lee"],
    ["Lee, Ann", "Ray, Bo", "Cy", "Fox,Di", "Ed", "a;b", "Gus"],
    [(row, column) for row in range(3) for column in range(3)][:7],
]


@st.composite
def graphs(draw):
    labels = draw(st.sampled_from(LABELS))[: draw(st.integers(2, 7))]
    graph = draw(st.sampled_from([nx.Graph, nx.Graph, nx.DiGraph]))()
    graph.add_nodes_from(labels)
    graph.add_edges_from(draw(st.lists(st.tuples(*[st.sampled_from(labels)] * 2), min_size=1, max_size=10)))
    if draw(st.booleans()):
        for *_, attributes in graph.edges(data=True):
            attributes["weight"] = draw(st.sampled_from([1, 2, 3, 0.5, 1e-3]))
    return graph


@pytest.mark.parametrize("name", WRITERS)
@given(graph=graphs())
def test_any_networkx_format_gives_the_same_graph_or_a_refusal(tmp_path_factory, name, graph):
    write, keeps = WRITERS[name]
    if name in ("edgelist, bare", "edgelist, commas", "adjlist, commas") and "Lee, Ann" in graph:
        return  # the labels hold the separator, so no reader could tell
    path = tmp_path_factory.getbasetemp() / "written"
    write(graph, path)
    try:
        built = network(
            {"kind": "file", "path": str(path), "directed": graph.is_directed() and "direction" not in keeps}
        )
    except InputError:
        assert name not in ALWAYS_READ
        return
    assert pairs(built) == expected_pairs(graph, "weights" in keeps)
    assert set(map(str, built.labels)) == {str(node) for node in graph if "nodes" in keeps or graph.degree(node)}


@pytest.mark.parametrize("write", [nx.write_edgelist, lambda *given: nx.write_edgelist(*given, data=False)])
def test_a_grid_keeps_its_nine_nodes(tmp_path, write):
    write(nx.grid_2d_graph(3, 3), tmp_path / "grid")
    assert pairs(network(tmp_path / "grid")) == expected_pairs(nx.grid_2d_graph(3, 3))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("#x.py\n# GMT Mon Jan  5 10:00:00 2026\n# \n0 1 2 3\n1\n2\n3\n", {}),
        ("0 1 2 3\n", {"name": "star.adjlist"}),
        ("0 1 2 3\n1 0\n2 0\n3 0\n", {"format": "adjacency_list"}),
    ],
)
def test_an_adjacency_list_of_a_star(read, text, keys):
    assert pairs(read(text, **keys)) == expected_pairs(nx.star_graph(3))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("20 1 2\n40 2 1\n40 2 3\n", {"format": "contacts"}),
        ("20\t1\t2\t3B\t3B\n40\t1\t2\t3B\t3B\n40\t2\t3\t3B\t4A\n", {"format": "contacts"}),
        ("time i j\n20 1 2\n40 1 2\n40 2 3\n", {}),
        ("t i j Ci Cj\n20 1 2 a a\n40 1 2 a a\n40 2 3 a b\n", {"weighted": True}),
        ("who,whom,Date\n1,2,2024-01-05 10:00\n1,2,2024-01-06 09:00\n3,2,2024-01-06 09:00\n", {}),
        ("time,i,j\n#N/A,1,2\n,1,2\n40,2,3\n", {}),
        ("source,target,time,weight\n1,2,5,1.5\n1,2,6,0.5\n2,3,6,1\n", {}),
    ],
)
def test_a_contact_list_weighs_each_pair_by_its_meetings(read, text, keys):
    assert pairs(read(text, **keys)) == {("1", "2"): 2, ("2", "1"): 2, ("2", "3"): 1, ("3", "2"): 1}


def test_a_contact_list_without_weights(read):
    assert read("time i j\n20 1 2\n40 1 2\n40 2 3\n", weighted=False).weights.tolist() == [1, 1]


@pytest.mark.parametrize("weighted", [None, True, False])
@pytest.mark.parametrize(
    "text",
    [
        "20 1 2\n40 1 2\n40 2 3\n",
        "140 1157 1232\n160 1157 1191\n500 1101 1108\n",
        "1 Ann Bo\n2 Ann Cy\n",
        "1700000003 5 6 1A 1A\n1700000011 6 7 1A 2B\n",
        "2024-01-05,1,2\n2024-01-06,1,3\n",
    ],
)
def test_times_never_become_people(read, text, weighted):
    with pytest.raises(InputError, match=r"line 1: .* may be a time.*`format: contacts`"):
        read(text, weighted=weighted)


def test_lists_that_only_resemble_other_formats_are_still_read(read):
    assert read("5 0 1\n6 0 2\n7 0 1\n", weighted=True).weights.tolist() == [1, 2, 1]
    assert read("1 5 1\n2 5 1\n3 5 1\n4 5 1\n", weighted=True).N == 5
    fano = "".join(f"{turn} {(turn + 1) % 7} {(turn + 3) % 7}\n" for turn in range(7))
    assert read(fano, weighted=False).sizes.tolist() == [3] * 7
    assert read("20 1 2\n40 2 3\n", format="hyperedges", weighted=False).N == 5
    assert read("a b {'weight': np.float64(2.5)}\n").weights.tolist() == [2.5]
    assert read("Ann (nurse),Bo\n").labels == ("Ann (nurse)", "Bo")


GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>3</default></key>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"><data key="w">2</data></edge><edge source="b" target="c"/></graph></graphml>"""


def test_graphml_weights_and_their_default(read):
    assert read(GRAPHML).weights.tolist() == [2, 3]
    assert read(GRAPHML, weighted=False).weights.tolist() == [1, 1]
    twice = GRAPHML.replace("</graph>", '<edge source="c" target="b"/></graph>')
    assert (pairs(read(twice))["b", "c"], pairs(read(twice, repeats="once"))["b", "c"]) == (6, 3)


def test_graphml_in_the_encoding_that_it_declares(tmp_path):
    nx.write_graphml_xml(nx.Graph([("Zoë", "Bo")]), tmp_path / "old", encoding="ISO-8859-1")
    assert network(tmp_path / "old").labels == ("Zoë", "Bo")


def test_gml_without_labels_goes_by_its_ids(read):
    assert read('Creator "x"\ngraph\n[ node [ id 4 ] node [ id 7 ] edge [ source 4 target 7 ] ]').edges() == [(4, 7)]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("Ann Lee Bo Ray {}\nCy Lee Di Fox {}\n", {}, "line 1 ends in .*two nodes.*write_graphml"),
        ("a,b c {}\n", {}, "does not split plainly in two"),
        ("(1, 2)\n(2, 3)\n", {}, "line 1: '.1' opens a bracket"),
        ("[[1,2],[2,3]]", {}, "opens a bracket"),
        ("0 1 2 3\n1\n2\n3\n", {}, "line 1 may be one hyperedge, or a node and its neighbours"),
        ("a b c\nb a\nc a\n", {}, "format: adjacency_list"),
        ("Ann Bo 2 kin\nBo Cy 1 work\n", {}, "not all may be nodes"),
        (":FapI|v\n", {}, "sparse6"),
        ("D|c\n", {}, "graph6"),
        ("a,b\n#REF!,a\n", {"header": False}, "line 2: '#REF!' marks a missing node"),
        ("time,i,j\n", {}, "no edges"),
        ("a:b\nb:c\n", {}, "no edges"),
        ("1 2 1700000000\n2 3 1700000020\n", {}, "`i j time`"),
        ("Ann Bo 20\n", {"format": "contacts"}, "line 1 is not a time and two people"),
        ("2024-01-05 10:00 Ann Bo\n", {"format": "contacts"}, "line 1 is not a time and two people"),
        ("time,a,b,c\n1,x,y,z\n", {}, "which columns hold the two people"),
        ("strict graph {\na -- b;\n}\n", {}, "this is DOT"),
        (GRAPHML, {"directed": True}, "not directed"),
        (GRAPHML.replace("</graphml>", "<graph/></graphml>"), {}, "several graphs"),
        (GRAPHML[:-30], {}, "cannot read this GraphML .*line 5"),
        (
            "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 3 ] ]",
            {"weighted": True},
            "named weight",
        ),
    ],
)
def test_refusals_name_the_mend(read, text, keys, message):
    with pytest.raises(InputError, match=rf"network\.txt: .*{message}"):
        read(text, **keys)
