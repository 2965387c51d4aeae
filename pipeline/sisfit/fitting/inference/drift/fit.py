"""The fit with a tau that drifts."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from sisfit.arrays import Floats, rms
from sisfit.fitting.calendar.effects import season_regressors
from sisfit.fitting.inference.curve.descent import start_with_shape
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.drift.doubt import doubt
from sisfit.fitting.inference.drift.linear import log_of
from sisfit.fitting.inference.drift.path import Smoother, Track, follow
from sisfit.fitting.inference.drift.phases import phases
from sisfit.fitting.inference.fitted import Fitted, Path, Prediction
from sisfit.fitting.inference.landscape import Interval, Landscape
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.inference.slots import Point
from sisfit.fitting.observation.errors import forecast_quantiles
from sisfit.fitting.observation.level import SMALLEST_LEVEL
from sisfit.fitting.observation.losses import LeastSquares
from sisfit.fitting.observation.reporting import check_scale
from sisfit.kalman import drift as kalman
from sisfit.settings.fit import FitSettings

_NORMAL = 1.96
_SURE = 0.95
_RECENT, _FRAYED = 26, 7  # weeks
_CLEARLY_LIKELIER = 5.0  # in log-likelihood
# The scan holds the path, where each shape would have its own. That can cost this many standard deviations.
_HELD_PATH = 1.0


@dataclass(frozen=True, eq=False)
class Marginal(LeastSquares):
    """What is left of the loss once the path has adapted to the curve, to first order.

    Other c, H and M need a larger or smaller path, and season, for the same counts. That tells nothing against them, so
    a change of the curve in those directions is ignored.
    """

    smoother: Smoother

    def residuals(self, counts: Floats, expected: Floats) -> Floats:
        linear = self.smoother.linear
        seen, change = linear.problem.series[linear.member].seen, np.zeros((1, linear.path.size))
        change[0, seen] = np.log(np.maximum(expected, 1e-300)) - linear.logs[seen]
        white = self.smoother.whiten(change)[0]
        return self.smoother.surprises - white + self._ignored @ (white @ self._ignored)

    def rounding(self, counts: Floats) -> float:
        return 0.01

    @cached_property
    def _ignored(self) -> Floats:
        linear = self.smoother.linear
        one = linear.problem.series[linear.member]
        waves = season_regressors(one.first_week, one.counts.size).values() if one.season.any() else []
        directions = self.smoother.whiten(np.array([linear.respond(linear.path), *waves]))
        directions -= np.linalg.lstsq(self.smoother.slopes.T, directions.T)[0].T @ self.smoother.slopes
        basis, sizes, _ = np.linalg.svd(directions.T, full_matrices=False)
        return basis[:, sizes > 0.1]


def fit_drift(problem: Problem, thorough: bool) -> "DriftFit":
    """Drift can make up for any c, H and M, so they stay at their starts unless others do clearly better without it.

    A quick fit tries no others.
    """
    track = follow(problem, problem.start)
    if not (thorough and problem.scanned):
        return DriftFit(track)
    if _drifts(track, _SURE):
        track = _likelier(track, Search(problem, thorough=False).run().point, None)
    search, lowest = _scan(track)
    if _drifts(track, _SURE) and (moved := _likelier(track, lowest.point, track)) is not track:
        track, (search, _) = moved, _scan(moved)
    return DriftFit(track, search)


def _drifts(track: Track, probability: float) -> bool:
    return any(each.changed >= probability for each in track.sizes)


def _scan(track: Track) -> tuple[Search, Candidate]:
    search = Search(replace(track.problem, losses=tuple(map(Marginal, track.smoothers))))
    return search, search.run()


def _likelier(holder: Track, point: Point, near: Track | None) -> Track:
    if all(slot.of(point) == slot.of(holder.point) for slot in holder.problem.scanned):
        return holder
    rival = follow(holder.problem, point, near)
    steady = rival.settled and not _drifts(rival, 0.5)
    return rival if steady and rival.log_likelihood - holder.log_likelihood > _CLEARLY_LIKELIER else holder


class DriftFit(Fitted):
    def __init__(self, track: Track, search: Search | None = None, best: Candidate | None = None) -> None:
        """`best` has curves from elsewhere."""
        self.track, self._search = track, search
        self.problem, self.best = track.problem, best or track.problem.evaluate(track.point)
        self._doubt = cache(lambda member: doubt(track, member))

    @cached_property
    def landscape(self) -> Landscape:
        if self._search is None:
            return Landscape(Search(self.problem, visited=[self.best]), self.best, np.zeros(1))
        search, best = self._search, self._search.problem.evaluate(self.track.point)
        search.visited.append(best)
        allowed = (_NORMAL + _HELD_PATH) ** 2
        search.bracket_c(lambda candidate: candidate.loss - best.loss <= allowed)
        return Landscape(search, best, np.maximum([each.loss - best.loss for each in search.visited], 0) / allowed)

    def reach(self, member: int) -> dict[str, float]:
        errors, last = self._doubt(member).counts, self.problem.series[member].seen[-1]
        names = self.track.linears[member].own_names
        reach = dict(zip(names, _NORMAL * rms(self._doubt(member).values), strict=True))
        return reach | {"growth": _NORMAL * float(rms(errors[:, last] - errors[:, 0])) / last}

    def intervals(self, member: int) -> dict[str, Interval]:
        """Every shape's own path follows the same counts, so the shapes do not widen the interval for growth."""
        growth, reach = self.growth(member), self.reach(member)["growth"]
        return super().intervals(member) | {"growth": (growth - reach, growth + reach)}

    def freedom(self, member: int) -> float:
        smoother = self.track.smoothers[member]
        seen, noise = self.problem.series[member].seen, smoother.linear.observed.noise * smoother.size.scale
        spent = np.sum((rms(self._doubt(member).counts) ** 2 / noise)[seen])
        return max(seen.size - float(spent), 1)

    def path(self, member: int) -> Path:
        """The epidemic's own chance moves the curve, but is no part of tau or R."""
        linear, values = self.track.linears[member], self.best.point[member]
        slow, swing, _ = self.track.parts[member]
        R = linear.course.R(linear.values, self.problem.scales[member]) * np.exp(slow + swing - linear.path)
        tau = values.tau * np.exp(self.track.seasons[member].logs + slow + swing)
        reach = np.quantile(np.abs(self._doubt(member).R), 0.95, axis=0)
        # The draws' own scatter would fray the band's edges.
        return Path(tau, R, uniform_filter1d(reach, _FRAYED, mode="nearest"))

    def predict(self, member: int, weeks: int) -> Prediction:
        one, curve = self.problem.series[member], self.best.curves[member]
        last, echo = one.seen[-1], self.track.sizes[member].mean.variances[kalman.ECHO]
        lull = np.clip(one.level.cleaned[-1] / max(curve[last], SMALLEST_LEVEL) - 1, -1, 1)
        expected = (curve * (1 + lull * echo ** np.abs(np.arange(curve.size) - last)))[-weeks:]
        errors, spent = rms(self._doubt(member).counts[:, -weeks:]), one.calendar.freedom + 1
        return Prediction(expected, forecast_quantiles(one.level, expected, errors, one.calendar.errors, spent))

    def under(self, settings: FitSettings) -> "DriftFit":
        if settings == self.problem.settings:
            return DriftFit(self.track)
        problem = replace(self.problem, settings=settings)
        for one in problem.series:
            check_scale(one, settings)
        return DriftFit(follow(problem, start_with_shape(problem, self.best.point)))

    def reach_ahead(self, member: int) -> float:
        """A single week's doubt about R is mostly about a swing, which fades."""
        return _NORMAL * float(rms(self._doubt(member).R[:, -_RECENT:].mean(axis=1)))

    def forcing_ahead(self, member: int, weeks: int) -> Floats:
        slow, swing, _ = self.track.parts[member][:, -1]
        fading = swing * math.exp(-self.problem.settings.gamma) ** np.arange(1, weeks + 1)
        return np.exp(self.track.seasons[member].ahead(weeks) + slow + fading)

    def details(self, member: int) -> dict[str, Any]:
        one, changed = self.problem.series[member], self.track.sizes[member].changed
        level = log_of(self.best.curves[member] / one.reporting) - one.season
        return {"tau_changed": changed, "phases": phases(level, rms(self._doubt(member).counts))}

    def notes(self, member: int) -> list[str]:
        if self.track.settled:
            return []
        notes = ["The search for the path of tau did not settle; this is its last step."]
        if self.best.point[member].imports:
            notes.append("If imports alone outnumber the counts for a time, lower `imports`.")
        return notes
