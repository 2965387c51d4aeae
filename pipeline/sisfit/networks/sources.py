"""Turning whatever describes a network into a Hypergraph."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from sisfit.errors import InputError
from sisfit.networks import generators, objects
from sisfit.networks.formats import read_network
from sisfit.networks.hypergraph import Hypergraph, from_edges
from sisfit.settings.base import validated
from sisfit.settings.networks import AnyNetwork, Edges, File, NetworkOnly, Random


def network(source: Any, *, seed: int = 1, weighted: bool | None = None) -> Hypergraph:
    """Make the network that every method takes.

    Weights scale the rate of infection, and are used wherever the source has them. The repr shows their range.

    Args:
        source: The keys of a study's `network`, such as `{"kind": "cycle", "N": 10}`; a list of edges, each a list of
            labels; the path of a network file; a networkx graph or an xgi hypergraph; or an adjacency matrix from
            numpy, scipy or pandas, whose entry [i, j] is the weight with which i infects j. A matrix that is not
            symmetric is directed, and an array's nodes are labelled from 0.
        seed: A random network is drawn from this, unless it has a `seed` of its own.
        weighted: `False` gives every edge the weight 1. For a file, this is its key `weighted`.

    Returns:
        A `Hypergraph` with the source's labels.

    Raises:
        InputError: The source is not a network, or could mean two different ones.

    Example:
        >>> import networkx as nx
        >>> import sisfit
        >>> sisfit.network([["Ann", "Bo", "Cy"], ["Cy", "Di"]])
        <Hypergraph: 4 nodes, 2 edges>
        >>> sisfit.network(nx.karate_club_graph())
        <Hypergraph: 34 nodes, 78 edges, weights 1 to 7>
        >>> sisfit.network(nx.karate_club_graph(), weighted=False)
        <Hypergraph: 34 nodes, 78 edges>
    """
    if weighted not in (None, True, False):
        raise InputError(f"weighted is {weighted!r:.40}. Give True or False; a graph's weights are named `weight`.")
    described = describe(source, weighted is not False)
    if isinstance(described, File) and weighted is not None:
        described = described.model_copy(update={"weighted": bool(weighted)})
    built = described if isinstance(described, Hypergraph) else build(described, seed)
    if weighted is False and not isinstance(described, File):
        return replace(built, weights=np.ones_like(built.weights))
    return built


def describe(source: Any, weighted: bool = True) -> Hypergraph | AnyNetwork:
    """The network itself or, where `source` only describes one, its validated settings."""
    if isinstance(source, Hypergraph | AnyNetwork):
        return source
    if isinstance(source, str | os.PathLike):
        source = {"kind": "file", "path": os.fspath(source)}
    if isinstance(source, Mapping):
        return validated(NetworkOnly, {"network": source}, "sisfit").network
    if isinstance(source, nx.Graph):
        return objects.from_networkx(source, weighted)
    if objects.is_xgi(source):
        return objects.from_xgi(source, weighted)
    if objects.is_matrix(source):
        return objects.from_matrix(source, weighted)
    if isinstance(source, Iterable):
        return from_edges(source.tolist() if isinstance(source, np.ndarray) else source)
    raise InputError(f"{source!r:.60} is not a network. Give a list of edges, a path, or keys with a `kind`.")


def build(settings: AnyNetwork, seed: int | tuple[int, ...]) -> Hypergraph:
    """The network that `settings` describes. A random one is drawn from its own seed if it has one, or from `seed`."""
    if isinstance(settings, Edges):
        built = from_edges(settings.edges, settings.weights, settings.nodes, settings.directed)
    elif isinstance(settings, File):
        built = read_network(settings)
    else:
        generator = getattr(generators, settings.kind)
        parameters = settings.model_dump(exclude={"kind", "seed", "clique_expansion"})
        if isinstance(settings, Random):
            parameters["rng"] = np.random.default_rng(seed if settings.seed is None else settings.seed)
        built = generator(**parameters)
    return built.clique_expansion() if settings.clique_expansion else built
