"""Generated networks, on nodes labelled from 1. Each function is named for its `kind` in the config."""

import networkx as nx
import numpy as np
from numpy.random import Generator

from sisfit.arrays import Integers
from sisfit.networks.hypergraph import Hypergraph, from_pairs, from_sizes


def two_layer(rng: Generator, *, N: int, H: int, M: int) -> Hypergraph:
    """Two independent random partitions, into households of H and workplaces of M. A remainder is a smaller group."""
    members = np.concatenate([rng.permutation(N).astype(np.int32) for _ in range(2)])
    sizes = np.concatenate([_parts(N, [H]), _parts(N, [M])])
    return from_sizes(_labels(N), sizes, members, two_layer=(H, M), intended_layers=((1, H), (1, M)))


def configuration(rng: Generator, *, N: int, degrees: list[int], sizes: list[int]) -> Hypergraph:
    """Pair the nodes' stubs with the hyperedges' at random, and drop repeated memberships. Both lists are repeated."""
    stubs = rng.permutation(np.repeat(np.arange(N), np.resize(degrees, N)))
    parts = _parts(stubs.size, sizes)
    memberships = np.sort(np.repeat(np.arange(parts.size), parts) * N + stubs)
    edges, members = np.divmod(memberships[np.diff(memberships, prepend=-1) > 0], N)
    layers = [(stubs.size / N * size * sizes.count(size) / sum(sizes), size) for size in sorted(set(sizes))]
    return from_sizes(_labels(N), np.bincount(edges), members, intended_layers=layers)


def barabasi_albert_cliques(rng: Generator, *, N: int, m: int) -> Hypergraph:
    """The maximal cliques of a Barabási-Albert graph."""
    cliques = sorted(map(sorted, nx.find_cliques(nx.barabasi_albert_graph(N, m, _seed(rng)))))
    return from_sizes(_labels(N), list(map(len, cliques)), [node for clique in cliques for node in clique])


def barabasi_albert(rng: Generator, *, N: int, m: int) -> Hypergraph:
    return from_pairs(_labels(N), list(nx.barabasi_albert_graph(N, m, _seed(rng)).edges))


def random_regular(rng: Generator, *, N: int, degree: int) -> Hypergraph:
    """A dense one is drawn as the complement of a sparse one, as pairing its stubs would rarely succeed."""
    graph = nx.random_regular_graph(min(degree, N - 1 - degree), N, _seed(rng))
    return from_pairs(_labels(N), list((nx.complement(graph) if 2 * degree > N - 1 else graph).edges))


def random_tree(rng: Generator, *, N: int) -> Hypergraph:
    """Each labelled tree is equally likely."""
    return from_pairs(_labels(N), list(nx.random_labeled_tree(N, seed=_seed(rng)).edges))


def erdos_renyi(rng: Generator, *, N: int, p: float | None, edges: int | None) -> Hypergraph:
    """G(n, p), or G(n, m) with m `edges`."""
    pairs = N * (N - 1) // 2
    ranks = rng.choice(pairs, rng.binomial(pairs, p or 0) if edges is None else edges, replace=False, shuffle=False)
    pairs_below = np.cumsum(np.arange(-1, N - 1).clip(0))
    later = np.searchsorted(pairs_below, ranks, side="right") - 1
    return from_pairs(_labels(N), np.column_stack([ranks - pairs_below[later], later]))


def complete(*, N: int) -> Hypergraph:
    return from_pairs(_labels(N), _clique(N))


def path(*, N: int) -> Hypergraph:
    return from_pairs(_labels(N), _chain(0, N))


def cycle(*, N: int) -> Hypergraph:
    return ring(N=N, neighbours=1)


def ring(*, N: int, neighbours: int) -> Hypergraph:
    """Each node is joined to this many `neighbours` on each side."""
    nodes = np.repeat(np.arange(N), neighbours)
    return from_pairs(_labels(N), np.column_stack([nodes, (nodes + np.tile(np.arange(neighbours) + 1, N)) % N]))


def star(*, N: int) -> Hypergraph:
    """Node N is the centre."""
    return from_pairs(_labels(N), np.column_stack([np.arange(N - 1), np.full(N - 1, N - 1)]))


def lollipop(*, N: int, tail: int) -> Hypergraph:
    """A clique, from whose last node hangs a path of `tail` further nodes."""
    return from_pairs(_labels(N), np.concatenate([_clique(N - tail), _chain(N - tail - 1, N)]))


def _labels(N: int) -> range:
    return range(1, N + 1)


def _seed(rng: Generator) -> int:
    """networkx is several times faster with a seed than with a numpy generator."""
    return int(rng.integers(2**63))


def _parts(total: int, sizes: list[int]) -> Integers:
    """`sizes`, repeated until they add up to `total`. The last may be cut short."""
    ends = np.cumsum(np.tile(sizes, total // sum(sizes) + 1))
    return np.diff(np.concatenate([[0], ends[ends < total], [total]]))


def _clique(N: int) -> Integers:
    return np.column_stack(np.triu_indices(N, 1))


def _chain(first: int, stop: int) -> Integers:
    return np.column_stack([np.arange(first, stop - 1), np.arange(first + 1, stop)])
