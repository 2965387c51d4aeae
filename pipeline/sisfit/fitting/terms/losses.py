"""Losses, each written as a sum of squares so that one optimiser and one theory of intervals serve them all."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, xlogy

from sisfit.arrays import Floats

_HUBER = 1.345  # 95% as efficient as least squares on normal noise
_SMALLEST_MEAN = 1e-9


@dataclass(frozen=True)
class LeastSquares:
    def residuals(self, counts: Floats, expected: Floats) -> Floats:
        """Their squares sum to the loss."""
        return counts - expected

    def linearised(self, counts: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """Residuals and weights of the weighted least squares that the loss resembles near `expected`."""
        return counts - expected, np.ones_like(counts)

    def tuned(self, counts: Floats, expected: Floats, weeks: Floats) -> "LeastSquares":
        """The loss with its own parameter fitted to counts over so many weeks each; itself if that changes little."""
        return self


@dataclass(frozen=True)
class Robust(LeastSquares):
    """Huber's loss: squared up to `limit`, and linear beyond it, so that a backlog pulls no harder than a bad week."""

    limit: float

    def residuals(self, counts: Floats, expected: Floats) -> Floats:
        size = np.abs(counts - expected)
        inner = np.minimum(size, self.limit)
        return np.copysign(np.sqrt(inner * (2 * size - inner)), counts - expected)

    def linearised(self, counts: Floats, expected: Floats) -> tuple[Floats, Floats]:
        inside = max(float(np.mean(np.abs(counts - expected) <= self.limit)), 1 / counts.size)
        return np.clip(counts - expected, -self.limit, self.limit) / inside, np.full_like(counts, inside)


@dataclass(frozen=True)
class NegativeBinomial(LeastSquares):
    """The deviance of counts whose variance is mean + mean^2 / size."""

    size: float

    def residuals(self, counts: Floats, expected: Floats) -> Floats:
        mean = np.maximum(expected, _SMALLEST_MEAN)
        half = xlogy(counts, counts / mean) - (counts + self.size) * np.log1p((counts - mean) / (mean + self.size))
        return np.copysign(np.sqrt(2 * np.maximum(half, 0)), counts - mean)

    def linearised(self, counts: Floats, expected: Floats) -> tuple[Floats, Floats]:
        mean = np.maximum(expected, _SMALLEST_MEAN)
        return counts - mean, 1 / (mean + mean**2 / self.size)

    def tuned(self, counts: Floats, expected: Floats, weeks: Floats) -> LeastSquares:
        mean = np.maximum(expected, _SMALLEST_MEAN)

        def deviance(log_size: float) -> float:
            size = math.exp(log_size) * weeks
            ways = gammaln(counts + size) - gammaln(size)
            return -float(np.sum(ways - size * np.log1p(mean / size) + xlogy(counts, mean / (mean + size))))

        size = math.exp(minimize_scalar(deviance, bounds=(math.log(0.01), math.log(1e6)), method="bounded").x)
        return self if abs(size / self.size - 1) < 0.02 else NegativeBinomial(size)


def make_loss(name: str, counts: Floats) -> LeastSquares:
    if name == "least_squares":
        return LeastSquares()
    scatter = _weekly_scatter(counts)
    if name == "robust":
        return Robust(_HUBER * scatter)
    return NegativeBinomial(max(float(counts.mean()) / scatter, 0.1) ** 2)


def _weekly_scatter(counts: Floats) -> float:
    """The noise's standard deviation by second differences, which ignore a trend; never under Poisson's."""
    typical_bend = float(np.median(np.abs(np.diff(counts, 2))))
    return max(1.4826 * typical_bend / math.sqrt(6), math.sqrt(max(float(np.median(counts)), 1)))
