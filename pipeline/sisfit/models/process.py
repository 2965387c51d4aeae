"""What the solvers on a network share: who starts infected, each node's rates, and the form of the answer."""

from dataclasses import dataclass

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.dynamics import Dynamics
from sisfit.settings.studies import Placement


@dataclass(frozen=True, eq=False)
class Start:
    """Each node's chance of being in I at t = 0. The rest are in S.

    Nodes are independent, unless there is a `count`: then that many are placed at random, and a fraction is rounded
    at random.
    """

    chances: Floats
    count: float | None = None

    @classmethod
    def on(cls, network: Hypergraph, infected: list[str] | float | Placement) -> "Start":
        """From a study's `infected`. Ties in degree go to the earlier node."""
        N, chances = network.N, np.zeros(network.N)
        if isinstance(infected, list):
            chances[network.positions(infected, "infected")] = 1
        elif not isinstance(infected, Placement):
            return cls(chances + infected / N, infected if 0 < infected < N else None)
        elif isinstance(infected.probability, dict):
            chances[network.positions(infected.probability, "infected")] = list(infected.probability.values())
        elif infected.probability is not None:
            chances += infected.probability
        elif infected.highest_degree:
            chances[np.argsort(-network.contacts(), kind="stable")[: infected.highest_degree]] = 1
        else:
            contacts = network.contacts()
            chances[np.lexsort((contacts, contacts == 0))[: infected.lowest_degree]] = 1
        return cls(chances)

    @property
    def expected(self) -> float:
        return float(self.chances.sum()) if self.count is None else self.count


@dataclass(frozen=True, eq=False)
class Course:
    """Expected values, in a row for each time."""

    compartments: Floats  # a column for each compartment of the dynamics
    by_node: Floats | None = None  # a column for each node: its chance of being in I
    exposure: Floats | None = None  # [SI]: the sum over susceptible nodes and their hyperedges of weight x min(k, c)
    joint: Floats | None = None  # a column for each joint state


def recovery_rates(network: Hypergraph, dynamics: Dynamics) -> Floats:
    """Each node's gamma."""
    rates = np.full(network.N, dynamics.exit_rates()[dynamics.table.infectious])
    rates[network.positions(dynamics.gamma_by_node, "gamma_by_node")] = list(dynamics.gamma_by_node.values())
    return rates


def exit_rates(network: Hypergraph, dynamics: Dynamics) -> Floats:
    """The rate of leaving each compartment spontaneously, in a column for each node."""
    rates = np.repeat(np.array(dynamics.exit_rates(), dtype=float)[:, None], network.N, axis=1)
    rates[dynamics.table.infectious] = recovery_rates(network, dynamics)
    return rates


class TooLarge(InputError):
    """A method cannot hold this network. The message is a clause, for the caller to add the methods that can."""
