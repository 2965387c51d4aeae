"""Local optimisation of the real parameters, with H and M held."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import lmfit
import numpy as np
from scipy.linalg.lapack import dgesv

from sisfit.arrays import Floats
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.inference.slots import Point, Slot, members_of

_NUDGE = 1e-6
_LONGEST_STEP = 1.5
_MOST_STEPS = 60


def with_same_R0(problem: Problem, before: Point, after: Point, slots: Sequence[Slot]) -> Point:
    """`after`, with each free tau among `slots` rescaled to keep the R0 that it had `before`."""
    for slot in slots:
        if slot.name == "tau":
            member = slot.members[0]
            ratio = problem.threshold(after, member) / problem.threshold(before, member)
            after = slot.put(after, slot.clip(slot.of(after) * ratio))
    return after


def start_with_shape(problem: Problem, point: Point) -> Point:
    """The problem's start, moved to the c, H and M of `point` with its R0 kept."""
    shaped = problem.start
    for slot in problem.scanned:
        shaped = slot.put(shaped, slot.of(point))
    return with_same_R0(problem, problem.start, shaped, problem.reals)


def descend(problem: Problem, start: Candidate, slots: Sequence[Slot]) -> Candidate:
    """A quick fit of `slots` from `start`, good to a fraction of a tie.

    A search makes thousands of these from warm starts, and each takes less time than lmfit needs to set one up.
    """
    if all(len(slot.members) == 1 for slot in slots):
        for member in members_of(slots):
            start = _levenberg_marquardt(problem, start, [slot for slot in slots if slot.members == (member,)])
        return start
    return _levenberg_marquardt(problem, start, slots)


def polish(problem: Problem, start: Candidate, slots: Sequence[Slot]) -> Candidate:
    """The reported fit of `slots`, by lmfit, to full precision."""
    if not slots:
        return start
    parameters = lmfit.Parameters()
    for index, slot in enumerate(slots):
        value, low, high = (slot.step(1, each) for each in (slot.of(start.point), slot.low, slot.high))
        parameters.add(f"{slot.name}_{index}", value, min=low, max=high)
    best = start

    def residuals(trial: lmfit.Parameters) -> Floats:
        nonlocal best
        point = start.point
        for slot, parameter in zip(slots, trial.values(), strict=True):
            point = slot.put(point, slot.clip(slot.moved(1, parameter.value)))
        candidate = problem.evaluate(point, best)
        best = min(best, candidate, key=lambda each: each.loss)
        return np.concatenate(candidate.residuals)

    with np.errstate(all="ignore"):
        lmfit.minimize(residuals, parameters, method="least_squares", x_scale="jac", max_nfev=40 * (len(slots) + 1))
    return best


class _Probe(NamedTuple):
    """A fit and its surroundings, with an entry for each slot."""

    fit: Candidate
    values: list[float]
    room: list[tuple[float, float]]  # the steps to the bounds
    nudges: list[float]
    nudged: list[Candidate]


def _probe(problem: Problem, point: Point, near: Candidate, slots: Sequence[Slot], highs: list[float]) -> _Probe:
    values, room, nudges, points = [], [], [], [point]
    for slot, high in zip(slots, highs, strict=True):
        values.append(value := min(slot.of(point), high))
        room.append((slot.step(value, slot.low), slot.step(value, high)))
        nudges.append(-_NUDGE if room[-1][1] <= 2 * _NUDGE else _NUDGE)
        points.append(_moved(problem, point, slots, [(slot, slot.moved(value, nudges[-1]))]))
    fit, *nudged = problem.evaluate_all(points, near)
    return _Probe(fit, values, room, nudges, nudged)


def _levenberg_marquardt(problem: Problem, current: Candidate, slots: Sequence[Slot]) -> Candidate:
    """Steps are along each value's scale, and a step in c keeps R0, which straightens the valley between tau and c.

    Most steps succeed, so each is solved together with the nudges that give the slopes for the next.
    """
    if not slots or math.isinf(current.loss):
        return current
    members = members_of(slots)
    damping = 1e-5

    def stacked(candidate: Candidate) -> Floats:
        parts = [candidate.residuals[member] for member in members]
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    highs = [_useful_high(problem, current.point, slot) for slot in slots]
    trial = _probe(problem, current.point, current, slots, highs)
    for _ in range(_MOST_STEPS):
        _, values, room, nudges, nudged = trial
        residuals = stacked(current)
        negligible = problem.tie(float(residuals.dot(residuals))) / 4
        slopes = (residuals - np.array([stacked(each) for each in nudged])) / np.array(nudges)[:, None]
        downhill, curvature = slopes.dot(residuals), slopes.dot(slopes.T)
        moving = _free_to_move(downhill.tolist(), curvature.diagonal().tolist(), room)
        if not moving:
            break
        if len(moving) < len(slots):
            downhill, curvature = downhill.take(moving), curvature.take(moving, 0).take(moving, 1)
        limits = np.array([room[index] for index in moving]).T
        while True:
            damped = curvature.copy()
            damped.flat[:: len(moving) + 1] *= 1 + damping
            step = bounded_step(damped, downhill, limits)
            if not step.dot(2 * downhill - curvature.dot(step)) > negligible:
                return current
            targets = [
                (slots[index], min(slots[index].clip(slots[index].moved(values[index], change)), highs[index]))
                for index, change in zip(moving, step.tolist(), strict=True)
            ]
            trial = _probe(problem, _moved(problem, current.point, slots, targets), current, slots, highs)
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
        if curvature > least and not (pull > 0 and above <= 2 * _NUDGE) and not (pull < 0 and below >= 0)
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


def _useful_high(problem: Problem, point: Point, slot: Slot) -> float:
    """The loss is flat in c above the largest group, and a descent would never find its way back from there."""
    if slot.name != "c":
        return slot.high
    return slot.clip(max(problem.model.largest_c(point[member]) for member in slot.members))


def _moved(problem: Problem, point: Point, slots: Sequence[Slot], targets: Sequence[tuple[Slot, float]]) -> Point:
    moved = point
    for slot, value in targets:
        moved = slot.put(moved, value)
    reshaped = any(slot.name == "c" for slot, _ in targets)
    return with_same_R0(problem, point, moved, slots) if reshaped else moved
