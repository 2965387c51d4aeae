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
from sisfit.models.lanes import WIDTH, Lanes, flushed, load, store, zeros
from sisfit.models.ode import checked_times

_FINE = 32
# The solver's table has a row for each entry of the state, with its coefficients and its Runge-Kutta sums.
_SUSCEPTIBLE, _CONTACTS, _SPREAD, _RECOVERY, _STATE, _TRIAL, _TOTAL, _COLUMNS = range(8)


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
    taus = np.empty_like(times)
    taus[:] = tau
    rows = advance_together([state], times, N, [taus], gamma, [c], H, M, [imports], fineness)
    return rows[0][0], rows[1][0], rows[2][0]


def advance_together(
    states: ArrayLike,
    times: Floats,
    N: float,
    taus: ArrayLike,
    gamma: float,
    c: ArrayLike,
    H: int,
    M: int,
    imports: ArrayLike,
    fineness: int = 1,
) -> tuple[Floats, Floats, Floats]:
    """`advance` for a row of states, each with its own taus, c and imports. Several cost as much as one."""
    states, taus, imports, c = (
        np.array(states, float),
        np.array(taus, float),
        np.array(imports, float),
        np.array(c, float),
    )
    out = _integrate(states, times, taus, float(gamma), imports, c, int(H), int(M), fineness)
    out *= N
    return out[0], out[1], states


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
def _lay_out(table: Floats, lane: int, state: Floats, tau: float, gamma: float, c: float, H: int, M: int) -> None:
    for index in range(H + M + 2):
        size, k = (H, index) if index <= H else (M, index - H - 1)
        table[index, _STATE, lane] = table[index, _TRIAL, lane] = table[index, _TOTAL, lane] = state[index]
        table[index, _SUSCEPTIBLE, lane], table[index, _RECOVERY, lane] = size - k, gamma * k
        table[index, _CONTACTS, lane] = (size - k) * min(k, c)
        table[index, _SPREAD, lane] = tau * table[index, _CONTACTS, lane]


@inlined
def _fastest_rate(table: Floats, lane: int, tau: float, imports: float, c: float, H: int, M: int) -> float:
    """A bound on the Jacobian's eigenvalues: that of each layer's birth-death chain at the greatest pressure."""
    fastest = 0.0
    for k in range(H + M + 1):
        outside = tau * min(M - 1 if k <= H else H - 1, c) + imports
        up = table[k, _SPREAD, lane] + table[k, _SUSCEPTIBLE, lane] * outside
        fastest = max(fastest, (math.sqrt(up) + math.sqrt(table[k + 1, _RECOVERY, lane])) ** 2)
    return fastest


@inlined
def _set_tau(table: Floats, first: int, stop: int, tau: Lanes) -> tuple[Lanes, Lanes]:
    """Returns the layer's susceptibles, and the rate at which their own groups infect them."""
    susceptible = spread = zeros()
    for k in range(first, stop):
        store(table, k, _SPREAD, tau * load(table, k, _CONTACTS))
        susceptible = susceptible + load(table, k, _SUSCEPTIBLE) * load(table, k, _TRIAL)
        spread = spread + load(table, k, _SPREAD) * load(table, k, _TRIAL)
    return susceptible, spread


@inlined
def _stage(
    table: Floats, first: int, stop: int, outside: Lanes, weight: Lanes, reach: Lanes, last: bool
) -> tuple[Lanes, Lanes]:
    """Add one layer's slope at _TRIAL to _TOTAL, and move _TRIAL on. Returns what `_set_tau` does."""
    inflow = susceptible = spread = zeros()
    here = load(table, first, _TRIAL)
    for k in range(first, stop):
        # No flow crosses from h_H to m_0: the first has no susceptibles and the second no infected.
        above, room, within = load(table, k + 1, _TRIAL), load(table, k, _SUSCEPTIBLE), load(table, k, _SPREAD)
        outflow = (within + room * outside) * here - load(table, k + 1, _RECOVERY) * above
        slope, inflow, here = inflow - outflow, outflow, above
        total = load(table, k, _TOTAL) + weight * slope
        if last:
            trial = total = flushed(total)
            store(table, k, _STATE, total)
        else:
            trial = load(table, k, _STATE) + reach * slope
        store(table, k, _TOTAL, total)
        store(table, k, _TRIAL, trial)
        susceptible, spread = susceptible + room * trial, spread + within * trial
    return susceptible, spread


@kernel
def _rates(state: Floats, tau: float, gamma: float, c: float, H: int, M: int) -> Floats:
    table, size = np.zeros((H + M + 3, _COLUMNS, WIDTH)), H + M + 2
    _lay_out(table, 0, state, tau, gamma, c, H, M)
    table[:, _TOTAL] = 0.0
    at_home, spread_home = _set_tau(table, 0, H + 1, zeros() + tau)
    at_work, spread_work = _set_tau(table, H + 1, size, zeros() + tau)
    _stage(table, 0, H + 1, spread_work / (at_work + 1e-300), zeros() + 1.0, zeros(), False)
    _stage(table, H + 1, size, spread_home / (at_home + 1e-300), zeros() + 1.0, zeros(), False)
    return table[:size, _TOTAL, 0]


@kernel
def _integrate(
    states: Floats, times: Floats, taus: Floats, gamma: float, imports: Floats, c: Floats, H: int, M: int, fineness: int
) -> Floats:
    rows, size = states.shape
    out = np.empty((2, rows, times.size))
    # The table's last row stays empty. `single` passes numbers between a row's arrays and its lane.
    table, single = np.zeros((size + 1, _COLUMNS, WIDTH)), np.zeros((1, 2, WIDTH))
    steps_per_unit, steps = np.zeros(WIDTH), np.zeros(WIDTH)
    for first in range(0, rows, WIDTH):
        lanes = min(WIDTH, rows - first)
        for lane in range(lanes):
            row, highest = first + lane, 0.0
            for index in range(times.size):
                highest = max(highest, taus[row, index])
            _lay_out(table, lane, states[row], highest, gamma, c[row], H, M)
            fastest = _fastest_rate(table, lane, highest, imports[row], c[row], H, M)
            steps_per_unit[lane] = fineness * max(fastest / 2.7, 6 * gamma)
            single[0, 0, lane] = imports[row]
        from_outside, infections, now = load(single, 0, 0), zeros(), 0.0
        for index in range(times.size):
            span, now, fewest, most = times[index] - now, times[index], math.inf, 0.0
            for lane in range(lanes):
                single[0, 0, lane], steps[lane] = taus[first + lane, index], math.ceil(span * steps_per_unit[lane])
                fewest, most = min(fewest, steps[lane]), max(most, steps[lane])
            at_home, spread_home = _set_tau(table, 0, H + 1, load(single, 0, 0))
            at_work, spread_work = _set_tau(table, H + 1, size, load(single, 0, 0))
            step = zeros()
            for turn in range(4 * int(most)):
                stage, taken = turn & 3, turn >> 2
                if turn == 0 or (stage == 0 and taken >= fewest):
                    # Each lane takes its own steps, and then waits for the others.
                    for lane in range(WIDTH):
                        single[0, 0, lane] = span / steps[lane] if lane < lanes and taken < steps[lane] else 0.0
                    step = load(single, 0, 0)
                weight, reach = step * (1 / 3 if 0 < stage < 3 else 1 / 6), step * (1.0 if stage == 2 else 0.5)
                from_home = spread_home / (at_home + 1e-300) + from_outside
                from_work = spread_work / (at_work + 1e-300) + from_outside
                infections = infections + weight * (spread_home + at_home * from_work)
                at_home, spread_home = _stage(table, 0, H + 1, from_work, weight, reach, stage == 3)
                at_work, spread_work = _stage(table, H + 1, size, from_home, weight, reach, stage == 3)
            store(single, 0, 1, infections)
            for lane in range(lanes):
                sick = 0.0
                for k in range(H + 1):
                    sick += k * table[k, _STATE, lane]
                out[0, first + lane, index], out[1, first + lane, index] = sick / H, single[0, 1, lane] / H
        for lane in range(lanes):
            for k in range(size):
                states[first + lane, k] = table[k, _STATE, lane]
    return out
