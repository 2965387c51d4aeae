"""What the adaptive simulators share: sets with constant-time draws, and a loop over replicates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats, Integers
from sisfit.compiled import inlined
from sisfit.errors import InputError
from sisfit.models.ode import checked_times
from sisfit.simulation.rng import Word, below, streams, uniform
from sisfit.simulation.threads import in_slices

Seed = int | tuple[int, ...]


def checked_start(N: int, most: int, links: ArrayLike, infected: ArrayLike) -> tuple[Integers, Any]:
    """The links as rows of two nodes, and each node's health: 1 if it is infected and 0 if not."""
    if not 2 <= N <= most:
        raise InputError(f"N is {N:,}. This simulator takes from 2 to {most:,} nodes.")
    pairs, sick = np.asarray(links), np.asarray(infected)
    if (pairs.size and pairs.shape[1:] != (2,)) or sick.ndim != 1:
        raise InputError("links must be a list of pairs of nodes, and infected a list of nodes.")
    for key, nodes in (("links", pairs), ("infected", sick)):
        if nodes.size and not (nodes.dtype.kind in "iu" and 0 <= nodes.min() <= nodes.max() < N):
            raise InputError(f"{key}: number the nodes from 0 to {N - 1}.")
    pairs = pairs.astype(np.int64).reshape(-1, 2)
    low, high = np.minimum(*pairs.T), np.maximum(*pairs.T)
    if (low == high).any() or not np.diff(np.sort(low * N + high)).all():
        raise InputError("links: one is listed twice, or joins a node to itself. List each pair of nodes once.")
    health = np.zeros(N, dtype=np.int8)
    health[sick.astype(np.int64)] = 1
    return np.column_stack([low, high]), health


def replicated(
    run: Callable[[Word, Floats, Integers], None],
    times: ArrayLike,
    columns: int,
    replicates: int,
    seed: Seed,
    threads: int,
) -> Integers:
    """Counts by replicate, time and column, which `run(stream, times, counts)` fills for one replicate."""
    if replicates < 1:
        raise InputError(f"replicates is {replicates}. Give 1 or more.")
    grid, states = checked_times(times), streams(seed, replicates)
    counts = np.zeros((replicates, grid.size, columns), dtype=np.int64)

    def work(first: int, stop: int) -> None:
        for replicate in range(first, stop):
            run(states[replicate], grid, counts[replicate])

    in_slices(work, replicates, threads)
    return counts


@inlined
def join(sets: Any, sizes: Any, places: Any, kind: int, item: int) -> None:
    """Add an item to one of the sets. `places` remembers where in its set each item is."""
    sets[kind, sizes[kind]], places[item] = item, sizes[kind]
    sizes[kind] += 1


@inlined
def leave(sets: Any, sizes: Any, places: Any, kind: int, item: int) -> None:
    sizes[kind] -= 1
    last = sets[kind, sizes[kind]]
    sets[kind, places[item]], places[last] = last, places[item]


@inlined
def draw(state: Word, sets: Any, sizes: Any, kind: int) -> tuple[Word, int]:
    state, place = below(state, sizes[kind])
    return state, np.int64(sets[kind, place])  # type: ignore[return-value]


@inlined
def choose(state: Word, rates: Floats, total: float) -> tuple[Word, int]:
    """An index in proportion to its rate; whatever the rounding, never one whose rate is 0."""
    state, u = uniform(state)
    left, chosen = u * total, 0
    for index in range(rates.size):
        if rates[index] > 0:
            chosen = index
            left -= rates[index]
            if left < 0:
                break
    return state, chosen
