"""Exact SIS on the two-layer hypergraph: households of size H and workplaces of size M."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats, Integers
from sisfit.errors import InputError
from sisfit.models.ode import checked_times
from sisfit.models.settled import settled as settled_state
from sisfit.simulation.rng import streams
from sisfit.simulation.threads import in_slices
from sisfit.simulation.two_layer.control_variate import control_variate_of, in_units, weight_table
from sisfit.simulation.two_layer.events import run_replicates

_LARGEST_GROUP = 30_000
_LARGEST_N = 100_000_000


@dataclass(frozen=True)
class Outbreaks:
    """A row per replicate and a column per time."""

    infected: Integers
    infections: Integers  # since t = 0, imported ones included
    changes: int  # infections and recoveries, over all replicates
    control_variate: Floats  # on the way to each time, in cases, with mean zero. Empty unless asked for


def simulate(
    times: ArrayLike,
    *,
    N: int,
    I0: float,
    tau: float | Floats,
    gamma: float,
    c: float,
    H: int,
    M: int,
    replicates: int,
    seed: int | tuple[int, ...],
    imports: float = 0.0,
    settled: bool = False,
    threads: int = 1,
    replicates_per_network: int = 1,
    with_control_variate: bool = False,
) -> Outbreaks:
    """Simulate from I0 infected, placed at random or else `settled` in clusters; a fractional I0 is rounded at random.

    tau may differ on the way to each time. `imports` is the rate at which a susceptible is infected from outside.
    Drawing a network costs O(N) and a replicate costs in proportion to its events, so small outbreaks in a large
    population are cheaper with several `replicates_per_network`. The result does not depend on `threads`.
    """
    times = checked_times(times)
    taus = np.empty_like(times)
    taus[:] = tau
    if not (1 <= N <= _LARGEST_N and 1 <= min(H, M) <= max(H, M) <= _LARGEST_GROUP):
        raise InputError(f"N must be from 1 to {_LARGEST_N:,}, and H and M from 1 to {_LARGEST_GROUP:,}.")
    if not (0 <= I0 <= N and c >= 0 and all(0 <= rate < math.inf for rate in (taus.min(), taus.max(), gamma, imports))):
        raise InputError("I0 must be from 0 to N, and tau, gamma, imports and c must be numbers that are not negative.")

    clusters = settled_state(I0 / N, gamma=gamma, c=c, H=H, M=M, imports=imports) if settled else None
    states = streams(seed, 2 * replicates).reshape(-1, 2)
    weights = in_units(weight_table(c, H, M)) if with_control_variate else None
    counts = np.zeros((4 if with_control_variate else 2, replicates, times.size), dtype=np.int64)
    changes = np.zeros(replicates, dtype=np.int64)
    shared = int(replicates_per_network)
    numbers = (int(N), float(I0), float(gamma), float(imports), float(c), int(H), int(M))

    def work(first: int, stop: int) -> None:
        run_replicates(times, taus, clusters, weights, *numbers, states, first, stop, shared, counts, changes)

    in_slices(work, replicates, threads)
    control_variate = (
        control_variate_of(counts[2:], weights, taus / gamma, imports * N * np.diff(times, prepend=0))
        if with_control_variate
        else np.empty(0)
    )
    return Outbreaks(counts[0], counts[1], int(changes.sum()), control_variate)
