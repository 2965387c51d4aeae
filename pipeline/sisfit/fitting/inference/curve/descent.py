"""Local optimisation of the continuous parameters, with H and M held."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import lmfit
import numpy as np
from scipy.linalg.lapack import dgesv

from sisfit.arrays import Floats
from sisfit.fitting.inference.free import FreeParameter, Point, members_of
from sisfit.fitting.inference.problem import Candidate, Problem

_DIFFERENCE = 1e-6
_LONGEST_STEP = 1.5
_MOST_STEPS = 60


def with_same_R0(problem: Problem, before: Point, after: Point, parameters: Sequence[FreeParameter]) -> Point:
    """`after`, with each free tau among `parameters` rescaled to keep the R0 that it had `before`."""
    for parameter in parameters:
        if parameter.name == "tau":
            member = parameter.members[0]
            ratio = problem.threshold(after, member) / problem.threshold(before, member)
            after = parameter.put(after, parameter.clip(parameter.of(after) * ratio))
    return after


def start_with_shape(problem: Problem, point: Point) -> Point:
    """The problem's start, moved to the c, H and M of `point` with its R0 kept."""
    shaped = problem.start
    for parameter in problem.scanned:
        shaped = parameter.put(shaped, parameter.of(point))
    return with_same_R0(problem, problem.start, shaped, problem.continuous)


def descend(problem: Problem, start: Candidate, parameters: Sequence[FreeParameter]) -> Candidate:
    """A quick fit of `parameters` from `start`, good to a fraction of a tie.

    A search makes thousands of these from warm starts, and each takes less time than lmfit needs to set one up.
    """
    if all(len(parameter.members) == 1 for parameter in parameters):
        for member in members_of(parameters):
            start = _levenberg_marquardt(
                problem, start, [parameter for parameter in parameters if parameter.members == (member,)]
            )
        return start
    return _levenberg_marquardt(problem, start, parameters)


def polish(problem: Problem, start: Candidate, parameters: Sequence[FreeParameter]) -> Candidate:
    """The reported fit of `parameters`, by lmfit, to full precision."""
    if not parameters:
        return start
    scaled = lmfit.Parameters()
    for index, parameter in enumerate(parameters):
        value, low, high = (
            parameter.step(1, each) for each in (parameter.of(start.point), parameter.low, parameter.high)
        )
        scaled.add(f"{parameter.name}_{index}", value, min=low, max=high)
    best = start

    def residuals(trial: lmfit.Parameters) -> Floats:
        nonlocal best
        point = start.point
        for parameter, each in zip(parameters, trial.values(), strict=True):
            point = parameter.put(point, parameter.clip(parameter.moved(1, each.value)))
        candidate = problem.evaluate(point, best)
        best = min(best, candidate, key=lambda each: each.loss)
        return np.concatenate(candidate.residuals)

    with np.errstate(all="ignore"):
        lmfit.minimize(residuals, scaled, method="least_squares", x_scale="jac", max_nfev=40 * (len(parameters) + 1))
    return best


class _Probe(NamedTuple):
    """A fit and its surroundings, with an entry for each parameter."""

    fit: Candidate
    values: list[float]
    room: list[tuple[float, float]]  # the steps to the bounds
    differences: list[float]
    perturbed: list[Candidate]


def _probe(
    problem: Problem, point: Point, near: Candidate, parameters: Sequence[FreeParameter], highs: list[float]
) -> _Probe:
    values, room, differences, points = [], [], [], [point]
    for parameter, high in zip(parameters, highs, strict=True):
        values.append(value := min(parameter.of(point), high))
        room.append((parameter.step(value, parameter.low), parameter.step(value, high)))
        differences.append(-_DIFFERENCE if room[-1][1] <= 2 * _DIFFERENCE else _DIFFERENCE)
        points.append(_moved(problem, point, parameters, [(parameter, parameter.moved(value, differences[-1]))]))
    fit, *perturbed = problem.evaluate_all(points, near)
    return _Probe(fit, values, room, differences, perturbed)


def _levenberg_marquardt(problem: Problem, current: Candidate, parameters: Sequence[FreeParameter]) -> Candidate:
    """Steps are along each value's scale, and a step in c or gamma keeps R0, which straightens their valleys with tau.

    Most steps succeed, so each is solved together with the finite differences that give the slopes for the next.
    """
    if not parameters or math.isinf(current.loss):
        return current
    members = members_of(parameters)
    damping = 1e-5

    def stacked(candidate: Candidate) -> Floats:
        parts = [candidate.residuals[member] for member in members]
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    highs = [_useful_high(problem, current.point, parameter) for parameter in parameters]
    trial = _probe(problem, current.point, current, parameters, highs)
    for _ in range(_MOST_STEPS):
        _, values, room, differences, perturbed = trial
        residuals = stacked(current)
        negligible = problem.tie(float(residuals.dot(residuals))) / 4
        slopes = (residuals - np.array([stacked(each) for each in perturbed])) / np.array(differences)[:, None]
        downhill, curvature = slopes.dot(residuals), slopes.dot(slopes.T)
        moving = _free_to_move(downhill.tolist(), curvature.diagonal().tolist(), room)
        if not moving:
            break
        if len(moving) < len(parameters):
            downhill, curvature = downhill.take(moving), curvature.take(moving, 0).take(moving, 1)
        limits = np.array([room[index] for index in moving]).T
        while True:
            damped = curvature.copy()
            damped.flat[:: len(moving) + 1] *= 1 + damping
            step = bounded_step(damped, downhill, limits)
            if not step.dot(2 * downhill - curvature.dot(step)) > negligible:
                return current
            targets = [
                (
                    parameters[index],
                    min(parameters[index].clip(parameters[index].moved(values[index], change)), highs[index]),
                )
                for index, change in zip(moving, step.tolist(), strict=True)
            ]
            trial = _probe(problem, _moved(problem, current.point, parameters, targets), current, parameters, highs)
            if trial.fit.loss < current.loss:
                break
            damping = max(10 * damping, 1e-3)
        gain, current, damping = current.loss - trial.fit.loss, trial.fit, max(damping / 10, 1e-9)
        if gain < negligible:
            break
    return current


def _free_to_move(downhill: list[float], curvatures: list[float], room: list[tuple[float, float]]) -> list[int]:
    """The values that change the curve, and are not pressed against a bound."""
    least = 1e-14 * max(curvatures)
    return [
        index
        for index, (pull, curvature, (below, above)) in enumerate(zip(downhill, curvatures, room, strict=True))
        if curvature > least and not (pull > 0 and above <= 2 * _DIFFERENCE) and not (pull < 0 and below >= 0)
    ]


def bounded_step(curvature: Floats, downhill: Floats, room: Floats) -> Floats:
    """Newton's step within `room`. A value that would overshoot stops there, and the others make the best of that.

    Shortening the whole step instead would stall tau and I0 whenever the loss is nearly flat in c.
    """
    lowest, highest = np.minimum(np.maximum(room, -_LONGEST_STEP), _LONGEST_STEP)
    step, free = _solve(curvature, downhill), list(range(downhill.size))
    while free:
        inside = np.minimum(np.maximum(step, lowest), highest)
        worst = int(np.abs(step - inside).argmax())
        if not abs(step[worst] - inside[worst]) > 0:
            break
        free.remove(worst)
        step[worst], step[free] = inside[worst], 0
        if free:
            step[free] = _solve(curvature.take(free, 0).take(free, 1), (downhill - curvature.dot(step)).take(free))
    return step


def _solve(matrix: Floats, vector: Floats) -> Floats:
    """For a few unknowns, np.linalg.solve spends most of its time on checks."""
    *_, solution, singular = dgesv(matrix, vector)
    if singular:
        raise np.linalg.LinAlgError("Singular matrix")
    return solution


def _useful_high(problem: Problem, point: Point, parameter: FreeParameter) -> float:
    """The loss is flat in c above the largest group, and a descent would never find its way back from there."""
    if parameter.name != "c":
        return parameter.high
    return parameter.clip(max(problem.model.largest_c(point[member]) for member in parameter.members))


def _moved(
    problem: Problem, point: Point, parameters: Sequence[FreeParameter], targets: Sequence[tuple[FreeParameter, float]]
) -> Point:
    moved = point
    for parameter, value in targets:
        moved = parameter.put(moved, value)
    reshaped = any(parameter.name in ("c", "gamma") for parameter, _ in targets)
    return with_same_R0(problem, point, moved, parameters) if reshaped else moved
