"""Exact events for a widespread epidemic where each node is in few hyperedges, as with a household and a workplace.

A proposal picks a node, which adds up its own pressure. One proposal then serves for an infection or a spontaneous
move, whichever the node is open to, so fewer are wasted than in `dense_events`. Every node has a row of one width and
a proposal that changes nothing adds zero, so nothing branches.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.compiled import kernel
from sisfit.simulation.layout import SPARE_COUNTS, FlatNetwork, Population
from sisfit.simulation.rng import Word, bits, high_product
from sisfit.simulation.sampling import alias_table, chosen
from sisfit.simulation.words import prefetch

_BATCH = 128
_WIDEST = 8
# Where the mean limit is below this share of the largest, nodes are picked by their own limits and not evenly.
_EVEN_ENOUGH = 0.75


class NodeRows(NamedTuple):
    total: float  # the rate of all proposals
    width: int  # even; zero where this way of drawing events is not used
    edges: Any  # each node's hyperedges, filled up with spare counts
    rates: Floats  # of those, and zero for the spares; a single row if all are the same
    limits: Floats  # the most that each node's rate can be; one for all if nodes are picked evenly
    table: Any  # chooses a node in proportion to its limit; empty if nodes are picked evenly
    alike: bool  # whether all nodes have the same spontaneous rates

    @property
    def cost(self) -> float:
        """Of a unit of time, counted in proposals of `dense_events.press_on_members`. The two were timed together."""
        return (0.7 + 0.12 * self.width) * self.total if self.width else math.inf


def no_rows() -> NodeRows:
    return NodeRows(0.0, 0, np.zeros(0, np.uint32), np.zeros(0), np.zeros(0), np.zeros(0, np.uint64), True)


def make_rows(layout: FlatNetwork) -> NodeRows:
    N = layout.exits.shape[1]
    most = int(np.diff(layout.seat_offsets[: N + 1]).max())
    if layout.directed or not 0 < most <= _WIDEST:
        return no_rows()
    width = most + most % 2
    edges, rates, limits = np.empty(N * width, np.uint32), np.zeros(N * width), layout.exits.max(axis=0)
    _fill(layout, width, edges, rates, limits)
    if (rates.reshape(N, width) == rates[:width]).all():
        rates = rates[:width].copy()
    if limits.mean() >= _EVEN_ENOUGH * limits.max():
        total, limits, table = float(N * limits.max()), limits.max(keepdims=True), np.zeros(0, np.uint64)
    else:
        total, table = float(limits.sum()), alias_table(limits, float(limits.sum()))
    return NodeRows(total, width, edges, rates, limits, table, bool((layout.exits == layout.exits[:, :1]).all()))


@kernel
def _fill(layout: FlatNetwork, width: int, edges: Any, rates: Floats, limits: Floats) -> None:
    for node in range(limits.size):
        first, most = layout.seat_offsets[node], 0.0
        for column in range(width):
            place = node * width + column
            if first + column < layout.seat_offsets[node + 1]:
                edge = edges[place] = layout.seats[first + column]
                rates[place] = layout.rates[edge]
                most += rates[place] * min(layout.offsets[edge + 1] - layout.offsets[edge] - 1.0, layout.c)
            else:
                # With a single spare, each proposal would wait for the one before it.
                edges[place] = layout.offsets.size + place % SPARE_COUNTS
        limits[node] = max(limits[node], most)


@kernel
def visit_nodes(
    state: Word, proposals: int, layout: FlatNetwork, rows: NodeRows, population: Population
) -> tuple[Word, int]:
    """Any dynamics. A node moves with probability (its true rate) / (its limit)."""
    states, sizes, sick = population
    edges, rates, limits, table, exits, c = rows.edges, rows.rates, rows.limits, rows.table, layout.exits, layout.c
    one, two, N, width = np.uint64(1), np.uint64(2), np.uint64(states.size), np.uint64(rows.width)
    own_rates, own_exits = np.uint64(rates.size > rows.width), np.uint64(not rows.alike)
    # For each compartment: what a move adds to a node's state and to the counts, and whether pressure acts on it.
    shifts, steps, exposed = np.zeros(sizes.size, np.uint8), np.zeros(sizes.size, np.int32), np.zeros(sizes.size)
    for this in range(sizes.size):
        new = layout.successors[this]
        shifts[this] = new - this
        steps[this] = np.int32(new == layout.infectious) - np.int32(this == layout.infectious)
    exposed[0] = 1
    movers, bars, left = np.empty(_BATCH, np.uint32), np.empty(_BATCH), np.zeros((sizes.size, _BATCH), np.int64)
    for done in range(0, proposals, _BATCH):
        length = min(_BATCH, proposals - done)
        for index in range(length):
            state, word = bits(state)
            if table.size:
                node = chosen(table, word)
                state, word = bits(state)
                limit = limits[node]
            else:
                node, word, limit = high_product(word, N), word * N, limits[0]
            movers[index], bars[index] = node, np.int64(word >> np.uint64(11)) * 2.0**-53 * limit
            prefetch(edges, node * width)
            prefetch(rates, node * width * own_rates)
        for index in range(length):
            node = np.uint64(movers[index])
            row, old = node * width, np.uint64(states[node])
            own, first, second = row * own_rates, edges[row], edges[row + one]
            pressure = rates[own] * min(sick[first], c) + rates[own + one] * min(sick[second], c)
            column = two
            while column < width:
                pressure += rates[own + column] * min(sick[edges[row + column]], c)
                pressure += rates[own + column + one] * min(sick[edges[row + column + one]], c)
                column += two
            moves = np.int32(bars[index] < exposed[old] * pressure + exits[old, node * own_exits])
            states[node] += shifts[old] * moves
            left[old, index] += moves
            step = steps[old] * moves
            sick[first] += step
            sick[second] += step
            column = two
            while column < width:
                sick[edges[row + column]] += step
                sick[edges[row + column + one]] += step
                column += two
    changes = 0
    for this in range(sizes.size):
        moved = 0
        for index in range(_BATCH):
            moved += left[this, index]
        sizes[this] -= moved
        sizes[layout.successors[this]] += moved
        changes += moved
    return state, changes
