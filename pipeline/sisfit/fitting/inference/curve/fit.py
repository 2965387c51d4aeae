"""The least-squares fit of a curve with one tau."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sisfit.fitting.inference.curve.descent import descend, with_same_R0
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.curve.uncertainty import Uncertainty
from sisfit.fitting.inference.fitted import Fitted, Path, Prediction
from sisfit.fitting.inference.landscape import Landscape
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.observation.bands import count_quantiles
from sisfit.fitting.observation.reporting import check_scale
from sisfit.fitting.results.records import LEVELS
from sisfit.settings.fit import FitSettings


def fit_curve(problem: Problem, thorough: bool) -> "CurveFit":
    search = Search(problem, thorough)
    return CurveFit(search, search.run())


class CurveFit(Fitted):
    def __init__(self, search: Search, best: Candidate) -> None:
        self.search, self.problem, self.best = search, search.problem, best

    @staticmethod
    def at(problem: Problem, best: Candidate) -> "CurveFit":
        """A fit that no search surrounds, so that its intervals hold c, H and M."""
        return CurveFit(Search(problem, visited=[best]), best)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(self.problem, self.best)

    @cached_property
    def landscape(self) -> Landscape:
        self.search.bracket_c(lambda candidate: self.uncertainty.excess([candidate])[0] <= 1)
        return Landscape(self.search, self.best, self.uncertainty.excess(self.search.visited))

    def reach(self, member: int) -> dict[str, float]:
        return self.uncertainty.half_widths(member)

    def freedom(self, member: int) -> float:
        return self.uncertainty.freedom(member)

    def path(self, member: int) -> Path:
        problem, values = self.problem, self.best.point[member]
        R = problem.course(member, values).R(values, problem.scales[member])
        slopes = np.zeros((len(problem.smooth), R.size))
        for index, slot in enumerate(problem.smooth):
            if member in slot.members:
                nudged, step = problem.nudged(member, values, slot.name)
                change = problem.course(member, nudged).R(nudged, problem.scales[member]) - R
                slopes[index] = change / np.maximum(R, 1e-9) / step
        variance = np.maximum(np.sum(slopes * (self.uncertainty.covariance @ slopes), axis=0), 0)
        return Path(values.tau * problem.forcings[member], R, self.uncertainty.critical * np.sqrt(variance))

    def predict(self, member: int, weeks: int) -> Prediction:
        curve = self.best.curves[member]
        variance = self.uncertainty.forecast_variance(member, range(curve.size - weeks, curve.size))
        # The variance is itself an estimate, so it is scaled to make normal quantiles match Student's at 95%.
        variance *= (self.uncertainty.critical / 1.96) ** 2
        return Prediction(curve[-weeks:], count_quantiles(curve[-weeks:], variance, LEVELS).T)

    def under(self, settings: FitSettings) -> "CurveFit":
        if settings == self.problem.settings:
            return CurveFit.at(self.problem, self.best)
        problem = replace(self.problem, settings=settings)
        for one in problem.series:
            check_scale(one, settings)
        kept, reals = problem.start, problem.reals
        for slot in problem.slots:
            if slot.name != "tau":
                kept = slot.put(kept, slot.clip(slot.of(self.best.point)))
        # With more people at risk, the old c may saturate nothing, and a descent cannot leave such a flat.
        lowered = kept
        for slot in problem.named("c"):
            lowered = slot.put(lowered, slot.low)
        starts = [with_same_R0(problem, problem.start, point, reals) for point in dict.fromkeys([kept, lowered])]
        refits = [descend(problem, problem.evaluate(point), reals) for point in starts]
        lowest = min(each.loss for each in refits)
        return CurveFit.at(problem, next(each for each in refits if each.loss <= lowest + problem.tie(lowest)))
