"""SIS on a plain graph with as many contacts as the groups give, n = H + M - 2, but no groups and no saturation."""

import math

from sisfit.arrays import Floats
from sisfit.fitting.models.base import Course, Model, Scale, Values, weekly
from sisfit.fitting.models.hypergraph import Closure
from sisfit.models import closure, pairwise


def _degree(values: Values) -> int:
    return values.H + values.M - 2


class MeanField(Closure):
    name = "mean_field"
    ignores = ("c",)

    def _contacts(self, values: Values, scale: Scale) -> tuple[float, closure.Layers]:
        return math.inf, [(_degree(values) * scale.N / (scale.N - 1), 2)]


class Pairwise(Model):
    """Closed and constant, and always from a random start. The settings allow it nothing else."""

    name = "pairwise"
    ignores = ("c", "imports")

    def advance(self, state: float, values: Values, scale: Scale, forcing: Floats) -> Course:
        times, _ = weekly(values, forcing)
        return Course(*pairwise.solve(times, N=scale.N, I0=state, tau=values.tau, gamma=scale.gamma, n=_degree(values)))

    def threshold(self, values: Values, scale: Scale) -> float:
        return pairwise.threshold(n=_degree(values), gamma=scale.gamma)
