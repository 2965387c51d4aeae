"""An event tried at other dates, and as the other kind, by least squares on the whitened, linearised model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.fitting.effects.base import Target
from sisfit.fitting.effects.step import Step
from sisfit.fitting.inference.drift.fit import DriftFit
from sisfit.fitting.inference.drift.linear import Linear, level_for
from sisfit.fitting.inference.drift.variances import weigh_rows
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.statespace import kalman

_MARGIN = 4  # weeks that a placebo keeps from the event's own date, and from the ends of the counts
_FEWEST_DATES, _MOST_DATES = 10, 300
_ROUNDING = 1e-6
_ALIKE = 0.7  # a correlation between two estimates that doubles their variances


class Placebo(NamedTuple):
    rate: float  # the share of dates whose effect is as large, in standard errors
    dates: int
    half_width: float  # of the interval for ln(factor) that would leave 1 in at 95% of them


@dataclass(frozen=True, eq=False)
class Regression:
    """Of one series, round a fit of the equations."""

    fitted: Fitted
    member: int

    def score(self, name: str, step: Step, shifts: Integers) -> tuple[Floats, Floats]:
        """Scores and information: of the event as if it were left out, and then of one more, `shifts` weeks later."""
        one = self._linear.unit.series
        own = self._projected(self._column(step, step.acts_on), without=name)
        columns = self._projected(self._whitened(self._shifted(step, shifts), step.acts_on))
        start = (step.event.start - one.first_week).days / 7 + shifts
        columns[(start < one.spans.starts[0] + _MARGIN) | (start > one.spans.stops[-1] - _MARGIN)] = 0
        information = np.sum(np.vstack([own, columns]) ** 2, axis=1)
        own_score = math.log(getattr(self._linear.values, name)) * information[0]
        return np.append(own_score, columns @ self._residuals), information

    def gain(self, name: str, step: Step) -> tuple[float, float]:
        """By how much it lowers the deviance more than the other kind of event would, and its information."""
        targets: tuple[Target, Target] = step.acts_on, "tau" if step.acts_on == "reporting" else "reporting"
        whole = np.vstack([self._column(step, each) for each in targets])
        columns = self._projected(whole, without=name)
        # If the other kind is in the model already, all that is left of its column is rounding error.
        information = np.sum(columns**2 + _ROUNDING * whole**2, axis=1) + 1e-300
        own, rival = (columns @ self._residuals_without(name, step)) ** 2 / information
        if isinstance(self.fitted, DriftFit) and information[1] > 1e3 * _ROUNDING * np.sum(whole[1] ** 2):
            own, rival = self._with_fresh_drift(name, step, targets, information)
        return float(own - rival), float(information[0])

    def _with_fresh_drift(self, name: str, step: Step, targets: Sequence[Target], information: Floats) -> list[float]:
        """Twice each kind's log-likelihood. Drift makes up for the wrong kind, so its variances are weighed again."""
        linear, logs = self._linear, self._shifted(step, np.zeros(1, dtype=int))
        own, rival = (linear.as_observed(self._response(logs, each))[0] for each in targets)
        others = linear.as_observed(linear.slopes)[np.array(linear.own_names) != name]
        data = linear.unexplained + math.log(getattr(linear.values, name)) * own
        # At equal information, neither kind gains from the scale of its factor.
        kinds = own, rival * math.sqrt(information[0] / information[1])
        return [2 * weigh_rows(linear, np.vstack([others, each, data])).log_likelihood for each in kinds]

    def alike(self, name: str) -> list[str]:
        """The other fitted values whose estimates trade off against this one's."""
        names, slopes = self._linear.own_names, self._slopes
        covariance, own = np.linalg.pinv(slopes @ slopes.T, hermitian=True), names.index(name)
        bounds = _ALIKE**2 * covariance[own, own] * covariance.diagonal()
        return [each for each, far in zip(names, covariance[own] ** 2 > bounds, strict=True) if far and each != name]

    @cached_property
    def _linear(self) -> Linear:
        if isinstance(self.fitted, DriftFit):
            return self.fitted.mode.linears[self.member]
        problem, values = self.fitted.problem, self.fitted.best.point[self.member]
        unit = problem.units[self.member]
        return Linear(problem, self.member, values, level_for(unit, values), np.zeros(unit.series.weeks))

    @cached_property
    def _weighted(self) -> tuple[Floats, Floats]:
        """With a constant tau: the fit's own residuals, and the roots of their weights."""
        residuals, weights = self._linear.unit.counts.linearised(self.fitted.best.curves[self.member])
        return residuals * np.sqrt(weights), np.sqrt(weights)

    @cached_property
    def _residuals(self) -> Floats:
        if isinstance(self.fitted, DriftFit):
            return self.fitted.mode.smoothers[self.member].innovations
        return self._weighted[0]

    @cached_property
    def _slopes(self) -> Floats:
        return self._whitened(self._linear.slopes, "reporting")

    def _response(self, logs: Floats, target: Target) -> Floats:
        """From rows of changes in the logarithm of tau or of reporting, by week, to those in that of the counts."""
        return kalman.respond(logs, self._linear.system) if target == "tau" else logs

    def _whitened(self, logs: Floats, target: Target) -> Floats:
        linear, changes = self._linear, self._response(logs, target)
        if isinstance(self.fitted, DriftFit):
            return self.fitted.mode.smoothers[self.member].whiten(linear.as_observed(changes))
        return linear.spans.total(changes * self.fitted.best.curves[self.member]) * self._weighted[1]

    def _column(self, step: Step, target: Target) -> Floats:
        return self._whitened(self._shifted(step, np.zeros(1, dtype=int)), target)

    def _shifted(self, step: Step, shifts: Integers) -> Floats:
        one, latest = self._linear.unit.series, int(shifts.max(initial=0))
        weeks = one.weeks + latest - int(shifts.min(initial=0))
        reached = step.reached(one.first_week - timedelta(weeks=latest), weeks)
        return reached[latest - shifts[:, None] + np.arange(one.weeks)]

    def _projected(self, columns: Floats, without: str = "") -> Floats:
        """What the fitted values cannot mimic."""
        slopes = self._slopes[np.array([name != without for name in self._linear.own_names], dtype=bool)]
        return columns - columns @ np.linalg.pinv(slopes) @ slopes

    def _residuals_without(self, name: str, step: Step) -> Floats:
        return self._residuals + math.log(getattr(self._linear.values, name)) * self._column(step, step.acts_on)[0]


def placebo(regressions: Sequence[Regression], name: str, step: Step) -> Placebo:
    """The series that share a factor are moved to each date together."""
    series = [each.fitted.problem.series[each.member] for each in regressions]
    first = (min(one.first_week for one in series) - step.event.start).days // 7
    stop = (max(one.sunday(one.weeks) for one in series) - step.event.start).days // 7
    shifts = np.arange(first, stop, math.ceil((stop - first) / _MOST_DATES))
    shifts = shifts[np.abs(shifts) >= _MARGIN]
    scores, information = np.sum([each.score(name, step, shifts) for each in regressions], axis=0)
    tried = 1 + np.flatnonzero(information[1:] > 1e-6 * information[0])
    if tried.size < _FEWEST_DATES or not information[0] > 0:
        return Placebo(math.nan, 0, 0.0)
    sizes, root = np.abs(scores[tried]) / np.sqrt(information[tried]), math.sqrt(information[0])
    return Placebo(float(np.mean(sizes >= abs(scores[0]) / root)), tried.size, float(np.quantile(sizes, 0.95)) / root)


def lead(regressions: Sequence[Regression], name: str, step: Step, error: float) -> float:
    """Over the other kind of event, in chi-squared. The standard `error` of ln(factor) sets the residuals' scale."""
    gain, information = np.sum([each.gain(name, step) for each in regressions], axis=0)
    if isinstance(regressions[0].fitted, DriftFit):
        return float(gain)  # each kind has been weighed with its own scale
    return float(gain / max(information * error**2, 1e-300))
