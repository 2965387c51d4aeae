"""Following an oscillation from one peak of its first variable to the next."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import brentq, minimize_scalar

from sisfit.arrays import Floats
from sisfit.models.ode import trajectory
from sisfit.stability.system import EpidemicSystem, Family, complex_steps

_MOST_STEPS_PER_LAP = 20_000
_LONGEST_LAP = 1e12
_SMALLEST_SWING = 1e-4


class NoPeak(ArithmeticError):
    """The state came to rest, or ran away, before its next peak."""


@dataclass(frozen=True)
class Lap:
    """`swing` is the range of each variable. `pieces` interpolate the offset from `start`, one for each step."""

    start: Floats
    peak: Floats
    duration: float
    swing: Floats
    pieces: list[Any]


class Flow:
    """A system at fixed parameters, in the coordinates that integrate best."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self.chart = family.system.chart if isinstance(family.system, EpidemicSystem) else None

    def encode(self, state: Floats) -> Floats:
        return state if self.chart is None else self.chart.encode(state)

    def decode(self, point: Floats) -> Floats:
        return point if self.chart is None else self.chart.decode(point)

    def lap(self, start: Floats, swing: Floats | None = None, tolerance: float = 1e-7) -> Lap:
        """On through the next trough to the peak after it, with errors relative to the expected `swing`.

        A cycle can be tiny beside the state that it surrounds, so the offset from `start` is what is integrated. A
        start just off a peak can wobble, so a peak counts only after a clear fall and a clear rise.
        """
        scale = self._scale(start)
        fastest = np.abs(np.linalg.eigvals(np.nan_to_num(self._jacobian(start)))).max()
        solver = LSODA(
            lambda _, offset: self._rates((start + offset).tolist()), 0, np.zeros_like(start), _LONGEST_LAP,
            rtol=tolerance, atol=tolerance * (scale if swing is None else swing),
            first_step=1e-3 / max(fastest, 1e-6),
        )  # fmt: skip
        clear = _SMALLEST_SWING * scale[0]
        top = bottom = height = 0.0
        pieces: list[Any] = []
        offsets, fell = [], False
        while solver.status == "running" and len(pieces) < _MOST_STEPS_PER_LAP:
            if solver.step() is not None or not math.isfinite(solver.y[0]):
                break
            pieces.append(solver.dense_output())
            offsets.append(solver.y)
            before, height = height, solver.y[0]
            if not fell:
                top, bottom = max(top, height), height
                fell = height < top - clear
            elif bottom + clear < before >= height:
                duration, peak = self._turn(start, pieces[-3:])
                return Lap(start, peak, duration, np.maximum(np.ptp(offsets, axis=0), 1e-6 * scale), pieces)
            bottom = min(bottom, height)
        raise NoPeak

    def peak_derivative(self, lap: Lap) -> Floats:
        """The derivative of a lap's peak by its start, in units of its swing, from the variational equations."""
        size, swing = lap.start.size, lap.swing

        def jacobian(offset: Floats) -> Floats:
            return self._jacobian(lap.start + offset * swing) * swing / swing[:, None]

        def rates(rows: Floats) -> Floats:
            offset = rows[:size]
            change = rows.reshape(-1, size) @ jacobian(offset).T
            change[0] = self._rates((lap.start + offset * swing).tolist()) / swing
            return change.ravel()

        def blocks(rows: Floats) -> Any:
            return np.kron(np.eye(size + 1), jacobian(rows[:size]))

        begin = np.eye(size + 1, size, -1).ravel()
        end = trajectory(rates, begin, [lap.duration], rtol=1e-9, atol=1e-9, jacobian=blocks)
        monodromy = end[-1, size:].reshape(size, size).T
        velocity, normal = self._rates(lap.peak.tolist()) / swing, jacobian((lap.peak - lap.start) / swing)[0]
        return monodromy - np.outer(velocity, normal @ monodromy) / (normal @ velocity)

    def extreme(self, lap: Lap, sign: int) -> float:
        """The least I of a closed lap, or with a sign of -1 the greatest."""

        def height(t: float, piece: Any) -> float:
            return sign * self.family.infected(self.decode(lap.start + piece(t)))

        pieces = lap.pieces
        best = min(range(len(pieces)), key=lambda index: height(pieces[index].t_min, pieces[index]))
        return sign * min(
            float(minimize_scalar(height, bounds=(one.t_min, one.t_max), args=(one,), options={"xatol": 0}).fun)
            for one in (pieces[best - 1], pieces[best], *pieces[-2:])
        )

    def _rates(self, point: list[Any]) -> Any:
        if self.chart is None:
            return self.family.residual(np.array(point))
        return self.chart.rates(lambda state: self.family.system.rates(state, self.family.fixed), point)

    def _jacobian(self, point: Floats) -> Floats:
        return self.family.jacobian(point) if self.chart is None else complex_steps(self._rates, point)

    def _scale(self, point: Floats) -> Floats:
        scale = self.family.scale(point)
        if self.chart is not None:
            scale[[0, self.chart.total, *self.chart.shares]] = 1
        return scale

    def _turn(self, start: Floats, pieces: list[Any]) -> tuple[float, Floats]:
        """When and where, within these steps, the first variable turns."""

        def slope(t: float, piece: Any) -> float:
            return self._rates((start + piece(t)).tolist())[0]

        for piece in reversed(pieces):
            if slope(piece.t_min, piece) >= 0 >= slope(piece.t_max, piece):
                t = brentq(slope, piece.t_min, piece.t_max, args=(piece,), xtol=1e-14 * piece.t_max)
                return t, start + piece(t)
        # Interpolants can disagree where they join, and the turn is then at the join.
        piece = min(pieces, key=lambda one: abs(slope(one.t_min, one)))
        return piece.t_min, start + piece(piece.t_min)
