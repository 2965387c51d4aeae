"""The N-intertwined mean-field approximation of SIS (Van Mieghem, Omic and Kooij, 2009).

    y_i' = tau (1 - y_i) sum_j W[i, j] y_j - gamma_i y_i

W[i, j] is the weight with which j infects i. Neighbours are taken to be independent, so y bounds the truth from above.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import lgmres

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.models import closure
from sisfit.models.ode import integrate
from sisfit.models.process import Course, Start, recovery_rates
from sisfit.models.spectrum import cheap_to_factorise, factorised, leading_eigenvalue
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.dynamics import Dynamics

_SETTLED = 1e-13


class Nimfa:
    """The equations on one network. Arrays follow the order of the network's labels."""

    def __init__(self, network: Hypergraph, dynamics: Dynamics) -> None:
        self._W, self._tau, self._gamma = network.adjacency(), dynamics.tau, recovery_rates(network, dynamics)

    def rates(self, y: Floats) -> Floats:
        """y', the right-hand side."""
        return self._tau * (1 - y) * (self._W @ y) - self._gamma * y

    @property
    def everyone_recovers(self) -> bool:
        return bool(self._gamma.all())

    @cached_property
    def threshold(self) -> float:
        """The tau above which there is an endemic state: with one gamma, gamma / Lambda_max(W)."""
        if not self.everyone_recovers:
            raise InputError("a node that never recovers leaves no threshold. Give every node a gamma above 0.")
        largest = leading_eigenvalue(sparse.diags_array(1 / self._gamma) @ self._W)
        return 1 / largest if largest > 0 else math.inf

    @cached_property
    def endemic_state(self) -> Floats:
        """The largest solution of y_i = s_i / (gamma_i + s_i), where s = tau W y. Zero, up to the threshold."""
        if self._tau <= self.threshold * (1 + 1e-10):
            return np.zeros(self._gamma.size)
        # From y = 1 both this iteration and Newton's fall to the solution. Only Newton's is quick near the threshold.
        y = np.ones(self._gamma.size)
        for iteration in range(360):
            pressure = self._tau * (self._W @ y)
            step = pressure / (self._gamma + pressure) - y
            if np.abs(step).max() <= _SETTLED * y.max():
                break
            if iteration >= 300:
                slopes = sparse.diags_array(self._tau * self._gamma / (self._gamma + pressure) ** 2) @ self._W
                step = _solved(sparse.eye_array(y.size) - slopes, step)
            y = np.maximum(y + step, 0)
        return y

    def growth_rate(self, y: ArrayLike) -> float:
        """The leading eigenvalue of the Jacobian at y. An equilibrium is stable if it is negative."""
        state = np.broadcast_to(np.asarray(y, dtype=float), self._gamma.shape)
        gains = sparse.diags_array(self._tau * (1 - state)) @ self._W
        return leading_eigenvalue(gains + sparse.diags_array(self._diagonal(state)))

    def _diagonal(self, y: Floats) -> Floats:
        return -self._gamma - self._tau * (self._W @ y)


class NimfaSolver(Nimfa):
    def course(self, start: Start, times: ArrayLike, by_node: bool = False, links: bool = False) -> Course:
        def observe(y: Floats) -> Floats:
            return np.concatenate([[y.sum(), (1 - y) @ (self._W @ y) if links else 0], y if by_node else []])

        rows = integrate(self.rates, start.chances, times, observe, diagonal=self._diagonal)
        sizes = np.column_stack([start.chances.size - rows[:, 0], rows[:, 0]])
        return Course(sizes, rows[:, 2:] if by_node else None, rows[:, 1] if links else None)


def averaged(times: ArrayLike, *, N: float, I0: float, tau: float, gamma: float, n: float) -> Floats:
    """N y, where y' = tau n y (1 - y) - gamma y: NIMFA with every node given the mean degree n."""
    return closure.infected(times, N=N, I0=I0, tau=tau, gamma=gamma, c=math.inf, layers=[(n, 2)])


def _solved(matrix: Any, right: Floats) -> Floats:
    return factorised(matrix)(right) if cheap_to_factorise(matrix) else lgmres(matrix, right, rtol=1e-5, maxiter=50)[0]
