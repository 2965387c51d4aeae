"""Pairwise SIS on a network whose links form and break according to the health of their ends.

A state is (I, SI, II, SS). Pairs are ordered, so II and SS count each link twice. With S = N - I, the mean degree of
the susceptible kS = (SS + SI) / S and h = (kS - 1) / (kS S):

    I'  = p SI - r I
    SI' = r (II - SI) + p (h SS SI - h SI^2 - SI) + alpha_SI (S I - SI)       - omega SI
    II' = -2 r II + 2 p (h SI^2 + SI)             + alpha_II (I (I - 1) - II) - omega_II II
    SS' = 2 r SI - 2 p h SS SI                    + alpha (S (S - 1) - SS)    - omega_SS SS

An absent link forms at a rate alpha_AB and a present one breaks at omega_AB; alpha is alpha_SS and omega is omega_SI.
"""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.models.adaptive.numerics import LogChart, check_rates, fewest_susceptible, integrate, positive_roots
from sisfit.models.pairwise import closed_rates

VARIABLES = ("I", "SI", "II", "SS")
CHART = LogChart(total=2, shares=(1,))


def rates(
    state: Any, *, N: float, p: float, r: float, alpha: float, omega: float,
    alpha_SI: float = 0, alpha_II: float = 0, omega_II: float = 0, omega_SS: float = 0,
    fewest: float = -math.inf,
) -> tuple[float, float, float, float]:  # fmt: skip
    """The right-hand side. There are no triples unless S is above `fewest`."""
    I, SI, II, SS = state
    S = N - I
    static = closed_rates(state, h=1 / S - 1 / (SS + SI) if SI and S.real > fewest else 0.0, tau=p, gamma=r)
    return (
        static[0],
        static[1] + alpha_SI * (S * I - SI) - omega * SI,
        static[2] + alpha_II * (I * (I - 1) - II) - omega_II * II,
        static[3] + alpha * (S * (S - 1) - SS) - omega_SS * SS,
    )


def random_start(*, N: float, I0: float, K: float | None = None) -> Floats:
    """The expected state with I0 infected at random, on a graph of K links; the complete graph by default."""
    pairs = N * (N - 1) / 2
    K = pairs if K is None else K
    if not (N >= 2 and 0 <= I0 <= N and 0 <= K <= pairs):
        raise InputError("N must be at least 2, I0 from 0 to N, and K from 0 to N (N - 1) / 2.")
    S = N - I0
    return np.array([I0, *(K / pairs * count for count in (S * I0, I0 * max(I0 - 1, 0), S * max(S - 1, 0)))])


def solve(times: ArrayLike, start: ArrayLike, *, N: float, **parameters: float) -> Floats:
    """The state at each time, a row each. `parameters` are those of `rates`."""
    check_rates(**parameters)
    start = np.asarray(start, dtype=float)
    if start.shape != (4,) or not (np.all(start >= 0) and start[0] <= N):
        raise InputError("start must be (I, SI, II, SS), none negative, with I at most N.")
    fewest = fewest_susceptible(N, N - start[0])
    return integrate(partial(rates, N=N, fewest=fewest, **parameters), start, times, CHART)


def infected(times: ArrayLike, *, N: float, I0: float, K: float | None = None, **parameters: float) -> Floats:
    """I at each time, from `random_start`.

    >>> infected([100], N=500, I0=50, p=20, r=5, alpha=0.1, omega=500).round(4)
    array([69.4549])
    """
    return solve(times, random_start(N=N, I0=I0, K=K), N=N, **parameters)[:, 0]


def disease_free(*, N: float, alpha: float, omega_SS: float = 0, **_: float) -> Floats:
    """The equilibrium with nobody infected, at which a share alpha / (alpha + omega_SS) of the links is present."""
    return np.array([0, 0, 0, N * (N - 1) * (alpha / (alpha + omega_SS))])


def endemic_states(
    *, N: float, p: float, r: float, alpha: float, omega: float,
    alpha_SI: float = 0, alpha_II: float = 0, omega_II: float = 0, omega_SS: float = 0,
) -> list[Floats]:  # fmt: skip
    """Every equilibrium with 0 < I < N and SS > 0, by rising I.

    Given I, I' = 0 fixes SI, SS' = 0 is a quadratic in SS, and II' = 0 is linear in II. That leaves one equation in I:
    links form as fast as they break.
    """
    if p == 0:
        return []

    def state_and_net_links(odds: float) -> tuple[float, ...]:
        S = N / (1 + odds)
        I = odds * S
        SI = r * I / p
        gain, loss = 2 * r * SI + alpha * S * (S - 1), 2 * r * odds + alpha + omega_SS
        half = (gain + 2 * r * I - loss * SI) / 2
        root = math.sqrt(max(half**2 + loss * gain * SI, 0))
        SS = max((half + root) / loss if half >= 0 else gain * SI / (root - half), 0)
        force = r * I * (1 / S - 1 / (SS + SI))
        II = (2 * (force + p) * SI + alpha_II * I * (I - 1)) / (2 * r + alpha_II + omega_II)
        # The two forms are equal; each loses its digits at the other's end of the range.
        net = 2 * (force * SS - r * SI) if odds < 1 else alpha * (S * (S - 1) - SS) - omega_SS * SS
        net += 2 * (alpha_SI * (S * I - SI) - omega * SI) + alpha_II * (I * (I - 1) - II) - omega_II * II
        return I, SI, II, SS, net / SI

    roots = positive_roots(lambda odds: state_and_net_links(odds)[-1])
    return [np.array(found[:-1]) for found in map(state_and_net_links, roots) if found[3] > 0]


def quartic_states(*, N: float, p: float, r: float, alpha: float, omega: float) -> list[Floats]:
    """The endemic equilibria when only alpha and omega act, from the quartic that S satisfies, by rising I."""
    a, b, c = omega / alpha, r / p, omega / p
    ab = a * b
    quartic = [
        1,
        4 * ab - 3 - 2 * b - c,
        2 + 2 * b + c + b**2 + b * c - 6 * ab - 4 * ab * b - 2 * ab * c + 4 * ab**2 + N * b * (1 - 4 * a),
        N * b * (-1 + 6 * a - b - c + 6 * ab + 2 * a * c - 8 * a * ab),
        2 * N**2 * ab * b * (2 * a - 1),
    ]
    states = []
    for S in sorted((root.real for root in np.roots(quartic) if root.imag == 0), reverse=True):
        I = N - S
        SS = S * (S - 1) - 2 * ab * I
        if 0 < S < N and SS > 0:
            states.append(np.array([I, b * I, b * I**2 / S + I * SS / (SS + b * I), SS]))
    return states
