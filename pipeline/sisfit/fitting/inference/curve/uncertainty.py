"""95% intervals and prediction bands that allow for overdispersed, correlated residuals.

Another fit is plausible if its extra loss is within what the noise could give along the difference between its curve
and the best. In a linear model that is exactly the sandwich interval. Here it also reaches across the integers H and M.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from sisfit.arrays import Floats
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.observation.noise import Noise, estimate_noise


class Uncertainty:
    """The noise round `best`, and what follows from it."""

    def __init__(self, problem: Problem, best: Candidate) -> None:
        self.problem, self.best = problem, best
        self.members = range(len(problem.series))
        self.smooth = problem.smooth
        self._by_I0 = [self._slope(member, "I0") for member in self.members]
        self._slopes = [self._slopes_by_slot(member) for member in self.members]
        self._working, self._weights = zip(*map(self._linearised, self.members), strict=True)

        # A shape that stayed at its start gained nothing from the data, so it costs no freedom.
        moved = any(slot.of(best.point) != slot.start for slot in problem.scanned)
        self._spent = problem.slots if moved else self.smooth
        self.critical = float(stdtrit(sum(map(self.freedom, self.members)), 0.975))
        self._noise = [self._estimate_noise(member, self._working[member]) for member in self.members]

    def freedom(self, member: int) -> int:
        spent = sum(1 / len(slot.members) for slot in self._spent if member in slot.members)
        return max(self.problem.series[member].observed.size - round(spent) - self._starts_from_first, 1)

    def excess(self, candidates: Sequence[Candidate]) -> Floats:
        """Each one's extra loss, over what the noise and the equations' own error allow. Up to 1 is plausible."""
        extra = np.array([each.loss for each in candidates]) - self.best.loss
        spread, length, size = np.zeros((3, len(candidates)))
        with np.errstate(all="ignore"):
            for member in self.members:
                curve, weights = self.best.curves[member], self._weights[member]
                differences = np.array([each.curves[member] for each in candidates]) - curve
                pulls = differences * weights
                spread += self._noise[member].variance_along(self._through_first_count(member, pulls))
                length += np.sum(pulls * differences, axis=1)
                size += differences.any(axis=1) * (curve**2 @ weights)
            allowed = self.critical * np.sqrt(spread / length) + self.problem.model.curve_error * np.sqrt(size)
            share = np.nan_to_num(extra / allowed**2, nan=np.inf)
        return np.where(extra <= self.problem.tie(self.best.loss), 0, share)

    def forecast_variance(self, member: int, weeks: Sequence[int]) -> Floats:
        """The variance of count minus curve in weeks that the fit did not see, allowing for the noise they share."""
        total = np.zeros(len(weeks))
        for other in self.members:
            errors = -self._slopes[member][:, weeks].T @ self._influence[other]
            if other == member:
                errors[range(len(weeks)), weeks] += 1
            total += self._raw_noise[other].variance_along(self._through_first_count(other, errors))
        return total

    def half_widths(self, member: int) -> dict[str, float]:
        """For growth, and each smooth value along its scale, with c, H and M held at the best fit."""
        relative = self._slopes[member] / np.maximum(self.best.curves[member], 1e-300)
        last = self.problem.series[member].seen[-1]
        by_value = (relative[:, last] - relative[:, 0]) / last
        variances = {"growth": float(by_value @ self.covariance @ by_value)}
        for index, slot in enumerate(self.smooth):
            if member in slot.members:
                variances[slot.name] = self.covariance[index, index]
        return {name: self.critical * math.sqrt(max(variance, 0)) for name, variance in variances.items()}

    @cached_property
    def _influence(self) -> list[Floats]:
        """How each week's count moves each of the values in `smooth`, by series."""
        pulls = [slopes * weights for slopes, weights in zip(self._slopes, self._weights, strict=True)]
        curvature = np.sum([pull @ slopes.T for pull, slopes in zip(pulls, self._slopes, strict=True)], axis=0)
        # The ridge turns a direction that the counts cannot see into a vast interval, not a singular matrix.
        ridge = np.diag(1e-12 * curvature.diagonal() + 1e-100)
        return [np.linalg.solve(curvature + ridge, pull) for pull in pulls]

    @cached_property
    def covariance(self) -> Floats:
        """Of the values in `smooth`, along their scales."""
        total = np.zeros((len(self.smooth), len(self.smooth)))
        for member, influence in enumerate(self._influence):
            total += self._noise[member].covariance_along(self._through_first_count(member, influence))
        return total

    @cached_property
    def _raw_noise(self) -> list[Noise]:
        """The robust loss clips the spikes out of `_noise`, but a prediction has to allow for them."""
        if self.problem.settings.loss != "robust":
            return self._noise
        pairs = zip(self.problem.series, self.best.curves, strict=True)
        return [self._estimate_noise(index, one.observed - curve[one.seen]) for index, (one, curve) in enumerate(pairs)]

    @property
    def _starts_from_first(self) -> bool:
        return self.problem.settings.parameters.I0 == "first"

    def _through_first_count(self, member: int, directions: Floats) -> Floats:
        """With `I0: first`, the first count's noise shifts the whole curve."""
        if not self._starts_from_first:
            return directions
        first, by_I0 = self.problem.series[member].seen[0], self._by_I0[member]
        shifted = directions.copy()
        shifted[:, first] -= directions @ by_I0 / self.problem.series[member].observed[0]
        return shifted

    def _estimate_noise(self, member: int, residuals: Floats) -> Noise:
        own = [slot.members == (member,) for slot in self.smooth]
        fitted = self._slopes[member][np.array(own, dtype=bool)]
        if self._starts_from_first:
            fitted = np.vstack([fitted, self._by_I0[member]])
        seen, curve = self.problem.series[member].seen, self.best.curves[member]
        return estimate_noise(residuals, seen, curve, self._by_I0[member], fitted, self.freedom(member))

    def _linearised(self, member: int) -> tuple[Floats, Floats]:
        one = self.problem.series[member]
        residuals, seen_weights = self.problem.losses[member].linearised(
            one.observed, self.best.curves[member][one.seen]
        )
        weights = np.zeros(one.counts.size)
        weights[one.seen] = seen_weights
        return residuals, weights

    def _slopes_by_slot(self, member: int) -> Floats:
        slopes = np.zeros((len(self.smooth), self.best.curves[member].size))
        for index, slot in enumerate(self.smooth):
            if member in slot.members:
                slopes[index] = self._slope(member, slot.name)
        return slopes

    def _slope(self, member: int, name: str) -> Floats:
        """The curve's derivative along a value's scale."""
        values = self.best.point[member]
        nudged, step = self.problem.nudged(member, values, name)
        return (self.problem.curve(member, nudged) - self.problem.curve(member, values)) / step
