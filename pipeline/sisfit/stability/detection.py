"""Finding the bifurcations along a traced branch of equilibria.

A bifurcation is where the number of unstable eigenvalues changes, or where the bordered Jacobian's determinant changes
sign; bisection locates either. A neutral saddle changes neither, so it cannot pass for a Hopf point. Two crossings
within one step cancel, so wherever an eigenvalue dips towards the imaginary axis, the bottom of the dip is searched.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from sisfit.arrays import Floats
from sisfit.models.adaptive.numerics import dips
from sisfit.stability.arclength import Curve
from sisfit.stability.system import Family

_PRECISION = 1e-10
_SAME_PLACE = 1e-5
# Where rounding swamps the eigenvalues, every step looks like a dip or a crossing. A real one takes about 35 samples.
_MOST_SAMPLES_PER_SEARCH = 4000


@dataclass(frozen=True)
class Crossing:
    """A `fold`, `hopf` or `branch` point, or a `degenerate`, `unresolved` or `unsearched` one."""

    kind: str
    point: Floats
    direction: Floats  # of the branch
    frequency: float = np.nan


@dataclass(frozen=True)
class _Sample:
    point: Floats
    eigenvalues: Any
    matrix: Floats

    @property
    def unstable(self) -> int:
        return int(np.count_nonzero(self.eigenvalues.real > 1e-12 * np.abs(self.eigenvalues)))


@dataclass(frozen=True)
class _Change:
    """Two samples either side of a bifurcation. It `branches` if the bordered determinant changes sign."""

    low: _Sample
    high: _Sample
    chord: Floats
    branches: bool


class Scanner:
    """Scans a branch. On the `disease_free` one only the first crossing counts: others lead to negative states."""

    def __init__(self, family: Family, curve: Curve, disease_free: bool) -> None:
        self.family, self.curve, self.disease_free = family, curve, disease_free
        self._samples_left = 0
        self._unsearched: list[Floats] = []

    def scan(self, path: Floats, singular_ends: tuple[bool, bool]) -> tuple[Floats, list[Crossing]]:
        """The path with its crossings inserted, and the crossings. A singular end is a branch point, known already."""
        head, tail = path[: int(singular_ends[0])], path[len(path) - int(singular_ends[1]) :]
        samples = [self._sample(point) for point in path[len(head) : len(path) - len(tail)]]
        if not samples:
            return path, []
        for point in head:
            samples = self._approach(point, samples[0])[::-1] + samples
        for point in tail:
            samples += self._approach(point, samples[-1])
        for measure in [_leading] if self.disease_free else [_nearest_complex, _nearest_real]:
            samples = self._with_dips_searched(samples, measure)

        points, changes = [*head, samples[0].point], []
        murky, self._samples_left = _murky(samples), _MOST_SAMPLES_PER_SEARCH
        for gap, (left, right) in enumerate(pairwise(samples)):
            found = [] if murky[gap] or murky[gap + 1] else self._changes(left, right)
            changes += found
            points += [*(change.low.point for change in found), right.point]
        crossings = [self._name(change) for change in self._merged(changes)]
        crossings += [Crossing("unresolved", samples[k].point, np.zeros(0)) for k in np.flatnonzero(murky)[-1:]]
        crossings += [Crossing("unsearched", point, np.zeros(0)) for point in self._unsearched[:1]]
        return np.array([*points, *tail]), crossings

    def _can_search(self, place: _Sample) -> bool:
        if self._samples_left <= 0:
            self._unsearched.append(place.point)
        return self._samples_left > 0

    def _sample(self, point: Floats) -> _Sample:
        self._samples_left -= 1
        matrix = self.family.jacobian(point)
        return _Sample(point, np.linalg.eigvals(matrix[:, :-1]).astype(complex), matrix)

    def _approach(self, branch_point: Floats, neighbour: _Sample) -> list[_Sample]:
        """Samples ever nearer to a branch point, until only its own eigenvalue can differ in stability."""
        eigenvalues = self._sample(branch_point).eigenvalues
        others = np.count_nonzero(np.delete(eigenvalues, np.abs(eigenvalues).argmin()).real > 0)
        nearer = [neighbour]
        while not others <= nearer[-1].unstable <= others + 1 and len(nearer) < 20:
            nearer.append(self._sample(self.curve.between(nearer[-1].point, branch_point)))
        return nearer[1:]

    def _with_dips_searched(self, samples: list[_Sample], measure: Callable[[Any], float]) -> list[_Sample]:
        if len(samples) < 2:
            return samples
        values = np.array([measure(sample.eigenvalues) for sample in samples])
        suspects = {gap: np.sign(values[k]) for k in dips(np.abs(values), np.sign(values)) for gap in (k - 1, k)}
        searched, self._samples_left = samples[:1], _MOST_SAMPLES_PER_SEARCH
        for gap, (left, right) in enumerate(pairwise(samples)):
            if gap in suspects and self._can_search(left):
                searched += self._bottom(left, right, measure, suspects[gap])
            searched.append(right)
        return searched

    def _bottom(self, left: _Sample, right: _Sample, measure: Callable[[Any], float], sign: float) -> list[_Sample]:
        """A sample between two, at which `measure` has changed its sign, if there is one."""

        def at(share: float) -> _Sample:
            return self._sample(self.curve.between(left.point, right.point, share))

        def height(share: float) -> float:
            return float(np.nan_to_num(sign * measure(at(share).eigenvalues), nan=1e100))

        lowest = minimize_scalar(height, bounds=(0, 1), options={"xatol": 1e-5})
        return [at(lowest.x)] if lowest.fun < 0 else []

    def _changes(self, left: _Sample, right: _Sample) -> list[_Change]:
        chord = right.point - left.point
        if not chord.any():
            return []
        border = chord / self.curve.scale(left.point) ** 2

        def signature(sample: _Sample) -> tuple[int, float]:
            if self.disease_free:
                return min(sample.unstable, 1), 1
            return sample.unstable, np.linalg.slogdet(np.vstack([sample.matrix, border]))[0] or 1

        def changes(low: _Sample, high: _Sample) -> list[_Change]:
            if signature(low) == signature(high) or not self._can_search(low):
                return []
            if self.curve.distance(low.point, high.point) < _PRECISION or np.allclose(low.point, high.point, 1e-14, 0):
                return [_Change(low, high, chord, self.disease_free or signature(low)[1] != signature(high)[1])]
            middle = self._sample(self._middle(low.point, high.point))
            return changes(low, middle) + changes(middle, high)

        return changes(left, right)

    def _merged(self, changes: list[_Change]) -> list[_Change]:
        """Rounding can split one bifurcation into several changes a hair apart."""
        merged: list[_Change] = []
        for change in changes:
            if merged and self.curve.distance(merged[-1].high.point, change.low.point) < _SAME_PLACE:
                first = merged.pop()
                change = _Change(first.low, change.high, first.chord, first.branches != change.branches)
            merged.append(change)
        return [change for change in merged if change.branches or change.low.unstable != change.high.unstable]

    def _middle(self, low: Floats, high: Floats) -> Floats:
        # So short a chord is on the curve to rounding, and near a branch point Newton's method would only add noise.
        return (low + high) / 2 if self.curve.distance(low, high) < 1e-6 else self.curve.between(low, high)

    def _name(self, change: _Change) -> Crossing:
        low, high, chord, point = change.low, change.high, change.chord, change.low.point
        critical = high.eigenvalues[np.abs(high.eigenvalues.real).argmin()]
        crossed = abs(high.unstable - low.unstable)
        if crossed == 2 and abs(critical.imag) > 1e3 * abs(critical.real):
            return Crossing("hopf", point, chord, abs(critical.imag))
        if crossed > 1:
            return Crossing("degenerate", point, chord)
        if not change.branches:
            return Crossing("fold", point, chord)
        # The curve has no single tangent here, so take a short chord that is centred on the point.
        step = 1e-4 * self.curve.unit(point, chord) * self.curve.scale(point)
        before, after = self.curve.correct(point - step, chord), self.curve.correct(point + step, chord)
        return Crossing("branch", point, chord if before is None or after is None else after - before)


def _murky(samples: list[_Sample]) -> Any:
    """Which samples lie in a stretch where some real part is lost in the rounding of the largest eigenvalue."""
    lost = np.array([np.abs(one.eigenvalues.real).min() < 1e-16 * np.abs(one.eigenvalues).max() for one in samples])
    padded = np.pad(lost, 1)
    return lost & (padded[:-2] | padded[2:])


def _leading(eigenvalues: Any) -> float:
    return float(eigenvalues.real.max())


def _is_complex(eigenvalues: Any) -> Any:
    """Rounding gives a repeated real eigenvalue, as on a symmetric network, a tiny imaginary part."""
    return np.abs(eigenvalues.imag) > 1e-6 * np.abs(eigenvalues)


def _nearest_complex(eigenvalues: Any) -> float:
    return _nearest_zero(eigenvalues.real[_is_complex(eigenvalues)])


def _nearest_real(eigenvalues: Any) -> float:
    return _nearest_zero(eigenvalues.real[~_is_complex(eigenvalues)])


def _nearest_zero(values: Floats) -> float:
    return float(values[np.abs(values).argmin()]) if values.size else np.nan
