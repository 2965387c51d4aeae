"""The constant fit with a season. Each c, H and M needs its own season in tau, so the search puts it on the curve."""

from functools import cached_property

import numpy as np

from sisfit.fitting.inference.curve.descent import polish
from sisfit.fitting.inference.curve.fit import CurveFit, fit_curve
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.inference.profile import Interval, ProfileLikelihood
from sisfit.settings.fit import FitSettings


class SeasonalFit(CurveFit):
    def __init__(self, problem: Problem, thorough: bool) -> None:
        on_the_curve = (unit.corrected(np.exp(unit.series.season - unit.series.season[0])) for unit in problem.units)
        self._guide = guide = fit_curve(problem.with_units(on_the_curve), thorough)
        pairs = zip(guide.problem.units, guide.best.point, strict=True)
        problem = problem.with_units(unit.corrected().with_season(values) for unit, values in pairs)
        # This season is the one for the guide's gamma and fractions, so it is no evidence on them.
        refitted = [parameter for parameter in problem.smooth if not parameter.declared.assumed]
        best = polish(problem, problem.evaluate(guide.best.point), refitted)
        super().__init__(Search(problem, thorough, visited=[best]), best)

    @cached_property
    def profile(self) -> ProfileLikelihood:
        return self._guide.profile

    def intervals(self, member: int) -> dict[str, Interval]:
        return self.moved_from(self._guide.intervals(member), self._guide.best, member)

    def under(self, settings: FitSettings) -> CurveFit:
        return self._guide.under(settings)
