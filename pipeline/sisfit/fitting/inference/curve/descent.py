"""Local optimisation of the real parameters, with H and M held."""

import math
from collections.abc import Sequence

import lmfit
import numpy as np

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


def _levenberg_marquardt(problem: Problem, current: Candidate, slots: Sequence[Slot]) -> Candidate:
    """Steps are along each value's scale, and a step in c keeps R0, which straightens the valley between tau and c."""
    if not slots or math.isinf(current.loss):
        return current
    members = members_of(slots)
    damping = 1e-5

    def stacked(candidate: Candidate) -> Floats:
        return np.concatenate([candidate.residuals[member] for member in members])

    highs = [_useful_high(problem, current.point, slot) for slot in slots]
    for _ in range(_MOST_STEPS):
        residuals = stacked(current)
        negligible = problem.tie(float(residuals @ residuals)) / 4
        values = [min(slot.of(current.point), high) for slot, high in zip(slots, highs, strict=True)]
        reach = zip(slots, values, highs, strict=True)
        room = np.transpose([(slot.step(value, slot.low), slot.step(value, high)) for slot, value, high in reach])
        at_bottom, at_top = room[0] >= 0, room[1] <= 2 * _NUDGE
        slopes = np.empty((len(slots), residuals.size))
        for index, slot in enumerate(slots):
            nudge = -_NUDGE if at_top[index] else _NUDGE
            nudged = _moved(problem, current.point, slots, [(slot, slot.moved(values[index], nudge))])
            slopes[index] = (stacked(problem.evaluate(nudged, current)) - residuals) / nudge

        downhill = -slopes @ residuals
        curvature = slopes @ slopes.T
        scale = curvature.diagonal()
        blocked = (at_top & (downhill > 0)) | (at_bottom & (downhill < 0))
        moving = np.flatnonzero(~blocked & (scale > 1e-14 * scale.max()))
        downhill, curvature = downhill[moving], curvature[np.ix_(moving, moving)]
        while True:
            step = bounded_step(curvature + np.diag(damping * scale[moving]), downhill, room[:, moving])
            if not step @ (2 * downhill - curvature @ step) > negligible:
                return current
            targets = [
                (slots[index], min(slots[index].clip(slots[index].moved(values[index], change)), highs[index]))
                for index, change in zip(moving.tolist(), step, strict=True)
            ]
            trial = problem.evaluate(_moved(problem, current.point, slots, targets), current)
            if trial.loss < current.loss:
                break
            damping = max(10 * damping, 1e-3)
        gain, current, damping = current.loss - trial.loss, trial, max(damping / 10, 1e-9)
        if gain < negligible:
            break
    return current


def bounded_step(curvature: Floats, downhill: Floats, room: Floats) -> Floats:
    """Newton's step within `room`. A value that would overshoot stops there, and the others make the best of that.

    Shortening the whole step instead would stall tau and I0 whenever the loss is nearly flat in c.
    """
    lowest, highest = np.clip(room, -_LONGEST_STEP, _LONGEST_STEP)
    step, free = np.linalg.solve(curvature, downhill).astype(np.float64), np.ones(downhill.size, dtype=bool)
    while (overshoot := np.abs(step - np.clip(step, lowest, highest))).any():
        worst = int(overshoot.argmax())
        step[worst], free[worst] = np.clip(step[worst], lowest[worst], highest[worst]), False
        pull = downhill[free] - curvature[np.ix_(free, ~free)] @ step[~free]
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], pull)
    return step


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
