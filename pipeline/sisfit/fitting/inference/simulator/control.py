"""The mean of the simulator's runs, with a control variate.

The equations say how a chance excess of cases carries on. Applied to a run's control variate, that predicts how it
strays. The prediction is linear in the variate, so its mean is zero however poor the equations are.
"""

import math
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.dynamics.base import Trajectory, Values
from sisfit.fitting.inference.free import perturbed
from sisfit.fitting.inference.unit import Unit
from sisfit.fitting.statespace.kalman import accumulated
from sisfit.fitting.statespace.noise import weekly_carry
from sisfit.simulation.two_layer import Outbreaks

# In weeks that few runs live to see, a full correction could take the mean below zero.
_FEW_CASES = 50  # expected in all the runs together. With this many, half of the correction is made
_LARGEST_CORRECTION = 0.9  # of the plain mean


class Precision(NamedTuple):
    error: float  # relative standard error of the mean over the period
    plain_error: float  # the same without the control variate
    variance_left: float  # as a share, of the weekly means or of the period's, whichever keeps more


class ControlledMean:
    def __init__(self, unit: Unit, values: Values, equations: Trajectory) -> None:
        self._unit, self._values, self._expected = unit, values, np.maximum(equations.infected, 1e-300)
        other, step = perturbed(values, "I0")
        by_I0 = (unit.trajectory(other).infected - equations.infected) / step
        self._carry = weekly_carry(self._expected, by_I0)
        self.runs = 0
        self._trajectories = np.zeros((2, 2, self._carry.size))  # sums of the runs, and of their predicted straying
        # Of counts and of their predicted straying: sums, and sums of products. The last column is the period's mean.
        self._sums, self._products = np.zeros((2, self._carry.size)), np.zeros((2, 2, self._carry.size))

    def add(self, runs: Outbreaks, counts: Floats) -> None:
        strays = self._strays(runs.control_variate)
        self.runs += len(counts)
        self._trajectories += [[each.infected.sum(axis=0), each.infections.sum(axis=0)] for each in (runs, strays)]
        # What is reported is never negative, so each sign is reported on its own.
        above, below = (self._reported(each) for each in (strays, Trajectory(-strays.infected, -strays.infections)))
        pair = np.stack([counts, above - below])
        pair = np.dstack([pair, pair.mean(axis=2)])
        self._sums += pair.sum(axis=1)
        self._products += np.einsum("arw,brw->abw", pair, pair)

    @property
    def trajectory(self) -> Trajectory:
        weights = self._weight / (1 + _FEW_CASES / (self.runs * self._expected))

        def less(plain: Floats, stray: Floats) -> Floats:
            return plain - np.clip(weights * stray, -_LARGEST_CORRECTION * plain, _LARGEST_CORRECTION * plain)

        infected, infections = self._trajectories.swapaxes(0, 1) / self.runs
        return Trajectory(less(*infected), less(*np.diff(infections, prepend=0)).cumsum())

    @property
    def precision(self) -> Precision:
        level, (plain, shared), (_, own) = self._sums[0, -1] / self.runs, *self._scatter
        if not level > 0:
            return Precision(1.0, 1.0, 1.0)
        left = np.maximum(plain - 2 * self._weight * shared + self._weight**2 * own, 0) / (self.runs - 2)
        plain = np.maximum(plain, 1e-300) / (self.runs - 1)
        error, plain_error = (math.sqrt(each[-1] / self.runs) / level for each in (left, plain))
        return Precision(error, plain_error, max(left[:-1].sum() / plain[:-1].sum(), left[-1] / plain[-1]))

    @property
    def _scatter(self) -> Floats:
        return self._products - self._sums * self._sums[:, None] / self.runs

    @property
    def _weight(self) -> float:
        """The regression of the runs on their predictions, over all weeks."""
        shared, own = self._scatter[1, :, :-1].sum(axis=1)
        return shared / own if own > 0 else 0.0

    def _reported(self, trajectory: Trajectory) -> Floats:
        return self._unit.reported(trajectory, self._values)

    def _strays(self, variate: Floats) -> Trajectory:
        excess = accumulated(variate * np.sqrt(self._carry), self._carry)
        # Infections are the rise in the infected plus the recoveries, and about half of the variate is a lack of those.
        gamma = self._values.gamma
        recoveries = gamma * (excess.cumsum(axis=1) - excess / 2) - variate.cumsum(axis=1) / 2
        return Trajectory(excess, excess + recoveries)
