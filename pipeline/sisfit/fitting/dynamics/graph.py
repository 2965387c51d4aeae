"""SIS on a plain graph with as many contacts as the groups give, n = H + M - 2, but no groups and no saturation."""

import math

from sisfit.arrays import Floats
from sisfit.fitting.dynamics.base import Model, Scale, Trajectory, Values, weekly
from sisfit.fitting.dynamics.hypergraph import Closure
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
    constant = True

    def advance(self, state: float, values: Values, scale: Scale, forcing: Floats) -> Trajectory:
        times, _ = weekly(values, forcing)
        return Trajectory(
            *pairwise.solve(times, N=scale.N, I0=state, tau=values.tau, gamma=values.gamma, n=_degree(values))
        )

    def threshold(self, values: Values, scale: Scale) -> float:
        return pairwise.threshold(n=_degree(values), gamma=values.gamma)
