"""Do seasons, holidays and drift explain the counts better than the constant model does?"""

import math
from dataclasses import replace

import numpy as np

from sisfit.arrays import Floats, rms
from sisfit.fitting.calendar.effects import Calendar
from sisfit.fitting.inference.curve.descent import descend, start_with_shape
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.inference.problem import Problem


def against_the_constant_model(fitted: Fitted, member: int) -> dict[str, float]:
    """The constant model's rmse at the same c, H and M, and the gain in log-likelihood less one for each freedom."""
    problem, one = fitted.problem, fitted.problem.series[member]
    plain = Problem.of(problem.model, problem.settings, [replace(one, calendar=Calendar())])
    start = plain.evaluate(start_with_shape(plain, (fitted.best.point[member],)))
    curve = descend(plain, start, plain.smooth).curves[0]

    def log_likelihood(curve: Floats) -> float:
        """Of normal noise with a variance in proportion to the level, and never under Poisson's."""
        squares = float(np.mean((one.level.cleaned - curve[one.seen]) ** 2 / one.level.mean))
        return -one.seen.size * (math.log(max(squares, 1)) + min(squares, 1)) / 2

    spent = max(one.seen.size - fitted.freedom(member) - len(plain.smooth), 0) + one.calendar.freedom
    return {
        "rmse_plain": float(rms(one.observed - curve[one.seen])),
        "evidence": log_likelihood(fitted.best.curves[member]) - log_likelihood(curve) - spent,
    }
