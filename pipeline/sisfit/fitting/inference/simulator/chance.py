"""The simulator's intervals: the counts are one run, and the model says how far a run strays from the mean."""

from dataclasses import replace

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.curve.uncertainty import Uncertainty
from sisfit.fitting.statespace.noise import Noise


class OneRunUncertainty(Uncertainty):
    """Reporting noise can hide a run's wandering from the residuals, so the model's own is the least allowed for."""

    def _estimate_noise(self, member: int, residuals: Floats) -> Noise:
        noise = super()._estimate_noise(member, residuals)
        epidemic = self.problem.units[member].trajectory(self.best.point[member])
        infected = np.maximum(epidemic.infected[:-1], 1e-100)
        # Each infection and each recovery adds 1 to the variance of the infected, half a week before on average.
        changes = np.maximum(2 * np.diff(epidemic.infections) - np.diff(epidemic.infected), 0)
        by_chance = (self.best.curves[member] / infected)[1:] ** 2 * changes[:-1] * noise.carries[1:, -1]
        disturbances = noise.disturbances.copy()
        disturbances[1:, -1] = np.maximum(disturbances[1:, -1], by_chance)
        return replace(noise, disturbances=disturbances)
