"""The pairwise closure of SIS on a graph of mean degree n.

Pairs are ordered, so SS and II count each edge twice. With S = N - I and h = (n - 1) / (n S):

    SSI = h SS SI        ISI = h SI^2
    I'  = tau SI - gamma I
    SI' = gamma (II - SI) + tau (SSI - ISI - SI)
    II' = -2 gamma II + 2 tau (ISI + SI)
    SS' = 2 gamma SI - 2 tau SSI

A state is (I, SI, II, SS).
"""

import math
from collections.abc import Sequence

from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.models.ode import trajectory

State = tuple[float, float, float, float]


def closed_rates(state: Sequence[float], *, h: float, tau: float, gamma: float) -> State:
    """The right-hand side for any factor h that closes the triples."""
    I, SI, II, SS = state
    SSI, ISI = h * SS * SI, h * SI * SI
    return (
        tau * SI - gamma * I,
        gamma * (II - SI) + tau * (SSI - ISI - SI),
        -2 * gamma * II + 2 * tau * (ISI + SI),
        2 * gamma * SI - 2 * tau * SSI,
    )


def rates(state: Sequence[float], *, N: float, n: float, tau: float, gamma: float) -> State:
    """The right-hand side. Below a mean degree of 1 there are no triples."""
    S = N - state[0]
    return closed_rates(state, h=(n - 1) / (n * S) if n > 1 and S > 0 else 0.0, tau=tau, gamma=gamma)


def start(*, N: float, I0: float, n: float) -> State:
    """The expected state when I0 nodes are infected at random."""
    S, density = N - I0, n / max(N - 1, 1)
    return I0, density * S * I0, density * I0 * (I0 - 1), density * S * (S - 1)


def threshold(*, n: float, gamma: float) -> float:
    """The tau above which a small outbreak grows."""
    return gamma / (n - 1) if n > 1 else math.inf


def infected(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, n: float) -> Floats:
    """I at each of the rising times, counted from t = 0.

    >>> infected([2], N=500, I0=5, tau=0.3, gamma=1, n=10).round(6)
    array([94.798974])
    """
    return solve(times, N=N, I0=I0, tau=tau, gamma=gamma, n=n)[0]


def pairs(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, n: float) -> Floats:
    """The state at each time, a row each."""
    return _follow(times, N=N, I0=I0, tau=tau, gamma=gamma, n=n)[:, :4]


def solve(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, n: float) -> tuple[Floats, Floats]:
    """I, and the infections since t = 0."""
    path = _follow(times, N=N, I0=I0, tau=tau, gamma=gamma, n=n)
    return path[:, 0], path[:, 4]


def _follow(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, n: float) -> Floats:
    def with_infections(state: Floats) -> tuple[float, ...]:
        counts = state.tolist()[:4]
        return *rates(counts, N=N, n=n, tau=tau, gamma=gamma), tau * counts[1]

    return trajectory(with_infections, [*start(N=N, I0=I0, n=n), 0.0], times, rtol=1e-11, atol=1e-12)
