"""The two closures of SIS on households and workplaces."""

from collections.abc import Sequence

from sisfit.arrays import Floats
from sisfit.fitting.models.base import Course, Model, Scale, Values, weekly
from sisfit.models import closure, groups
from sisfit.models.settled import settled


class Closure(Model):
    name = "closure"

    def advance(self, state: float, values: Values, scale: Scale, forcing: Floats) -> Course:
        times, taus = weekly(values, forcing)
        c, layers = self._contacts(values, scale)
        infected, infections = closure.solve(
            times, N=scale.N, I0=state, tau=taus, gamma=scale.gamma, c=c, layers=layers, imports=values.imports
        )
        return Course(infected, infections, infected[-1])

    def threshold(self, values: Values, scale: Scale) -> float:
        return closure.threshold(gamma=scale.gamma, layers=self._contacts(values, scale)[1])

    def _contacts(self, values: Values, scale: Scale) -> tuple[float, closure.Layers]:
        return values.c, [(1, values.H), (1, values.M)]


class Groups(Model):
    name = "groups"
    caveat = ""
    tau_shortfall = 0.03
    curve_error = 0.01

    def start(self, values: Values, scale: Scale) -> Floats:
        share, sizes = values.I0 / scale.N, {"H": values.H, "M": values.M}
        if scale.settled:
            return settled(share, gamma=scale.gamma, c=values.c, imports=values.imports, **sizes)
        return groups.scattered(share, **sizes)

    def advance(self, state: Floats, values: Values, scale: Scale, forcing: Floats) -> Course:
        infected, infections, states = self._advance_together([state], [values], scale, forcing)
        return Course(infected[0], infections[0], states[0])

    def courses(self, rows: Sequence[Values], scale: Scale, forcing: Floats) -> Course:
        if len({(values.H, values.M) for values in rows}) > 1:
            return super().courses(rows, scale, forcing)
        return Course(*self._advance_together([self.start(values, scale) for values in rows], rows, scale, forcing))

    def threshold(self, values: Values, scale: Scale) -> float:
        return groups.threshold(gamma=scale.gamma, c=values.c, H=values.H, M=values.M)

    def _advance_together(
        self, states: Sequence[Floats], rows: Sequence[Values], scale: Scale, forcing: Floats
    ) -> tuple[Floats, Floats, Floats]:
        times, taus = zip(*[weekly(values, forcing) for values in rows], strict=True)
        c, imports = [values.c for values in rows], [values.imports for values in rows]
        return groups.advance_together(states, times[0], scale.N, taus, scale.gamma, c, rows[0].H, rows[0].M, imports)
