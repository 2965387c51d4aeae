"""Exact events for a small outbreak: proposed only by the nodes that can do something.

A node's activity is its spontaneous rate plus, if it is infected, its rate of contact with fellow members. Active nodes
wait in bands whose activities differ by less than a factor of 2, so that one is chosen in constant time however uneven
the degrees. A susceptible contact in a hyperedge with k infected is infected with probability min(k, c) / k.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.compiled import kernel
from sisfit.simulation.layout import FlatNetwork, Population, move
from sisfit.simulation.rng import Word, below, exponential, uniform

_EXPONENTS = 2048


class Bands(NamedTuple):
    cumulative: Floats  # for each seat, its node's rate of contact through this and its earlier seats
    activity: Floats  # in each compartment, a column for each node
    band: Any  # in the same shape
    ceilings: Floats  # the greatest activity in each band
    starts: Integers  # where each band's nodes begin in a `Roster`


class Roster(NamedTuple):
    """The active nodes of one run."""

    nodes: Any
    filled: Integers  # how many each band holds


def make_bands(layout: FlatNetwork) -> Bands:
    cumulative, activity = np.empty(layout.seats.size), layout.exits.copy()
    band = np.zeros(activity.shape, dtype=np.uint16)
    ceilings, room = np.zeros(_EXPONENTS), np.zeros(_EXPONENTS, dtype=np.int64)
    _measure(layout, cumulative, activity, activity.view(np.int64), band, ceilings, room)
    used = room > 0
    numbers: Any = (np.cumsum(used) - used).astype(np.uint16)
    return Bands(cumulative, activity, numbers[band], ceilings[used], np.concatenate([[0], np.cumsum(room[used])]))


def empty_roster(bands: Bands) -> Roster:
    return Roster(np.zeros(bands.starts[-1], dtype=np.uint32), np.zeros(bands.ceilings.size, dtype=np.int64))


@kernel
def _measure(
    layout: FlatNetwork,
    cumulative: Floats,
    activity: Floats,
    as_bits: Integers,
    band: Any,
    ceilings: Floats,
    room: Integers,
) -> None:
    for node in range(activity.shape[1]):
        contact = 0.0
        for seat in range(layout.seat_offsets[node], layout.seat_offsets[node + 1]):
            edge = layout.seats[seat]
            contact += layout.rates[edge] * (layout.offsets[edge + 1] - layout.offsets[edge] - 1.0)
            cumulative[seat] = contact
        activity[layout.infectious, node] += contact
        for compartment in range(1, activity.shape[0]):
            if activity[compartment, node] > 0:
                exponent = band[compartment, node] = as_bits[compartment, node] >> 52
                ceilings[exponent] = max(ceilings[exponent], activity[compartment, node])
                room[exponent] += 1


@kernel
def total_activity(bands: Bands, states: Any) -> float:
    total = 0.0
    for node in range(states.size):
        total += bands.activity[states[node], node]
    return total


@kernel
def enrol(bands: Bands, states: Any, roster: Roster) -> None:
    roster.filled[:] = 0
    for node in range(states.size):
        if bands.activity[states[node], node] > 0:
            band = bands.band[states[node], node]
            roster.nodes[bands.starts[band] + roster.filled[band]] = node
            roster.filled[band] += 1


@kernel
def follow_active(
    state: Word, now: float, end: float, busy: float, layout: FlatNetwork, bands: Bands, roster: Roster,
    population: Population,
) -> tuple[Word, float, int]:  # fmt: skip
    """Advance to `end`, or until proposals come faster than `busy`. Returns the random state, time and changes."""
    states, sizes, sick = population
    cumulative, activity, band_of, ceilings, starts = bands
    nodes, filled = roster
    offsets, members, seat_offsets, seats = layout.offsets, layout.members, layout.seat_offsets, layout.seats
    changes = 0
    while True:
        total = 0.0
        for band in range(filled.size):
            total += filled[band] * ceilings[band]
        if total > busy:
            return state, now, changes
        state, wait = exponential(state)
        now += wait / total if total > 0 else math.inf
        if now >= end:
            return state, end, changes

        state, u = uniform(state)
        band, passed = 0, filled[0] * ceilings[0]
        while passed <= u * total and passed < total:
            band += 1
            passed += filled[band] * ceilings[band]
        state, slot = below(state, filled[band])
        node = np.int64(nodes[starts[band] + slot])
        state, u = uniform(state)
        old, bar = states[node], u * ceilings[band]
        if bar >= activity[old, node]:
            continue
        bar -= layout.exits[old, node]
        if bar < 0:
            filled[band] -= 1
            nodes[starts[band] + slot] = nodes[starts[band] + filled[band]]
        else:
            low, high = np.int64(seat_offsets[node]), np.int64(seat_offsets[node + 1]) - 1
            while low < high:
                middle = (low + high) >> 1
                beyond = cumulative[middle] <= bar
                low, high = low + beyond * (middle + 1 - low), middle + beyond * (high - middle)
            edge = seats[low]
            last = np.int64(offsets[edge + 1]) - 1
            state, fellow = below(state, last - offsets[edge])
            contact = members[offsets[edge] + fellow]
            node = np.int64(members[last] if contact == node else contact)
            state, u = uniform(state)
            if states[node] != 0 or (layout.saturates and u * sick[edge] >= layout.c):
                continue

        step = move(node, states, sizes, layout.successors, layout.infectious)
        changes += 1
        if activity[states[node], node] > 0:
            band = band_of[states[node], node]
            nodes[starts[band] + filled[band]] = node
            filled[band] += 1
        if layout.saturates:
            for seat in range(seat_offsets[node], seat_offsets[node + 1]):
                sick[seats[seat]] += step
