"""The stable cycle that a state settles on, as a fixed point of the map from each peak to the next.

Near a Hopf point a cycle attracts too slowly to wait for, so Newton's method finishes the job. The eigenvalues of the
map's derivative are the Floquet multipliers, which confirm that the cycle is stable.
"""

import math
import warnings
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.stability.equilibrium import all_equilibria, may_shed_a_cycle
from sisfit.stability.flow import Flow, Lap
from sisfit.stability.results import Cycle
from sisfit.stability.system import Family

_SETTLING_LAPS = (2, 8, 30)
_NEWTON_STEPS = 50
_TOLERANCE = 1e-11
_LONGEST_STEP = 0.2


def cycle_near_equilibria(family: Family) -> Cycle | None:
    """The stable cycle reached from beside an unstable equilibrium. Nothing in the family may vary."""
    for equilibrium in all_equilibria(family):
        if may_shed_a_cycle(equilibrium):
            start = equilibrium.state.copy()
            start[0] += 0.05 * family.scale(start)[0]
            if cycle := cycle_from(family, start):
                return cycle
    return None


def cycle_from(family: Family, start: Floats) -> Cycle | None:
    """The stable cycle that attracts `start`, or None if no cycle with one peak per period is found."""
    flow = Flow(family)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        point, swing = flow.encode(start), None
        for laps in _SETTLING_LAPS:
            try:
                for _ in range(laps):
                    lap = flow.lap(point, swing)
                    point, swing = lap.peak, lap.swing
            except ArithmeticError:
                return None
            try:
                return _fixed_point(flow, lap)
            except (ArithmeticError, np.linalg.LinAlgError):
                continue
    return None


def _fixed_point(flow: Flow, lap: Lap) -> Cycle | None:
    """Newton's method on the peak map, with Broyden's updates while they pay. None if the cycle shrinks to a point."""
    point, unit = lap.peak, lap.swing
    derivative = np.zeros((point.size, point.size))
    step: Any = np.zeros(point.size)
    last_miss = np.zeros_like(point)
    for _ in range(_NEWTON_STEPS):
        lap = flow.lap(point, lap.swing, _TOLERANCE)
        if lap.swing[0] < 0.01 * unit[0]:
            return None
        miss = (lap.peak - point) / unit
        size = np.abs(miss * unit / lap.swing).max()
        if size > 200 * _TOLERANCE and np.abs(miss).max() < 0.5 * np.abs(last_miss).max():
            derivative += np.outer(miss - last_miss + step - derivative @ step, step) / (step @ step)
        else:
            derivative = flow.peak_derivative(lap) * np.outer(lap.swing / unit, unit / lap.swing)
            multiplier = float(np.abs(np.linalg.eigvals(derivative)).max())
            if size <= 200 * _TOLERANCE and size < 0.01 * (1 - multiplier):
                return Cycle(lap.duration, flow.extreme(lap, 1), flow.extreme(lap, -1), flow.decode(point), multiplier)
        step, last_miss = np.linalg.solve(np.eye(point.size) - derivative, miss), miss
        # Where the map repels, Newton's method would lead in to the unstable state, so go the other way.
        direction = math.copysign(1, np.linalg.det(np.eye(point.size) - derivative))
        step *= direction * min(1, _LONGEST_STEP / np.abs(step * unit / lap.swing).max())
        point = point + step * unit
    raise ArithmeticError
