"""The exact simulator, for any table of transitions on any weighted hypergraph.

A run moves between two ways of drawing events, by which is cheaper at the time: `sparse_events` while the outbreak is
small, and `dense_events` or `node_events` once it is widespread. Each is exact and the process has no memory, so the
mixture is exact.
"""

from typing import Any

from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.compiled import kernel
from sisfit.models.ode import checked_times
from sisfit.models.process import Start
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.dynamics import Dynamics
from sisfit.simulation.dense_events import Channels, open_channels, press_on_members, share_in_pairs
from sisfit.simulation.exposure import Contacts, contacts_of, exposure
from sisfit.simulation.layout import FlatNetwork, Population, count_sick, lay_out, place_infected, record
from sisfit.simulation.node_events import NodeRows, make_rows, no_rows, visit_nodes
from sisfit.simulation.runs import Replicates, replicate
from sisfit.simulation.sampling import poisson
from sisfit.simulation.sparse_events import (
    Bands,
    Roster,
    empty_roster,
    enrol,
    follow_active,
    make_bands,
    total_activity,
)

# About how many dense proposals cost as much as a sparse one.
COST_RATIO = 10.0


class ExactSimulator:
    """Prepares a network once, for any number of runs."""

    def __init__(
        self, network: Hypergraph, dynamics: Dynamics, cost_ratio: float = COST_RATIO, visit: bool | None = None
    ) -> None:
        """`visit` says whether to use `node_events` where it applies. By default the cheaper way is taken."""
        self._layout, self._contacts = lay_out(network, dynamics), contacts_of(network, dynamics)
        self._channels, self._bands = open_channels(self._layout), make_bands(self._layout)
        rows = no_rows() if self._channels.paired or visit is False else make_rows(self._layout)
        self._rows = rows if visit or rows.cost < self._channels.total else no_rows()
        self._busy = min(self._rows.cost, self._channels.total) / cost_ratio

    def run(
        self, start: Start, times: ArrayLike, streams: Any, threads: int = 1, by_node: bool = False, links: bool = False
    ) -> Replicates:
        """A replicate for each of the `rng.streams`. The result does not depend on `threads`."""

        def run(*arguments: Any) -> int:
            return _run(
                self._layout, self._channels, self._rows, self._bands, empty_roster(self._bands), self._busy, *arguments
            )

        return replicate(
            run, self._layout, self._contacts, start, checked_times(times), streams, threads, by_node, links
        )


@kernel
def _run(
    layout: FlatNetwork, channels: Channels, rows: NodeRows, bands: Bands, roster: Roster, busy: float,
    streams: Any, times: Floats, chances: Floats, count: float, population: Population, sizes: Any, tally: Any,
    contacts: Contacts, exposures: Floats,
) -> int:  # fmt: skip
    # Choosing a way reads every node, so a dense spell lasts long enough to make that cheap.
    total = rows.total if rows.width else channels.total
    spell = (4 * population.states.size + layout.members.size) / total
    changes = 0
    for run in range(streams.size):
        state = place_infected(streams[run], chances, count, layout.infectious, population)
        now = review = 0.0
        dense = False
        if layout.saturates:
            count_sick(layout, population)
        for index in range(times.size):
            while now < times[index]:
                if now >= review:
                    was_dense, dense = dense, total_activity(bands, population.states) > busy
                    review = now + spell if dense else times[-1]
                    if not dense:
                        enrol(bands, population.states, roster)
                    elif not (was_dense or channels.paired or layout.saturates):
                        count_sick(layout, population)
                end = min(review, times[index])
                if dense:
                    state, proposals = poisson(state, total * (end - now))
                    if channels.paired:
                        state, moves = share_in_pairs(state, proposals, channels, population)
                    elif rows.width:
                        state, moves = visit_nodes(state, proposals, layout, rows, population)
                    else:
                        state, moves = press_on_members(state, proposals, layout, channels, population)
                    now = end
                else:
                    # Ceilings are under twice the activities, so past 2 x busy the review is sure to choose dense.
                    state, now, moves = follow_active(state, now, end, 2.01 * busy, layout, bands, roster, population)
                    review = now if now < end else review
                changes += moves
            record(population, layout.infectious, index, sizes[run], tally)
            if exposures.size:
                exposures[run, index] = exposure(contacts, population.states)
    return changes
