"""The path of tau and the values that minimise the objective, by Gauss-Newton steps, each a pass of the smoother."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.effects.base import ByWeek
from sisfit.fitting.inference.curve.descent import bounded_step
from sisfit.fitting.inference.drift.linear import Linear, level_for
from sisfit.fitting.inference.drift.smoother import Smoother
from sisfit.fitting.inference.drift.variances import VAGUE, Posterior, weigh, weigh_roughly
from sisfit.fitting.inference.free import Point
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.statespace.level import Level
from sisfit.settings.parameters import ASSUMED

_MOST_STEPS = 40
_HALVINGS = 8
# On the log scale of the counts: a step that ends the search, one after which the likely variances are weighed again,
# one that is still far from the mode, and the most by which the linear model may misjudge a step.
_CONVERGED, _MOVED, _FAR, _MISJUDGED = 0.003, 0.05, 0.7, 0.5
_FARTHEST = 4.0  # of ln tau from its mean


@dataclass(frozen=True, eq=False)
class Mode:
    """A problem whose effects hold a season and a path, and the linear models there."""

    problem: Problem
    point: Point
    linears: Sequence[Linear]
    posteriors: Sequence[Posterior]
    converged: bool = False

    @cached_property
    def smoothers(self) -> list[Smoother]:
        return [Smoother(linear, each.mean) for linear, each in zip(self.linears, self.posteriors, strict=True)]

    @cached_property
    def curvature(self) -> Floats:
        total = VAGUE * np.eye(len(self.problem.smooth))
        for each in self.smoothers:
            slopes = np.hstack([each.telling_slopes, each.linear.terms[1]])
            total[np.ix_(each.linear.own, each.linear.own)] += slopes @ slopes.T
        return total

    @cached_property
    def step(self) -> Floats:
        """In the smooth values, with the path free to follow."""
        smooth, downhill = self.problem.smooth, np.zeros(len(self.problem.smooth))
        for each in self.smoothers:
            residuals, slopes = each.linear.terms
            downhill[each.linear.own] += each.telling_slopes @ each.innovations + slopes @ residuals
        room = [[each.step(each.of(self.point), end) for end in (each.low, each.high)] for each in smooth]
        return bounded_step(self.curvature, downhill, np.transpose(room)) if smooth else downhill

    @cached_property
    def parts(self) -> list[Floats]:
        """Each series' best slow drift, fast drift and chance at these values."""
        return [each.parts(each.innovations[None])[0] for each in self.smoothers]

    @cached_property
    def changes(self) -> list[Floats]:
        """In each series' path, along with the step."""
        left = [(each, each.innovations - self.step[each.linear.own] @ each.slopes) for each in self.smoothers]
        return [each.parts(rest[None])[0].sum(axis=0) - each.linear.path for each, rest in left]

    @property
    def log_likelihood(self) -> float:
        """Of the counts."""
        return sum(each.log_likelihood for each in self.posteriors)


def follow(problem: Problem, point: Point, near: Mode | None = None) -> Mode:
    """With c, H and M held. The search starts from the paths and variances of a fit that is `near`."""
    units = list(problem.units)
    levels: list[Level] = []
    # The season in tau, and the level that the counts show alone, depend on few of the values.
    refreshed = bool(problem.named(*ASSUMED)) or any(unit.on_reporting.fitted for unit in units)

    def linearised(point: Point, paths: Sequence[Floats], afresh: bool) -> list[Linear]:
        if afresh:
            units[:] = [unit.with_season(values) for unit, values in zip(units, point, strict=True)]
            levels[:] = map(level_for, units, point)
        drifts = [ByWeek("tau", unit.series.first_week, path) for unit, path in zip(units, paths, strict=True)]
        forced = problem.with_units(unit.with_effects(drift=drift) for unit, drift in zip(units, drifts, strict=True))
        return [Linear(forced, member, *own) for member, own in enumerate(zip(point, levels, paths, strict=True))]

    paths = [np.zeros(one.weeks) for one in problem.series]
    posteriors: Sequence[Posterior] = []
    if near:
        pairs = zip(near.linears, point, strict=True)
        paths, posteriors = [each.path * each.values.gamma / values.gamma for each, values in pairs], near.posteriors
    linears, moved, rough = linearised(point, paths, afresh=True), np.inf, False
    for turn in range(_MOST_STEPS):
        early = turn < _MOST_STEPS // 2
        if moved > _FAR and early and (turn or not near):
            # Forecasts are made by the dozen, and hardly depend on the way to the mode.
            rough = problem.series[0].looks_ahead
            posteriors = [weigh_roughly(each) if rough else weigh(each) for each in linears]
        elif rough or (moved > _MOVED and early):
            posteriors = list(map(weigh, linears) if rough else map(weigh, linears, posteriors))
            rough = False
        mode = Mode(linears[0].problem, point, linears, posteriors)
        expected = [
            mode.step[each.own] @ each.slopes + each.respond(u) for each, u in zip(linears, mode.changes, strict=True)
        ]
        # A value that only the other terms determine moves no count.
        moved = _largest([*expected, *(mode.step[each.own] @ each.terms[1] / 10 for each in linears)])
        if moved < _CONVERGED and not rough:
            return replace(mode, converged=True)
        for share in 0.5 ** np.arange(_HALVINGS):
            point, paths = _stepped(mode, share)
            trials = linearised(point, paths, afresh=refreshed and early and moved > _MOVED)
            errors = [
                new.logs - old.logs - share * due for new, old, due in zip(trials, linears, expected, strict=True)
            ]
            if _largest(errors) < _MISJUDGED:
                break
        linears = trials
    return mode


def _stepped(mode: Mode, share: float) -> tuple[Point, list[Floats]]:
    point, paths = mode.point, []
    for parameter, step in zip(mode.problem.smooth, mode.step, strict=True):
        point = parameter.put(point, parameter.clip(parameter.moved(parameter.of(point), share * step)))
    for before, after, linear, change in zip(mode.point, point, mode.linears, mode.changes, strict=True):
        # ln I is linear in tau / gamma, not in its logarithm, so steps in it add up no errors through the weeks.
        of_mean = np.log(after.tau / before.tau * before.gamma / after.gamma)
        path = linear.path + np.log1p(np.maximum(of_mean + share * change, -0.8)) - of_mean
        paths.append(path.clip(-_FARTHEST, _FARTHEST))
    return point, paths


def _largest(rows: Sequence[Floats]) -> float:
    return float(np.abs(np.concatenate(rows)).max())
