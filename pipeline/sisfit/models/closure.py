"""The node-level closure of SIS on a hypergraph (Bodó, Katona and Simon, 2016).

    I' = tau (N - I) sum over layers of d min((e - 1) I / N, c) - gamma I

A layer (d, e) gives each node d hyperedges of size e. Households and workplaces are [(1, H), (1, M)].
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats

Layers = Sequence[tuple[float, float]]


def rate(I: float, *, N: float, tau: float, gamma: float, c: float, layers: Layers) -> float:
    """I', the right-hand side."""
    return tau * (N - I) * sum(d * min((e - 1) * I / N, c) for d, e in layers) - gamma * I


def threshold(*, gamma: float, layers: Layers) -> float:
    """The tau above which a small outbreak grows."""
    return gamma / sum(d * (e - 1) for d, e in layers)


def infected(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, c: float, layers: Layers) -> Floats:
    """I at each time, counted from t = 0.

    >>> infected([1], N=500, I0=50, tau=0.18, gamma=1, c=2, layers=[(1, 5), (1, 10)]).round(4)
    array([126.215])
    """
    return solve(times, N=N, I0=I0, tau=tau, gamma=gamma, c=c, layers=layers)[0]


def solve(
    times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, c: float, layers: Layers
) -> tuple[Floats, Floats]:
    """I, and the infections since t = 0, at each time.

    Between the prevalences at which a layer saturates, the equation is quadratic in I, so each piece has a closed form.
    """
    times = np.asarray(times, dtype=float)
    share, exposure = np.empty_like(times), np.empty_like(times)
    x, start, exposure_so_far = I0 / N, 0.0, 0.0
    rising = rate(I0, N=N, tau=tau, gamma=gamma, c=c, layers=layers) > 0
    kinks = [(c / (e - 1), d, e) for d, e in layers if e > 1]
    while True:
        saturated = [kink < x or (kink == x and rising) for kink, _, _ in kinks]
        slope = tau * sum(d * (e - 1) for (_, d, e), full in zip(kinks, saturated, strict=True) if not full)
        floor = tau * sum(d * c for (_, d, _), full in zip(kinks, saturated, strict=True) if full)
        piece = _Piece(x, slope, floor, gamma)
        ahead = [kink for kink, _, _ in kinks if min(x, piece.rest) < kink < max(x, piece.rest)]
        later = times >= start if start else slice(None)
        share[later], gained = piece.after(times[later] - start)
        exposure[later] = exposure_so_far + gained
        if not ahead:
            return N * share, N * (share + gamma * exposure) - I0
        x = min(ahead) if rising else max(ahead)
        duration = piece.time_to(x)
        start += duration
        exposure_so_far += float(piece.after(np.array([duration]))[1][0])


class _Piece:
    """x' = (1 - x)(slope x + floor) - gamma x. With u = x - rest, that is u' = -decay u - slope u^2."""

    def __init__(self, x: float, slope: float, floor: float, gamma: float) -> None:
        linear = slope - floor - gamma
        self.slope = slope
        self.decay = math.sqrt(linear**2 + 4 * slope * floor)
        if linear > 0:
            self.rest = (linear + self.decay) / (2 * slope)
        else:
            self.rest = 2 * floor / (self.decay - linear) if floor else 0.0
        self.x = x
        self.offset = x - self.rest

    def after(self, t: Floats) -> tuple[Floats, Floats]:
        """x, and the integral of x, after each duration."""
        if self.x == 0:
            return np.zeros_like(t), np.zeros_like(t)
        remaining = np.exp(-self.decay * t)
        faded = -np.expm1(-self.decay * t) / self.decay if self.decay else t
        if not self.slope:
            return self.rest + self.offset * remaining, self.rest * t + self.offset * faded
        crowding = self.slope * self.offset * faded
        return self.rest + self.offset * remaining / (1 + crowding), self.rest * t + np.log1p(crowding) / self.slope

    def time_to(self, x: float) -> float:
        target = x - self.rest
        faded = (self.offset - target) / (self.offset * (self.decay + self.slope * target))
        if not self.decay:
            return faded
        return -math.log1p(-self.decay * faded) / self.decay if self.decay * faded < 1 else 700 / self.decay
