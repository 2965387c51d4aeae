"""The methods that reduce the network to a few numbers, such as its mean degree."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.models import closure, groups, mean_field, nimfa, pairwise
from sisfit.networks.hypergraph import Hypergraph
from sisfit.studies.experiment import Experiment
from sisfit.studies.solution import Solution

# A random network's few numbers are means over up to this many draws; a large network needs fewer.
_MOST_DRAWS, _NODES_TO_AVERAGE = 20, 20_000

# The compartments' sizes in a row for each time, a note, and details.
_Answer = tuple[Floats, str, dict[str, float]]


def closed(method: str, experiment: Experiment) -> Solution:
    network, start = experiment.draw(method)
    dynamics = experiment.run.dynamics
    model = {"N": network.N, "I0": start.expected, "tau": dynamics.tau, "gamma": dynamics.gamma}
    compartments, note, details = _SOLVERS[method](experiment, model)
    experiment.progress(1)
    return experiment.solution(method, compartments, exact=False, note=note, details=details)


def _closure(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    drawn = [network.layers() for network in _draws("closure", experiment)]
    per_node: dict[float, float] = defaultdict(float)
    for d, e in chain(*drawn):
        per_node[e] += d / len(drawn)
    layers = [(d, e) for e, d in per_node.items()]
    infected = closure.infected(experiment.times, **model, c=experiment.run.dynamics.cap, layers=layers)
    return _with_susceptible(infected, experiment), "Gives every hyperedge the mean share of infected members.", {}


def _groups(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    (_, H), (_, M) = experiment.draw("groups")[0].layers()
    infected = groups.infected(experiment.times, **model, c=experiment.run.dynamics.cap, H=H, M=M)
    note = "Follows the number infected in a household and in a workplace, and takes the two to be independent."
    return _with_susceptible(infected, experiment), note, {}


def _mean_field(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    dynamics, n = experiment.run.dynamics, _mean_degree("mean_field", experiment)
    details = {"mean_degree": n}
    if dynamics.gamma and dynamics.kind != "si":
        details["R0"] = dynamics.tau / mean_field.threshold(N=experiment.N, n=n, gamma=dynamics.gamma)
    sizes = mean_field.compartments(experiment.times, dynamics, N=experiment.N, I0=model["I0"], n=n)
    return sizes, "Keeps only the mean degree.", details


def _nimfa_averaged(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    n = _mean_degree("nimfa_averaged", experiment)
    infected = nimfa.averaged(experiment.times, **model, n=n)
    return _with_susceptible(infected, experiment), "NIMFA with every node given the mean degree.", {"mean_degree": n}


def _pairwise(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    """Each edge of a weighted graph is given the mean weight."""
    matrices = (network.adjacency() for network in _draws("pairwise", experiment))
    n, weight = np.mean([(W.nnz, W.sum()) for W in matrices], axis=0) / experiment.N
    infected = pairwise.infected(experiment.times, **model | {"tau": model["tau"] * weight / (n or 1)}, n=n)
    note = "Follows pairs of neighbours, and takes degrees to be even and triangles rare."
    return _with_susceptible(infected, experiment), note, {"mean_degree": float(n)}


def _draws(method: str, experiment: Experiment) -> Iterator[Hypergraph]:
    count = (
        min(experiment.run.replicates, _MOST_DRAWS, 1 + _NODES_TO_AVERAGE // experiment.N) if experiment.redrawn else 1
    )
    return (experiment.draw(method, replicate)[0] for replicate in range(count))


def _mean_degree(method: str, experiment: Experiment) -> float:
    return float(np.mean([network.contacts().mean() for network in _draws(method, experiment)]))


def _with_susceptible(infected: Floats, experiment: Experiment) -> Floats:
    return np.column_stack([experiment.N - infected, infected])


_SOLVERS = {
    "closure": _closure,
    "groups": _groups,
    "mean_field": _mean_field,
    "nimfa_averaged": _nimfa_averaged,
    "pairwise": _pairwise,
}
METHODS = frozenset(_SOLVERS)
