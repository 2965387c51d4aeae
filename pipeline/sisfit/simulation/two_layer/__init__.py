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
from sisfit.simulation.two_layer.events import Epidemic, run_replicates
from sisfit.simulation.two_layer.layout import WORD, lay_out
from sisfit.simulation.two_layer.proposals import LONGEST_BLOCK

_LARGEST_GROUP = 30_000
_LARGEST_N = 100_000_000


@dataclass(frozen=True)
class Outbreaks:
    """A row per replicate and a column per time."""

    infected: Integers
    infections: Integers  # since t = 0, imported ones included
    changes: int  # infections and recoveries, over all replicates
    control_variate: Floats  # on the way to each time, in cases, with mean zero. Empty unless asked for
    # By replicate, snapshot and number infected: how many groups. If its size does not divide N, one group is smaller.
    households: Integers
    workplaces: Integers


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
    snapshot_times: ArrayLike = (),
) -> Outbreaks:
    """Simulate from I0 infected, placed at random or else `settled` in clusters; a fractional I0 is rounded at random.

    tau may differ on the way to each time. `imports` is the rate at which a susceptible is infected from outside.
    Drawing a network costs O(N) and a replicate costs in proportion to its events, so small outbreaks in a large
    population are cheaper with several `replicates_per_network`. The result does not depend on `threads`.
    At `snapshot_times`, which must be among the times, the groups are counted by their number infected.
    """
    times = checked_times(times)
    taus = np.empty_like(times)
    taus[:] = tau
    if not (1 <= N <= _LARGEST_N and 1 <= min(H, M) <= max(H, M) <= _LARGEST_GROUP):
        raise InputError(f"N must be from 1 to {_LARGEST_N:,}, and H and M from 1 to {_LARGEST_GROUP:,}.")
    if not (0 <= I0 <= N and c >= 0 and all(0 <= rate < math.inf for rate in (taus.min(), taus.max(), gamma, imports))):
        raise InputError("I0 must be from 0 to N, and tau, gamma, imports and c must be numbers that are not negative.")

    homes, works, seats = lay_out(int(N), int(H), int(M))
    epidemic = Epidemic(int(N), float(I0), float(gamma), float(imports), float(min(c, max(H, M))), homes, works)
    clusters = settled_state(I0 / N, gamma=gamma, c=c, H=H, M=M, imports=imports) if settled else np.empty(0)
    states = streams(seed, 2 * replicates).reshape(-1, 2)
    weights = in_units(weight_table(c, H, M)) if with_control_variate else None
    wide = True if max(H, M) > WORD else None
    counts = np.zeros((4 if with_control_variate else 2, replicates, times.size), dtype=np.int64)
    changes = np.zeros(replicates, dtype=np.int64)
    snapshot_rows, order = _snapshot_rows(times, snapshot_times)
    snapshots = np.zeros((replicates, snapshot_rows.max() + 1, H + M + 2), dtype=np.int64)

    def work(first: int, stop: int) -> None:
        # One array from numpy, which asks for huge pages: faults on small ones would cost as much as a short run.
        memory = np.zeros(seats // 2 + epidemic.N + LONGEST_BLOCK, dtype=np.uint64)
        twin, sick = memory[: seats // 2].view(np.uint32), memory[seats // 2 :]
        run_replicates(
            times, taus, epidemic, clusters, weights, wide, twin, sick, states, first, stop,
            int(replicates_per_network), counts, changes, snapshot_rows, snapshots,
        )  # fmt: skip

    in_slices(work, replicates, threads)
    control_variate = np.empty(0)
    if with_control_variate:
        control_variate = control_variate_of(counts[2:], weights, taus / gamma, imports * N * np.diff(times, prepend=0))
    households, workplaces = snapshots[:, order, : H + 1], snapshots[:, order, H + 1 :]
    return Outbreaks(counts[0], counts[1], int(changes.sum()), control_variate, households, workplaces)


def _snapshot_rows(times: Floats, snapshot_times: ArrayLike) -> tuple[Integers, Integers]:
    """The row that is filled at each time, or -1, and the row of each snapshot asked for."""
    rows, wanted = np.full(times.size, -1), np.asarray(snapshot_times, dtype=float).ravel()
    if not wanted.size:
        return rows, rows[:0]
    if not np.isin(wanted, times).all():
        raise InputError(f"A snapshot's time must be among the times, and {np.setdiff1d(wanted, times)[0]:g} is not.")
    indices, order = np.unique(np.searchsorted(times, wanted), return_inverse=True)
    rows[indices] = np.arange(indices.size)
    return rows, order
