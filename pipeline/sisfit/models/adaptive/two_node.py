"""The master equation of SIRS on two nodes whose one link comes and goes.

Infection (p) needs the link; recovery (r) and loss of immunity (q) do not. The link breaks at rate w if exactly one
end is infected, and forms at rate w if neither is. A state is (health of node 1, health of node 2, linked).
"""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import expm

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.models.adaptive.numerics import check_rates
from sisfit.models.markov import Chain
from sisfit.models.ode import checked_times

STATES = tuple(product("SIR", "SIR", (False, True)))
INFECTED = np.array([state.count("I") for state in STATES])


def generator(*, p: float, r: float, q: float, w: float) -> Floats:
    """The matrix P of X' = P X, in the order of STATES. Its columns sum to 0."""
    check_rates(p=p, r=r, q=q, w=w)
    matrix = np.zeros((len(STATES), len(STATES)))
    for column, (first, second, linked) in enumerate(STATES):
        sick = INFECTED[column]
        moves = {"S": ("I", p * linked * sick), "I": ("R", r), "R": ("S", q)}
        for target, rate in [
            ((moves[first][0], second, linked), moves[first][1]),
            ((first, moves[second][0], linked), moves[second][1]),
            ((first, second, not linked), w * (sick == (1 if linked else 0))),
        ]:
            matrix[STATES.index(target), column] += rate
            matrix[column, column] -= rate
    return matrix


class TwoNodeEquation(Chain):
    """The chain, in the form that `master_equation` gives for any network."""

    def __init__(self, **rates: float) -> None:
        self._order = np.argsort(INFECTED, kind="stable")
        self.infected = INFECTED[self._order]
        self.generator = sparse.csr_array(generator(**rates)[np.ix_(self._order, self._order)])

    def states(self) -> list[str]:
        """Each state as two letters, such as "S-I" with the link and "S I" without it."""
        return [("-" if STATES[index][2] else " ").join(STATES[index][:2]) for index in self._order]


def state_index(start: str, linked: bool) -> int:
    """The place in STATES of a start such as "SI"."""
    if (*start, linked) not in STATES:
        raise InputError(f"start is {start!r}. Give two of the letters S, I and R, as in 'SI'.")
    return STATES.index((*start, linked))


def solve(times: ArrayLike, *, start: str = "SI", linked: bool = True, **rates: float) -> Floats:
    """The probability of each of STATES, a row per time."""
    matrix, column = generator(**rates), state_index(start, linked)
    return np.array([expm(matrix * t)[:, column] for t in checked_times(times)])


def infected(times: ArrayLike, *, start: str = "SI", linked: bool = True, **rates: float) -> Floats:
    """E[I] at each time.

    >>> infected([1], p=2, r=1, q=0.5, w=1.5).round(8)
    array([0.58156796])
    """
    return solve(times, start=start, linked=linked, **rates) @ INFECTED
