"""The path of tau that best follows the counts, by Gauss-Newton steps, each of them a pass of the smoother."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.curve.descent import bounded_step
from sisfit.fitting.inference.drift.linear import Linear, level_for
from sisfit.fitting.inference.drift.sizes import VAGUE, Size, Sizes, weigh
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.inference.season import Season
from sisfit.fitting.inference.slots import Point
from sisfit.kalman import drift as kalman

_MOST_STEPS = 40
_HALVINGS = 8
# On the log scale of the counts: a step that ends the search, one after which the likely sizes are weighed again, one
# after which all are, and the most by which the linear model may misjudge a step.
_SETTLED, _MOVED, _FAR, _MISJUDGED = 0.003, 0.05, 0.7, 0.5
_FARTHEST = 4.0  # of ln tau from its mean


@dataclass(frozen=True, eq=False)
class Smoother:
    """One series' linear model, with one size of drift."""

    linear: Linear
    size: Size

    @cached_property
    def gains(self) -> Floats:
        return kalman.filter_gains(self.linear.system, self.size.variances)

    @cached_property
    def slopes(self) -> Floats:
        return self.whiten(self.linear.slopes)

    @cached_property
    def surprises(self) -> Floats:
        return self.whiten(self.linear.unexplained[None])[0]

    def whiten(self, rows: Floats) -> Floats:
        return kalman.whiten(rows, self.linear.system, self.gains, self.size.variances) / self.size.scale**0.5

    def parts(self, whitened: Floats) -> Floats:
        """The slow walk, the swing and the chance that best explain each row."""
        return kalman.smooth(whitened * self.size.scale**0.5, self.linear.system, self.gains, self.size.variances)


@dataclass(frozen=True, eq=False)
class Track:
    """A problem whose forcings hold the season and a path, and the linear models there."""

    problem: Problem
    point: Point
    seasons: Sequence[Season]
    linears: Sequence[Linear]
    sizes: Sequence[Sizes]
    settled: bool = False

    @cached_property
    def smoothers(self) -> list[Smoother]:
        return [Smoother(linear, sizes.mean) for linear, sizes in zip(self.linears, self.sizes, strict=True)]

    @cached_property
    def curvature(self) -> Floats:
        total = VAGUE * np.eye(len(self.problem.smooth))
        for each in self.smoothers:
            total[np.ix_(each.linear.own, each.linear.own)] += each.slopes @ each.slopes.T
        return total

    @cached_property
    def step(self) -> Floats:
        """In the smooth values, with the path free to follow."""
        slots, downhill = self.problem.smooth, np.zeros(len(self.problem.smooth))
        for each in self.smoothers:
            downhill[each.linear.own] += each.slopes @ each.surprises
        room = [[slot.step(slot.of(self.point), end) for end in (slot.low, slot.high)] for slot in slots]
        return bounded_step(self.curvature, downhill, np.transpose(room)) if slots else downhill

    @cached_property
    def parts(self) -> list[Floats]:
        """Each series' best slow walk, swing and chance at these values."""
        return [each.parts(each.surprises[None])[0] for each in self.smoothers]

    @cached_property
    def changes(self) -> list[Floats]:
        """In each series' path, along with the step."""
        left = [(each, each.surprises - self.step[each.linear.own] @ each.slopes) for each in self.smoothers]
        return [each.parts(rest[None])[0].sum(axis=0) - each.linear.path for each, rest in left]

    @property
    def log_likelihood(self) -> float:
        return sum(each.log_likelihood for each in self.sizes)


def follow(problem: Problem, point: Point, near: Track | None = None) -> Track:
    """With c, H and M held. The search starts from the path of `near`, or else from none."""
    seasons = [Season(problem, member, values) for member, values in enumerate(point)]
    levels = [level_for(one, problem.settings.loss) for one in problem.series]

    def linearised(point: Point, paths: Sequence[Floats]) -> list[Linear]:
        forcings = tuple(np.exp(season.logs + path) for season, path in zip(seasons, paths, strict=True))
        forced = replace(problem, forcings=forcings)
        return [Linear(forced, member, *own) for member, own in enumerate(zip(point, levels, paths, strict=True))]

    paths = [each.path for each in near.linears] if near else [np.zeros_like(each.logs) for each in seasons]
    linears, moved = linearised(point, paths), np.inf
    for turn in range(_MOST_STEPS):
        if moved > _FAR and turn < _MOST_STEPS // 2:
            sizes = [weigh(each) for each in linears]
        elif moved > _MOVED and turn < _MOST_STEPS // 2:
            sizes = [weigh(each, before) for each, before in zip(linears, sizes, strict=True)]
        track = Track(linears[0].problem, point, seasons, linears, sizes)
        expected = [
            track.step[each.own] @ each.slopes + each.respond(u) for each, u in zip(linears, track.changes, strict=True)
        ]
        moved = _largest(expected)
        if moved < _SETTLED:
            return replace(track, settled=True)
        for share in 0.5 ** np.arange(_HALVINGS):
            point, paths = _stepped(track, share)
            trials = linearised(point, paths)
            errors = [
                new.logs - old.logs - share * due for new, old, due in zip(trials, linears, expected, strict=True)
            ]
            if _largest(errors) < _MISJUDGED:
                break
        linears = trials
    return track


def _stepped(track: Track, share: float) -> tuple[Point, list[Floats]]:
    point, paths = track.point, []
    for slot, step in zip(track.problem.smooth, track.step, strict=True):
        point = slot.put(point, slot.clip(slot.moved(slot.of(point), share * step)))
    for before, after, smoother, change in zip(track.point, point, track.smoothers, track.changes, strict=True):
        # ln I is linear in tau, not in ln tau, so a step taken in tau does not add up errors through the weeks.
        of_mean = np.log(after.tau / before.tau)
        path = smoother.linear.path + np.log1p(np.maximum(of_mean + share * change, -0.8)) - of_mean
        paths.append(np.clip(path, -_FARTHEST, _FARTHEST))
    return point, paths


def _largest(rows: Sequence[Floats]) -> float:
    return float(np.abs(np.concatenate(rows)).max())
