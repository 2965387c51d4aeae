"""A place's nowcast: the mean and covariance of the final counts of the weeks that are still open."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from sisfit.arrays import Floats

_FACTORING_STEPS = 20


@dataclass(frozen=True)
class Nowcast:
    first: int  # the position of the first open week; the weeks before it are final
    expected: Floats
    covariance: Floats
    least: Floats  # what is already certain: the count so far, where counts are never revised down
    informed: int  # how many of the open weeks reports bear on; the rest are extrapolated

    def quantile(self, level: float) -> Floats:
        """Of each week's count. What is still to come has a gamma distribution with its mean and variance."""
        to_come = np.maximum(self.expected - self.least, 1e-9)
        variance = np.maximum(np.diag(self.covariance), 1e-9)
        return self.least + gammaincinv(to_come**2 / variance, level) * variance / to_come

    def interval(self) -> tuple[Floats, Floats]:
        """The 95% prediction interval, in whole cases."""
        low, high = np.round(self.quantile(0.025)), np.round(self.quantile(0.975))
        return np.minimum(low, np.floor(self.expected + 0.5)), np.maximum(high, np.floor(self.expected + 0.5))

    def errors(self, factors: int) -> tuple[Floats, Floats]:
        """The informed weeks' loadings on a few standard normal factors, and the variance that is each week's own."""
        return factored(self.covariance[: self.informed, : self.informed], factors)


def factored(covariance: Floats, factors: int) -> tuple[Floats, Floats]:
    """Loadings L and variances v for which L L' + diag(v) is near the covariance, and has its diagonal.

    This is principal-axis factoring of the correlations.
    """
    scale = np.sqrt(np.maximum(np.diag(covariance), 1e-12))
    correlation = covariance / np.outer(scale, scale)
    shared = np.abs(correlation - np.diag(np.diag(correlation))).max(axis=1, initial=0)
    loadings = np.zeros((len(scale), 0))
    for _ in range(_FACTORING_STEPS):
        np.fill_diagonal(correlation, shared)
        values, vectors = np.linalg.eigh(correlation)
        loadings = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :factors]
        loadings /= np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1)
        shared = (loadings**2).sum(axis=1)
    loadings = loadings * np.where(loadings.sum(axis=0) < 0, -1, 1) * scale[:, None]
    return loadings, np.maximum(np.diag(covariance) - (loadings**2).sum(axis=1), 0)


def median(values: Floats, otherwise: float) -> float:
    """Of the finite values."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else otherwise
