"""A network and its dynamics as flat arrays, and the steps that every simulator of them shares."""

from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.compiled import inlined, kernel
from sisfit.models.process import exit_rates
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.dynamics import Dynamics
from sisfit.simulation.rng import Word, below, uniform

SPARE_COUNTS = 256


class FlatNetwork(NamedTuple):
    """Indices are unsigned, which spares the kernels a test for negative ones."""

    offsets: Any  # hyperedge h holds members[offsets[h]:offsets[h + 1]]
    members: Any
    rates: Floats  # of each hyperedge: tau x its weight
    directed: bool
    c: float
    saturates: bool
    seat_offsets: Any  # node i can infect through the hyperedges seats[seat_offsets[i]:seat_offsets[i + 1]]
    seats: Any  # with a spare at the end, so that even a node with none has a first seat to read
    exits: Floats  # the spontaneous rate out of each compartment, in a column for each node
    successors: Any
    infectious: int


class Population(NamedTuple):
    """What changes during a run."""

    states: Any  # each node's compartment
    sizes: Integers  # of the compartments
    sick: Any  # the infected in each hyperedge, a zero, and spares; kept up to date only where a simulator needs it


def lay_out(network: Hypergraph, dynamics: Dynamics) -> FlatNetwork:
    offsets, members = network.offsets.astype(np.uint32), network.members.view(np.uint32)
    seat_offsets, seats = np.zeros(network.N + 2, dtype=np.uint32), np.zeros(members.size + 1, dtype=np.uint32)
    _find_seats(offsets, members, network.directed, seat_offsets, seats)
    return FlatNetwork(
        offsets,
        members,
        dynamics.tau * network.weights,
        network.directed,
        dynamics.cap,
        bool(dynamics.cap < network.sizes.max(initial=0) - 1),
        seat_offsets,
        seats,
        exit_rates(network, dynamics),
        np.array(dynamics.table.successors, dtype=np.uint8),
        dynamics.table.infectious,
    )


def empty_population(layout: FlatNetwork) -> Population:
    compartments, N = layout.exits.shape
    return Population(
        np.zeros(N, dtype=np.uint8),
        np.zeros(compartments, dtype=np.int64),
        np.zeros(layout.offsets.size + SPARE_COUNTS, dtype=np.int32),
    )


@kernel
def _find_seats(offsets: Any, members: Any, directed: bool, seat_offsets: Any, seats: Any) -> None:
    for seat in range(0, members.size, 1 + directed):
        seat_offsets[members[seat] + 2] += 1
    for node in range(2, seat_offsets.size):
        seat_offsets[node] += seat_offsets[node - 1]
    for edge in range(offsets.size - 1):
        for seat in range(offsets[edge], offsets[edge + 1] - directed):
            seats[seat_offsets[members[seat] + 1]] = edge
            seat_offsets[members[seat] + 1] += 1


@kernel
def place_infected(state: Word, chances: Floats, count: float, infectious: int, population: Population) -> Word:
    """Begin a run from a `Start`. A negative count stands for none."""
    states, N, placed = population.states, population.states.size, 0
    if count < 0:
        for node in range(N):
            state, u = uniform(state)
            states[node] = infectious * (u < chances[node])
            placed += u < chances[node]
    else:
        states[:] = 0
        state, u = uniform(state)
        placed = min(int(count + u), N)
        for last in range(N - placed, N):
            state, node = below(state, last + 1)
            states[last if states[node] else node] = infectious
    population.sizes[:] = 0
    population.sizes[0], population.sizes[infectious] = N - placed, placed
    return state


@kernel
def count_sick(layout: FlatNetwork, population: Population) -> None:
    """Bring each hyperedge's number of infected sources up to date."""
    offsets, members, states = layout.offsets, layout.members, population.states
    for edge in range(offsets.size - 1):
        k = 0
        for seat in range(offsets[edge], np.uint32(offsets[edge + 1] - layout.directed)):
            k += states[members[seat]] == layout.infectious
        population.sick[edge] = k


@inlined
def move(node: Any, states: Any, sizes: Integers, successors: Any, infectious: int) -> Any:
    """Move a node to its next compartment. Returns the change in the number infected."""
    old = states[node]
    new = states[node] = successors[old]
    sizes[old] -= 1
    sizes[new] += 1
    return np.int32(new == infectious) - np.int32(old == infectious)


@inlined
def record(population: Population, infectious: int, index: int, sizes: Any, tally: Any) -> None:
    """Note the compartments' sizes at one time, and add the infected to `tally` unless it is empty."""
    for compartment in range(population.sizes.size):
        sizes[index, compartment] = population.sizes[compartment]
    for node in range(tally.shape[1]):
        tally[index, node] += population.states[node] == infectious
