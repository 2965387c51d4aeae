"""The one network type. A graph is a hypergraph whose edges have two members."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from sisfit.arrays import Floats, Integers
from sisfit.errors import InputError, suggestion
from sisfit.settings.networks import MOST_MEMBERSHIPS, Shape

_MOST_SUGGESTED_FROM = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Hypergraph:
    """Weighted hyperedges on labelled nodes. A graph is the case of two members each. `network` makes one.

    Attributes:
        labels: The nodes. Arrays with an entry for each node follow this order.
        weights: A weight for each hyperedge, which scales its rate of infection.
        directed: If true, every edge is a pair, and only its first node infects its second.

    Example:
        >>> import sisfit
        >>> home = sisfit.network([["Ann", "Bo", "Cy"], ["Bo", "Cy"]])
        >>> home.N, home.edges()
        (3, [('Ann', 'Bo', 'Cy'), ('Bo', 'Cy')])
        >>> home.clique_expansion()
        <Hypergraph: 3 nodes, 3 edges, weights 1 to 2>
    """

    labels: Sequence[Hashable]
    offsets: Integers  # hyperedge h holds the nodes numbered members[offsets[h]:offsets[h + 1]], from 0
    members: NDArray[np.int32]
    weights: Floats
    directed: bool = False
    two_layer: tuple[int, int] | None = None  # H and M, if that generator made it
    intended_layers: Sequence[tuple[float, int]] | None = None  # what a generator aimed at; see `layers`

    def __repr__(self) -> str:
        weights = f", weights {self.weights.min():g} to {self.weights.max():g}" if (self.weights != 1).any() else ""
        return f"<Hypergraph: {self.N} nodes, {self.weights.size} {'directed ' * self.directed}edges{weights}>"

    @property
    def N(self) -> int:
        """The number of nodes."""
        return len(self.labels)

    @cached_property
    def sizes(self) -> Integers:
        """The number of members of each hyperedge."""
        return np.diff(self.offsets)

    @cached_property
    def shape(self) -> Shape:
        return Shape(self.N, int(self.sizes.max(initial=0)), self.directed, self.two_layer is not None)

    def edges(self) -> list[tuple[Hashable, ...]]:
        """The labels in each hyperedge."""
        named = [self.labels[node] for node in self.members.tolist()]
        return [tuple(named[start:stop]) for start, stop in pairwise(self.offsets.tolist())]

    def positions(self, labels: Iterable[Hashable], key: str) -> Integers:
        """The numbers of these nodes. A label is found by its text, so 1 finds "1"."""
        texts = [str(label) for label in labels]
        if strangers := [text for text in texts if text not in self._by_text]:
            offer = suggestion(strangers[0], islice(self._by_text, _MOST_SUGGESTED_FROM))
            raise InputError(f"{key}: there is no node {strangers[0]!r}. {offer}")
        return np.array([self._by_text[text] for text in texts], dtype=np.int64)

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {str(label): node for node, label in enumerate(self.labels)}

    def contacts(self) -> Floats:
        """For each node, the total weight with which it infects others: in a plain graph, its degree."""
        if self.directed:
            return np.bincount(self.members[::2], self.weights, self.N).astype(float)
        return np.bincount(self.members, np.repeat(self.weights * (self.sizes - 1), self.sizes), self.N).astype(float)

    def layers(self) -> Sequence[tuple[float, int]]:
        """For each size of hyperedge, (the weight of those hyperedges at the average node, the size)."""
        if self.intended_layers is not None:
            return self.intended_layers
        totals = np.bincount(self.sizes, self.weights * self.sizes)
        return [(float(totals[size]) / self.N, int(size)) for size in np.flatnonzero(totals)]

    def adjacency(self) -> Any:
        """The sparse matrix W, in which W[i, j] is the total weight with which j infects i. `network` takes W.T."""
        if self.directed:
            matrix = sparse.csr_array((self.weights, (self.members[1::2], self.members[::2])), shape=(self.N, self.N))
        else:
            if self.sizes @ (self.sizes - 1) > MOST_MEMBERSHIPS:
                raise InputError(
                    "these hyperedges hold too many pairs to make a graph of. Use smaller ones, or the simulator."
                )
            layout = (self.members, self.offsets)
            plain = sparse.csr_array((np.ones(self.members.size), *layout), shape=(self.weights.size, self.N))
            matrix = (plain.T @ (sparse.diags_array(self.weights) @ plain)).tocsr()
            matrix = matrix - sparse.diags_array(matrix.diagonal())
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return matrix

    def clique_expansion(self) -> "Hypergraph":
        """The graph in which a pair's weight is the total weight of the hyperedges that it shares."""
        if self.directed:
            return self
        upper = sparse.triu(self.adjacency(), format="coo")
        return from_pairs(self.labels, np.column_stack([upper.row, upper.col]), upper.data)


def from_sizes(
    labels: Sequence[Hashable], sizes: ArrayLike, members: ArrayLike, weights: ArrayLike | None = None, **marks: Any
) -> Hypergraph:
    """From the members' numbers, hyperedge after hyperedge."""
    offsets = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
    weights = np.ones(offsets.size - 1) if weights is None else np.array(weights, dtype=float)
    return Hypergraph(labels, offsets, np.ascontiguousarray(members, dtype=np.int32).ravel(), weights, **marks)


def from_pairs(labels: Sequence[Hashable], pairs: ArrayLike, weights: ArrayLike | None = None) -> Hypergraph:
    """From a row of two numbers for each edge."""
    members = np.asarray(pairs).ravel()
    return from_sizes(labels, np.full(members.size // 2, 2), members, weights)


def from_edges(
    edges: Iterable[Iterable[Hashable]],
    weights: Iterable[Any] | None = None,
    nodes: Iterable[Hashable] = (),
    directed: bool = False,
) -> Hypergraph:
    """From labels. Nodes are numbered as they appear, `nodes` first. Loops and empty edges infect nobody, and go."""
    groups = [_checked_edge(edge, directed) for edge in edges]
    strengths = [1.0] * len(groups) if weights is None else [_checked_weight(weight) for weight in weights]
    if len(strengths) != len(groups):
        raise InputError(f"there are {len(groups)} edges but {len(strengths)} weights. Give one for each.")
    numbers = {label: number for number, label in enumerate(dict.fromkeys(chain(nodes, *groups)))}
    if not numbers:
        raise InputError("the network has no nodes. Give it some edges.")
    spellings = {str(label): label for label in numbers}
    if twins := [label for label in numbers if spellings[str(label)] is not label]:
        raise InputError(f"{twins[0]!r} and {spellings[str(twins[0])]!r} may be one node. Spell it one way.")
    kept = [index for index, group in enumerate(groups) if len(group) > directed]
    return from_sizes(
        tuple(numbers),
        [len(groups[index]) for index in kept],
        [numbers[label] for index in kept for label in groups[index]],
        [strengths[index] for index in kept],
        directed=directed,
    )


def _checked_edge(edge: Iterable[Hashable], directed: bool) -> list[Hashable]:
    if isinstance(edge, str | bytes) or not isinstance(edge, Iterable):
        raise InputError(f"the edge {edge!r:.60} is not a list of nodes. Write edges as [[1, 2], [2, 3]].")
    # A set's order changes from run to run, and the numbering of nodes must not.
    members = sorted(edge, key=repr) if isinstance(edge, set | frozenset) else list(edge)
    if not all(isinstance(member, Hashable) for member in members):
        raise InputError(f"the edge {members!r:.60} holds more than labels. Give weights under `weights`.")
    if len(members) > 2 and isinstance(members[-1], float) and not isinstance(members[0], float):
        raise InputError(f"in the edge {members!r:.60}, {members[-1]} may be a weight. Give those under `weights`.")
    if directed and len(members) != 2:
        raise InputError(f"the directed edge {members!r:.60} is not a pair. Write it as [source, target].")
    distinct = list(dict.fromkeys(members))
    if len(distinct) < len(members) > 2:
        raise InputError(f"the edge {members!r:.60} names a node twice. Name it once; weights go under `weights`.")
    return distinct


def _checked_weight(weight: Any) -> float:
    try:
        if 0 <= weight < np.inf and not isinstance(weight, bool):
            return float(weight)
    except (TypeError, OverflowError):
        pass
    raise InputError(f"the weight {weight!r:.40} cannot scale a rate. Use a number of 0 or more.")
