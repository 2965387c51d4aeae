"""SIR node by node, closed at pairs (Sharkey, Kiss and Simon, 2012).

With T[i, j] the rate at which j infects i, and <Xa Sb Ic> = <Xa Sb><Sb Ic> / <Sb>:

    <Si>'    = -sum_j T[i, j] <Si Ij>
    <Ii>'    =  sum_j T[i, j] <Si Ij> - gamma_i <Ii>
    <Si Ij>' =  F(j, i) <Si Sj> - (F(i, j) + T[i, j] + gamma_j) <Si Ij>
    <Si Sj>' = -(F(i, j) + F(j, i)) <Si Sj>

F(i, j) = sum over k other than j of T[i, k] <Si Ik> / <Si> is the force on a susceptible i from all but j.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from sisfit.arrays import Floats
from sisfit.models.ode import integrate
from sisfit.models.process import Course, Start, recovery_rates
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.dynamics import Dynamics

Field = Callable[[Floats], Floats]


def course(
    network: Hypergraph, dynamics: Dynamics, start: Start, times: ArrayLike, by_node: bool = False, links: bool = False
) -> Course:
    """Exact on a forest, if nodes start independently."""
    N, W, gamma = network.N, network.adjacency(), recovery_rates(network, dynamics)
    pattern = (W + W.T).tocsr().sorted_indices().tocoo()
    i, j = pattern.row.astype(np.int64), pattern.col.astype(np.int64)
    reverse = np.lexsort((i, j))
    weights = W[i, j] if i.size else np.zeros(0)
    T = dynamics.tau * weights
    decay = T + gamma[j]

    pairs = slice(2 * N, 2 * N + i.size)

    def forces(state: Floats) -> tuple[Floats, Floats]:
        """F(i, j) and F(j, i) for each pair."""
        along = T * given_susceptible(state[pairs], state[i])
        others = np.bincount(i, along, N)[i] - along
        return others, others[reverse]

    def rates(state: Floats) -> Floats:
        (others, behind), I, SI, SS = forces(state), state[N : 2 * N], state[pairs], state[pairs.stop :]
        infections = np.bincount(i, T * SI, N)
        return np.concatenate(
            [-infections, infections - gamma * I, behind * SS - (others + decay) * SI, -(others + behind) * SS]
        )

    def diagonal(state: Floats) -> Floats:
        others, behind = forces(state)
        return -np.concatenate([np.zeros(N), gamma, others + decay, others + behind])

    I0, S0 = start.chances, 1 - start.chances
    first = np.concatenate([S0, I0, S0[i] * I0[j], S0[i] * S0[j]])
    return node_course(rates, diagonal, first, times, N, by_node, (lambda x: weights @ x[pairs]) if links else None)


def is_forest(network: Hypergraph) -> bool:
    """Whether the graph has no cycle, whatever the directions of its edges."""
    W = network.adjacency()
    return (W + W.T).nnz // 2 == network.N - connected_components(W, directed=False)[0]


def given_susceptible(joint: Floats, susceptible: Floats) -> Floats:
    """<Si X> / <Si>, or 0 where <Si> = 0. Clipping tames the ratio of two numbers that are both rounding errors."""
    return np.clip(joint / np.maximum(susceptible, 1e-200), 0, 1)


def node_course(
    rates: Field,
    diagonal: Field,
    start: Floats,
    times: ArrayLike,
    N: int,
    by_node: bool,
    exposure: Callable[[Floats], Any] | None,
) -> Course:
    """Integrate SIR equations whose state begins with every <Si> and then every <Ii>."""

    def observe(state: Floats) -> Floats:
        S, I = state[:N].sum(), state[N : 2 * N]
        return np.concatenate([[S, I.sum(), N - S - I.sum(), exposure(state) if exposure else 0], I if by_node else []])

    rows = integrate(rates, start, times, observe, diagonal=diagonal)
    return Course(rows[:, :3], rows[:, 4:] if by_node else None, rows[:, 3] if exposure else None)
