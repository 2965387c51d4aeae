"""The methods that reduce the network to a few numbers, such as its mean degree."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.models import closure, groups, mean_field, nimfa, pairwise
from sisfit.models.ode import integrate
from sisfit.models.process import Course
from sisfit.networks.hypergraph import Hypergraph
from sisfit.studies.experiment import Experiment
from sisfit.studies.solution import Solution

# A random network's few numbers are means over up to this many draws; a large network needs fewer.
_MOST_DRAWS, _NODES_TO_AVERAGE = 20, 20_000
_MOST_IN_GROUPS_FOR_LINKS = 1000

# The curves, with the closure's own estimate of [SI]; a note; and details.
_Answer = tuple[Course, str, dict[str, float]]


def closed(method: str, experiment: Experiment) -> Solution:
    network, start = experiment.draw(method)
    dynamics = experiment.run.dynamics
    model = {"N": network.N, "I0": start.expected, "tau": dynamics.tau, "gamma": dynamics.gamma}
    course, note, details = _SOLVERS[method](experiment, model)
    experiment.progress(1)
    course = course if experiment.run.links else Course(course.compartments)
    return experiment.solution(method, course, exact=False, note=note, details=details)


def _closure(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    drawn = [network.layers() for network in _draws("closure", experiment)]
    per_node: dict[float, float] = defaultdict(float)
    for d, e in chain(*drawn):
        per_node[e] += d / len(drawn)
    layers = [(d, e) for e, d in per_node.items()]
    c, N = experiment.run.dynamics.cap, experiment.N
    infected = closure.infected(experiment.times, **model, c=c, layers=layers)
    exposure = np.array([closure.rate(I, N=N, tau=1, gamma=0, c=c, layers=layers) for I in infected.tolist()])
    return _sis(infected, exposure, N), "Gives every hyperedge the mean share of infected members.", {}


def _groups(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    (_, H), (_, M) = experiment.draw("groups")[0].layers()
    model = model | {"c": experiment.run.dynamics.cap, "H": H, "M": M}
    exposure = _exposure_in_groups(experiment.times, **model) if experiment.run.links else None
    note = "Follows the number infected in a household and in a workplace, and takes the two to be independent."
    return _sis(groups.infected(experiment.times, **model), exposure, experiment.N), note, {}


def _exposure_in_groups(
    times: Floats, *, N: int, I0: float, tau: float, gamma: float, c: float, H: int, M: int
) -> Floats:
    from scipy.stats import binom  # slow to import, and needed only here

    if H + M > _MOST_IN_GROUPS_FOR_LINKS:
        raise InputError(f"links: groups gives [SI] for H + M up to {_MOST_IN_GROUPS_FOR_LINKS:,}. Remove `links`.")
    k = np.concatenate([np.arange(H + 1), np.arange(M + 1)])
    size = np.repeat([H, M], [H + 1, M + 1])
    per_node = (size - k) * np.minimum(k, c) / size
    rates = partial(groups.rates, tau=tau, gamma=gamma, c=c, H=H, M=M)
    return N * integrate(rates, binom.pmf(k, size, I0 / N), times, per_node.dot)


def _mean_field(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    dynamics, n = experiment.run.dynamics, _mean_degree("mean_field", experiment)
    details = {"mean_degree": n}
    if dynamics.gamma and dynamics.kind != "si":
        details["R0"] = dynamics.tau / mean_field.threshold(N=experiment.N, n=n, gamma=dynamics.gamma)
    sizes = mean_field.compartments(experiment.times, dynamics, N=experiment.N, I0=model["I0"], n=n)
    exposure = n * sizes[:, 0] * sizes[:, dynamics.table.infectious] / max(experiment.N - 1, 1)
    return Course(sizes, exposure=exposure), "Keeps only the mean degree.", details


def _nimfa_averaged(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    n = _mean_degree("nimfa_averaged", experiment)
    infected = nimfa.averaged(experiment.times, **model, n=n)
    course = _sis(infected, n * infected * (1 - infected / experiment.N), experiment.N)
    return course, "NIMFA with every node given the mean degree.", {"mean_degree": n}


def _pairwise(experiment: Experiment, model: dict[str, Any]) -> _Answer:
    """Each edge of a weighted graph is given the mean weight."""
    matrices = (network.adjacency() for network in _draws("pairwise", experiment))
    n, weight = np.mean([(W.nnz, W.sum()) for W in matrices], axis=0) / experiment.N
    path = pairwise.pairs(experiment.times, **model | {"tau": model["tau"] * weight / (n or 1)}, n=n)
    note = "Follows pairs of neighbours, and takes degrees to be even and triangles rare."
    return _sis(path[:, 0], path[:, 1] * weight / (n or 1), experiment.N), note, {"mean_degree": float(n)}


def _draws(method: str, experiment: Experiment) -> Iterator[Hypergraph]:
    count = (
        min(experiment.run.replicates, _MOST_DRAWS, 1 + _NODES_TO_AVERAGE // experiment.N) if experiment.redrawn else 1
    )
    return (experiment.draw(method, replicate)[0] for replicate in range(count))


def _mean_degree(method: str, experiment: Experiment) -> float:
    return float(np.mean([network.contacts().mean() for network in _draws(method, experiment)]))


def _sis(infected: Floats, exposure: Floats | None, N: int) -> Course:
    return Course(np.column_stack([N - infected, infected]), exposure=exposure)


_SOLVERS = {
    "closure": _closure,
    "groups": _groups,
    "mean_field": _mean_field,
    "nimfa_averaged": _nimfa_averaged,
    "pairwise": _pairwise,
}
METHODS = frozenset(_SOLVERS)
