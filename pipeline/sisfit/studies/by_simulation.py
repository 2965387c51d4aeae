"""The methods that average random runs."""

import math
from collections.abc import Iterator
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.models.process import Course
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.networks import TwoLayer
from sisfit.simulation import two_layer
from sisfit.simulation.exact import ExactSimulator
from sisfit.simulation.rng import streams
from sisfit.simulation.stepped import SteppedSimulator
from sisfit.simulation.threads import in_slices
from sisfit.studies.experiment import Experiment
from sisfit.studies.solution import Solution, quantiles, standard_error

_MOST_BATCHES, _LEAST_BATCH = 20, 32


class Sample(NamedTuple):
    sizes: Any  # by replicate, time and compartment
    changes: int
    by_node: Floats | None = None
    exposure: Floats | None = None


def simulated(method: str, experiment: Experiment) -> Solution:
    run = experiment.run
    sizes, changes, by_node, exposure = _on_two_layers(method, experiment) or _on_any_network(method, experiment)
    infected = sizes[:, :, run.dynamics.table.infectious]
    exact = method == "simulator"
    return experiment.solution(
        method,
        Course(sizes.mean(axis=0), by_node, exposure),
        exact=exact,
        note="Exact in continuous time, but for sampling error."
        if exact
        else f"All nodes move at once, in steps of up to {run.dt:g}.",
        standard_error=standard_error(infected),
        quantiles=quantiles(infected),
        details={"replicates": run.replicates, "changes": changes},
    )


def _on_any_network(method: str, experiment: Experiment) -> Sample:
    run, times = experiment.run, experiment.times
    seeds = streams((experiment.seed, 1 if method == "simulator" else 2), run.replicates)
    sizes = np.empty((run.replicates, times.size, len(run.dynamics.table.compartments)), dtype=np.int32)
    tally = np.zeros((times.size, experiment.N * run.by_node), dtype=np.int64)
    exposures = np.empty((run.replicates, times.size * run.links))
    changes, adding = [], Lock()

    def simulate(draw: int, batches: list[slice], threads: int) -> None:
        network, start = experiment.draw(method, draw)
        simulator = _simulator(method, network, experiment)
        for batch in batches:
            runs = simulator.run(start, times, seeds[batch], threads, run.by_node, run.links)
            with adding:
                sizes[batch], exposures[batch] = runs.sizes, runs.exposures
                tally[:] += runs.tally
                changes.append(runs.changes)
                experiment.progress(len(runs.sizes) / run.replicates)

    if experiment.redrawn:
        for batch in _batches(run.replicates):

            def each(first: int, stop: int, offset: int = batch.start) -> None:
                for replicate in range(offset + first, offset + stop):
                    simulate(replicate, [slice(replicate, replicate + 1)], 1)

            in_slices(each, batch.stop - batch.start, experiment.threads)
    else:
        simulate(0, list(_batches(run.replicates)), experiment.threads)
    by_node = tally / run.replicates if run.by_node else None
    return Sample(sizes, sum(changes), by_node, exposures.mean(axis=0) if run.links else None)


def _simulator(method: str, network: Hypergraph, experiment: Experiment) -> ExactSimulator | SteppedSimulator:
    run = experiment.run
    return (
        ExactSimulator(network, run.dynamics)
        if method == "simulator"
        else SteppedSimulator(network, run.dynamics, run.dt)
    )


def _on_two_layers(method: str, experiment: Experiment) -> Sample | None:
    """The specialised simulator, which draws its own networks, or None where it does not apply."""
    run, dynamics, source = experiment.run, experiment.run.dynamics, experiment.source
    if not (isinstance(source, TwoLayer) and source.redrawn and isinstance(run.infected, float)):
        return None
    if (
        method != "simulator"
        or dynamics.kind != "sis"
        or source.clique_expansion
        or dynamics.gamma_by_node
        or run.by_node
        or run.links
    ):
        return None
    model: dict[str, Any] = {"N": source.N, "H": source.H, "M": source.M, "I0": run.infected}
    model |= {"tau": dynamics.tau, "gamma": dynamics.gamma, "c": dynamics.cap, "threads": experiment.threads}
    parts = []
    for batch in _batches(run.replicates):
        count = batch.stop - batch.start
        parts.append(
            two_layer.simulate(experiment.times, **model, replicates=count, seed=(experiment.seed, 3, batch.start))
        )
        experiment.progress(count / run.replicates)
    infected = np.concatenate([part.infected for part in parts])
    return Sample(np.stack([source.N - infected, infected], axis=2), sum(part.changes for part in parts))


def _batches(replicates: int) -> Iterator[slice]:
    """Between batches, progress is reported and an interrupt is noticed. They do not depend on the threads."""
    size = max(math.ceil(replicates / _MOST_BATCHES), _LEAST_BATCH)
    return (slice(first, min(first + size, replicates)) for first in range(0, replicates, size))
