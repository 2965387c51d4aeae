"""The node-level closure of SIS on a hypergraph (Bodó, Katona and Simon, 2016).

    I' = (N - I) (imports + tau sum over layers of d min((e - 1) I / N, c)) - gamma I

A layer (d, e) gives each node d hyperedges of size e. Households and workplaces are [(1, H), (1, M)].
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.compiled import inlined, kernel
from sisfit.models.ode import checked_times

Layers = Sequence[tuple[float, float]]


def rate(I: float, *, N: float, tau: float, gamma: float, c: float, layers: Layers) -> float:
    """I', the right-hand side."""
    return tau * (N - I) * sum(d * min((e - 1) * I / N, c) for d, e in layers) - gamma * I


def threshold(*, gamma: float, layers: Layers) -> float:
    """The tau above which a small outbreak grows."""
    return gamma / sum(d * (e - 1) for d, e in layers)


def infected(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, c: float, layers: Layers) -> Floats:
    """I at each of the rising times, counted from t = 0.

    >>> infected([1], N=500, I0=50, tau=0.18, gamma=1, c=2, layers=[(1, 5), (1, 10)]).round(4)
    array([126.215])
    """
    return solve(checked_times(times), N=N, I0=I0, tau=tau, gamma=gamma, c=c, layers=layers)[0]


def solve(
    times: ArrayLike,
    *,
    N: float,
    I0: float,
    tau: float | Floats,
    gamma: float,
    c: float,
    layers: Layers,
    imports: float = 0.0,
) -> tuple[Floats, Floats]:
    """I, and the infections since t = 0, at each of the rising times. tau may differ on the way to each of them.

    Between the prevalences at which a layer saturates, the equation is quadratic in I, so each piece has a closed form.
    """
    times = np.ascontiguousarray(times, dtype=float)
    taus = np.empty_like(times)
    taus[:] = tau
    kinks = np.array([(c / (e - 1), d * (e - 1)) for d, e in layers if e > 1], dtype=float).reshape(-1, 2)
    out = _solve(times, I0 / N, taus, float(gamma), float(imports), kinks)
    out *= N
    return out[0], out[1]


@kernel
def _solve(times: Floats, x: float, taus: Floats, gamma: float, imports: float, kinks: Floats) -> Floats:
    """x is the share infected. A row of `kinks` has the x at which a layer saturates, and its number of contacts."""
    out = np.empty((2, times.size))
    now = infections = 0.0
    for index in range(times.size):
        left, now = times[index] - now, times[index]
        while left > 0:
            slope, floor = _pressure(x, taus[index], gamma, imports, kinks)
            rest, decay = _rest(slope, floor, gamma)
            goal = rest
            for kink in kinks[:, 0]:
                if min(x, goal) < kink < max(x, goal):
                    goal = kink
            duration = left if goal == rest else min(_time_to(goal - rest, x - rest, slope, decay), left)
            reached, exposure = _after(duration, x, rest, slope, floor, decay)
            infections += reached - x + gamma * exposure
            x, left = goal if duration < left else reached, left - duration
        out[0, index], out[1, index] = x, infections
    return out


@inlined
def _pressure(x: float, tau: float, gamma: float, imports: float, kinks: Floats) -> tuple[float, float]:
    """The piece that x moves along, x' = (1 - x)(slope x + floor) - gamma x, as its slope and floor."""
    total = imports
    for layer in range(len(kinks)):
        total += tau * kinks[layer, 1] * min(x, kinks[layer, 0])
    rising = (1 - x) * total > gamma * x
    slope, floor = 0.0, imports
    for layer in range(len(kinks)):
        kink, contacts = kinks[layer, 0], kinks[layer, 1]
        if kink < x or (kink == x and rising):
            floor += tau * contacts * kink
        else:
            slope += tau * contacts
    return slope, floor


@inlined
def _rest(slope: float, floor: float, gamma: float) -> tuple[float, float]:
    """The piece's equilibrium, and `decay`: with u = x - rest, the piece is u' = -decay u - slope u^2."""
    linear = slope - floor - gamma
    decay = math.sqrt(linear**2 + 4 * slope * floor)
    if linear > 0:
        return (linear + decay) / (2 * slope), decay
    return 2 * floor / (decay - linear) if floor else 0.0, decay


@inlined
def _after(t: float, x: float, rest: float, slope: float, floor: float, decay: float) -> tuple[float, float]:
    """x, and the integral of x, after a time t."""
    if x == 0 and floor == 0:
        return 0.0, 0.0
    offset = x - rest
    faded = -math.expm1(-decay * t) / decay if decay else t
    crowding = slope * offset * faded
    exposure = rest * t + (math.log1p(crowding) / slope if slope else offset * faded)
    if offset < 0 and decay * t < 1:
        # The same, without losing a small x in the rounding of a large `rest`.
        return (x - offset * faded * floor / rest) / (1 + crowding), exposure
    return rest + offset * math.exp(-decay * t) / (1 + crowding), exposure


@inlined
def _time_to(target: float, offset: float, slope: float, decay: float) -> float:
    faded = (offset - target) / (offset * (decay + slope * target))
    if not decay:
        return faded
    return -math.log1p(-decay * faded) / decay if decay * faded < 1 else math.inf
