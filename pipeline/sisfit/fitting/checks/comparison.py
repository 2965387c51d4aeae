"""Do seasons, holidays and drift explain the counts better than the constant model does?"""

import math
from dataclasses import replace

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.dates import Calendar
from sisfit.fitting.inference.curve.descent import descend, start_with_shape
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.inference.problem import Problem


def against_the_constant_model(fitted: Fitted, member: int) -> dict[str, float]:
    """The constant model's rmse at the same c, H and M, and the gain in log-likelihood less one for each parameter."""
    problem, one = fitted.problem, fitted.problem.series[member]
    plain = Problem.of(problem.model, problem.settings, [replace(one, calendar=Calendar())])
    start = plain.evaluate(start_with_shape(plain, (fitted.best.point[member],)))
    curve = descend(plain, start, plain.smooth).curves[0]

    def log_likelihood(curve: Floats) -> float:
        """Of normal noise with a variance in proportion to the level, and never under Poisson's."""
        squares = float(np.mean((one.level.cleaned - one.spans.total(curve)) ** 2 / one.level.mean))
        return -one.observed.size * (math.log(max(squares, 1)) + min(squares, 1)) / 2

    spent = (
        max(one.observed.size - fitted.degrees_of_freedom(member) - len(plain.smooth), 0)
        + one.calendar.degrees_of_freedom
    )
    return {
        "rmse_plain": one.rmse(curve),
        "evidence": log_likelihood(fitted.best.curves[member]) - log_likelihood(curve) - spent,
    }
