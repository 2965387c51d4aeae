"""SIS on the two-layer hypergraph, closed at the level of groups.

With h_k the share of households that hold k infected, m_k that of workplaces, and f(k) = min(k, c):

    rho_M = tau sum_k (M - k) f(k) m_k / sum_k (M - k) m_k
    up_k  = (H - k) (tau f(k) + rho_M + imports) h_k
    h_k'  = up_(k-1) - up_k + gamma ((k + 1) h_(k+1) - k h_k)
    I     = N sum_k k h_k / H

and the same for m with the layers swapped. A state is h_0 ... h_H followed by m_0 ... m_M.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.compiled import inlined, kernel
from sisfit.models.ode import checked_times

_FINE = 32


def infected(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, c: float, H: int, M: int) -> Floats:
    """I at each of the rising times, counted from t = 0.

    >>> infected([1], N=500, I0=50, tau=0.18, gamma=1, c=2, H=5, M=10).round(6)
    array([90.032725])
    """
    return solve(checked_times(times), N=N, I0=I0, tau=tau, gamma=gamma, c=c, H=H, M=M, fineness=_FINE)[0]


def solve(
    times: Floats, *, N: float, I0: float, tau: float, gamma: float, c: float, H: int, M: int, fineness: int = 1
) -> tuple[Floats, Floats]:
    """I, and the infections since t = 0, from cases placed at random."""
    state = scattered(I0 / N, H=H, M=M)
    return advance(state, times, N=N, tau=tau, gamma=gamma, c=c, H=H, M=M, fineness=fineness)[:2]


def scattered(share: float, *, H: int, M: int) -> Floats:
    """The state in which that share of the nodes is infected at random."""
    return _scattered(float(share), int(H), int(M))


def advance(
    state: Floats,
    times: Floats,
    *,
    N: float,
    tau: float | Floats,
    gamma: float,
    c: float,
    H: int,
    M: int,
    imports: float = 0.0,
    fineness: int = 1,
) -> tuple[Floats, Floats, Floats]:
    """I and the infections since t = 0 at each time, and the last state. tau may differ on the way to each time.

    The Runge-Kutta steps have the largest stable size over `fineness`. Fixed steps keep the curve smooth in the
    parameters, which a search needs.
    """
    state, taus = np.array(state), np.empty_like(times)
    taus[:] = tau
    out = _integrate(state, times, taus, float(gamma), float(imports), float(c), int(H), int(M), fineness)
    out *= N
    return out[0], out[1], state


def rates(state: Floats, *, tau: float, gamma: float, c: float, H: int, M: int) -> Floats:
    """The right-hand side."""
    return _rates(np.ascontiguousarray(state, dtype=float), float(tau), float(gamma), float(c), int(H), int(M))


@lru_cache(maxsize=4096)
def threshold(*, gamma: float, c: float, H: int, M: int) -> float:
    """The tau at which the linearised equations neither grow nor decay.

    One case brought into a household causes T_H further cases there, each of which seeds a workplace, so the threshold
    is T_H T_M = 1, where T_n is the sum over k < n of the product over j <= k of tau (n - j) f(j) / (gamma j).
    """
    return gamma * _threshold(float(c), int(H), int(M))


@inlined
def _log_outbreak(ratio: float, c: float, size: int) -> tuple[float, float]:
    """ln T_size, and its derivative by ln(tau / gamma)."""
    term, total, weighted = 1.0, 0.0, 0.0
    for k in range(1, size):
        term *= ratio * (size - k) * min(k, c) / k
        total += term
        weighted += k * term
    return math.log(total), weighted / total


@kernel
def _threshold(c: float, H: int, M: int) -> float:
    if min(H, M) < 2:
        return math.inf
    # ln(T_H T_M) is convex and rising in ln tau, so Newton's method cannot fail.
    ratio = 1 / ((H + M - 2) * min(c, 1.0))
    for _ in range(200):
        home, home_slope = _log_outbreak(ratio, c, H)
        work, work_slope = _log_outbreak(ratio, c, M)
        step = max((home + work) / (home_slope + work_slope), -0.5)
        ratio *= math.exp(-step)
        if abs(step) < 1e-14:
            break
    return ratio


@inlined
def _coefficients(tau: float, gamma: float, c: float, H: int, M: int) -> Floats:
    """For each state: its susceptibles at home, and at work; infections within the group; recoveries."""
    table = np.zeros((4, H + M + 2))
    for index in range(H + M + 2):
        layer, size, k = (0, H, index) if index <= H else (1, M, index - H - 1)
        table[layer, index] = size - k
        table[2, index] = (size - k) * tau * min(k, c)
        table[3, index] = gamma * k
    return table


@inlined
def _derivative(state: Floats, table: Floats, imports: float, H: int, M: int, out: Floats) -> float:
    """Fill `out` with the right-hand side and return the rate of infection per node."""
    at_home = at_work = spread_home = spread_work = 0.0
    for k in range(H + 1):
        at_home += table[0, k] * state[k]
        spread_home += table[2, k] * state[k]
    for k in range(np.uint64(H + 1), np.uint64(H + M + 2)):
        at_work += table[1, k] * state[k]
        spread_work += table[2, k] * state[k]
    from_home = spread_home / max(at_home, 1e-300) + imports
    from_work = spread_work / max(at_work, 1e-300) + imports
    # No flow crosses from h_H to m_0: the first has no susceptibles and the second no infected.
    inflow = 0.0
    for k in range(np.uint64(H + M + 1)):
        above = k + np.uint64(1)
        outflow = (table[2, k] + table[0, k] * from_work + table[1, k] * from_home) * state[k]
        outflow -= table[3, above] * state[above]
        out[k] = inflow - outflow
        inflow = outflow
    out[H + M + 1] = inflow
    return (spread_home + at_home * from_work) / H


@kernel
def _rates(state: Floats, tau: float, gamma: float, c: float, H: int, M: int) -> Floats:
    out = np.empty_like(state)
    _derivative(state, _coefficients(tau, gamma, c, H, M), 0.0, H, M, out)
    return out


@inlined
def _fill_binomial(shares: Floats, p: float) -> None:
    for k in range(shares.size):
        shares[k] = 0.0
    shares[0] = 1.0
    for members in range(1, shares.size):
        for k in range(members, 0, -1):
            shares[k] = shares[k] * (1 - p) + shares[k - 1] * p
        shares[0] *= 1 - p


@kernel
def _scattered(p: float, H: int, M: int) -> Floats:
    state = np.empty(H + M + 2)
    _fill_binomial(state[: H + 1], p)
    _fill_binomial(state[H + 1 :], p)
    return state


@inlined
def _fastest_rate(table: Floats, tau: float, imports: float, c: float, H: int, M: int) -> float:
    """A bound on the Jacobian's eigenvalues: that of each layer's birth-death chain at the greatest pressure."""
    from_home, from_work = tau * min(H - 1, c) + imports, tau * min(M - 1, c) + imports
    fastest = 0.0
    for k in range(H + M + 1):
        up = table[2, k] + table[0, k] * from_work + table[1, k] * from_home
        fastest = max(fastest, (math.sqrt(up) + math.sqrt(table[3, k + 1])) ** 2)
    return fastest


@kernel
def _integrate(
    state: Floats, times: Floats, taus: Floats, gamma: float, imports: float, c: float, H: int, M: int, fineness: int
) -> Floats:
    size, tau = H + M + 2, taus.max()
    table, contacts = _coefficients(tau, gamma, c, H, M), _coefficients(1.0, gamma, c, H, M)[2]
    trial, slope, total = np.empty(size), np.empty(size), np.empty(size)
    steps_per_unit = fineness * max(_fastest_rate(table, tau, imports, c, H, M) / 2.7, 6 * gamma)

    out = np.empty((2, times.size))
    now = infections = 0.0
    for index in range(times.size):
        if taus[index] != tau:
            tau = taus[index]
            for k in range(size):
                table[2, k] = tau * contacts[k]
        steps = math.ceil((times[index] - now) * steps_per_unit)
        step = (times[index] - now) / max(steps, 1)
        for _ in range(steps):
            for k in range(size):
                trial[k] = total[k] = state[k]
            for stage in range(4):
                weight = step / 3 if 0 < stage < 3 else step / 6
                reach = step if stage == 2 else step / 2
                infections += weight * _derivative(trial, table, imports, H, M, slope)
                for k in range(size):
                    total[k] += weight * slope[k]
                    trial[k] = state[k] + reach * slope[k]
            for k in range(size):
                # Denormal numbers are slow, and a dying epidemic reaches them.
                state[k] = total[k] if abs(total[k]) > 1e-200 else 0.0
        now = times[index]
        sick = 0.0
        for k in range(H + 1):
            sick += k * state[k]
        out[0, index], out[1, index] = sick / H, infections
    return out
