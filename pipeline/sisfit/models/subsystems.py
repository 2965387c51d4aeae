"""Exact SIR equations for the states of connected subgraphs, generated for any graph (Sharkey, Kiss and Simon, 2012).

A state such as <S1 S2 I3> is lost when one of its nodes recovers or is infected, and gained when one of its I nodes is
infected. Infection from outside brings in a larger state, which then needs an equation of its own.

Given that a cut vertex v is susceptible its sides are independent: <A Sv B> = <A Sv><Sv B> / <Sv>. Closing there keeps
every state inside one biconnected block, and loses nothing if nodes start independently.
"""

import math
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sisfit.arrays import Floats
from sisfit.models.process import Course, Start, TooLarge, recovery_rates
from sisfit.models.sir_pairs import given_susceptible, node_course
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.dynamics import Dynamics
from sisfit.settings.methods import MOST_CLIQUE_IN_BLOCK

_MOST_NODES_IN_BLOCK = 150
_MOST_EQUATIONS_IN_BLOCK = 3**MOST_CLIQUE_IN_BLOCK
_MOST_TERMS = 10_000_000

State = tuple[frozenset[int], frozenset[int]]  # the nodes in S, and those in I


class Subsystems:
    """The equations: `len` counts them and `str` prints them. Without `closed`, they are the full subsystem."""

    def __init__(self, network: Hypergraph, dynamics: Dynamics, *, closed: bool) -> None:
        self._labels, self._tau, self._gamma = network.labels, dynamics.tau, recovery_rates(network, dynamics)
        N, W = network.N, network.adjacency().tocoo()
        sources: list[dict[int, float]] = [{} for _ in range(N)]
        for target, source, weight in zip(W.row.tolist(), W.col.tolist(), W.data.tolist(), strict=True):
            sources[target][source] = weight
        graph = nx.Graph(zip(W.row.tolist(), W.col.tolist(), strict=True))
        blocks = sorted(nx.biconnected_components(graph), key=len, reverse=True) if closed else [set(range(N))]

        self._sources = sources
        self._states: list[State] = [_state([node], []) for node in range(N)] + [
            _state([], [node]) for node in range(N)
        ]
        self._numbers = {state: number for number, state in enumerate(self._states)}
        # Terms, as (equation, state, factor): of tau alone, and of the force on a cut vertex from outside a block.
        self._infections: list[tuple[int, int, float]] = []
        self._closures: list[tuple[int, int, float, int]] = []
        # A side is a node with those of its sources that lie in one block.
        self._sides: list[tuple[int, dict[int, float]]] = []
        for block in blocks:
            self._add_block(block)

    def __len__(self) -> int:
        return len(self._states)

    def __str__(self) -> str:
        terms: list[dict[str, float]] = [{} for _ in self._states]
        for equation, state, weight in self._infections:
            text = f"tau {self._name(state)}"
            terms[equation][text] = terms[equation].get(text, 0) + weight
        for equation, state, sign, side in self._closures:
            node, inside = self._sides[side]
            for source in sorted(self._sources[node].keys() - inside):
                pair = self._numbers[_state([node], [source])]
                text = f"tau {self._name(state)}{self._name(pair)}/{self._name(node)}"
                terms[equation][text] = sign * self._sources[node][source]
        one_gamma = np.ptp(self._gamma) == 0
        for equation, (_, infected) in enumerate(self._states):
            for node in sorted(infected):
                text = f"gamma{'' if one_gamma else f'_{self._labels[node]}'} {self._name(equation)}"
                terms[equation][text] = terms[equation].get(text, 0) - 1
        return "\n".join(f"{self._name(equation)}' = {_sum(sums)}" for equation, sums in enumerate(terms))

    def _name(self, number: int) -> str:
        S, I = self._states[number]
        return f"<{' '.join(('S' if node in S else 'I') + str(self._labels[node]) for node in sorted(S | I))}>"

    def _add_block(self, block: set[int]) -> None:
        too_large = TooLarge(f"a block of {len(block):,} nodes with no cut vertex needs too many equations")
        sides = {}
        for node in sorted(block):
            sources = self._sources[node]
            inside = {source: sources[source] for source in sorted(filter(sources.__contains__, block))}
            if len(block) > _MOST_NODES_IN_BLOCK or 2 ** len(inside) > _MOST_EQUATIONS_IN_BLOCK:
                raise too_large
            sides[node] = len(self._sides)
            self._sides.append((node, inside))

        first = number = len(self)
        for node, side in sides.items():
            for source, weight in self._sides[side][1].items():
                pair = self._number(_state([node], [source]))
                self._infections += [(node, pair, -weight), (len(self._labels) + node, pair, weight)]
        while number < len(self):
            if len(self) - first > _MOST_EQUATIONS_IN_BLOCK or len(self._infections) > _MOST_TERMS:
                raise too_large
            self._add_equation(number, sides)
            number += 1

    def _add_equation(self, equation: int, sides: dict[int, int]) -> None:
        for node, sign, (S, I) in _changes(self._states[equation]):
            inside = self._sides[sides[node]][1]
            if weight := sum(weight for source, weight in inside.items() if source in I):
                self._infections.append((equation, self._number((S, I)), sign * weight))
            for source, weight in inside.items():
                if source not in I and source not in S:
                    self._infections.append((equation, self._number((S, I | {source})), sign * weight))
            if len(inside) < len(self._sources[node]):
                self._closures.append((equation, self._number((S, I)), sign, sides[node]))

    def _number(self, state: State) -> int:
        number = self._numbers.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
        return number


class SubsystemSolver(Subsystems):
    def course(self, start: Start, times: ArrayLike, by_node: bool = False, links: bool = False) -> Course:
        N, size, sides = len(self._labels), len(self), len(self._sides)
        linear = self._tau * _matrix(self._infections, (size, size)) - sparse.diags_array(self._recoveries())
        pairs = [
            (side, node, self._numbers[_state([node], [source])], weight)
            for side, (node, sources) in enumerate(self._sides)
            for source, weight in sources.items()
        ]
        pair_side, pair_node, pair, weights = _columns(pairs, int, int, int, float)
        pair_rate = self._tau * weights
        equation, state, sign, side = _columns(self._closures, int, int, float, int)
        side_node = np.array([node for node, _ in self._sides], dtype=int)

        def forces(x: Floats) -> Floats:
            """For each term that closes, the signed force on its cut vertex from the other blocks."""
            inside = np.bincount(pair_side, pair_rate * given_susceptible(x[pair], x[pair_node]), sides)
            return sign * (np.bincount(side_node, inside, N)[side_node] - inside)[side]

        def rates(x: Floats) -> Floats:
            return linear @ x + np.bincount(equation, x[state] * forces(x), size)

        def diagonal(x: Floats) -> Floats:
            return linear.diagonal() + np.bincount(equation, (state == equation) * forces(x), size)

        sick = start.chances.tolist()
        first = [math.prod(1 - sick[node] for node in S) * math.prod(sick[node] for node in I) for S, I in self._states]
        exposure = (lambda x: weights @ x[pair]) if links else None
        return node_course(rates, diagonal, np.array(first), times, N, by_node, exposure)

    def _recoveries(self) -> Floats:
        gamma = self._gamma.tolist()
        return np.array([sum(gamma[node] for node in infected) for _, infected in self._states], dtype=float)


def _state(susceptible: list[int], infected: list[int]) -> State:
    return frozenset(susceptible), frozenset(infected)


def _changes(state: State) -> Iterator[tuple[int, int, State]]:
    """Each node whose infection leads to `state` (+1) or away from it (-1), and the state before that infection."""
    S, I = state
    for node in sorted(I):
        yield node, 1, (S | {node}, I - {node})
    for node in sorted(S):
        yield node, -1, state


def _columns(rows: list[Any], *types: type) -> list[Any]:
    table = np.array(rows, dtype=float).reshape(-1, len(types))
    return [column.astype(kind) for column, kind in zip(table.T, types, strict=True)]


def _matrix(terms: list[tuple[int, int, float]], shape: tuple[int, int]) -> Any:
    rows, columns, values = _columns(terms, int, int, float)
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def _sum(terms: dict[str, float]) -> str:
    words = [
        f"{'-' if factor < 0 else '+'} {'' if abs(factor) == 1 else f'{abs(factor):.12g} '}{text}"
        for text, factor in terms.items()
    ]
    return " ".join(words).removeprefix("+ ") or "0"
