"""The fixed-step simulator. In each step, all nodes at once, a node moves with probability 1 - exp(-rate x dt).

It tends to the exact process as dt falls. Steps are shortened evenly where dt does not divide the gap between times.
"""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.compiled import kernel
from sisfit.models.ode import checked_times
from sisfit.models.process import Start
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.dynamics import Dynamics
from sisfit.simulation.exposure import Contacts, contacts_of, exposure
from sisfit.simulation.layout import FlatNetwork, Population, count_sick, lay_out, move, place_infected, record
from sisfit.simulation.rng import Word, uniform
from sisfit.simulation.runs import Replicates, replicate


class SteppedSimulator:
    """Prepares a network once, for any number of runs."""

    def __init__(self, network: Hypergraph, dynamics: Dynamics, dt: float) -> None:
        self._layout, self._contacts, self._dt = lay_out(network, dynamics), contacts_of(network, dynamics), float(dt)

    def run(
        self, start: Start, times: ArrayLike, streams: Any, threads: int = 1, by_node: bool = False, links: bool = False
    ) -> Replicates:
        """A replicate for each of the `rng.streams`. The result does not depend on `threads`."""
        run = partial(_run, self._layout, self._dt)
        return replicate(
            run, self._layout, self._contacts, start, checked_times(times), streams, threads, by_node, links
        )


@kernel
def _advance(state: Word, steps: int, dt: float, layout: FlatNetwork, population: Population) -> tuple[Word, int]:
    states, sizes, sick = population
    offsets, members, exits, seat_offsets = layout.offsets, layout.members, layout.exits, layout.seat_offsets
    pressure = np.empty(states.size)
    changes, felt = 0, -1
    for _ in range(steps):
        if felt < changes:
            pressure[:], felt = 0, changes
            for edge in range(offsets.size - 1):
                force = layout.rates[edge] * min(sick[edge], layout.c)
                for seat in range(np.uint32(offsets[edge] + layout.directed), offsets[edge + 1]):
                    pressure[members[seat]] += force
        for node in range(states.size):
            old = states[node]
            hazard = dt * (exits[old, node] + (old == 0) * pressure[node])
            state, u = uniform(state)
            # The probability is below the hazard, so most nodes need no exponential.
            if u < hazard and u < -math.expm1(-hazard):
                step = move(node, states, sizes, layout.successors, layout.infectious)
                for seat in range(seat_offsets[node], seat_offsets[node + 1]):
                    sick[layout.seats[seat]] += step
                changes += 1
    return state, changes


@kernel
def _run(
    layout: FlatNetwork, dt: float,
    streams: Any, times: Floats, chances: Floats, count: float, population: Population, sizes: Any, tally: Any,
    contacts: Contacts, exposures: Floats,
) -> int:  # fmt: skip
    changes = 0
    for run in range(streams.size):
        state = place_infected(streams[run], chances, count, layout.infectious, population)
        count_sick(layout, population)
        now = 0.0
        for index in range(times.size):
            steps = math.ceil((times[index] - now) / dt * (1 - 1e-9))
            state, moves = _advance(state, steps, (times[index] - now) / steps, layout, population)
            now, changes = times[index], changes + moves
            record(population, layout.infectious, index, sizes[run], tally)
            if exposures.size:
                exposures[run, index] = exposure(contacts, population.states)
    return changes
