"""Pairwise SIRS with rewiring: at rate w, the uninfected end of an SI or IR link moves it to an uninfected node.

Each link counts once. With s = S / (S + R), u = R / (S + R) and the force through a third node g = p h SI:

    I'  = p SI - r I                   R'  = r I - q R
    SI' = 2 g SS + q IR - (r + w + p + g) SI
    II' = (p + g) SI - 2 r II
    IR' = 2 r II + g SR - (q + r + w) IR
    SR' = (r + w u) SI + 2 q RR - (q + g) SR + w s IR
    RR' = (r + w u) IR - 2 q RR        SS' = q SR + w s SI - 2 g SS

The closures are h = (kS - 1) / (kS S) with kS = (2 SS + SI + SR) / S (`mean_degree`), the same with
kS = (SS + SI + SR) / S (`ss_once`), and h = 1 / S (`poisson`).

Nodes sum to N and links to K, so a state leaves out S and SS, which would each add a zero eigenvalue.
"""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.models.adaptive.numerics import LogChart, check_rates, fewest_susceptible, integrate, positive_roots
from sisfit.settings.bifurcations import known_closure

VARIABLES = ("I", "R", "SI", "II", "IR", "SR", "RR")
CHART = LogChart(total=3, shares=(2, 4))
_SS_WEIGHT = {"mean_degree": 2, "ss_once": 1, "poisson": None}


def rates(
    state: Any, *, N: float, K: float, p: float, r: float, q: float, w: float, closure: str = "mean_degree",
    fewest: float = -math.inf,
) -> tuple[float, ...]:  # fmt: skip
    """The right-hand side. There are no triples unless S is above `fewest`. The first to recover are all in R."""
    I, R, SI, II, IR, SR, RR = state
    S, SS = N - I - R, K - SI - II - IR - SR - RR
    weight = _SS_WEIGHT[closure]
    g = p * (SI / S - (SI / (weight * SS + SI + SR) if weight else 0)) if SI and S.real > fewest else 0.0
    to_recovered = w * R / (S + R) if (S + R).real > fewest else w
    return (
        p * SI - r * I,
        r * I - q * R,
        2 * g * SS + q * IR - (r + w + p + g) * SI,
        (p + g) * SI - 2 * r * II,
        2 * r * II + g * SR - (q + r + w) * IR,
        (r + to_recovered) * SI + 2 * q * RR - (q + g) * SR + (w - to_recovered) * IR,
        (r + to_recovered) * IR - 2 * q * RR,
    )


def random_start(*, N: float, K: float, I0: float) -> Floats:
    """The expected state with I0 infected at random and nobody recovered."""
    pairs = N * (N - 1) / 2
    if not (N >= 2 and 0 <= I0 <= N and 0 <= K <= pairs):
        raise InputError("N must be at least 2, I0 from 0 to N, and K from 0 to N (N - 1) / 2.")
    return np.array([I0, 0, K / pairs * I0 * (N - I0), K / pairs * I0 * max(I0 - 1, 0) / 2, 0, 0, 0])


def solve(
    times: ArrayLike, start: ArrayLike, *, N: float, K: float, closure: str = "mean_degree", **parameters: float
) -> Floats:
    """The state at each time, a row each, in the order of VARIABLES. `parameters` are p, r, q and w."""
    check_rates(**parameters)
    start = np.asarray(start, dtype=float)
    if start.shape != (7,) or not (np.all(start >= 0) and start[:2].sum() <= N and start[2:].sum() <= K * (1 + 1e-12)):
        raise InputError(f"start must be ({', '.join(VARIABLES)}): none negative, with at most N nodes and K links.")
    fewest = fewest_susceptible(N, N - start[:2].sum())
    field = partial(rates, N=N, K=K, closure=known_closure(closure), fewest=fewest, **parameters)
    return integrate(field, start, times, CHART)


def infected(times: ArrayLike, *, N: float, K: float, I0: float, **parameters: Any) -> Floats:
    """I at each time, from `random_start`.

    >>> infected([5], N=500, K=5000, I0=50, p=40, r=20, q=64, w=500).round(4)
    array([355.3029])
    """
    return solve(times, random_start(N=N, K=K, I0=I0), N=N, K=K, **parameters)[:, 0]


def endemic_states(
    *, N: float, K: float, p: float, r: float, q: float, w: float, closure: str = "mean_degree"
) -> list[Floats]:
    """Every equilibrium with I > 0 and no negative count, by rising I.

    I / S fixes the nodes and SI. The other links are then rational in g, and the closure holds at exactly one g, since
    g + p SI / (kS S) rises with g. That leaves one equation: the links sum to K.
    """
    weight = _SS_WEIGHT[known_closure(closure)]
    if p == 0:
        return []

    def state_and_SS(odds: float) -> tuple[float, ...]:
        S = N / (1 + odds + odds * r / q)
        I, R = odds * S, odds * S * r / q
        SI, s, u, leaving = r * I / p, S / (S + R), R / (S + R), q + r + w

        def SR_per_SI(g: float) -> float:
            return (r + w * u + (p + g) * (r + w) / leaving) / (q + q * g / leaving)

        def closure_error(g: float) -> float:
            SR = SR_per_SI(g)
            return g + p * g / ((weight or 0) * (q * SR + w * s) / 2 + g * (1 + SR)) - r * odds

        g = brentq(closure_error, 0, r * odds, xtol=math.ulp(0), rtol=1e-15, maxiter=500) if weight else r * odds
        SR = SI * SR_per_SI(g)
        IR = ((p + g) * SI + g * SR) / leaving
        II, RR = (p + g) * SI / (2 * r), (r + w * u) * IR / (2 * q)
        return I, R, SI, II, IR, SR, RR, (q * SR + w * s * SI) / (2 * g)

    roots = positive_roots(lambda odds: sum(state_and_SS(odds)[2:]) - K)
    return [np.array(state_and_SS(odds)[:-1]) for odds in roots]
