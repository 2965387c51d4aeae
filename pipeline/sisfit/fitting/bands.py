"""Quantiles of a count from its mean and variance."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, nbdtrik

from sisfit.arrays import Floats

_NEARLY_POISSON = 1.001


def count_quantiles(mean: ArrayLike, variance: ArrayLike, levels: ArrayLike) -> Floats:
    """Negative-binomial quantiles, a row for each level: whole numbers, never negative, and skewed as counts are."""
    mean = np.maximum(mean, 1e-6)
    p = np.clip(mean / np.maximum(variance, _NEARLY_POISSON * mean), 1e-12, 1)
    size = mean * p / (1 - p)
    levels = np.asarray(levels, dtype=float)[:, None]
    none_is_enough = betainc(size, 1, p) >= levels
    return np.where(none_is_enough, 0, np.ceil(nbdtrik(levels, size, p) - 1e-9))
