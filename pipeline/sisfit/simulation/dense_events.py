"""Exact events for a widespread epidemic: proposed all over the network at a constant rate, whatever its state.

A channel is a hyperedge or, last of all, the set of every node, which carries the spontaneous moves. The number of
proposals in a span of time is one Poisson draw, so no event needs a logarithm, and as their places do not depend on
the state, they are found for a batch at a time, in short loops whose memory reads the processor can overlap.
"""

from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.compiled import inlined, kernel
from sisfit.simulation.layout import FlatNetwork, Population, move
from sisfit.simulation.rng import Word, bits, high_product
from sisfit.simulation.sampling import alias_table, chosen

_BATCH = 128


class Channels(NamedTuple):
    total: float  # the rate of all proposals
    table: Any  # chooses a channel in proportion to its rate
    offsets: Any  # channel h acts on nodes[offsets[h]:offsets[h + 1]]
    nodes: Any
    limits: Floats  # the most that a channel's pressure, or its spontaneous rate, can be
    paired: bool  # whether `share_in_pairs` applies
    graph: bool  # whether every hyperedge is a pair
    alike: bool  # whether all nodes have the same spontaneous rates


def open_channels(layout: FlatNetwork) -> Channels:
    compartments, N = layout.exits.shape
    alike = bool((layout.exits == layout.exits[:, :1]).all())
    paired = compartments == 2 and alike and not (layout.saturates or layout.directed)
    sizes = np.diff(layout.offsets).astype(float)
    limits = np.append(np.minimum(sizes - 1, layout.c), layout.exits.max())
    offsets, nodes = (
        (layout.offsets // 2, layout.members[1::2]) if layout.directed else (layout.offsets, layout.members)
    )
    rates = limits * np.append(layout.rates * sizes / (2 if paired or layout.directed else 1), N)
    total = float(rates.sum())
    return Channels(
        total,
        alias_table(rates, total or 1.0),
        np.append(offsets, offsets[-1] + np.uint32(N)),
        # One spare entry: `share_in_pairs` reads a second node even where N is 1.
        np.concatenate([nodes, np.arange(N, dtype=np.uint32), np.zeros(1, dtype=np.uint32)]),
        limits,
        paired,
        bool((sizes == 2).all()),
        alike,
    )


@inlined
def _pick_channels(state: Word, table: Any, picked: Any, length: int) -> Word:
    for index in range(length):
        state, word = bits(state)
        picked[index] = chosen(table, word)
    return state


@kernel
def share_in_pairs(state: Word, proposals: int, channels: Channels, population: Population) -> tuple[Word, int]:
    """SI and SIS without saturation. Two members meet and both are infected if either was; or one node recovers.

    Returns the random state and the number of changes. Nothing branches: a proposal that changes nothing adds zero.
    """
    table, offsets, nodes, states = channels.table, channels.offsets, channels.nodes, population.states
    one, spontaneous = np.uint64(1), np.uint32(table.size - 1)
    picked, firsts, seconds = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32)
    infections = recoveries = np.uint64(0)
    for done in range(0, proposals, _BATCH):
        length = min(_BATCH, proposals - done)
        state = _pick_channels(state, table, picked, length)
        for index in range(length):
            if channels.graph:
                # A graph's offsets are known, which saves a read from a table too large for the cache.
                begin = np.uint64(picked[index]) << one
                size = one + one + np.uint64(picked[index] == spontaneous) * np.uint64(states.size - 2)
            else:
                begin = np.uint64(offsets[picked[index]])
                size = offsets[picked[index] + one] - begin
            state, word = bits(state)
            seat, other = high_product(word, size), high_product(word * size, size - one)
            firsts[index], seconds[index] = begin + seat, begin + other + np.uint64(other >= seat)
        for index in range(length):
            firsts[index], seconds[index] = nodes[firsts[index]], nodes[seconds[index]]
        for index in range(length):
            first, second, meets = firsts[index], seconds[index], np.uint64(picked[index] != spontaneous)
            own, theirs = np.uint64(states[first]), np.uint64(states[second])
            states[second] = theirs | (own & meets)
            states[first] = (own | theirs) & meets
            infections += (own ^ theirs) & meets
            recoveries += own & ~meets
    population.sizes[0] += np.int64(recoveries - infections)
    population.sizes[1] += np.int64(infections - recoveries)
    return state, np.int64(infections + recoveries)  # type: ignore[return-value]


@kernel
def press_on_members(
    state: Word, proposals: int, layout: FlatNetwork, channels: Channels, population: Population
) -> tuple[Word, int]:
    """Any dynamics. A channel picks one of its nodes, which moves with probability (its true rate) / (the limit)."""
    table, offsets, nodes, limits = channels.table, channels.offsets, channels.nodes, channels.limits
    states, sizes, sick = population
    seat_offsets, seats, exits, successors = layout.seat_offsets, layout.seats, layout.exits, layout.successors
    one, spontaneous, stride = np.uint64(1), np.uint64(table.size - 1), np.uint64(not channels.alike)
    picked, movers, bars = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32), np.empty(_BATCH)
    begins, ends, first_seats = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32)
    changes = 0
    for done in range(0, proposals, _BATCH):
        length = min(_BATCH, proposals - done)
        state = _pick_channels(state, table, picked, length)
        for index in range(length):
            begin = np.uint64(offsets[picked[index]])
            size = offsets[picked[index] + one] - begin
            state, word = bits(state)
            movers[index] = begin + high_product(word, size)
            bars[index] = np.int64((word * size) >> np.uint64(11)) * 2.0**-53 * limits[picked[index]]
        for index in range(length):
            movers[index] = nodes[movers[index]]
        for index in range(length):
            begins[index], ends[index] = seat_offsets[movers[index]], seat_offsets[movers[index] + one]
        # Reading each node's first seat now brings the rest into the cache before a branch can wait on them.
        for index in range(length):
            first_seats[index] = seats[begins[index]]
        for index in range(length):
            channel, node, bar = np.uint64(picked[index]), np.uint64(movers[index]), bars[index]
            old = states[node]
            rate = (old == 0) * sick[channel] + (channel == spontaneous) * exits[old, node * stride]
            if bar < rate:
                step = move(node, states, sizes, successors, layout.infectious)
                changes += 1
                sick[first_seats[index]] += step * (begins[index] < ends[index])
                for seat in range(np.uint32(begins[index] + one), ends[index]):
                    sick[seats[seat]] += step
    return state, changes
