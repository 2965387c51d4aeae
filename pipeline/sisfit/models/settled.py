"""How cases cluster in households and workplaces once an epidemic has long been under way.

This is the equilibrium of the `groups` equations that has the given share infected, at whichever tau sustains it. There
each layer is a chain of births and deaths under a steady pressure from outside its groups, in detailed balance:

    h_(k+1) / h_k = (H - k) (tau f(k) + outside) / (gamma (k + 1))

A susceptible feels gamma p / (1 - p) in all, so the two layers' outside pressures add up to that plus the imports.
"""

import math

import numpy as np

from sisfit.arrays import Floats
from sisfit.compiled import inlined, kernel
from sisfit.models.groups import scattered

_EXTREME_SHARE = 1e-9
_HUGE = 1e200


def settled(share: float, *, gamma: float, c: float, H: int, M: int, imports: float = 0.0) -> Floats:
    """The state of `groups`. Where imports alone would sustain the share, nothing clusters."""
    possible = 0 < share < 1 - _EXTREME_SHARE and min(H, M) > 1 and c > 0
    if not possible or imports * (1 - share) >= gamma * share:
        return scattered(share, H=H, M=M)
    return _settle(float(share), imports / gamma, float(c), int(H), int(M))


@inlined
def _balance(shares: Floats, tau: float, c: float, outside: float) -> tuple[float, float]:
    """Fill one layer's shares, with gamma = 1. Returns ln(mean infected), and its derivative by ln(outside)."""
    size = shares.size - 1
    shares[0] = total = 1.0
    pull = sick = pulled = pulled_sick = 0.0
    for k in range(size):
        pressure = tau * min(k, c) + outside
        share = shares[k + 1] = shares[k] * (size - k) * pressure / (k + 1)
        pull += outside / pressure
        total, sick = total + share, sick + (k + 1) * share
        pulled, pulled_sick = pulled + pull * share, pulled_sick + pull * (k + 1) * share
        if total > _HUGE:
            for earlier in range(k + 2):
                shares[earlier] /= total
            total, sick, pulled, pulled_sick = 1.0, sick / total, pulled / total, pulled_sick / total
    for k in range(size + 1):
        shares[k] /= total
    return math.log(sick / total), pulled_sick / sick - pulled / total


@kernel
def _outside(shares: Floats, p: float, tau: float, c: float) -> float:
    """The pressure that holds a layer at the share p, by Newton's method within a bracket."""
    wanted = math.log(p * (shares.size - 1))
    low, high = -600.0, math.log(p / (1 - p))
    guess = high
    for _ in range(200):
        mean, slope = _balance(shares, tau, c, math.exp(guess))
        if abs(mean - wanted) < 1e-14 or high - low < 1e-14:
            break
        low, high = (low, guess) if mean > wanted else (guess, high)
        guess -= (mean - wanted) / slope
        if not low < guess < high:
            guess = (low + high) / 2
    return math.exp(guess)


@kernel
def _settle(p: float, imports: float, c: float, H: int, M: int) -> Floats:
    state = np.empty(H + M + 2)
    felt = p / (1 - p)
    low, above = 0.0, 1 - imports / felt
    high, below = math.inf, 0.0
    tau = 1 / ((H + M - 2) * min(c, 1.0) * (1 - p))
    for _ in range(200):
        gap = (_outside(state[: H + 1], p, tau, c) + _outside(state[H + 1 :], p, tau, c) - imports) / felt - 1
        if abs(gap) < 1e-13 or high - low < 1e-14 * tau:
            break
        # False position, as mended by Anderson and Björck so that neither end sticks.
        if gap > 0:
            below *= 1 - gap / above if gap < above else 0.5
            low, above = tau, gap
        else:
            above *= 1 - gap / below if gap > below else 0.5 if below else 1.0
            high, below = tau, gap
        tau = 2 * tau if math.isinf(high) else low + (high - low) * above / (above - below)
    return state
