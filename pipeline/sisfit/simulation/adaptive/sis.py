"""Exact SIS on a graph whose links form and break, by Gillespie's method.

Links are kept in a set for each kind, so that one is drawn at once. Absent links are not kept: every pair of a kind is
proposed at that kind's rate of forming, and a pair that is linked already stays as it is.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats, Integers
from sisfit.compiled import kernel
from sisfit.models.adaptive.numerics import check_rates
from sisfit.settings.adaptive import MOST_NODES
from sisfit.simulation.adaptive.parts import Seed, checked_start, choose, draw, join, leave, replicated
from sisfit.simulation.rng import Word, exponential

# A link's kind is the number of its ends that are infected. Events from _BREAK and from _FORM go by kind.
_SS, _SI, _II = 0, 1, 2
_INFECT, _RECOVER, _BREAK, _FORM = 0, 1, 2, 5
_ABSENT = -1


def simulate(
    times: ArrayLike, *, N: int, links: ArrayLike, infected: ArrayLike, p: float, r: float, alpha: float, omega: float,
    alpha_SI: float = 0, alpha_II: float = 0, omega_II: float = 0, omega_SS: float = 0,
    replicates: int = 1, seed: Seed = 1, threads: int = 1,
) -> Integers:  # fmt: skip
    """(I, SI, II, SS) by replicate and time, with II and SS counting each link twice, as in the equations.

    Nodes are numbered from 0; `links` are pairs of them and `infected` is a list. `threads` does not change the result.
    """
    rates = {"p": p, "r": r, "omega_SS": omega_SS, "omega": omega, "omega_II": omega_II}
    rates |= {"alpha": alpha, "alpha_SI": alpha_SI, "alpha_II": alpha_II}
    check_rates(**rates)
    pairs, health = checked_start(N, MOST_NODES["adaptive_sis"], links, infected)
    by_event = np.array(list(rates.values()), dtype=float)

    def run(stream: Word, grid: Floats, counts: Integers) -> None:
        _run(stream, grid, pairs, health.copy(), by_event, counts)

    return replicated(run, times, 4, replicates, seed, threads)


@kernel
def _run(state: Word, times: Floats, pairs: Integers, health: Any, by_event: Floats, counts: Integers) -> None:
    """The link from a up to b is the item a N + b."""
    N = health.size
    nodes, node_counts, node_places = np.empty((2, N), np.int32), np.zeros(2, np.int64), np.empty(N, np.int32)
    links, link_counts = np.empty((3, N * (N - 1) // 2), np.int32), np.zeros(3, np.int64)
    places = np.full(N * N, _ABSENT, np.int32)
    for node in range(N):
        join(nodes, node_counts, node_places, health[node], node)
    for row in range(len(pairs)):
        a, b = pairs[row, 0], pairs[row, 1]
        join(links, link_counts, places, health[a] + health[b], a * N + b)

    rates, now = np.empty(by_event.size), 0.0
    for index in range(times.size):
        while True:
            S, I = node_counts[0], node_counts[1]
            # Two draws from one set give each pair twice, and now and then the same node, which links nothing.
            chances = (1.0 * link_counts[_SI], 1.0 * I, 1.0 * link_counts[_SS], 1.0 * link_counts[_SI],
                       1.0 * link_counts[_II], S * S / 2, 1.0 * S * I, I * I / 2)  # fmt: skip
            total = 0.0
            for event in range(rates.size):
                rates[event] = by_event[event] * chances[event]
                total += rates[event]
            state, wait = exponential(state)
            now += wait / total
            if now > times[index]:
                break
            state, event = choose(state, rates, total)
            if event >= _FORM:
                kind = event - _FORM
                state, a = draw(state, nodes, node_counts, kind // 2)
                state, b = draw(state, nodes, node_counts, kind - kind // 2)
                link = min(a, b) * N + max(a, b)
                if a != b and places[link] == _ABSENT:
                    join(links, link_counts, places, kind, link)
            elif event >= _BREAK:
                state, link = draw(state, links, link_counts, event - _BREAK)
                leave(links, link_counts, places, event - _BREAK, link)
                places[link] = _ABSENT
            else:
                if event == _INFECT:
                    state, link = draw(state, links, link_counts, _SI)
                    node = link % N if health[link // N] else link // N
                else:
                    state, node = draw(state, nodes, node_counts, 1)
                old, new = health[node], 1 - health[node]
                leave(nodes, node_counts, node_places, old, node)
                join(nodes, node_counts, node_places, new, node)
                for other in range(N):
                    link = min(node, other) * N + max(node, other)
                    if places[link] != _ABSENT:
                        leave(links, link_counts, places, old + health[other], link)
                        join(links, link_counts, places, new + health[other], link)
                health[node] = new
        # Waits have no memory, so the one that overshot can be dropped.
        now = times[index]
        counts[index, 0], counts[index, 1] = node_counts[1], link_counts[_SI]
        counts[index, 2], counts[index, 3] = 2 * link_counts[_II], 2 * link_counts[_SS]
