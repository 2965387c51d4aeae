"""The least-squares fit of a curve with one tau."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sisfit.fitting.inference.curve.descent import descend, with_same_R0
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.curve.uncertainty import Uncertainty
from sisfit.fitting.inference.fitted import Fitted, Prediction, TransmissionPath
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.inference.profile import ProfileLikelihood
from sisfit.fitting.observation.bands import count_quantiles
from sisfit.fitting.results.records import LEVELS
from sisfit.fitting.terms.counts import Counts
from sisfit.settings.fit import FitSettings


def fit_curve(problem: Problem, thorough: bool) -> "CurveFit":
    if any(unit.terms or unit.series.variance is not None for unit in problem.units):
        problem = _with_counts_of_unit_variance(problem)
    search = Search(problem, thorough)
    return CurveFit(search, search.run())


def _with_counts_of_unit_variance(problem: Problem) -> Problem:
    """Beside other terms the counts must weigh what they are worth, which a fit of them alone shows."""
    informed = {name for unit in problem.units for term in unit.terms for name in term.informs} - {"tau", "I0"}
    plain = (
        replace(unit, terms=(), counts=Counts.of(replace(unit.series, variance=None), unit.settings.loss))
        for unit in problem.units
    )
    alone = Problem(tuple(plain), [each for each in problem.smooth if each.name not in informed], problem.start)
    uncertainty = Uncertainty(alone, descend(alone, alone.evaluate(alone.start), alone.free))
    return problem.with_units(
        replace(unit, counts=replace(unit.counts, variance=max(uncertainty.effective_variance(member), 1e-9)))
        for member, unit in enumerate(problem.units)
    )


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
    def profile(self) -> ProfileLikelihood:
        self.search.bracket_c(lambda candidate: self.uncertainty.excess([candidate])[0] <= 1)
        return ProfileLikelihood(self.search, self.best, self.uncertainty.excess(self.search.visited))

    def half_widths(self, member: int) -> dict[str, float]:
        return self.uncertainty.half_widths(member)

    def degrees_of_freedom(self, member: int) -> float:
        return self.uncertainty.degrees_of_freedom(member)

    def path(self, member: int) -> TransmissionPath:
        problem, unit, values = self.problem, self.problem.units[member], self.best.point[member]
        R = self.trajectory(member).R(values, unit.scale(values))
        slopes = np.zeros((len(problem.smooth), R.size))
        for index, parameter in enumerate(problem.smooth):
            if member in parameter.members:
                other, step = problem.perturbed(member, values, parameter.name)
                slopes[index] = (unit.trajectory(other).R(other, unit.scale(other)) - R) / np.maximum(R, 1e-9) / step
        variance = np.maximum(np.sum(slopes * (self.uncertainty.covariance @ slopes), axis=0), 0)
        return TransmissionPath(values.tau * unit.forcing(values), R, self.uncertainty.critical * np.sqrt(variance))

    def predict(self, member: int, periods: int) -> Prediction:
        one = self.problem.series[member]
        sums = one.last_totals(periods)
        expected, variance = (
            one.periods.total(self.best.curves[member])[-periods:],
            self.uncertainty.forecast_variance(member, sums),
        )
        # The variance is itself an estimate, so it is scaled to make normal quantiles match Student's at 95%.
        variance *= (self.uncertainty.critical / 1.96) ** 2
        return Prediction(expected, count_quantiles(expected, variance, LEVELS).T)

    def under(self, settings: FitSettings) -> "CurveFit":
        if settings == self.problem.settings:
            return CurveFit.at(self.problem, self.best)
        problem = self.problem.under(settings)
        kept, continuous = problem.start, problem.continuous
        for parameter in problem.free:
            if parameter.name != "tau":
                kept = parameter.put(kept, parameter.clip(parameter.of(self.best.point)))
        # With more people at risk, the old c may saturate nothing, and a descent cannot leave such a flat.
        lowered = kept
        for parameter in problem.named("c"):
            lowered = parameter.put(lowered, parameter.low)
        starts = [with_same_R0(problem, problem.start, point, continuous) for point in dict.fromkeys([kept, lowered])]
        refits = [descend(problem, problem.evaluate(point), continuous) for point in starts]
        lowest = min(each.loss for each in refits)
        return CurveFit.at(problem, next(each for each in refits if each.loss <= lowest + problem.tie(lowest)))
