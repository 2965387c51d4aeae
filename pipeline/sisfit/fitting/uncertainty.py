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
from sisfit.fitting.models.base import Values
from sisfit.fitting.noise import Noise, estimate_noise
from sisfit.fitting.problem import SHAPE, Candidate, Problem, Slot

Interval = tuple[float, float]
_NUDGE = 1e-5


def growth(curve: Floats) -> float:
    """ln(last / first) per week."""
    return (math.log(max(curve[-1], 1e-300)) - math.log(max(curve[0], 1e-300))) / (curve.size - 1)


class Uncertainty:
    """The noise round `best`, and what follows from it."""

    def __init__(self, problem: Problem, best: Candidate) -> None:
        self.problem, self.best = problem, best
        self.members = range(len(problem.series))
        self.smooth = problem.named("tau", "I0")
        self._by_I0 = [self._slope(member, "I0") for member in self.members]
        self._slopes = [self._slopes_by_slot(member) for member in self.members]
        self._working, self._weights = zip(*map(self._linearised, self.members), strict=True)

        # A shape that stayed at its start gained nothing from the data, so it costs no freedom.
        moved = any(slot.of(best.point) != slot.start for slot in problem.named(*SHAPE))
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

    def intervals(self, member: int, candidates: Sequence[Candidate], excess: Floats) -> dict[str, Interval]:
        """The range of each quantity over the plausible candidates, each widened by the slack that it has left."""
        problem = self.problem
        kept = [
            (self.best, 0.0),
            *((each, share) for each, share in zip(candidates, excess, strict=True) if share <= 1),
        ]
        slack = np.sqrt([1 - share for _, share in kept])
        points = [each.point for each, _ in kept]
        reach = self._half_widths(member)

        def hull(values: Sequence[float], half_width: float) -> Interval:
            return float(np.min(values - slack * half_width)), float(np.max(values + slack * half_width))

        found = {"growth": hull([growth(each.curves[member]) for each, _ in kept], reach["growth"])}
        thresholds = np.array([problem.threshold(point, member) for point in points])
        taus = np.array([point[member].tau for point in points])
        tau_ends = np.array([taus, taus])
        for slot in problem.slots:
            if member in slot.members:
                values = np.array([slot.of(point) for point in points])
                steps = np.outer([-1, 1], slack * reach.get(slot.name, 0))
                # A curve's logarithm is close to linear in tau, and in ln I0.
                factors = 1 + steps if slot.name == "tau" else np.exp(np.minimum(steps, 100))
                ends = np.clip(values * factors, slot.low, slot.high)
                found[slot.name] = float(ends.min()), float(ends.max())
                if slot.name == "tau":
                    tau_ends = ends
        if "tau" in found and problem.corrections is None:
            highest = found["tau"][1] * (1 + problem.model.tau_shortfall)
            found["tau"] = found["tau"][0], problem.named("tau")[0].clip(highest)
        found["R0"] = float((tau_ends / thresholds).min()), float((tau_ends / thresholds).max())
        return found

    def count_variance(self, member: int) -> Floats:
        """The variance, by week, of a count round the fitted curve: the noise, and the curve's own uncertainty."""
        slopes = self._slopes[member]
        return self._raw_noise[member].variance_by_week() + np.sum(slopes * (self._covariance @ slopes), axis=0)

    def forecast_variance(self, member: int, weeks: Sequence[int]) -> Floats:
        """The variance of count minus curve in weeks that the fit did not see, allowing for the noise they share."""
        total = np.zeros(len(weeks))
        for other in self.members:
            errors = -self._slopes[member][:, weeks].T @ self._influence[other]
            if other == member:
                errors[range(len(weeks)), weeks] += 1
            total += self._raw_noise[other].variance_along(self._through_first_count(other, errors))
        return total

    def _half_widths(self, member: int) -> dict[str, float]:
        """For growth, ln tau and ln I0, with c, H and M held at the best fit."""
        curve = np.maximum(self.best.curves[member], 1e-300)
        slopes = self._slopes[member]
        by_value = (slopes[:, -1] / curve[-1] - slopes[:, 0] / curve[0]) / (curve.size - 1)
        variances = {"growth": float(by_value @ self._covariance @ by_value)}
        for index, slot in enumerate(self.smooth):
            if member in slot.members:
                variances[slot.name] = self._covariance[index, index]
        return {name: self.critical * math.sqrt(max(variance, 0)) for name, variance in variances.items()}

    @cached_property
    def _influence(self) -> list[Floats]:
        """How each week's count moves each of the logarithms in `smooth`, by series."""
        pulls = [slopes * weights for slopes, weights in zip(self._slopes, self._weights, strict=True)]
        curvature = np.sum([pull @ slopes.T for pull, slopes in zip(pulls, self._slopes, strict=True)], axis=0)
        # The ridge turns a direction that the counts cannot see into a vast interval, not a singular matrix.
        ridge = np.diag(1e-12 * curvature.diagonal() + 1e-100)
        return [np.linalg.solve(curvature + ridge, pull) for pull in pulls]

    @cached_property
    def _covariance(self) -> Floats:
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
        """The curve's derivative by the logarithm of a value. The step is downward, as I0 may be N."""
        values: Values = self.best.point[member]
        lower = values._replace(**{name: getattr(values, name) * math.exp(-_NUDGE)})
        return (self.problem.curve(member, values) - self.problem.curve(member, lower)) / _NUDGE


def is_undetermined(slot: Slot, interval: Interval) -> bool:
    """c, H and M are undetermined if their interval spans half of the allowed range, on a plain or a log scale.

    The ranges of tau and I0 cover orders of magnitude, so theirs has to span nearly all of it.
    """
    low, high = interval
    plain = (high - low) / (slot.high - slot.low)
    logarithmic = math.log(high / low) / math.log(slot.high / slot.low)
    return max(plain, logarithmic) >= 0.5 if slot.name in SHAPE else logarithmic >= 0.9
