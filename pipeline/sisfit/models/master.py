"""The master equation X' = P X, over every state of the network, and its exact lumping.

Lumping goes in two steps. Among interchangeable nodes only the counts matter, so those states are never listed: the
complete graph has N + 1 from the start. Then the states in one orbit of the remaining automorphisms are merged.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaln, xlog1py, xlogy

from sisfit.arrays import Floats, Integers
from sisfit.models.markov import Chain, expectations
from sisfit.models.process import Course, Start, TooLarge, exit_rates
from sisfit.networks.hypergraph import Hypergraph
from sisfit.networks.symmetry import Symmetry, orbit
from sisfit.settings.dynamics import Dynamics
from sisfit.settings.joint import JointState
from sisfit.settings.methods import MOST_MASTER_STATES, master_limit, master_states

_MOST_CLASSES = MOST_MASTER_STATES.bit_length() - 1


class MasterEquation(Chain):
    """With `lump`, a state is an orbit of the automorphisms that keep each of `marks`, a value for each node."""

    def __init__(self, network: Hypergraph, dynamics: Dynamics, *, lump: bool, marks: Sequence[Floats] = ()) -> None:
        self._network, self._dynamics = network, dynamics
        self._infectious = dynamics.table.infectious
        exits = exit_rates(network, dynamics)
        symmetry = Symmetry(network, np.vstack([exits, *marks]))
        if lump:
            classes = symmetry.interchangeable(_MOST_CLASSES)
        else:
            classes = list(np.arange(network.N)[:, None]) if network.N <= _MOST_CLASSES else None
        if classes is None or master_states(map(len, classes), len(exits)) > MOST_MASTER_STATES:
            raise TooLarge(master_limit(dynamics))
        self._classes = classes
        self._permutations = symmetry.permutations(classes) if lump else []

        # A state's code has a digit for each class: the row of `_splits` that shares its nodes among compartments.
        self._splits = [_splits(nodes.size, len(exits)) for nodes in classes]
        self._strides = [math.prod(map(len, self._splits[index + 1 :])) for index in range(len(classes))]
        orbits = self._orbits()
        _, codes, merged = np.unique(orbits, return_index=True, return_counts=True)
        infected = sum(self._counts(codes, index, self._infectious) for index in range(len(classes)))
        order = np.argsort(infected, kind="stable")
        self._codes, self._merged = codes[order].astype(np.int32), merged[order]
        self.infected = np.asarray(infected, dtype=np.int64)[order]
        self.generator = self._generator(np.argsort(order).astype(np.int32)[orbits], exits)

    def states(self) -> list[str]:
        """Each state as a letter for each node, such as "IISI". A lumped state is shown by one of its members."""
        names = np.array(list(self._dynamics.table.compartments))
        letters = np.empty((self._codes.size, self._network.N), dtype=names.dtype)
        for index, nodes in enumerate(self._classes):
            splits = self._splits[index][self._digits(self._codes, index)]
            rolled = np.roll(splits, -self._infectious, axis=1).cumsum(axis=1)
            for rank, node in enumerate(nodes):
                letters[:, node] = np.roll(names, -self._infectious)[(rolled <= rank).sum(axis=1)]
        return ["".join(row) for row in letters.tolist()]

    def _digits(self, codes: Any, index: int) -> Any:
        return codes // self._strides[index] % len(self._splits[index])

    def _counts(self, codes: Any, index: int, compartment: int) -> Any:
        """In each state, the nodes of one class that are in one compartment."""
        return self._splits[index][:, compartment][self._digits(codes, index)]

    def _places(self) -> Integers:
        """Each node's class, and its rank there. The infected of a class are taken to be those of lowest rank."""
        places = np.empty((2, self._network.N), dtype=np.int64)
        for index, nodes in enumerate(self._classes):
            places[0, nodes], places[1, nodes] = index, np.arange(nodes.size)
        return places

    def _orbits(self) -> Any:
        """The number of each code's orbit."""
        codes = np.arange(self._strides[0] * len(self._splits[0]), dtype=np.int32)
        orbits, grid = codes, codes.reshape([len(splits) for splits in self._splits])
        for images in self._permutations:
            links = (np.ones(codes.size, dtype=bool), (orbits, orbits[grid.transpose(images).ravel()]))
            orbits = connected_components(sparse.coo_array(links, shape=(orbits.max() + 1,) * 2), directed=False)[1][
                orbits
            ]
        return orbits

    def _generator(self, state_of: Any, exits: Floats) -> Any:
        codes, size, tau = self._codes, self._codes.size, self._dynamics.tau
        infected = [self._counts(codes, index, self._infectious) for index in range(len(self._classes))]
        everyone, leaving = np.arange(size, dtype=np.int32), np.zeros(size)
        targets, sources, rates = [], [], []
        for index, (nodes, splits) in enumerate(zip(self._classes, self._splits, strict=True)):
            digits = self._digits(codes, index)
            for compartment, successor in enumerate(self._dynamics.table.successors):
                each = exits[compartment, nodes[0]] if compartment else tau * self._exposure(nodes[-1], infected)
                rate = splits[:, compartment][digits] * each
                moving = np.flatnonzero(rate)
                shifts = (_moved(splits, compartment, successor) - np.arange(len(splits))) * self._strides[index]
                targets.append(state_of[codes[moving] + shifts[digits[moving]]])
                sources.append(everyone[moving])
                rates.append(rate[moving])
                leaving += rate
        places = (np.concatenate([*targets, everyone]), np.concatenate([*sources, everyone]))
        return sparse.csr_array((np.concatenate([*rates, -leaving]), places), shape=(size, size))

    def _exposure(self, node: int, infected: list[Any]) -> Any:
        """The rate of infection over tau of the last node of a class, in each state in which it is susceptible."""
        network, (classes, ranks) = self._network, self._places()
        seats = np.flatnonzero(network.members == node)
        exposure = np.zeros(self._codes.size)
        for edge in np.searchsorted(network.offsets, seats[seats % 2 == 1] if network.directed else seats, "right") - 1:
            k = np.zeros(self._codes.size, dtype=np.int32)
            for member in network.members[network.offsets[edge] : network.offsets[edge + 1]]:
                if member != node:
                    k += infected[classes[member]] > ranks[member].item()
            exposure += network.weights[edge] * np.minimum(k, self._dynamics.cap)
        return exposure


class MasterSolver(MasterEquation):
    """The equation from one start. Only automorphisms that keep the start and the nodes of `joint` are used to lump."""

    def __init__(
        self, network: Hypergraph, dynamics: Dynamics, start: Start, *, lump: bool, joint: Sequence[JointState] = ()
    ) -> None:
        self._start, self._joint = start, joint
        named = network.positions(dict.fromkeys(label for state in joint for label, _ in state), "joint")
        apart = np.zeros(network.N)
        apart[named] = named + 1
        super().__init__(network, dynamics, lump=lump, marks=[start.chances, apart])

    def course(self, times: ArrayLike, by_node: bool = False, links: bool = False) -> Course:
        """The expected size of each compartment and the chance of each joint state; if asked, the nodes and [SI]."""
        indices, width = range(len(self._classes)), len(self._dynamics.table.compartments)
        groups: list[list[Any]] = [
            [sum(self._counts(self._codes, index, column) for index in indices) for column in range(width)],
            [self._share_infected(index) for index in indices] if by_node else [],
            [self._total_exposure()] if links else [],
            [self._holds(state) for state in self._joint],
        ]
        values = np.array([row for group in groups for row in group], dtype=float)
        means = expectations(self.generator, self._distribution(), times, values)
        sizes, classes, exposure, joint = np.split(means, np.cumsum([len(group) for group in groups[:-1]]), axis=1)
        return Course(
            sizes, classes[:, self._places()[0]] if by_node else None, exposure[:, 0] if links else None, joint
        )

    def _share_infected(self, index: int) -> Floats:
        images = orbit(index, self._permutations)
        infected: Any = sum(self._counts(self._codes, image, self._infectious) for image in images)
        return infected / (len(images) * self._classes[index].size)

    def _total_exposure(self) -> Any:
        infected = [self._counts(self._codes, index, self._infectious) for index in range(len(self._classes))]
        return sum(
            self._counts(self._codes, index, 0) * self._exposure(nodes[-1], infected)
            for index, nodes in enumerate(self._classes)
        )

    def _holds(self, state: JointState) -> Any:
        """1 in each state that agrees with a joint one, whose nodes are each a class of their own."""
        classes = self._places()[0][self._network.positions([label for label, _ in state], "joint")]
        columns = [self._dynamics.table.compartments.index(letter) for _, letter in state]
        return math.prod(self._counts(self._codes, *place) for place in zip(classes, columns, strict=True))

    def _distribution(self) -> Floats:
        """The chance of each state at t = 0."""
        start, N = self._start, self._network.N
        logarithm = np.log(self._merged.astype(float))
        for index, (nodes, splits) in enumerate(zip(self._classes, self._splits, strict=True)):
            S, I, chance = splits[:, 0], splits[:, self._infectious], start.chances[nodes[0]]
            ways = np.where(nodes.size == S + I, _log_binomial(nodes.size, I), -np.inf)
            if start.count is None:
                ways += xlogy(I, chance) + xlog1py(S, -chance)
            logarithm += ways[self._digits(self._codes, index)]
        if start.count is None:
            return np.exp(logarithm)
        rounding = np.maximum(1 - np.abs(self.infected - start.count), 0)
        return rounding * np.exp(logarithm - _log_binomial(N, self.infected))


def _splits(size: int, compartments: int) -> Any:
    """Every way to share `size` nodes among the compartments, in a row each, in lexical order."""
    cuts = np.array(list(combinations_with_replacement(range(size + 1), compartments - 1)))
    return np.diff(cuts, axis=1, prepend=0, append=size).astype(np.int32)


def _moved(splits: Any, source: int, target: int) -> Integers:
    """The row that each split becomes when one node moves. It means nothing where `source` is empty."""
    places = (int(splits[0].sum()) + 1) ** np.arange(splits.shape[1])[::-1]
    keys = splits @ places
    return np.searchsorted(keys, keys - places[source] + places[target])


def _log_binomial(n: int, k: Any) -> Floats:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
