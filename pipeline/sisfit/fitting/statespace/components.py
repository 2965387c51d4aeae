"""Variance components by restricted likelihood. A few dozen counts cannot pick one set, so a grid is averaged."""

import math
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.statespace.kalman import likelihood_parts


class Restricted(NamedTuple):
    """By row of a grid of components."""

    log_likelihoods: Floats
    scales: Floats  # the factor on every variance
    coefficients: Floats

    def posterior(self, prior: Floats) -> tuple[Floats, float]:
        """Each row's probability, and the log-likelihood of the grid as a whole."""
        best = float(self.log_likelihoods.max())
        weights = prior * np.exp(self.log_likelihoods - best)
        return weights / weights.sum(), best + math.log(weights.sum())


def restricted(
    rows: Floats, system: Floats, grid: Floats, degrees_of_freedom: float, least: Any = 1.0, precision: float = 0.0
) -> Restricted:
    """The last of the `rows` is the data and the others are regressors, whose coefficients have a prior `precision`.

    The scale is never under `least`: counts are not steadier than Poisson's, however well a short series fits.
    """
    products, log_determinants = likelihood_parts(rows, system, grid)
    information = products[:, :-1, :-1] + precision * np.eye(len(rows) - 1)
    coefficients = np.linalg.solve(information, products[:, :-1, -1:])[..., 0]
    leftover = np.maximum(products[:, -1, -1] - (coefficients * products[:, -1, :-1]).sum(axis=1), 0)
    scales = np.maximum(leftover / degrees_of_freedom, least)
    deviances = log_determinants + np.linalg.slogdet(information)[1] + degrees_of_freedom * np.log(scales)
    return Restricted(-(deviances + leftover / scales) / 2, scales, coefficients.astype(float))
