"""SIS on a plain graph with as many contacts as the groups give, n = H + M - 2, but no groups and no saturation."""

from sisfit.arrays import Floats
from sisfit.fitting.models.base import Model, Values
from sisfit.models import mean_field, pairwise


def _degree(values: Values) -> int:
    return values.H + values.M - 2


class MeanField(Model):
    parameters = ("tau", "H", "M", "I0")

    def solve(self, values: Values, N: int, gamma: float, weeks: Floats) -> tuple[Floats, Floats]:
        return mean_field.solve(weeks, N=N, I0=values.I0, tau=values.tau, gamma=gamma, n=_degree(values))

    def threshold(self, values: Values, N: int, gamma: float) -> float:
        return mean_field.threshold(N=N, n=_degree(values), gamma=gamma)


class Pairwise(Model):
    parameters = ("tau", "H", "M", "I0")

    def solve(self, values: Values, N: int, gamma: float, weeks: Floats) -> tuple[Floats, Floats]:
        return pairwise.solve(weeks, N=N, I0=values.I0, tau=values.tau, gamma=gamma, n=_degree(values))

    def threshold(self, values: Values, N: int, gamma: float) -> float:
        return pairwise.threshold(n=_degree(values), gamma=gamma)
