"""The methods whose equations follow the network node by node."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.models import sir_pairs
from sisfit.models.master import MasterSolver
from sisfit.models.nimfa import NimfaSolver
from sisfit.models.process import Course, Start, TooLarge
from sisfit.models.subsystems import SubsystemSolver
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.methods import refusal
from sisfit.settings.studies import Run
from sisfit.studies.experiment import Experiment
from sisfit.studies.solution import Solution, standard_error

# Beyond this, the eigenvalue may cost more than the curve. `nimfa_equations` still gives it.
_MOST_NODES_FOR_STABILITY = 10_000
_DEPENDENT_START = "Not exact: it starts nodes independently, but a fixed number were placed at random."


class _Answer(NamedTuple):
    course: Course
    exact: bool
    note: str
    details: dict[str, float]


def integrated(method: str, experiment: Experiment) -> Solution:
    """On a random network, the mean over the replicates' networks."""
    run = experiment.run
    draws = run.replicates if experiment.redrawn else 1
    by_node = np.zeros((experiment.times.size, experiment.N * run.by_node))
    answers = []
    for replicate in range(draws):
        network, start = experiment.draw(method, replicate)
        try:
            answer = _SOLVERS[method](network, start, run)
        except TooLarge as error:
            raise refusal(method, str(error), network.shape, run.dynamics) from None
        if answer.course.by_node is not None:
            by_node += answer.course.by_node
        answers.append(answer._replace(course=replace(answer.course, by_node=None)))
        experiment.progress(1 / draws)

    compartments = np.array([answer.course.compartments for answer in answers])
    least_exact = min(answers, key=lambda answer: answer.exact)
    details = {key: float(np.mean([answer.details[key] for answer in answers])) for key in answers[0].details}
    return experiment.solution(
        method,
        Course(
            compartments.mean(axis=0),
            by_node / draws if run.by_node else None,
            _mean([answer.course.exposure for answer in answers]),
            _mean([answer.course.joint for answer in answers]),
        ),
        exact=least_exact.exact,
        note=least_exact.note,
        standard_error=standard_error(compartments[:, :, run.dynamics.table.infectious]),
        details=details | ({"networks": draws} if experiment.redrawn else {}),
    )


def _mean(curves: list[Floats | None]) -> Floats | None:
    return None if curves[0] is None else np.array(curves).mean(axis=0)


def _master(network: Hypergraph, start: Start, run: Run) -> _Answer:
    equation = MasterSolver(network, run.dynamics, start, lump=True, joint=run.joint_states())
    note = "Exact: it follows the chance of every state of the network."
    course = equation.course(run.time_points(), run.by_node, run.links)
    return _Answer(course, True, note, {"equations": equation.infected.size})


def _nimfa(network: Hypergraph, start: Start, run: Run) -> _Answer:
    model, details = NimfaSolver(network, run.dynamics), {}
    if model.everyone_recovers:
        details["threshold_tau"] = model.threshold
        details["equilibrium"] = float(model.endemic_state.sum())
        if network.N <= _MOST_NODES_FOR_STABILITY:
            details["leading_eigenvalue"] = model.growth_rate(model.endemic_state)
    note = "Takes neighbours to be independent, which overstates infection."
    return _Answer(model.course(start, run.time_points(), run.by_node, run.links), False, note, details)


def _sir_pairs(network: Hypergraph, start: Start, run: Run) -> _Answer:
    course = sir_pairs.course(network, run.dynamics, start, run.time_points(), run.by_node, run.links)
    if not sir_pairs.is_forest(network):
        return _Answer(course, False, "Not exact on a graph with cycles.", {})
    exact = start.count is None
    return _Answer(course, exact, "Exact on a graph with no cycle." if exact else _DEPENDENT_START, {})


def _sir_blocks(network: Hypergraph, start: Start, run: Run) -> _Answer:
    equations, exact = SubsystemSolver(network, run.dynamics, closed=True), start.count is None
    note = "Exact: it closes only at cut vertices." if exact else _DEPENDENT_START
    course = equations.course(start, run.time_points(), run.by_node, run.links)
    return _Answer(course, exact, note, {"equations": len(equations)})


_SOLVERS = {"master": _master, "nimfa": _nimfa, "sir_pairs": _sir_pairs, "sir_blocks": _sir_blocks}
METHODS = frozenset(_SOLVERS)
