"""Expected values under a Markov chain with a sparse generator: X' = P X."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from sisfit.arrays import Floats, Integers
from sisfit.models.ode import checked_times, integrate
from sisfit.models.process import TooLarge

_STIFF_JUMPS = 50_000
_MOST_STATES_TO_FACTORISE = 10_000
_MOST_JUMPS, _MOST_PRODUCTS = 2e6, 5e11


class Chain:
    """`generator[i, j]` is the rate from state j to state i. States are in order of `infected`, their number in I."""

    generator: Any
    infected: Integers

    def blocks(self, k: int) -> tuple[Any, Any, Any]:
        """A, B and C of X_k' = A X_(k-1) + B X_k + C X_(k+1), where X_k holds the states with k infected."""
        fewer, same, more, stop = np.searchsorted(self.infected, [k - 1, k, k + 1, k + 2])
        rows = self.generator[same:more]
        return rows[:, fewer:same], rows[:, same:more], rows[:, more:stop]


def expectations(generator: Any, start: Floats, times: ArrayLike, values: Floats) -> Floats:
    """The mean of each row of `values`, which has a column for each state, in a row for each time.

    By uniformisation: X(t) is the Poisson(L t) mixture of (1 + P / L)^k X(0), where L is the fastest
    rate of leaving a state. All terms are positive, and one pass over k serves every time.
    """
    grid = checked_times(times)
    fastest = float(-generator.diagonal().min()) or 1.0
    jumps = _window(fastest * grid[-1]).stop
    if jumps > _STIFF_JUMPS and start.size <= _MOST_STATES_TO_FACTORISE:
        return integrate(generator.dot, start, grid, values.dot, jacobian=generator.tocsc())
    if jumps > _MOST_JUMPS or jumps * generator.nnz > _MOST_PRODUCTS:
        raise TooLarge(f"{start.size:,} states at these rates would take too long to reach t = {grid[-1]:g}")

    seen, state = np.empty((jumps, len(values))), start
    for jump in range(jumps):
        seen[jump] = values @ state
        state = state + generator @ state / fastest
    return np.array([_poisson_mixture(seen, fastest * time) for time in grid])


def _window(mean: float) -> slice:
    """The counts that hold all but 1e-14 of a Poisson distribution."""
    margin = 8 * math.sqrt(mean) + 15
    return slice(max(int(mean - margin), 0), int(mean + margin))


def _poisson_mixture(rows: Floats, mean: float) -> Floats:
    window = _window(mean)
    counts = np.arange(window.start, window.stop)
    chances = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    return chances @ rows[window] / chances.sum()
