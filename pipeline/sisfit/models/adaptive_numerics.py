"""What the adaptive models share: integration that survives deep troughs of I, and a search for every root."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint
from scipy.optimize import brentq, minimize_scalar

from sisfit.arrays import Floats
from sisfit.errors import InputError

Rates = Callable[[Any], Sequence[Any]]

# Below e^-200 infected, the equations are linear in the infected to the last digit.
_LINEAR_BELOW = -200.0
_OVERFLOW_ABOVE = 100.0
_LOG_GRID = np.linspace(-30, 30, 181)


@dataclass(frozen=True)
class PerInfected:
    """Coordinates in which I, the first variable, is ln I and the `links` that touch the infected are divided by I.

    Between outbreaks I can fall below 1e-300 and still return. Here that is a straight line, and I stays positive.
    """

    links: tuple[int, ...]

    def encode(self, state: ArrayLike) -> Floats:
        point = np.array(state, dtype=float)
        point[list(self.links)] /= point[0]
        point[0] = math.log(point[0])
        return point

    def decode(self, point: ArrayLike) -> Floats:
        state = np.array(point, dtype=float)
        state[..., 0] = np.exp(state[..., 0])
        state[..., list(self.links)] *= state[..., :1]
        return state

    def rates(self, rates: Rates, point: Floats) -> list[float]:
        state = point.tolist()
        I = state[0] = math.exp(min(max(state[0], _LINEAR_BELOW), _OVERFLOW_ABOVE))
        for link in self.links:
            state[link] *= I
        change = list(rates(state))
        growth = change[0] = change[0] / I
        for link in self.links:
            change[link] = (change[link] - growth * state[link]) / I
        return change


def check_rates(**rates: float) -> None:
    for name, rate in rates.items():
        if not 0 <= rate < math.inf:
            raise InputError(f"{name} is {rate:g}. Give a finite rate of 0 or more.")


def checked_times(times: ArrayLike) -> Floats:
    times = np.ascontiguousarray(times, dtype=float)
    if times.ndim != 1 or not (np.all(np.isfinite(times)) and np.all(np.diff(times, prepend=0) >= 0)):
        raise InputError("times must be a list that starts at 0 or later and never falls. Sort them.")
    return times


def integrate(rates: Rates, start: Floats, times: ArrayLike, chart: PerInfected) -> Floats:
    """The state at each time, a row each, from `start` at t = 0."""
    grid, rows = np.unique(np.append(0, checked_times(times)), return_inverse=True)
    if start[0] == 0:
        return _stiff(lambda state, _: rates(state.tolist()), start, grid)[rows[1:]]
    return chart.decode(_stiff(lambda point, _: chart.rates(rates, point), chart.encode(start), grid))[rows[1:]]


def _stiff(rates: Callable[[Floats, float], Sequence[float]], start: Floats, grid: Floats) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        try:
            path: Floats = odeint(rates, start, grid, rtol=1e-10, atol=1e-11, mxstep=1_000_000)
            if np.all(np.isfinite(path)):
                return path
        except (ODEintWarning, ArithmeticError):
            pass
    raise InputError(
        f"the pairwise equations cannot be followed to t = {grid[-1]:g}: their closure fails when the susceptible "
        "run out, or run out of links. Use the simulator, or shorten `times`."
    )


def positive_roots(function: Callable[[float], float]) -> list[float]:
    """The roots from 1e-13 to 1e13, rising. A close pair shows on the grid only as a dip, so dips are searched."""

    def at(log: float) -> float:
        return function(math.exp(log))

    values = np.array([at(log) for log in _LOG_GRID.tolist()])
    signs, sizes = np.where(values == 0, 1, np.sign(values)), np.abs(values)
    brackets = [(_LOG_GRID[k], _LOG_GRID[k + 1]) for k in np.flatnonzero(signs[:-1] * signs[1:] < 0)]
    for k in dips(sizes, signs):
        low, high = _LOG_GRID[max(k - 1, 0)], _LOG_GRID[min(k + 1, sizes.size - 1)]
        bottom = minimize_scalar(lambda log, k=k: signs[k] * at(log), bounds=(low, high), options={"xatol": 1e-10})
        if bottom.fun < 0:
            brackets += [(low, bottom.x), (bottom.x, high)]
    return sorted(math.exp(brentq(at, low, high, xtol=1e-14)) for low, high in brackets)


def dips(sizes: Floats, signs: Floats) -> list[int]:
    """Where samples of one sign come so near to 0, for their slope, that the curve may cross and return unseen."""
    size, sign = np.pad(sizes, 1, mode="reflect"), np.pad(signs, 1, mode="reflect")
    lowest = (sizes < size[:-2]) & (sizes <= size[2:]) & (signs == sign[:-2]) & (signs == sign[2:])
    return np.flatnonzero(lowest & (sizes < 8 * (np.maximum(size[:-2], size[2:]) - sizes))).tolist()
