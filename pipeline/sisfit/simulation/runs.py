"""Replicates on one network: their record, and sharing them among threads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.models.process import Start
from sisfit.simulation.exposure import Contacts
from sisfit.simulation.layout import FlatNetwork, empty_population
from sisfit.simulation.threads import in_slices


@dataclass(frozen=True, eq=False)
class Replicates:
    sizes: Any  # by replicate, time and compartment
    changes: int  # moves from one compartment to another, over all replicates
    tally: Integers  # by time and node: the replicates in which it was infected; no columns unless asked for
    exposures: Floats  # [SI] by replicate and time; no columns unless asked for


def replicate(
    run: Callable[..., int], layout: FlatNetwork, contacts: Contacts, start: Start, times: Floats, streams: Any,
    threads: int, by_node: bool, links: bool,
) -> Replicates:  # fmt: skip
    """Call `run(streams, times, chances, count, population, sizes, tally, contacts, exposures)` on each slice."""
    compartments, N = layout.exits.shape
    sizes = np.zeros((streams.size, times.size, compartments), dtype=np.int32)
    exposures = np.zeros((streams.size, times.size * links))
    count = -1.0 if start.count is None else float(start.count)
    changes, tallies = [], []

    def work(first: int, stop: int) -> None:
        tally = np.zeros((times.size, N * by_node), dtype=np.int64)
        tallies.append(tally)
        population = empty_population(layout)
        records = sizes[first:stop], tally, contacts, exposures[first:stop]
        changes.append(run(streams[first:stop], times, start.chances, count, population, *records))

    in_slices(work, streams.size, threads)
    return Replicates(sizes, sum(changes), sum(tallies[1:], tallies[0]), exposures)
