"""What the adaptive models share: integration that survives deep troughs of I, and a search for every root."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.models.ode import Diverged, checked_times, trajectory

Rates = Callable[[Any], Sequence[Any]]

# Below e^-100 the equations are linear in the infected to the last digit, so they can be evaluated there instead.
_NEGLIGIBLE = 100.0
_LOG_GRID = np.linspace(-30, 30, 181)


@dataclass(frozen=True)
class LogChart:
    """Coordinates for deep troughs: between outbreaks I can fall below 1e-300, and its links far below I, and return.

    The first variable, I, becomes ln I. With L the links that touch the infected, the one at `total` becomes ln L and
    those at `shares` become shares of L. A trough is then a straight line.
    """

    total: int
    shares: tuple[int, ...]

    def holds(self, state: Floats) -> bool:
        return bool(state[0] > 0 and state[[self.total, *self.shares]].sum() > 0)

    def encode(self, state: Floats) -> Floats:
        point, links = state.copy(), state[[self.total, *self.shares]].sum()
        point[list(self.shares)] /= links
        point[0], point[self.total] = math.log(state[0]), math.log(links)
        return point

    def decode(self, point: Floats) -> Floats:
        return np.array(self._state(point.tolist(), math.exp(point[0]), math.exp(point[self.total])))

    def rates(self, rates: Rates, point: list[Any]) -> list[Any]:
        """The right-hand side in these coordinates, for real or complex numbers."""
        logs = point[0].real, point[self.total].real
        larger = max(logs)
        lifted = min(max(larger, -_NEGLIGIBLE), _NEGLIGIBLE)
        I = math.e ** (point[0] - logs[0] + lifted + max(logs[0] - larger, -_NEGLIGIBLE))
        links = math.e ** (point[self.total] - logs[1] + lifted + max(logs[1] - larger, -_NEGLIGIBLE))
        change = list(rates(self._state(point, I, links)))
        growth = change[self.total]
        for index in self.shares:
            growth += change[index]
        for index in self.shares:
            change[index] = (change[index] - growth * point[index]) / links
        change[0], change[self.total] = change[0] / I, growth / links
        return change

    def _state(self, point: list[Any], I: Any, links: Any) -> list[Any]:
        state = list(point)
        state[0], state[self.total] = I, links
        for index in self.shares:
            state[index] *= links
            state[self.total] -= state[index]
        return state


def fewest_susceptible(N: float, uninfected: float) -> float:
    """Triples vanish with the susceptible. From a start with none, they are left out while S is lost in rounding."""
    return 1e-9 * N if uninfected < 1e-9 * N else -math.inf


def check_rates(**rates: float) -> None:
    for name, rate in rates.items():
        if not 0 <= rate < math.inf:
            raise InputError(f"{name} is {rate:g}. Give a finite rate of 0 or more.")


def integrate(rates: Rates, start: Floats, times: ArrayLike, chart: LogChart) -> Floats:
    """The state at each time, a row each, from `start` at t = 0."""
    grid, rows = np.unique(np.append(0, checked_times(times)), return_inverse=True)
    follow = partial(trajectory, times=grid, rtol=1e-10, most_steps=1_000_000)
    try:
        if not chart.holds(start):
            return follow(lambda state: rates(state.tolist()), start, atol=1e-30)[rows[1:]]
        path = follow(lambda point: chart.rates(rates, point.tolist()), chart.encode(start), atol=1e-12)
    except Diverged:
        raise Diverged(
            f"the pairwise equations cannot be followed to t = {grid[-1]:g}: with fewer than one susceptible or "
            "infected, a count of links turns negative. Use the simulator, or shorten `times`."
        ) from None
    return np.array([start, *map(chart.decode, path[1:])])[rows[1:]]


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
