"""Networks that other libraries hold: networkx graphs, xgi hypergraphs and adjacency matrices."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from sisfit.errors import InputError
from sisfit.networks.hypergraph import Hypergraph, from_edges, from_pairs

_ROUNDING = 1e-12


def from_networkx(graph: Any, weighted: bool) -> Hypergraph:
    """Parallel edges add up."""
    edges = list(graph.edges(data="weight", default=1))
    weights = [edge[2] for edge in edges] if weighted else None
    return from_edges([edge[:2] for edge in edges], weights, graph, graph.is_directed())


def is_xgi(source: Any) -> bool:
    return any(ancestor.__module__.startswith("xgi.") for ancestor in type(source).__mro__) and hasattr(source, "edges")


def from_xgi(source: Any, weighted: bool) -> Hypergraph:
    weights = [source.edges[edge].get("weight", 1) for edge in source.edges] if weighted else None
    if not hasattr(source.edges, "dimembers"):
        return from_edges(source.edges.members(), weights, source.nodes)
    sides = source.edges.dimembers()
    if any(len(tail) != 1 or len(head) != 1 for tail, head in sides):
        raise InputError("a directed edge must have one node in its tail and one in its head. Split the larger ones.")
    return from_edges([(*tail, *head) for tail, head in sides], weights, source.nodes, directed=True)


def is_matrix(source: Any) -> bool:
    """An array that is not square is a list of edges."""
    square = isinstance(source, np.ndarray) and source.ndim == 2 and source.shape[0] == source.shape[1]
    return square or sparse.issparse(source) or hasattr(source, "columns")


def from_matrix(source: Any, weighted: bool) -> Hypergraph:
    """Entry [i, j] is the weight with which i infects j, as in networkx. The diagonal infects nobody, and goes."""
    labels: Sequence[Hashable] = range(source.shape[0])
    if hasattr(source, "columns"):
        labels = from_edges([], nodes=source.columns).labels if len(source.columns) else ()
        if list(map(str, getattr(source, "index", []))) != list(map(str, labels)):
            raise InputError(
                "a table is read as an adjacency matrix, and needs the same nodes on its rows as on its columns. "
                "For a table of edges, pass `table.to_numpy().tolist()`."
            )
        source = source.to_numpy()
    elif not sparse.issparse(source):
        _refuse_edges(np.asarray(source))
    if source.shape != (len(labels),) * 2 or not labels or source.dtype.kind not in "biuf":
        raise InputError(f"an adjacency matrix is square and holds numbers; this has shape {source.shape}. Mend it.")
    matrix = sparse.csr_array(source.astype(float))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries = matrix.tocoo()
    if (bad := np.flatnonzero(~np.isfinite(entries.data) | (weighted & (entries.data < 0)))).size:
        row, column, value = entries.row[bad[0]], entries.col[bad[0]], entries.data[bad[0]]
        raise InputError(f"the matrix has {value:g} at [{row}, {column}]. Use weights of 0 or more.")
    if not weighted:
        matrix.data[:] = 1
    directed = bool((abs(matrix - matrix.T) - _ROUNDING * matrix).max() > 0)
    kept = entries.row != entries.col if directed else entries.row < entries.col
    built = from_pairs(labels, np.column_stack([entries.row, entries.col])[kept], matrix.data[kept])
    return replace(built, directed=directed)


def _refuse_edges(array: Any) -> None:
    """A square array may also be as many hyperedges as each has members."""
    if array.dtype.kind in "biuf":
        distinct = (np.diff(np.sort(array.astype(float), axis=1), axis=1) > 0).all() and (array % 1 == 0).all()
        if not distinct or (np.array_equal(array, array.T) and not array.diagonal().any()):
            return
    raise InputError(
        "this square array may be an adjacency matrix or a list of edges. "
        "Pass a matrix as `scipy.sparse.csr_array(array)`, and edges as `array.tolist()`."
    )
