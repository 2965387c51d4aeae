"""The two closures of SIS on households and workplaces."""

from collections.abc import Sequence

import numpy as np

from sisfit.arrays import Floats
from sisfit.evidence.chains import detection
from sisfit.fitting.dynamics.base import Model, Scale, Trajectory, Values, weekly
from sisfit.models import closure, groups
from sisfit.models.settled import settled


class Closure(Model):
    name = "closure"
    one_mode = True

    def advance(self, state: float, values: Values, scale: Scale, forcing: Floats) -> Trajectory:
        times, taus = weekly(values, forcing)
        c, layers = self._contacts(values, scale)
        infected, infections = closure.solve(
            times, N=scale.N, I0=state, tau=taus, gamma=values.gamma, c=c, layers=layers, imports=values.imports
        )
        return Trajectory(infected, infections, infected[-1])

    def threshold(self, values: Values, scale: Scale) -> float:
        return closure.threshold(gamma=values.gamma, layers=self._contacts(values, scale)[1])

    def _contacts(self, values: Values, scale: Scale) -> tuple[float, closure.Layers]:
        return values.c, [(1, values.H), (1, values.M)]


class Groups(Model):
    name = "groups"
    one_mode = True
    caveat = ""
    tracks_groups = True
    tau_shortfall = 0.03
    curve_error = 0.01

    def start(self, values: Values, scale: Scale) -> Floats:
        share, sizes = min(values.I0 / scale.N, 1), {"H": values.H, "M": values.M}
        if scale.settled:
            return settled(share, gamma=values.gamma, c=values.c, imports=values.imports, **sizes)
        return groups.scattered(share, **sizes)

    def restated(self, state: Floats, factor: float, values: Values, scale: Scale) -> Floats:
        return self.start(values, scale._replace(settled=True))

    def resized(self, state: Floats, before: Values, after: Values) -> Floats:
        layers = (state[: before.H + 1], after.H), (state[before.H + 1 :], after.M)
        return np.concatenate([shares @ detection(shares.size - 1, size, 1)[:, : size + 1] for shares, size in layers])

    def advance(self, state: Floats, values: Values, scale: Scale, forcing: Floats) -> Trajectory:
        infected, infections, states = self._advance_together([state], [values], scale, [forcing])
        return Trajectory(infected[0], infections[0], states[0])

    def trajectories(self, rows: Sequence[Values], scales: Sequence[Scale], forcings: Sequence[Floats]) -> Trajectory:
        if len({(values.H, values.M, values.gamma, scale) for values, scale in zip(rows, scales, strict=True)}) > 1:
            return super().trajectories(rows, scales, forcings)
        return Trajectory(*self._advance_together(list(map(self.start, rows, scales)), rows, scales[0], forcings))

    def threshold(self, values: Values, scale: Scale) -> float:
        return groups.threshold(gamma=values.gamma, c=values.c, H=values.H, M=values.M)

    def _advance_together(
        self, states: Sequence[Floats], rows: Sequence[Values], scale: Scale, forcings: Sequence[Floats]
    ) -> tuple[Floats, Floats, Floats]:
        times, taus = zip(*map(weekly, rows, forcings), strict=True)
        c, imports = [values.c for values in rows], [values.imports for values in rows]
        return groups.advance_together(states, times[0], scale.N, taus, rows[0].gamma, c, rows[0].H, rows[0].M, imports)
