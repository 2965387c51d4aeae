"""Any model, linearised round its course by two nudges, and how much drift its counts call for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.models.base import Course, Values
from sisfit.fitting.observation.level import Level, smooth_level
from sisfit.fitting.series import Series
from sisfit.kalman import drift as kalman

# Standard deviations of a week's step: in the growth per week, and in the logarithm of the level.
_SLOW_STEPS = np.array([0, *np.geomspace(1e-4, 0.03, 6)])
_SWING_STEPS = np.array([0, *np.geomspace(0.005, 0.32, 7)])
_POWERS = np.array([2, 2, 2, 1, 1, 1])  # from standard deviations to the filter's sizes
_LARGEST_CHANCE = 0.25  # as a variance of ln tau; with a handful infected, the linear model holds no further
_ROBUST_OUTLIER = 2.0
_SAFE = 1.0  # on a log scale, from the level that the counts show alone
_RULED_OUT = 1e-5
_FORGOTTEN = 1e-4
VAGUE = 0.01  # the precision of a smooth value along its scale, before any count is seen
_TINY = 1e-300
Reading = Callable[[Course, Values], Floats]


class Prior(NamedTuple):
    steady: float  # the probability of no drift
    echoes: dict[float, float]  # the noise's correlation from week to week, with its probability


# A fit is asked whether tau changed, and must show a dip that lasts. A forecast need not tell either from noise.
_FOR_A_FIT = Prior(0.5, {-0.3: 0.15, 0.0: 0.8, 0.3: 0.045, 0.6: 0.005})
_FOR_A_FORECAST = Prior(0.02, {-0.3: 0.15, 0.0: 0.35, 0.3: 0.2, 0.6: 0.2, 0.8: 0.1})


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


class Sizes(NamedTuple):
    """How much tau drifts, averaged over a grid by likelihood."""

    variances: Floats  # as the filter takes them
    scale: float  # multiplies every variance, that of the noise too
    changed: float  # the probability that tau drifts at all
    log_likelihood: float
    likely: Integers  # the rows of the grid that are worth trying again


def _lasting(gamma: float, observe: str) -> tuple[float, float]:
    """The weekly fade of the swing, and of the chance, that makes each a plain step in the level of the counts."""
    return math.exp(-gamma), math.exp(-gamma) * (observe == "incidence")


@lru_cache(maxsize=16)
def _grid(gamma: float, observe: str, forecasting: bool) -> tuple[Floats, Floats]:
    """Rows of sizes, as standard deviations, and their prior."""
    (fade, chance_fade), (no_drift, echoes) = _lasting(gamma, observe), _FOR_A_FORECAST if forecasting else _FOR_A_FIT
    axes = _SLOW_STEPS / gamma, _SWING_STEPS * (1 - fade) / gamma, [0.0, 1.0], [fade], [chance_fade], list(echoes)
    steps = np.array(list(product(*axes)))
    steady = ~steps[:, :2].any(axis=1)
    prior = np.where(steady, no_drift / steady.sum(), (1 - no_drift) / np.sum(~steady))
    return steps, prior * np.resize(list(echoes.values()), prior.size)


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

    def weigh(self, before: Sizes | None = None) -> Sizes:
        """By restricted likelihood. Sizes that were all but ruled out `before` are not tried again."""
        settings, rows = self.problem.settings, np.vstack([self.slopes, self.unexplained])
        steps, prior = _grid(settings.gamma, settings.observe, self.problem.series[self.member].looks_ahead)
        tried = np.arange(prior.size) if before is None else before.likely
        steps, prior = steps[tried], prior[tried]
        grid, steady = steps**_POWERS, ~steps[:, :2].any(axis=1)
        products, log_volumes = kalman.likelihood_parts(rows, self.system, grid)
        curvature = products[:, :-1, :-1] + VAGUE * np.eye(len(self.slopes))
        explained = np.linalg.solve(curvature, products[:, :-1, -1:])[..., 0]
        leftover = np.maximum(products[:, -1, -1] - np.sum(explained * products[:, -1, :-1], axis=1), 0)
        freedom = max(self.problem.series[self.member].seen.size - len(self.slopes), 1)
        scales = np.maximum(leftover / freedom, self.observed.least)
        logs = -(log_volumes + np.linalg.slogdet(curvature)[1] + freedom * np.log(scales) + leftover / scales) / 2
        weights = prior * np.exp(logs - logs.max())
        log_likelihood = float(logs.max() + math.log(weights.sum()))
        weights /= weights.sum()
        variances = (weights @ steps) ** _POWERS
        return Sizes(
            variances,
            float(weights @ scales),
            float(weights[~steady].sum()),
            log_likelihood,
            tried[weights > _RULED_OUT * weights.max()],
        )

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
        # Once the start is forgotten, the response to it is rounding error, and the last good rates stand.
        remembered = np.logical_and.accumulate(by_I0[1:] > _FORGOTTEN).sum()
        week = np.minimum(np.arange(self.path.size), max(remembered - 1, 0))
        system = np.empty((self.path.size, 7))
        system[:, kalman.CARRY] = carry = by_I0[week + 1] / by_I0[week]
        system[:, kalman.PUSH] = by_tau[1:] - carry * by_tau[:-1]
        system[:, kalman.SHOWN] = shown = shown_by_I0[week] / by_I0[week]
        system[:, kalman.DIRECT] = shown_by_tau - shown * by_tau[:-1]
        # Infections and recoveries at random give ln I a variance of 2 gamma / I a week.
        gamma = self.problem.settings.gamma
        per_step = (1 - _lasting(gamma, self.problem.settings.observe)[1]) / gamma
        chance = 2 * gamma / np.maximum(self.course.infected[:-1], _TINY) * per_step**2
        system[:, kalman.CHANCE] = np.minimum(chance, _LARGEST_CHANCE)
        system[:, kalman.NOISE] = self.observed.noise
        system[:, kalman.SEEN] = ~np.isnan(self.problem.series[self.member].counts)
        return system
