"""Turning whatever describes a network into a Hypergraph."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from sisfit.errors import InputError
from sisfit.networks import generators
from sisfit.networks.edge_list import parse_edge_list
from sisfit.networks.hif import parse_hif
from sisfit.networks.hypergraph import Hypergraph, from_edges
from sisfit.networks.text import read_text
from sisfit.settings.base import validated
from sisfit.settings.networks import AnyNetwork, Edges, File, NetworkOnly, Random


def network(source: Any, *, seed: int = 1) -> Hypergraph:
    """A Hypergraph from any of these:

    - the keys of a study's `network`, such as `{"kind": "cycle", "N": 10}`; a random one is drawn from `seed`
    - a list of edges, each a list of labels
    - the path of an edge list or a HIF file
    - a networkx graph or an xgi hypergraph, with the `weight` of each edge where it has one

    >>> network([["Ann", "Bo", "Cy"], ["Cy", "Di"]])
    <Hypergraph: 4 nodes, 2 edges>
    """
    described = describe(source)
    return described if isinstance(described, Hypergraph) else build(described, seed)


def describe(source: Any) -> Hypergraph | AnyNetwork:
    """The network itself or, where `source` only describes one, its validated settings."""
    if isinstance(source, Hypergraph | AnyNetwork):
        return source
    if isinstance(source, str | os.PathLike):
        source = {"kind": "file", "path": os.fspath(source)}
    if isinstance(source, Mapping):
        return validated(NetworkOnly, {"network": source}, "sisfit").network
    if isinstance(source, nx.Graph):
        edges = list(source.edges(data="weight", default=1))
        return from_edges([edge[:2] for edge in edges], [edge[2] for edge in edges], source, source.is_directed())
    if any(ancestor.__module__.startswith("xgi.") for ancestor in type(source).__mro__) and hasattr(source, "edges"):
        return _from_xgi(source)
    if sparse.issparse(source) or (isinstance(source, np.ndarray) and source.shape == (len(source),) * 2):
        raise InputError("a matrix is not a list of edges. Convert it with networkx, or pass edges as `.tolist()`.")
    if isinstance(source, Iterable):
        return from_edges(source.tolist() if isinstance(source, np.ndarray) else source)
    raise InputError(f"{source!r:.60} is not a network. Give a list of edges, a path, or keys with a `kind`.")


def build(settings: AnyNetwork, seed: int | tuple[int, ...]) -> Hypergraph:
    """The network that `settings` describes. A random one is drawn from its own seed if it has one, or from `seed`."""
    if isinstance(settings, Edges):
        built = from_edges(settings.edges, settings.weights, settings.nodes, settings.directed)
    elif isinstance(settings, File):
        built = _read(settings)
    else:
        generator = getattr(generators, settings.kind)
        parameters = settings.model_dump(exclude={"kind", "seed", "clique_expansion"})
        if isinstance(settings, Random):
            parameters["rng"] = np.random.default_rng(seed if settings.seed is None else settings.seed)
        built = generator(**parameters)
    return built.clique_expansion() if settings.clique_expansion else built


def _read(settings: File) -> Hypergraph:
    path = Path(settings.path)
    try:
        text = read_text(path)
        is_json = text.lstrip().startswith("{") or {".json", ".hif"} & {end.lower() for end in path.suffixes[-2:]}
        return parse_hif(text, settings) if is_json else parse_edge_list(text, settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_xgi(source: Any) -> Hypergraph:
    weights = [source.edges[edge].get("weight", 1) for edge in source.edges]
    if not hasattr(source.edges, "dimembers"):
        return from_edges(source.edges.members(), weights, source.nodes)
    sides = source.edges.dimembers()
    if any(len(tail) != 1 or len(head) != 1 for tail, head in sides):
        raise InputError("a directed edge must have one node in its tail and one in its head. Split the larger ones.")
    return from_edges([(*tail, *head) for tail, head in sides], weights, source.nodes, directed=True)
