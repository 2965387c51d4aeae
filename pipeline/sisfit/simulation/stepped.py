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
from sisfit.simulation.layout import Layout, Population, count_sick, lay_out, place_infected, record
from sisfit.simulation.rng import Word, uniform
from sisfit.simulation.runs import Runs, replicate


class SteppedSimulator:
    """Prepares a network once, for any number of runs."""

    def __init__(self, network: Hypergraph, dynamics: Dynamics, dt: float) -> None:
        self._layout, self._dt = lay_out(network, dynamics), float(dt)

    def run(self, start: Start, times: ArrayLike, streams: Any, threads: int = 1, by_node: bool = False) -> Runs:
        """A replicate for each of the `rng.streams`. The result does not depend on `threads`."""
        run = partial(_run, self._layout, self._dt)
        return replicate(run, self._layout, start, checked_times(times), streams, threads, by_node)


@kernel
def _step(state: Word, dt: float, layout: Layout, population: Population, pressure: Floats) -> tuple[Word, int]:
    states, sizes, sick = population
    offsets, members, exits = layout.offsets, layout.members, layout.exits
    count_sick(layout, population)
    pressure[:] = 0
    for edge in range(offsets.size - 1):
        force = layout.rates[edge] * min(sick[edge], layout.c)
        for seat in range(np.uint32(offsets[edge] + layout.directed), offsets[edge + 1]):
            pressure[members[seat]] += force
    changes = 0
    for node in range(states.size):
        old = states[node]
        hazard = dt * (exits[old, node] + (old == 0) * pressure[node])
        state, u = uniform(state)
        # The probability is below the hazard, so most nodes need no exponential.
        if u < hazard and u < -math.expm1(-hazard):
            states[node] = layout.successors[old]
            sizes[old] -= 1
            sizes[states[node]] += 1
            changes += 1
    return state, changes


@kernel
def _run(
    layout: Layout, dt: float,
    streams: Any, times: Floats, chances: Floats, count: float, population: Population, sizes: Any, tally: Any,
) -> int:  # fmt: skip
    pressure = np.empty(population.states.size)
    changes = 0
    for run in range(streams.size):
        state = place_infected(streams[run], chances, count, layout.infectious, population)
        now = 0.0
        for index in range(times.size):
            steps = math.ceil((times[index] - now) / dt * (1 - 1e-9))
            for _ in range(steps):
                state, moves = _step(state, (times[index] - now) / steps, layout, population, pressure)
                changes += moves
            now = times[index]
            record(population, layout.infectious, index, sizes[run], tally)
    return changes
