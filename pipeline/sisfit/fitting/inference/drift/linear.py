"""Any model, linearised round its course by two nudges."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.models.base import Course, Values
from sisfit.fitting.observation.level import Level, smooth_level
from sisfit.fitting.series import Series
from sisfit.kalman import drift as kalman

_LARGEST_CHANCE = 0.25  # as a variance of ln tau; with a handful infected, the linear model holds no further
_ROBUST_OUTLIER = 2.0
_SAFE = 1.0  # on a log scale, from the level that the counts show alone
_FORGOTTEN = 1e-4
_TINY = 1e-300
Reading = Callable[[Course, Values], Floats]


class Observed(NamedTuple):
    """A series as the filter sees it, by week."""

    logs: Floats
    noise: Floats  # their variances
    least: float  # the factor on those that would make them Poisson's

    @classmethod
    def near(cls, logs: Floats, level: Level, loss: str) -> "Observed":
        """The counts' logarithms, linearised at those of a curve, or as near to them as is safe."""
        smooth = np.log(level.mean)
        mean = np.exp(np.clip(logs[level.seen], smooth - _SAFE, smooth + _SAFE))
        own = np.zeros(logs.size)
        own[level.seen] = np.log(mean) + level.cleaned / mean - 1
        noise = 1 / mean + (level.dispersion - 1) / (mean.mean() if loss == "negative_binomial" else mean)
        return cls(own, np.interp(np.arange(logs.size), level.seen, noise), 1 / level.dispersion)


def level_for(series: Series, loss: str) -> Level:
    """The robust loss draws in more weeks than the freak ones."""
    if loss != "robust":
        return series.level
    return smooth_level(series.counts, series.reporting * np.exp(series.season), _ROBUST_OUTLIER)


def fades(gamma: float, observe: str) -> tuple[float, float]:
    """The weekly fade of the swing, and of the chance, that makes each a plain step in the level of the counts."""
    return math.exp(-gamma), math.exp(-gamma) * (observe == "incidence")


def log_of(values: Floats) -> Floats:
    return np.log(np.maximum(np.nan_to_num(values), _TINY))


@dataclass(frozen=True, eq=False)
class Linear:
    problem: Problem
    member: int
    values: Values
    level: Level
    path: Floats  # the part of ln(forcing) that is drift

    @cached_property
    def course(self) -> Course:
        return self.problem.course(self.member, self.values)

    @cached_property
    def logs(self) -> Floats:
        corrections = self.problem.corrections
        return self._log_counts(self.course, self.values) + (log_of(corrections[self.member]) if corrections else 0)

    @cached_property
    def observed(self) -> Observed:
        return Observed.near(self.logs, self.level, self.problem.settings.loss)

    @cached_property
    def system(self) -> Floats:
        return self._system_for(self._log_counts)

    @cached_property
    def system_of_R(self) -> Floats:
        return self._system_for(self._log_R)

    @cached_property
    def slopes(self) -> Floats:
        """Of the logarithms of the counts, by each smooth value of this series."""
        return self._slopes_of(self._log_counts, self.own_names)

    @cached_property
    def slopes_of_R(self) -> Floats:
        return self._slopes_of(self._log_R, self.own_names)

    @cached_property
    def own(self) -> list[int]:
        """The places of this series' values among the problem's smooth ones."""
        return [index for index, slot in enumerate(self.problem.smooth) if self.member in slot.members]

    @property
    def own_names(self) -> list[str]:
        return [self.problem.smooth[index].name for index in self.own]

    @cached_property
    def unexplained(self) -> Floats:
        """What drift has to account for: the residuals, and what it accounts for already."""
        return self.observed.logs - self.logs + self.respond(self.path)

    def respond(self, path: Floats) -> Floats:
        return kalman.respond(path[None], self.system)[0]

    def _log_counts(self, course: Course, _: Values) -> Floats:
        return log_of(self.problem.reported(self.member, course))

    def _log_R(self, course: Course, values: Values) -> Floats:
        return log_of(course.R(values, self.problem.scales[self.member]))

    @cached_property
    def _nudged(self) -> dict[str, tuple[Course, Values, float]]:
        nudged = {name: self.problem.nudged(self.member, self.values, name) for name in {"I0", "tau", *self.own_names}}
        return {name: (self.problem.course(self.member, each), each, step) for name, (each, step) in nudged.items()}

    def _slopes_of(self, logs_of: Reading, names: list[str]) -> Floats:
        here = logs_of(self.course, self.values)
        slopes = [(logs_of(*self._nudged[name][:2]) - here) / self._nudged[name][2] for name in names]
        return np.array(slopes).reshape(len(names), here.size)

    def _system_for(self, logs_of: Reading) -> Floats:
        """One mode is fitted so that it gives both the response to I0 and that to tau. For `closure` that is exact."""
        by_I0, by_tau = self._slopes_of(lambda course, _: log_of(course.infected), ["I0", "tau"])
        shown_by_I0, shown_by_tau = self._slopes_of(logs_of, ["I0", "tau"])
        known = max(int(np.logical_and.accumulate(by_I0[1:] > _FORGOTTEN).sum()), 1)
        early, late = slice(known), slice(known, self.path.size)
        system = np.empty((self.path.size, 7))
        carry, push, shown, direct = system.T[: kalman.CHANCE]
        carry[early], shown[early] = by_I0[1 : known + 1] / by_I0[early], shown_by_I0[early] / by_I0[early]
        push[early] = by_tau[1 : known + 1] - carry[early] * by_tau[early]
        direct[early] = shown_by_tau[early] - shown[early] * by_tau[early]
        # Once the start is forgotten, the response to it is rounding error. But tau's push keeps in step with R.
        R = np.maximum(np.nan_to_num(self.course.R(self.values, self.problem.scales[self.member])), _FORGOTTEN)
        push[late], direct[late] = push[known - 1] * R[late] / R[known - 1], direct[known - 1]
        reached = np.maximum(by_tau[late], _FORGOTTEN)
        carry[late] = np.maximum(by_tau[known + 1 :] - push[late], 0) / reached
        shown[late] = (shown_by_tau[late] - direct[late]) / reached
        # Infections and recoveries at random give ln I a variance of 2 gamma / I a week.
        gamma = self.problem.settings.gamma
        per_step = (1 - fades(gamma, self.problem.settings.observe)[1]) / gamma
        chance = 2 * gamma / np.maximum(self.course.infected[:-1], _TINY) * per_step**2
        system[:, kalman.CHANCE] = np.minimum(chance, _LARGEST_CHANCE)
        system[:, kalman.NOISE] = self.observed.noise
        system[:, kalman.SEEN] = ~np.isnan(self.problem.series[self.member].counts)
        return system
