"""95% confidence and prediction intervals that allow for overdispersed, correlated residuals.

Another fit is plausible if its extra loss is within what the noise could give along the difference between its curve
and the best. In a linear model that is exactly the sandwich interval. Here it also reaches across the integers H and M.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sisfit.arrays import Flags, Floats
from sisfit.fitting.inference.free import towards_R0
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.statespace.noise import Noise, estimate_noise


class _Slopes(NamedTuple):
    """Of one series, with a row for each smooth value of the problem."""

    curve: Floats  # by week
    terms: Floats  # of what the other terms expect, by residual
    by_I0: Floats  # of the curve, whether or not I0 is free


class Uncertainty:
    """The noise round `best`, and what follows from it."""

    def __init__(self, problem: Problem, best: Candidate) -> None:
        self.problem, self.best = problem, best
        self.members = range(len(problem.units))
        self.smooth = problem.smooth
        self._slopes = list(map(self._slopes_of, self.members))
        linearised = (unit.counts.linearised(curve) for unit, curve in zip(problem.units, best.curves, strict=True))
        working, self._weights = zip(*linearised, strict=True)

        # A shape that stayed at its start gained nothing from the data, so it costs no degree of freedom.
        moved = any(parameter.of(best.point) != parameter.start for parameter in problem.scanned)
        self._spent = problem.free if moved else self.smooth
        self.critical = float(stdtrit(sum(map(self.degrees_of_freedom, self.members)), 0.975))
        self._noise = list(map(self._estimate_noise, self.members, working))

    def degrees_of_freedom(self, member: int) -> int:
        spent = sum(1 / len(parameter.members) for parameter in self._spent if member in parameter.members)
        return max(self.problem.series[member].observed.size - round(spent) - self._starts_from_first, 1)

    def excess(self, candidates: Sequence[Candidate]) -> Floats:
        """Each one's extra loss, over what the noise and the equations' own error allow. Up to 1 is plausible."""
        extra = np.array([each.loss for each in candidates]) - self.best.loss
        variance, length, size, in_terms = np.zeros((4, len(candidates)))
        with np.errstate(all="ignore"):
            for member, one in enumerate(self.problem.series):
                expected, weights = one.spans.total(self.best.curves[member]), self._weights[member]
                differences = one.spans.total(np.array([each.curves[member] for each in candidates])) - expected
                pulls = differences * weights
                variance += self._noise[member].variance_along(self._by_week(member, one.spans.spread(pulls)))
                length += np.sum(pulls * differences, axis=1)
                size += differences.any(axis=1) * (expected**2 @ weights)
                changes = np.array([each.residuals[member] for each in candidates]) - self.best.residuals[member]
                in_terms += np.sum(changes[:, expected.size :] ** 2, axis=1)
            allowed = self.critical * np.sqrt(variance + in_terms) + self.problem.model.curve_error * np.sqrt(
                size * length
            )
            share = np.nan_to_num(extra * (length + in_terms) / allowed**2, nan=np.inf)
        return np.where(extra <= self.problem.tie(self.best.loss), 0, share)

    def forecast_variance(self, member: int, sums: Floats) -> Floats:
        """Of count minus curve, for each row of weights on weeks that the fit did not see."""
        total, slopes = np.zeros(len(sums)), sums @ self._slopes[member].curve.T
        for other, influence in enumerate(self._influence):
            errors = sums - slopes @ influence if other == member else -slopes @ influence
            total += self._raw_noise[other].variance_along(self._by_week(other, errors))
        return total + np.sum((slopes @ self._influence_of_terms) ** 2, axis=1)

    def half_widths(self, member: int) -> dict[str, float]:
        """For growth, ln R0, and each smooth value along its scale, with c, H and M held at the best fit."""
        unit, relative = (
            self.problem.units[member],
            self._slopes[member].curve / np.maximum(self.best.curves[member], 1e-300),
        )
        last = unit.series.spans.last[-1]
        relative -= unit.on_reporting.slopes([parameter.name for parameter in self.smooth]) * self._own(member)[:, None]
        by_value = (relative[:, last] - relative[:, 0]) / last
        by_R0 = towards_R0([parameter.name for parameter in self.smooth]) * self._own(member)
        variances = {name: float(each @ self.covariance @ each) for name, each in (("growth", by_value), ("R0", by_R0))}
        variances |= {
            self.smooth[index].name: self.covariance[index, index] for index in np.flatnonzero(self._own(member))
        }
        return {name: self.critical * math.sqrt(max(variance, 0)) for name, variance in variances.items()}

    def effective_variance(self, member: int) -> float:
        """That of independent residuals which would leave this series' values as uncertain as they are."""
        own = self._own(member)
        if not own.any():
            return float(np.mean(self.best.residuals[member] ** 2))
        return float(np.mean(self.covariance.diagonal()[own] / self._inverse.diagonal()[own]))

    @cached_property
    def covariance(self) -> Floats:
        """Of the values in `smooth`, along their scales."""
        total = self._influence_of_terms @ self._influence_of_terms.T
        for member, influence in enumerate(self._influence):
            total += self._noise[member].covariance_along(self._by_week(member, influence))
        return total

    @cached_property
    def _pulls(self) -> list[Floats]:
        parts = zip(self.problem.series, self._slopes, self._weights, strict=True)
        return [one.spans.spread(one.spans.total(slopes.curve) * weights) for one, slopes, weights in parts]

    @cached_property
    def _inverse(self) -> Floats:
        pairs = zip(self._pulls, self._slopes, strict=True)
        curvature = np.sum([pull @ slopes.curve.T + slopes.terms @ slopes.terms.T for pull, slopes in pairs], axis=0)
        # The ridge turns a direction that the counts cannot see into a vast interval, not a singular matrix.
        return np.linalg.inv(curvature + np.diag(1e-12 * curvature.diagonal() + 1e-100))

    @cached_property
    def _influence(self) -> list[Floats]:
        """How each week's count moves each of the values in `smooth`, by series."""
        return [self._inverse @ pull for pull in self._pulls]

    @cached_property
    def _influence_of_terms(self) -> Floats:
        return self._inverse @ np.hstack([slopes.terms for slopes in self._slopes])

    @cached_property
    def _raw_noise(self) -> list[Noise]:
        """The robust loss clips the spikes out of `_noise`, but a prediction has to allow for them."""
        if self.problem.settings.loss != "robust":
            return self._noise
        pairs = zip(self.problem.series, self.best.curves, strict=True)
        return list(
            map(self._estimate_noise, self.members, (one.observed - one.spans.total(curve) for one, curve in pairs))
        )

    @property
    def _starts_from_first(self) -> bool:
        return self.problem.settings.parameters.I0 == "first"

    def _own(self, member: int) -> Flags:
        return np.array([member in parameter.members for parameter in self.smooth], dtype=bool)

    def _by_week(self, member: int, directions: Floats) -> Floats:
        """Weights on the weeks' noise. With `I0: first`, the first count's also shifts the whole curve."""
        if not self._starts_from_first:
            return directions
        one = self.problem.series[member]
        first = one.spans.spread(np.eye(1, one.observed.size)[0]) / one.observed[0]
        return directions - np.outer(directions @ self._slopes[member].by_I0, first)

    def _estimate_noise(self, member: int, residuals: Floats) -> Noise:
        slopes, spans = self._slopes[member], self.problem.series[member].spans
        fitted = slopes.curve[np.array([parameter.members == (member,) for parameter in self.smooth], dtype=bool)]
        if self._starts_from_first:
            fitted = np.vstack([fitted, slopes.by_I0])
        curve, left = self.best.curves[member], self.degrees_of_freedom(member)
        return estimate_noise(residuals, spans, curve, slopes.by_I0, spans.total(fitted), left)

    def _slopes_of(self, member: int) -> _Slopes:
        unit, values = self.problem.units[member], self.best.point[member]
        names = ["I0", *(parameter.name for parameter in self.smooth if member in parameter.members)]
        rows, steps = zip(*(self.problem.perturbed(member, values, name) for name in names), strict=True)
        curves, residuals = map(np.array, zip(*unit.solve([values, *rows]), strict=True))
        of_curve, of_terms = (
            (each[1:] - each[0]) / np.array(steps)[:, None]
            for each in (curves, -residuals[:, unit.series.observed.size :])
        )
        placed = np.eye(len(self.smooth))[:, self._own(member)]
        return _Slopes(placed @ of_curve[1:], placed @ of_terms[1:], of_curve[0])
