"""The methods that reduce the network to a few numbers, such as its mean degree."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.models import closure, groups, mean_field, nimfa, pairwise
from sisfit.networks.hypergraph import Hypergraph
from sisfit.studies.problem import Problem
from sisfit.studies.solution import Solution

# A random network's few numbers are means over up to this many draws; a large network needs fewer.
_MOST_DRAWS, _NODES_TO_AVERAGE = 20, 20_000

# The compartments' sizes in a row for each time, a note, and details.
_Answer = tuple[Floats, str, dict[str, float]]


def closed(method: str, problem: Problem) -> Solution:
    network, start = problem.draw(method)
    dynamics = problem.run.dynamics
    model = {"N": network.N, "I0": start.expected, "tau": dynamics.tau, "gamma": dynamics.gamma}
    compartments, note, details = _SOLVERS[method](problem, model)
    problem.progress(1)
    return problem.solution(method, compartments, exact=False, note=note, details=details)


def _closure(problem: Problem, model: dict[str, Any]) -> _Answer:
    drawn = [network.layers() for network in _draws("closure", problem)]
    per_node: dict[float, float] = defaultdict(float)
    for d, e in chain(*drawn):
        per_node[e] += d / len(drawn)
    layers = [(d, e) for e, d in per_node.items()]
    infected = closure.infected(problem.times, **model, c=problem.run.dynamics.cap, layers=layers)
    return _with_susceptible(infected, problem), "Gives every hyperedge the mean share of infected members.", {}


def _groups(problem: Problem, model: dict[str, Any]) -> _Answer:
    (_, H), (_, M) = problem.draw("groups")[0].layers()
    infected = groups.infected(problem.times, **model, c=problem.run.dynamics.cap, H=H, M=M)
    note = "Follows the number infected in a household and in a workplace, and takes the two to be independent."
    return _with_susceptible(infected, problem), note, {}


def _mean_field(problem: Problem, model: dict[str, Any]) -> _Answer:
    dynamics, n = problem.run.dynamics, _mean_degree("mean_field", problem)
    details = {"mean_degree": n}
    if dynamics.gamma and dynamics.kind != "si":
        details["R0"] = dynamics.tau / mean_field.threshold(N=problem.N, n=n, gamma=dynamics.gamma)
    sizes = mean_field.compartments(problem.times, dynamics, N=problem.N, I0=model["I0"], n=n)
    return sizes, "Keeps only the mean degree.", details


def _nimfa_averaged(problem: Problem, model: dict[str, Any]) -> _Answer:
    n = _mean_degree("nimfa_averaged", problem)
    infected = nimfa.averaged(problem.times, **model, n=n)
    return _with_susceptible(infected, problem), "NIMFA with every node given the mean degree.", {"mean_degree": n}


def _pairwise(problem: Problem, model: dict[str, Any]) -> _Answer:
    """Each edge of a weighted graph is given the mean weight."""
    matrices = (network.adjacency() for network in _draws("pairwise", problem))
    n, weight = np.mean([(W.nnz, W.sum()) for W in matrices], axis=0) / problem.N
    infected = pairwise.infected(problem.times, **model | {"tau": model["tau"] * weight / (n or 1)}, n=n)
    note = "Follows pairs of neighbours, and takes degrees to be even and triangles rare."
    return _with_susceptible(infected, problem), note, {"mean_degree": float(n)}


def _draws(method: str, problem: Problem) -> Iterator[Hypergraph]:
    count = min(problem.run.replicates, _MOST_DRAWS, 1 + _NODES_TO_AVERAGE // problem.N) if problem.redrawn else 1
    return (problem.draw(method, replicate)[0] for replicate in range(count))


def _mean_degree(method: str, problem: Problem) -> float:
    return float(np.mean([network.contacts().mean() for network in _draws(method, problem)]))


def _with_susceptible(infected: Floats, problem: Problem) -> Floats:
    return np.column_stack([problem.N - infected, infected])


_SOLVERS = {
    "closure": _closure,
    "groups": _groups,
    "mean_field": _mean_field,
    "nimfa_averaged": _nimfa_averaged,
    "pairwise": _pairwise,
}
METHODS = frozenset(_SOLVERS)
