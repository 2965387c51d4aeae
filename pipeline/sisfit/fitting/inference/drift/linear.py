"""Any model, linearised round its trajectory by finite differences."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.spans import Spans
from sisfit.fitting.dynamics.base import Trajectory, Values
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.inference.unit import Unit
from sisfit.fitting.statespace import kalman
from sisfit.fitting.statespace.level import OUTLIER, Level

_LARGEST_CHANCE = 0.25  # as a variance of ln tau; with a handful infected, the linear model holds no further
_ROBUST_OUTLIER = 2.0
_SAFE = 1.0  # on a log scale, from the level that the counts show alone
_FORGOTTEN = 1e-4
_TINY = 1e-300


class Observed(NamedTuple):
    """A series as the filter sees it."""

    logs: Floats  # by observation
    noise: Floats  # their variances
    errors: Floats  # and those of their own errors, where they are estimates


def level_for(unit: Unit, values: Values) -> Level:
    """The robust loss draws in more counts than the freak ones."""
    one, robust, reporting = unit.series, unit.settings.loss == "robust", unit.reporting(values)
    if robust or not np.allclose(reporting, one.reporting):
        return one.level_under(reporting, _ROBUST_OUTLIER if robust else OUTLIER)
    return one.level


def ar_coefficients(gamma: float, observe: str) -> tuple[float, float]:
    """Those of the fast drift, and of the chance, that make each a plain step in the level of the counts."""
    return math.exp(-gamma), math.exp(-gamma) * (observe == "incidence")


def log_of(values: Floats) -> Floats:
    return np.log(np.fmin(np.fmax(values, _TINY), 1 / _TINY))


@dataclass(frozen=True, eq=False)
class Linear:
    """Arrays are by week, and slopes have a row for each smooth value of this series."""

    problem: Problem
    member: int
    values: Values
    level: Level
    path: Floats  # the logarithm of the drift's factor on tau

    @property
    def unit(self) -> Unit:
        return self.problem.units[self.member]

    @property
    def spans(self) -> Spans:
        return self.unit.series.spans

    @cached_property
    def own(self) -> list[int]:
        """The places of this series' values among the problem's smooth ones."""
        return [index for index, parameter in enumerate(self.problem.smooth) if self.member in parameter.members]

    @cached_property
    def own_names(self) -> list[str]:
        return [self.problem.smooth[index].name for index in self.own]

    @property
    def trajectory(self) -> Trajectory:
        return self._solved[0][1]

    @cached_property
    def logs(self) -> Floats:
        """Of the expected counts."""
        return self._log_counts[0] + log_of(self.unit.correction.curve)

    @cached_property
    def R(self) -> Floats:
        return self.trajectory.R(self.values, self.unit.scale(self.values))

    @cached_property
    def expected(self) -> Floats:
        """By observation, as logarithms."""
        return log_of(self.spans.total(np.exp(self.logs)))

    @cached_property
    def observed(self) -> Observed:
        """The counts' logarithms, linearised at those of the curve, or as near to them as is safe."""
        level, smooth, lengths = self.level, np.log(self.level.mean), self.spans.lengths
        mean = np.exp(self.expected.clip(smooth - _SAFE, smooth + _SAFE))
        typical = np.mean(mean / lengths) * lengths if self.unit.settings.loss == "negative_binomial" else mean
        noise = 1 / mean + (level.dispersion - 1) / typical
        return Observed(np.log(mean) + level.cleaned / mean - 1, noise, self.unit.series.own_errors / mean**2)

    @cached_property
    def system(self) -> Floats:
        return self._system_for(self._slopes(self._log_counts))

    @cached_property
    def system_of_R(self) -> Floats:
        return self._system_for(self._slopes_of_R)

    @cached_property
    def slopes(self) -> Floats:
        return self._own_rows(self._slopes(self._log_counts))

    @cached_property
    def slopes_of_R(self) -> Floats:
        return self._own_rows(self._slopes_of_R)

    @cached_property
    def terms(self) -> tuple[Floats, Floats]:
        """The other terms' residuals, and the slopes of what they expect. The path keeps the counts as they are."""
        if not self.unit.terms:
            return np.empty(0), np.empty((len(self.own), 0))
        pairs = zip(self._solved, np.exp(self.logs - self._log_counts), strict=True)
        rows = np.array([self.unit.term_residuals(values, each.infected[:-1] * kept) for (values, each), kept in pairs])
        return rows[0], -self._own_rows(self._slopes(rows))

    @cached_property
    def unexplained(self) -> Floats:
        """What drift has to account for: the residuals, and what it accounts for already."""
        return self.spans.at_last(self.observed.logs - self.expected) + self.as_observed(self.respond(self.path))

    def as_observed(self, changes: Floats) -> Floats:
        """From changes in the weeks' logarithms to those in the observations', as the filter takes them."""
        spans = self.spans
        return changes if spans.are_weeks else spans.at_last(spans.weighted(changes, self._shares))

    def respond(self, path: Floats) -> Floats:
        return kalman.respond(path[None], self.system)[0]

    @cached_property
    def _shares(self) -> Floats:
        return self.spans.shares(np.exp(self.logs))

    @cached_property
    def _perturbed(self) -> dict[str, tuple[Values, float]]:
        names = dict.fromkeys(["I0", "tau", *self.own_names])
        return {name: self.problem.perturbed(self.member, self.values, name) for name in names}

    @cached_property
    def _solved(self) -> list[tuple[Values, Trajectory]]:
        """At the values, and then with each perturbed."""
        rows = [self.values, *(values for values, _ in self._perturbed.values())]
        return list(zip(rows, map(Trajectory, *self.unit.trajectories(rows)), strict=True))

    @cached_property
    def _log_counts(self) -> Floats:
        return log_of(np.array([self.unit.reported(each, values) for values, each in self._solved]))

    @cached_property
    def _slopes_of_R(self) -> Floats:
        return self._slopes(
            log_of(np.array([each.R(values, self.unit.scale(values)) for values, each in self._solved]))
        )

    def _slopes(self, rows: Floats) -> Floats:
        """By I0, by tau, and by the other values."""
        return (rows[1:] - rows[0]) / np.array([[step] for _, step in self._perturbed.values()])

    def _own_rows(self, slopes: Floats) -> Floats:
        return slopes[[list(self._perturbed).index(name) for name in self.own_names]]

    def _system_for(self, shown_slopes: Floats) -> Floats:
        """One mode is fitted so that it gives both the response to I0 and that to tau. For `closure` that is exact."""
        by_I0, by_tau = self._slopes(log_of(np.array([each.infected for _, each in self._solved])))[:2]
        shown_by_I0, shown_by_tau = shown_slopes[:2]
        known = max(int(np.logical_and.accumulate(by_I0[1:] > _FORGOTTEN).sum()), 1)
        early, late, spans = slice(known), slice(known, self.path.size), self.spans
        # Infections and recoveries at random give ln I a variance of 2 gamma / I a week.
        gamma = self.values.gamma
        per_step = (1 - ar_coefficients(gamma, self.unit.settings.observe)[1]) / gamma
        chance = 2 * gamma / np.maximum(self.trajectory.infected[:-1], _TINY) * per_step**2
        weekly_noise = self.observed.noise / spans.weighted(self._shares, self._shares)
        system = kalman.system_of(
            self.path.size,
            chance=np.minimum(chance, _LARGEST_CHANCE),
            noise=np.interp(np.arange(self.path.size), spans.times, weekly_noise),
            share=self._shares,
            error=spans.at_last(self.observed.errors),
            seen=spans.at_last(1.0),
        )
        carry, push, shown, direct = system.T[: kalman.CHANCE]
        carry[early], shown[early] = by_I0[1 : known + 1] / by_I0[early], shown_by_I0[early] / by_I0[early]
        push[early] = by_tau[1 : known + 1] - carry[early] * by_tau[early]
        direct[early] = shown_by_tau[early] - shown[early] * by_tau[early]
        if known < self.path.size:
            # Once the start is forgotten, the response to it is rounding error. But tau's push keeps in step with R.
            R = np.fmax(self.R, _FORGOTTEN)
            push[late], direct[late] = push[known - 1] * R[late] / R[known - 1], direct[known - 1]
            reached = np.maximum(by_tau[late], _FORGOTTEN)
            carry[late] = np.maximum(by_tau[known + 1 :] - push[late], 0) / reached
            shown[late] = (shown_by_tau[late] - direct[late]) / reached
        return system
