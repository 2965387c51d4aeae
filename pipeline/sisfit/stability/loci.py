"""Curves of bifurcations in two parameters: the equilibrium equations with one more condition on the eigenvalues.

The condition is that an eigenvalue is zero (fold, transcritical), or that two of them sum to zero (Hopf).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from sisfit.arrays import Floats
from sisfit.stability.arclength import Curve, End, trace_through
from sisfit.stability.continuation import (
    continue_equilibria,
    disease_free_curve,
    equilibrium_curve,
    named_point,
    stop_at,
)
from sisfit.stability.results import Locus, Point, Stop
from sisfit.stability.system import EpidemicSystem, Family, differences

_NATURAL_END = {"fold": "meets the transcritical curve", "hopf": "meets a fold (Bogdanov-Takens)"}


class Loci:
    """The curves through the bifurcations of one-parameter slices of a plane."""

    def __init__(self, family: Family, system: EpidemicSystem) -> None:
        self.family, self.system = family, system
        self.curves: list[Locus] = []
        self.points: list[Point] = []
        self.stops: list[Stop] = []
        self._paths: list[tuple[str, Floats]] = []

    def add_slice(self, held: str, value: float) -> None:
        """Vary the other parameter with `held` at `value`, and trace each curve that is new."""
        (varied,) = (name for name in self.family.free if name != held)
        diagram = continue_equilibria(self.family.along(varied, **{held: value}))

        def in_plane(parameters: dict[str, float]) -> dict[str, float]:
            return {name: parameters.get(name, value) for name in self.family.free}

        self.stops += [
            replace(stop, what=f"a branch along {varied}", parameters=in_plane(stop.parameters))
            for stop in diagram.stops
        ]
        for point in diagram.points:
            self._add(point.kind, np.append(point.state, list(in_plane(point.parameters).values())))

    def _add(self, kind: str, seed: Floats) -> None:
        curve = self._curve(kind)
        if any(kind == known and curve.passes_through(path, seed) for known, path in self._paths):
            return
        if kind == "fold" and not curve.inside(seed):
            return
        trace = trace_through(curve, seed)
        path, landmarks = _with_turns(curve, trace.path, list(self.family.free))
        self._paths.append((kind, path))
        stops = []
        for end, point in zip(trace.ends, path[[0, -1]], strict=True):
            if end is End.EDGE:
                landmarks.append(("edge of the plane", point))
            elif end is End.OUTSIDE and self._ends_naturally(kind, point):
                landmarks.append((_NATURAL_END[kind], point))
            elif end is not End.TARGET:
                stops.append(stop_at(self.family, f"{kind} curve {len(self.curves) + 1}", point, end.value))
        self.stops += stops
        self.curves.append(Locus(kind, path[:, -2:], np.array([self.family.infected(row) for row in path]), not stops))
        self.points += [replace(named_point(self.family, kind, point), note=note) for note, point in landmarks]

    def _curve(self, kind: str) -> Curve:
        family = self.family
        if kind == "transcritical":
            return _constrained(disease_free_curve(family, self.system), self._threshold, first=-2)
        base = equilibrium_curve(family)
        if kind == "fold":
            curve = _constrained(base, lambda point: _signed_smallest(family.eigenvalues(point), 2))
            return replace(curve, inside=lambda point: base.inside(point) and self._prevalence(point) > 1)
        curve = _constrained(base, lambda point: _signed_smallest(_pairs(np.add, family.eigenvalues(point)), 1))
        return replace(curve, inside=lambda point: base.inside(point) and self._squared_frequency(point) > 0)

    def _threshold(self, point: Floats) -> float:
        """Zero where the disease-free state loses stability. It depends on the two parameters alone."""
        state = self.system.disease_free(self.family.split(point)[1])
        eigenvalues = self.family.eigenvalues(np.append(state, point[-2:]))
        # In an adaptive model the slow renewal of links can mask the leading eigenvalue, so take the product.
        return _signed_smallest(eigenvalues, 2) if self.system.analytic else float(eigenvalues[0].real)

    def _ends_naturally(self, kind: str, point: Floats) -> bool:
        if kind == "fold":
            return self._prevalence(point) < 1.01
        return self._squared_frequency(point) < 1e-6 * np.sort(np.abs(self.family.eigenvalues(point)))[2] ** 2

    def _prevalence(self, point: Floats) -> float:
        return self.family.infected(point) / self.system.resolution

    def _squared_frequency(self, point: Floats) -> float:
        """The product of the two eigenvalues that sum to zero: negative at a neutral saddle."""
        eigenvalues = self.family.eigenvalues(point)
        return float(_pairs(np.multiply, eigenvalues)[np.abs(_pairs(np.add, eigenvalues)).argmin()].real)


def _pairs(combine: Any, eigenvalues: Any) -> Any:
    order = np.arange(eigenvalues.size)
    return combine.outer(eigenvalues, eigenvalues)[order[:, None] < order]


def _signed_smallest(factors: Any, count: int) -> float:
    """The sign of a real product times the size of its smallest factors: the product's zeros, without its range."""
    sizes = np.abs(factors)
    if not sizes.all():
        return 0.0
    return float(np.sign((factors / sizes).prod().real) * np.sort(sizes)[:count].prod())


def _constrained(base: Curve, condition: Callable[[Floats], float], first: int = 0) -> Curve:
    """`base` with one more equation, which depends on the coordinates from `first` on."""

    def extra(point: Floats) -> Floats:
        try:
            return np.array([condition(point)])
        except np.linalg.LinAlgError:
            return np.array([np.nan])

    def gradient(point: Floats) -> Floats:
        held = point[:first]
        slopes = differences(lambda free: extra(np.append(held, free)), point[first:], base.scale(point)[first:])
        return np.append(np.zeros_like(held), slopes)

    return replace(
        base,
        residual=lambda point: np.append(base.residual(point), extra(point)),
        jacobian=lambda point: np.vstack([base.jacobian(point), gradient(point)]),
    )


def _with_turns(curve: Curve, path: Floats, names: list[str]) -> tuple[Floats, list[tuple[str, Floats]]]:
    """The path with the points at which either parameter turns back inserted, and those points."""
    inserted, turns = [], []
    closed = len(path) > 2 and np.array_equal(path[0], path[-1])
    for axis, name in enumerate(names, start=-2):
        moves = np.diff(path[:, axis]) / curve.scale(path[0])[axis]
        moving = np.flatnonzero(np.abs(moves) > 1e-9)
        for before, after in zip(moving, np.roll(moving, -1) if closed else moving[1:], strict=False):
            if moves[before] * moves[after] < 0:
                sign = -np.sign(moves[before])
                lowest = [_lowest(curve, path, int(segment), axis, sign) for segment in (before, after)]
                inserted.append(lowest[np.argmin([sign * point[axis] for _, point in lowest])])
                turns.append((f"turns at a {'minimum' if sign > 0 else 'maximum'} of {name}", inserted[-1][1]))
    merged = sorted([*enumerate(path), *inserted], key=lambda entry: entry[0])
    return np.array([point for _, point in merged]), turns


def _lowest(curve: Curve, path: Floats, segment: int, axis: int, sign: float) -> tuple[float, Floats]:
    """The position along the path, and the point, at which `sign` times a coordinate is least within a segment."""
    left, right = path[segment : segment + 2]
    share = minimize_scalar(lambda share: sign * curve.between(left, right, share)[axis], bounds=(0, 1)).x
    return segment + share, curve.between(left, right, share)
