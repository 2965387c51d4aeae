"""Exact SIRS on two nodes whose one link breaks while exactly one is infected, and forms while neither is."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats, Integers
from sisfit.compiled import kernel
from sisfit.models.adaptive.numerics import check_rates
from sisfit.simulation.adaptive.parts import Seed, checked_start, choose, replicated
from sisfit.simulation.rng import Word, exponential

_S, _I, _R = 0, 1, 2


def simulate(
    times: ArrayLike, *, N: int = 2, links: ArrayLike, infected: ArrayLike, p: float, r: float, q: float, w: float,
    replicates: int = 1, seed: Seed = 1, threads: int = 1,
) -> Integers:  # fmt: skip
    """(I, R, links) by replicate and time. The nodes are 0 and 1, so `links` is [(0, 1)] or empty."""
    check_rates(p=p, r=r, q=q, w=w)
    pairs, health = checked_start(N, 2, links, infected)

    def run(stream: Word, grid: Floats, counts: Integers) -> None:
        _run(stream, grid, len(pairs), health.copy(), float(p), float(r), float(q), float(w), counts)

    return replicated(run, times, 3, replicates, seed, threads)


@kernel
def _run(
    state: Word, times: Floats, linked: int, health: Any, p: float, r: float, q: float, w: float, counts: Integers
) -> None:
    rates, now = np.empty(3), 0.0
    for index in range(times.size):
        while True:
            sick = (health[0] == _I) + (health[1] == _I)
            for node in range(2):
                rates[node] = p * linked * sick if health[node] == _S else r if health[node] == _I else q
            rates[2] = w * (sick == linked)
            total = rates[0] + rates[1] + rates[2]
            state, wait = exponential(state)
            now += wait / total
            if now > times[index]:
                break
            state, event = choose(state, rates, total)
            if event == 2:
                linked = 1 - linked
            else:
                health[event] = (health[event] + 1) % 3
        now = times[index]
        counts[index, 0], counts[index, 1], counts[index, 2] = sick, (health[0] == _R) + (health[1] == _R), linked
