"""Exact SIRS with rewiring, by Gillespie's method.

The uninfected end of an SI or IR link moves it to a node drawn evenly from the uninfected that are neither itself nor
its neighbours; if there is none, the link stays. Link k has the ends 2k and 2k + 1, and each node chains its ends.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats, Integers
from sisfit.compiled import inlined, kernel
from sisfit.models.adaptive.numerics import check_rates
from sisfit.settings.adaptive import MOST_NODES
from sisfit.simulation.adaptive.parts import Seed, checked_start, choose, draw, join, leave, replicated
from sisfit.simulation.rng import Word, below, exponential

_S, _I, _R = 0, 1, 2
_SI, _II, _IR, _SR, _RR, _SS = range(6)
_KIND = np.array([[_SS, _SI, _SR], [_SI, _II, _IR], [_SR, _IR, _RR]])
# An event below 3 moves a node on from the health of that number.
_REWIRE_SI, _REWIRE_IR = 3, 4
_NONE = -1


def simulate(
    times: ArrayLike, *, N: int, links: ArrayLike, infected: ArrayLike, p: float, r: float, q: float, w: float,
    replicates: int = 1, seed: Seed = 1, threads: int = 1,
) -> Integers:  # fmt: skip
    """(I, R, SI, II, IR, SR, RR, SS) by replicate and time, each link counted once.

    Nodes are numbered from 0; `links` are pairs of them and `infected` is a list. `threads` does not change the result.
    """
    check_rates(p=p, r=r, q=q, w=w)
    pairs, health = checked_start(N, MOST_NODES["adaptive_sirs"], links, infected)

    def run(stream: Word, grid: Floats, counts: Integers) -> None:
        owners = pairs.astype(np.int32).ravel()
        _run(stream, grid, owners, health.copy(), float(p), float(r), float(q), float(w), counts)

    return replicated(run, times, 8, replicates, seed, threads)


@inlined
def _attach(owners: Any, first: Any, chain: Any, end: int, node: int) -> None:
    """`chain` holds each end's predecessor and successor among the ends of its node."""
    owners[end], chain[end, 0], chain[end, 1] = node, _NONE, first[node]
    if first[node] != _NONE:
        chain[first[node], 0] = end
    first[node] = end


@inlined
def _detach(owners: Any, first: Any, chain: Any, end: int) -> None:
    before, after = chain[end, 0], chain[end, 1]
    if before == _NONE:
        first[owners[end]] = after
    else:
        chain[before, 1] = after
    if after != _NONE:
        chain[after, 0] = before


@kernel
def _run(
    state: Word, times: Floats, owners: Any, health: Any, p: float, r: float, q: float, w: float, counts: Integers
) -> None:
    N, K = health.size, owners.size // 2
    nodes, node_counts, node_places = np.empty((3, N), np.int32), np.zeros(3, np.int64), np.empty(N, np.int32)
    links, link_counts, places = np.empty((6, K), np.int32), np.zeros(6, np.int64), np.empty(K, np.int32)
    first, chain = np.full(N, _NONE, np.int32), np.empty((2 * K, 2), np.int32)
    for node in range(N):
        join(nodes, node_counts, node_places, health[node], node)
    for end in range(2 * K):
        _attach(owners, first, chain, end, owners[end])
    for link in range(K):
        join(links, link_counts, places, _KIND[health[owners[2 * link]], health[owners[2 * link + 1]]], link)

    barred_in, rewiring = np.zeros(N, np.int64), 0
    rates, now = np.empty(5), 0.0
    for index in range(times.size):
        while True:
            rates[_S], rates[_I], rates[_R] = p * link_counts[_SI], r * node_counts[_I], q * node_counts[_R]
            rates[_REWIRE_SI], rates[_REWIRE_IR] = w * link_counts[_SI], w * link_counts[_IR]
            total = rates.sum()
            state, wait = exponential(state)
            now += wait / total
            if now > times[index]:
                break
            state, event = choose(state, rates, total)
            kind, link, sick_end = _IR if event == _REWIRE_IR else _SI, 0, 0
            if event in (_I, _R):
                state, node = draw(state, nodes, node_counts, event)
            else:
                state, link = draw(state, links, link_counts, kind)
                sick_end = 2 * link + (health[owners[2 * link]] != _I)
                node = owners[sick_end ^ 1]

            end = first[node]
            if event < _REWIRE_SI:
                new = (event + 1) % 3
                leave(nodes, node_counts, node_places, event, node)
                join(nodes, node_counts, node_places, new, node)
                health[node] = new
                while end != _NONE:
                    other = health[owners[end ^ 1]]
                    leave(links, link_counts, places, _KIND[event, other], end // 2)
                    join(links, link_counts, places, _KIND[new, other], end // 2)
                    end = chain[end, 1]
                continue

            rewiring += 1
            barred_in[node], available = rewiring, N - node_counts[_I] - 1
            while end != _NONE:
                barred_in[owners[end ^ 1]] = rewiring
                available -= health[owners[end ^ 1]] != _I
                end = chain[end, 1]
            if available:
                target = node
                while barred_in[target] == rewiring:
                    state, place = below(state, N - node_counts[_I])
                    target = nodes[_S, place] if place < node_counts[_S] else nodes[_R, place - node_counts[_S]]
                leave(links, link_counts, places, kind, link)
                join(links, link_counts, places, _KIND[health[node], health[target]], link)
                _detach(owners, first, chain, sick_end)
                _attach(owners, first, chain, sick_end, target)
        now = times[index]
        counts[index, 0], counts[index, 1] = node_counts[_I], node_counts[_R]
        for kind in range(6):
            counts[index, 2 + kind] = link_counts[kind]
