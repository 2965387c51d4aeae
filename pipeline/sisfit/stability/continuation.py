"""Every branch of equilibria against one parameter, with its bifurcations."""

from collections import deque
from dataclasses import replace

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.stability.arclength import Curve, End, Trace, trace_from, trace_through
from sisfit.stability.detection import Crossing, Scanner
from sisfit.stability.equilibrium import describe, resting_states
from sisfit.stability.normal_forms import crossing_direction, first_lyapunov_coefficient
from sisfit.stability.results import Branch, Diagram, Point, Stop
from sisfit.stability.system import EpidemicSystem, Family, ParameterRange, differences

_SEEDS = 33
_MOST_BRANCHES, _MOST_STEPS = 100, 50_000
_UNNAMED = {
    "degenerate": "the bifurcation is degenerate, and any branches that leave it are not followed",
    "unresolved": "along a stretch here, an eigenvalue is too near the imaginary axis to tell stable from unstable",
    "unsearched": "it used up its steps on this branch, so bifurcations further along may be missing",
}


def equilibrium_curve(family: Family) -> Curve:
    corners = isinstance(family.system, EpidemicSystem) and family.system.has_corners
    ranges = list(family.free.values())
    return Curve(family.residual, family.jacobian, family.scale, ranges, family.is_physical, corners)


def disease_free_curve(family: Family, system: EpidemicSystem) -> Curve:
    """The known disease-free state as equations of its own, which, unlike the rates, are regular at a threshold."""

    def residual(point: Floats) -> Floats:
        state, parameters = family.split(point)
        return state - system.disease_free(parameters)

    def jacobian(point: Floats) -> Floats:
        size = point.size - len(family.free)
        state, scale = point[:size], family.scale(point)[size:]
        return np.hstack(
            [np.eye(size), differences(lambda free: residual(np.append(state, free)), point[size:], scale)]
        )

    return Curve(residual, jacobian, family.scale, list(family.free.values()), has_corners=system.has_corners)


def named_point(family: Family, kind: str, point: Floats, frequency: float = np.nan) -> Point:
    state, parameters = family.split(point)
    found = Point(kind, {name: float(parameters[name]) for name in family.free}, family.infected(point), state)
    if not frequency > 0:
        return found
    lyapunov = first_lyapunov_coefficient(family, point, frequency)
    note = "supercritical" if lyapunov < 0 else "subcritical" if lyapunov > 0 else ""
    return replace(found, period=2 * np.pi / frequency, lyapunov=lyapunov, note=note)


def stop_at(family: Family, what: str, point: Floats, reason: str) -> Stop:
    place = named_point(family, what, point)
    return Stop(what, place.parameters, place.I, reason)


def continue_equilibria(family: Family) -> Diagram:
    """Trace the disease-free branch, those that cross a traced one, and those through the equilibria at 33 values."""
    search = _Search(family)
    (axis,) = (ParameterRange(*ends) for ends in family.free.values())
    if isinstance(family.system, EpidemicSystem):
        start = np.append(family.system.disease_free(family.at(axis.low).fixed), axis.low)
        curve = disease_free_curve(family, family.system)
        search.add(trace_through(curve, start), curve)
    for value in axis.value(np.linspace(0, 1, _SEEDS)):
        for state in resting_states(family.at(value)):
            search.add_through(np.append(state, value))
    if not search.branches:
        raise InputError("no guess led to an equilibrium anywhere in the range. Give `guesses` nearer to one.")
    points = sorted(search.points, key=lambda point: tuple(point.parameters.values()))
    return Diagram(dict(family.free), search.branches, points, [], search.stops)


class _Search:
    def __init__(self, family: Family) -> None:
        self.family, self.curve = family, equilibrium_curve(family)
        self.branches: list[Branch] = []
        self.points: list[Point] = []
        self.stops: list[Stop] = []
        self.paths: list[Floats] = []
        self.branch_points: list[Floats] = []
        self.departures: deque[tuple[Floats, Floats]] = deque()

    def add_through(self, seed: Floats) -> None:
        is_new = not self._traced(seed) and all(self.curve.distance(seed, point) > 1e-3 for point in self.branch_points)
        if is_new and self._can_start(seed):
            self.add(trace_through(self.curve, seed, self.branch_points), self.curve)

    def add(self, trace: Trace, curve: Curve) -> None:
        """Record a branch, and then those that leave it."""
        self._record(trace, curve)
        while self.departures:
            point, direction = self.departures.popleft()
            near = point + 1e-3 * direction
            if self.family.is_physical(near) and not self._left_already(point, direction) and self._can_start(point):
                trace = trace_from(self.curve, point, direction, self.branch_points)
                if len(trace.path) > 1 or trace.ends[1] is not End.EDGE:
                    self._record(trace, self.curve)

    def _can_start(self, point: Floats) -> bool:
        """Whether the diagram has room for another branch. If not, its start is reported as a stop."""
        if len(self.branches) < _MOST_BRANCHES and sum(map(len, self.paths)) < _MOST_STEPS:
            return True
        reason = f"it was not followed, as a diagram holds up to {_MOST_BRANCHES} branches and {_MOST_STEPS:,} steps"
        self.stops.append(stop_at(self.family, "branch", point, reason))
        return False

    def _traced(self, point: Floats) -> bool:
        return any(self.curve.passes_through(path, point) for path in self.paths)

    def _left_already(self, point: Floats, direction: Floats) -> bool:
        heading = self.curve.unit(point, direction)
        return any(
            len(path) > 1
            and np.array_equal(path[end], point)
            and self.curve.unit(point, path[near] - point) @ heading > 0.999
            for path in self.paths
            for end, near in ((0, 1), (-1, -2))
        )

    def _record(self, trace: Trace, curve: Curve) -> None:
        first, last = (any(np.array_equal(end, point) for point in self.branch_points) for end in trace.path[[0, -1]])
        scanner = Scanner(self.family, curve, disease_free=curve is not self.curve)
        path, crossings = scanner.scan(trace.path, (first, last and len(trace.path) > 1))
        if curve is self.curve:
            self.paths.append(path)
        for crossing in crossings:
            self._note(crossing)

        unfinished = {
            point.tobytes(): stop_at(self.family, f"branch {len(self.branches) + 1}", point, end.value)
            for end, point in zip(trace.ends, path[[0, -1]], strict=True)
            if end not in (End.EDGE, End.TARGET)
        }
        self.stops += unfinished.values()
        described = [describe(self.family, point) for point in path]
        critical = {point.tobytes() for point in [*self.branch_points, *(crossing.point for crossing in crossings)]}
        self.branches.append(
            Branch(
                values=path[:, -1],
                I=np.array([one.I for one in described]),
                states=path[:, :-1],
                leading=np.array([one.eigenvalues[0] for one in described]),
                stable=np.array([one.stable for one in described]) & [row.tobytes() not in critical for row in path],
                complete=not unfinished,
            )
        )

    def _note(self, crossing: Crossing) -> None:
        kind, point = crossing.kind, crossing.point
        if kind == "branch":
            if any(self.curve.distance(point, known) < 1e-5 for known in self.branch_points):
                return
            other = crossing_direction(self.family, point, crossing.direction)
            kind = "degenerate" if other is None else "transcritical"
            if other is not None:
                self.branch_points.append(point)
                self.departures += [(point, other), (point, -other)]
                slope = min(abs(self.curve.unit(point, tangent)[-1]) for tangent in (other, crossing.direction))
                if slope < 1e-4 and not isinstance(self.family.system, EpidemicSystem):
                    kind = "pitchfork"
        if kind in _UNNAMED:
            self.stops.append(stop_at(self.family, "the search for bifurcations", point, _UNNAMED[kind]))
        else:
            self.points.append(named_point(self.family, kind, point, crossing.frequency))
