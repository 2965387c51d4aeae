"""The mean field on a graph of mean degree n, which takes [SI] = n S I / (N - 1). For SIS:

I' = tau n I (N - I) / (N - 1) - gamma I
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.models import closure
from sisfit.models.ode import checked_times, integrate
from sisfit.settings.dynamics import Dynamics


def rate(I: float, *, N: float, n: float, tau: float, gamma: float) -> float:
    """I' for SIS, the right-hand side."""
    return tau * n * I * (N - I) / (N - 1) - gamma * I


def threshold(*, N: float, n: float, gamma: float) -> float:
    """The tau above which a small outbreak grows, so that R0 = tau / threshold."""
    return gamma * (N - 1) / (n * N) if n else math.inf


def infected(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, n: float) -> Floats:
    """I for SIS at each time, counted from t = 0.

    >>> infected([2], N=500, I0=5, tau=0.3, gamma=1, n=10).round(6)
    array([152.38994])
    """
    return solve(times, N=N, I0=I0, tau=tau, gamma=gamma, n=n)[0]


def solve(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, n: float) -> tuple[Floats, Floats]:
    """I for SIS, and the infections since t = 0, in closed form: the equation is logistic."""
    return closure.solve(times, N=N, I0=I0, tau=tau, gamma=gamma, c=math.inf, layers=[(n * N / max(N - 1, 1), 2)])


def compartments(times: ArrayLike, dynamics: Dynamics, *, N: float, I0: float, n: float) -> Floats:
    """The size of each compartment of any dynamics, in a row for each time."""
    if dynamics.kind == "sis":
        sick = infected(checked_times(times), N=N, I0=I0, tau=dynamics.tau, gamma=dynamics.gamma, n=n)
        return np.column_stack([N - sick, sick])
    table = dynamics.table
    exits, successors = np.array(dynamics.exit_rates()), np.array(table.successors)

    def rates(sizes: Floats) -> Floats:
        leaving = exits * sizes
        leaving[0] = dynamics.tau * n * sizes[0] * sizes[table.infectious] / max(N - 1, 1)
        return np.bincount(successors, leaving, sizes.size) - leaving

    start = np.zeros(exits.size)
    start[0], start[table.infectious] = N - I0, I0
    return integrate(rates, start, times)
