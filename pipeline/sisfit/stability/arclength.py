"""Following a curve G(y) = 0, of m equations in m + 1 unknowns, by pseudo-arclength steps.

Lengths are relative: each coordinate is divided by its own scale at the current point. A branch is thus resolved as
finely at I = 0.01 as at I = 400, which is what finds bifurcations that crowd near a threshold.

The libraries did not fit: jaxcont is accurate but brings JAX and is slow to start, pycont-lite placed a Hopf point to
only four digits and failed at longer steps, and AUTO needs a Fortran compiler.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from sisfit.arrays import Floats

LONGEST_STEP = 0.15
_FIRST_STEP = 1e-3
_CORNER_STEP = 3e-4
_SHORTEST_STEP = 1e-8
_STRAIGHT_ENOUGH = math.cos(0.12)
_MOST_POINTS = 20_000
_NEWTON_STEPS = 8
_AT_A_POLE = 1e-5


class End(Enum):
    """Why a trace ended."""

    EDGE = "reached the edge of the range"
    TARGET = "reached a known point"
    OUTSIDE = "the states beyond are not physical"
    STALLED = "Newton's method failed even at the shortest step"
    UNBOUNDED = "the state grows without bound as the parameter nears this value"
    TOO_LONG = f"still going after {_MOST_POINTS:,} steps"


@dataclass(frozen=True)
class Curve:
    """The equations of a curve. `ranges` bound the last coordinates, and `inside` is any further limit."""

    residual: Callable[[Floats], Floats]
    jacobian: Callable[[Floats], Floats]
    scale: Callable[[Floats], Floats]
    ranges: Sequence[tuple[float, float]]
    inside: Callable[[Floats], bool] = lambda point: True
    has_corners: bool = False

    def distance(self, point: Floats, other: Floats) -> float:
        return float(np.linalg.norm((other - point) / self.scale(point)))

    def unit(self, point: Floats, direction: Floats) -> Floats:
        """`direction` in scaled coordinates, with length 1."""
        scaled = direction / self.scale(point)
        return scaled / np.linalg.norm(scaled)

    def bordered(self, point: Floats, border: Floats) -> tuple[Floats, Floats]:
        """The scaled Jacobian with one more row, its rows balanced; and the size by which each was divided."""
        matrix = np.vstack([self.jacobian(point) * self.scale(point), border])
        sizes = np.abs(matrix).max(axis=1)
        sizes[sizes == 0] = 1
        return matrix / sizes[:, None], sizes

    def correct(self, guess: Floats, direction: Floats) -> Floats | None:
        """The point of the curve on the plane through `guess` that is normal to `direction`, or None."""
        point, normal = guess, self.unit(guess, direction) / self.scale(guess)
        for _ in range(_NEWTON_STEPS):
            residual, scale = self.residual(point), self.scale(point)
            if not residual.any():
                return point
            matrix, sizes = self.bordered(point, normal * scale)
            change = _solve(matrix, np.append(residual, 0) / sizes)
            if change is None or np.abs(change).max() > 0.5:
                return None
            point = point - change * scale
            if np.abs(change).max() < 1e-9:
                return point
        return None

    def tangent(self, point: Floats, onward: Floats | None = None) -> Floats | None:
        """The direction of the curve that agrees with `onward`, or None where it has none."""
        if onward is None:
            matrix, _ = self.bordered(point, np.zeros(point.size))
            return np.linalg.svd(matrix)[2][-1] * self.scale(point) if np.isfinite(matrix).all() else None
        matrix, _ = self.bordered(point, self.unit(point, onward))
        scaled = _solve(matrix, np.eye(1, point.size, point.size - 1)[0])
        return None if scaled is None else scaled * self.scale(point)

    def between(self, left: Floats, right: Floats, share: float = 0.5) -> Floats:
        """A point of the curve between two near ones. At a singular point Newton fails, and the chord must serve."""
        guess = left + share * (right - left)
        point = self.correct(guess, right - left)
        return guess if point is None or self.distance(guess, point) > self.distance(left, right) else point

    def passes_through(self, path: Floats, point: Floats, tolerance: float = 1e-5) -> bool:
        """Whether the curve traced as `path`, a row per point, holds `point`."""
        offsets = (path - point) / self.scale(point)
        if np.linalg.norm(offsets, axis=1).min() < tolerance:
            return True
        chords = np.diff(offsets, axis=0)
        lengths = np.maximum(np.linalg.norm(chords, axis=1), 1e-150)
        shares = np.clip(-(offsets[:-1] * chords).sum(axis=1) / lengths**2, 0, 1)
        misses = np.linalg.norm(offsets[:-1] + shares[:, None] * chords, axis=1)
        for index in np.flatnonzero(misses < 0.3 * lengths):
            chord = path[index + 1] - path[index]
            found = self.correct(path[index] + shares[index] * chord, chord)
            if found is not None and self.distance(point, found) < tolerance + 0.1 * misses[index] * lengths[index]:
                return True
        return False


@dataclass(frozen=True)
class Trace:
    """Points of a curve, a row each, and how it ended before the first and after the last."""

    path: Floats
    ends: tuple[End, End]


def trace_through(curve: Curve, start: Floats, targets: Sequence[Floats] = ()) -> Trace:
    """The curve in both directions from `start`, or once round if it is closed."""
    direction = curve.tangent(start)
    if direction is None:
        return Trace(np.array([start]), (End.STALLED, End.STALLED))
    direction = direction if direction[-1] >= 0 else -direction
    forth = trace_from(curve, start, direction, [*targets, start])
    if forth.ends[1] is End.TARGET and np.array_equal(forth.path[-1], start):
        return forth
    back = trace_from(curve, start, -direction, targets)
    return Trace(np.vstack([back.path[:0:-1], forth.path]), (back.ends[1], forth.ends[1]))


def trace_from(curve: Curve, start: Floats, direction: Floats, targets: Sequence[Floats] = ()) -> Trace:
    """The curve from `start` until it leaves its ranges, meets one of `targets`, or cannot be continued."""
    path, step, end = [start], _FIRST_STEP, End.STALLED
    tenfolds = [start]
    while step >= _SHORTEST_STEP:
        point = path[-1]
        heading = curve.unit(point, direction)
        target, gap = _target_ahead(curve, point, heading, targets)
        if target is not None and gap < 2 * _FIRST_STEP:
            return Trace(np.array([*path, target]), (End.TARGET, End.TARGET))
        # Close in on a target by stages: it is singular, and a bifurcation may lie just short of it.
        length = min(step, 0.6 * gap)
        new, on_edge = _advance(curve, point, heading * curve.scale(point) * length)
        if on_edge and new is point:
            end = End.EDGE
            break
        if new is not None and not curve.inside(new):
            step, end = length / 2, End.OUTSIDE
            continue
        onward = None if new is None else curve.tangent(new, direction)
        if new is None or onward is None or not _follows(curve, point, heading, new, onward, length):
            step, end = length / 2, end if end is End.OUTSIDE and length < 1e-5 else End.STALLED
            continue
        path.append(new)
        if on_edge or len(path) >= _MOST_POINTS:
            end = End.EDGE if on_edge else End.TOO_LONG
            break
        if _size(curve, new) > 10 * _size(curve, tenfolds[-1]):
            tenfolds.append(new)
            if _nears_a_pole(curve, tenfolds):
                end = End.UNBOUNDED
                break
        direction, step = onward, min(1.6 * step, LONGEST_STEP)
    return Trace(np.array(path), (End.TARGET, end))


def _size(curve: Curve, point: Floats) -> float:
    return float(curve.scale(point)[: point.size - len(curve.ranges)].max(initial=0))


def _nears_a_pole(curve: Curve, tenfolds: list[Floats]) -> bool:
    """Whether the parameters hardly move, and ever less, each time that the state grows tenfold."""
    moves = np.diff(tenfolds[-3:], axis=0) / curve.scale(tenfolds[-1])
    lengths = np.linalg.norm(moves[:, -len(curve.ranges) :], axis=1)
    return len(tenfolds) > 3 and bool(lengths[1] <= min(lengths[0], _AT_A_POLE))


def _follows(curve: Curve, point: Floats, heading: Floats, new: Floats, onward: Floats, length: float) -> bool:
    """Whether a step stayed on its own branch: it neither turned sharply nor slid sideways."""
    if curve.has_corners and length < _CORNER_STEP:
        return True
    sideways = (new - point) / curve.scale(point)
    sideways -= (sideways @ heading) * heading
    straight = heading @ curve.unit(point, onward) > _STRAIGHT_ENOUGH
    return bool(straight and np.linalg.norm(sideways) < 0.1 * length + 1e-8)


def _target_ahead(
    curve: Curve, point: Floats, heading: Floats, targets: Sequence[Floats]
) -> tuple[Floats | None, float]:
    nearest, gap = None, math.inf
    for target in targets:
        offset = (target - point) / curve.scale(point)
        distance = float(np.linalg.norm(offset))
        if 0 < distance < gap and offset @ heading > 0.95 * distance:
            nearest, gap = target, distance
    return nearest, gap


def _advance(curve: Curve, point: Floats, stride: Floats) -> tuple[Floats | None, bool]:
    """One step, cut short to land exactly on an edge of the ranges; and whether it was."""
    aim = point + stride
    if _first_edge(curve, point, aim) is None:
        new = curve.correct(aim, stride)
        if new is None:
            return None, False
        aim = new
    edge = _first_edge(curve, point, aim)
    if edge is None:
        return aim, False
    share, index, limit = edge
    if share * curve.distance(point, aim) < 1e-12:
        return point, True
    guess = point + share * (aim - point)
    guess[index] = limit
    landed = curve.correct(guess, np.eye(point.size)[index])
    if landed is not None:
        landed[index] = limit
    return landed, True


def _first_edge(curve: Curve, point: Floats, aim: Floats) -> tuple[float, int, float] | None:
    """The share of the way to `aim` at which a range ends, with the coordinate and its limit."""
    crossed = []
    for index, (low, high) in enumerate(curve.ranges, start=-len(curve.ranges)):
        limit = min(max(aim[index], low), high)
        if abs(aim[index] - limit) > 1e-14 * (high - low):
            crossed.append(((limit - point[index]) / (aim[index] - point[index]), index, limit))
    return min(crossed, default=None)


def _solve(matrix: Floats, right: Floats) -> Floats | None:
    try:
        solution = np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return None
    return np.asarray(solution, dtype=float) if np.isfinite(solution).all() else None
