"""Quantiles of counts round their expected values."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, nbdtrik, stdtrit

from sisfit.arrays import Floats

_NEARLY_POISSON = 1.001
_SMALLEST_LEVEL = 0.3
_POWERS, _POWER_PRIOR = np.array([0.0, 1.0, 2.0]), np.array([0.1, 0.6, 0.3])  # variance goes as the mean to a power
_SPIKE = 3.0  # standard deviations
_PASSES = 8


def count_quantiles(mean: ArrayLike, variance: ArrayLike, levels: ArrayLike) -> Floats:
    """Negative-binomial quantiles, a row for each level: whole numbers, never negative, and skewed as counts are."""
    mean = np.maximum(mean, 1e-6)
    p = np.clip(mean / np.maximum(variance, _NEARLY_POISSON * mean), 1e-12, 1)
    size = mean * p / (1 - p)
    levels = np.asarray(levels, dtype=float)[:, None]
    none_is_enough = betainc(size, 1, p) >= levels
    return np.where(none_is_enough, 0, np.ceil(nbdtrik(levels, size, p) - 1e-9))


def count_band(counts: Floats, curve: Floats, degrees_of_freedom: float) -> Floats:
    """The range round a curve that holds 95% of the counts, whatever it is that makes them stray from it."""
    seen = ~np.isnan(counts)
    level = np.maximum(curve, _SMALLEST_LEVEL)
    squares = (counts - curve)[seen] ** 2
    shapes = level ** _POWERS[:, None]
    variance = np.full_like(level, np.inf)
    for _ in range(_PASSES):
        # A few spikes would make up much of the variance, and widen the band for every other week.
        capped = np.minimum(squares, _SPIKE**2 * variance[seen])
        scales = np.maximum((capped / shapes[:, seen]).sum(axis=1) / degrees_of_freedom, 1e-9)
        deviance = np.log(shapes[:, seen]).sum(axis=1) + squares.size * np.log(scales)
        weights = _POWER_PRIOR * np.exp((deviance.min() - deviance) / 2)
        variance = np.maximum((weights * scales / weights.sum()) @ shapes, level)
    # But weeks too many to be spikes belong inside.
    variance *= max(float(np.quantile(squares / variance[seen], 0.9)) / 1.96**2, 1)
    return count_quantiles(curve, variance * (stdtrit(degrees_of_freedom, 0.975) / 1.96) ** 2, [0.025, 0.975])
