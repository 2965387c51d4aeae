"""A hypergraph's automorphisms, found by refining colours (Weisfeiler and Leman) and then singling out nodes.

A colour is a 64-bit hash. Refining mixes into each node the colours, weights and directions of its hyperedges.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisfit.arrays import Floats, Integers
from sisfit.networks.hypergraph import Hypergraph

Colours = NDArray[np.uint64]


class Symmetry:
    """The permutations of nodes that keep the weighted hyperedges and every row of `marks`, a value for each node."""

    def __init__(self, network: Hypergraph, marks: Floats) -> None:
        self._network = network
        self._edge_of = np.repeat(np.arange(network.weights.size, dtype=np.int32), network.sizes)
        self._weights = _mixed(network.weights.view(np.uint64))
        self._roles = np.ones(network.members.size, dtype=np.uint8)
        self._roles[1::2] += np.uint8(2 * network.directed)
        self._colours = np.ones(network.N, dtype=np.uint64)
        for row in marks:
            self._colours = _mixed(self._colours + np.ascontiguousarray(row, dtype=float).view(np.uint64))

    def interchangeable(self, most: int) -> list[Integers] | None:
        """The sets within which any two nodes can be swapped, or None if there are over `most` sets."""
        colours = self._neighbourly(self._colours)
        if np.unique(colours).size > most:
            return None
        names = _mixed(np.arange(1, self._network.N + 1, dtype=np.uint64))
        sums = self._edge_sums(names)
        order = np.argsort(self._network.members, kind="stable")
        ends = np.cumsum(np.bincount(self._network.members, minlength=self._network.N))

        def swappable(first: int, second: int) -> bool:
            own, other = (order[ends[node - 1] if node else 0 : ends[node]] for node in (first, second))
            edges, gain = self._edge_of[np.concatenate([own, other])], names[[second]] - names[[first]]
            before = sums[edges]
            sums[self._edge_of[own]] += gain * self._roles[own]
            sums[self._edge_of[other]] -= gain * self._roles[other]
            after, sums[edges] = sums[edges], before
            return bool(_mixed(before).sum() == _mixed(after).sum())

        classes: list[list[int]] = []
        for node in range(self._network.N):
            alike = (nodes for nodes in classes if colours[nodes[0]] == colours[node] and swappable(nodes[0], node))
            if home := next(alike, None):
                home.append(node)
            elif len(classes) == most:
                return None
            else:
                classes.append([node])
        return [np.array(nodes) for nodes in classes]

    def permutations(self, classes: list[Integers]) -> list[Integers]:
        """Generators of the automorphisms that move whole sets of interchangeable nodes: the image of each set."""
        if len(classes) == 1:
            return []
        colours = self._colours.copy()
        for nodes in classes:
            colours[nodes] += np.uint64(nodes.size)
        levels = [self._refined(_mixed(colours), classes)]
        for index in range(len(classes) - 1):
            levels.append(self._singled_out(levels[-1], index, classes))
        generators: list[Integers] = []
        # Up the chain of stabilisers: a set's images are sought with all earlier sets held still.
        for index in reversed(range(len(classes) - 1)):
            for image in _same_colour(levels[index], levels[index][classes[index][0]], classes):
                if image not in orbit(index, generators):
                    found = self._match(levels[index + 1], self._singled_out(levels[index], image, classes), classes)
                    generators += [] if found is None else [found]
        return generators

    def _match(self, left: Colours, right: Colours, classes: list[Integers]) -> Integers | None:
        """An automorphism that turns one colouring into the other."""
        if not np.array_equal(np.sort(left), np.sort(right)):
            return None
        images = [_same_colour(right, left[nodes[0]], classes) for nodes in classes]
        undecided = next((index for index, choices in enumerate(images) if len(choices) > 1), None)
        if undecided is None:
            return np.array(images).ravel()
        left = self._singled_out(left, undecided, classes)
        attempts = (self._match(left, self._singled_out(right, image, classes), classes) for image in images[undecided])
        return next((found for found in attempts if found is not None), None)

    def _singled_out(self, colours: Colours, index: int, classes: list[Integers]) -> Colours:
        changed = colours.copy()
        changed[classes[index]] += np.uint64(1)
        return self._refined(_mixed(changed), classes)

    def _refined(self, colours: Colours, classes: list[Integers]) -> Colours:
        firsts = [nodes[0] for nodes in classes]
        while True:
            coarser, colours = colours, self._neighbourly(colours)
            if len(set(colours[firsts])) == len(set(coarser[firsts])):
                return colours

    def _neighbourly(self, colours: Colours) -> Colours:
        gathered = colours.copy()
        np.add.at(gathered, self._network.members, _mixed(self._edge_sums(colours))[self._edge_of] * self._roles)
        return _mixed(gathered)

    def _edge_sums(self, colours: Colours) -> Colours:
        return self._weights + np.add.reduceat(colours[self._network.members] * self._roles, self._network.offsets[:-1])


def orbit(index: int, generators: list[Integers]) -> set[int]:
    """All that the permutations can make of `index`."""
    reached = {index}
    while further := {int(images[item]) for images in generators for item in reached} - reached:
        reached |= further
    return reached


def _same_colour(colours: Colours, colour: Any, classes: list[Integers]) -> list[int]:
    return [index for index, nodes in enumerate(classes) if colours[nodes[0]] == colour]


def _mixed(words: Colours) -> Colours:
    """The finaliser of SplitMix64."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))
