"""The three models of SIS on households and workplaces."""

from sisfit.arrays import Floats
from sisfit.fitting.models.base import Model, Values
from sisfit.models import closure, groups


class Closure(Model):
    def solve(self, values: Values, N: int, gamma: float, weeks: Floats) -> tuple[Floats, Floats]:
        tau, c, H, M, I0 = values
        return closure.solve(weeks, N=N, I0=I0, tau=tau, gamma=gamma, c=c, layers=[(1, H), (1, M)])

    def threshold(self, values: Values, N: int, gamma: float) -> float:
        return closure.threshold(gamma=gamma, layers=[(1, values.H), (1, values.M)])


class Groups(Model):
    caveat = ""
    tau_shortfall = 0.03
    curve_error = 0.01

    def solve(self, values: Values, N: int, gamma: float, weeks: Floats) -> tuple[Floats, Floats]:
        tau, c, H, M, I0 = values
        return groups.solve(weeks, N=N, I0=I0, tau=tau, gamma=gamma, c=c, H=H, M=M)

    def threshold(self, values: Values, N: int, gamma: float) -> float:
        return groups.threshold(gamma=gamma, c=values.c, H=values.H, M=values.M)


class Simulator(Groups):
    guide = "groups"
