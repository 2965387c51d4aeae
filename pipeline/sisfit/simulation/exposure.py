"""[SI] in a simulated state: over the susceptible nodes and their hyperedges, the sum of weight x min(infected, c)."""

from typing import Any, NamedTuple

from sisfit.arrays import Floats, Integers
from sisfit.compiled import kernel
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.dynamics import Dynamics


class Contacts(NamedTuple):
    offsets: Integers
    members: Any
    weights: Floats
    directed: bool
    c: float
    infectious: int


def contacts_of(network: Hypergraph, dynamics: Dynamics) -> Contacts:
    table = dynamics.table
    return Contacts(network.offsets, network.members, network.weights, network.directed, dynamics.cap, table.infectious)


@kernel
def exposure(contacts: Contacts, states: Any) -> float:
    offsets, members, total = contacts.offsets, contacts.members, 0.0
    for edge in range(offsets.size - 1):
        infected = susceptible = 0
        for seat in range(offsets[edge], offsets[edge + 1] - contacts.directed):
            infected += states[members[seat]] == contacts.infectious
        for seat in range(offsets[edge] + contacts.directed, offsets[edge + 1]):
            susceptible += states[members[seat]] == 0
        total += contacts.weights[edge] * susceptible * min(infected, contacts.c)
    return total
