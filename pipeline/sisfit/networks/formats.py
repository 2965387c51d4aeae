"""Telling a network file's format from its content, and reading GraphML and GML through networkx."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

import networkx as nx

from sisfit.errors import InputError
from sisfit.networks.edge_list import parse_edge_list
from sisfit.networks.hif import parse_hif
from sisfit.networks.hypergraph import Hypergraph
from sisfit.networks.objects import from_networkx
from sisfit.networks.rows import SAVE_AS_GRAPHML
from sisfit.networks.text import read_text
from sisfit.settings.networks import File

_HEAD = 4000
_GRAPHML = re.compile(r"\s*<(.*<)?graphml[\s>/]", re.DOTALL)
_GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
# What would otherwise pass for lines of labels.
_NOT_READ = {
    "GEXF": r"<(.*<)?gexf",
    "graph6 or sparse6": r">>(graph|sparse)6<<|:[?-~]+\s*$",
    "XML or HTML": r"<",
    "Pajek": r"(%[^\n]*\s+)*\*(vertices|network)\b",
    "Matrix Market": r"%%MatrixMarket",
    "DOT": r"(strict\s+)?(di)?graph\b[^\n{]*\s*\{\s*(?![\s'}])",
    "LEDA": r"(#[^\n]*\s+)*LEDA\.GRAPH",
    "a drawing": r"\\(documentclass|begin)|[╙╟]|\+-- ",
}


def read_network(settings: File) -> Hypergraph:
    path = Path(settings.path)
    try:
        text = read_text(path)
        return _parse(text, {ending.lower() for ending in path.suffixes[-2:]}, settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str, endings: set[str], settings: File) -> Hypergraph:
    head = text[:_HEAD].lstrip()
    if head.startswith("{") or endings & {".json", ".hif"}:
        return parse_hif(text, settings)
    if _GRAPHML.match(head):
        if len(re.findall(r"<graph[\s>/]", text)) > 1:
            raise InputError("this GraphML holds several graphs, or nested ones. Save one graph on its own.")
        return _from_graph(_through_networkx("GraphML", nx.parse_graphml, text), settings)
    if _GML.search(head):
        return _from_graph(_labelled(_through_networkx("GML", nx.parse_gml, text, label=None)), settings)
    for name, start in _NOT_READ.items():
        if re.match(start, head, re.DOTALL | re.IGNORECASE) or (name.startswith("graph6") and _is_graph6(head)):
            raise InputError(f"this is {name}, which is not read. {SAVE_AS_GRAPHML}, or export it as GraphML.")
    return parse_edge_list(text, settings)


def _is_graph6(head: str) -> bool:
    """One word, whose first character gives the nodes and whose others hold six pairs each."""
    word = head.partition("\n")[0].strip()
    return bool(re.fullmatch(r"[?-~]+\s*", head)) and len(word) == 1 + math.ceil(math.comb(ord(word[0]) - 63, 2) / 6)


def _through_networkx(name: str, parse: Any, text: str, **options: Any) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return parse(text, **options)
    # Its parsers raise whatever a malformed file happens to cause.
    except Exception as error:
        raise InputError(f"networkx cannot read this {name} ({error!s:.200}). Mend it, or save it again.") from None


def _labelled(graph: Any) -> Any:
    """GML's nodes go by their labels if each has its own, and otherwise by their ids."""
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    return nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph


def _from_graph(graph: Any, settings: File) -> Hypergraph:
    if settings.directed and not graph.is_directed():
        raise InputError("`directed` is set, but the file's graph is not directed. Make the two agree.")
    defaults = graph.graph.get("edge_default")
    for *_, attributes in graph.edges(data=True):
        for given in (attributes, defaults if isinstance(defaults, dict) else {}):
            for key in ("weight", "Weight"):
                if key in given:
                    attributes.setdefault("weight", given[key])
    if settings.weighted and not nx.get_edge_attributes(graph, "weight"):
        raise InputError("`weighted` is set, but no edge has an attribute named weight. Rename the one that is meant.")
    if settings.repeats == "once":
        single = nx.DiGraph(graph) if graph.is_directed() else nx.Graph(graph)
        for source, target, weight in graph.edges(data="weight") if settings.weighted is not False else []:
            if weight != single[source][target].get("weight"):
                raise InputError(f"the edge from {source!r} to {target!r} has two weights. Keep one of them.")
        graph = single
    return from_networkx(graph, settings.weighted is not False)
