"""Exact SIS on the two-layer hypergraph: households of size H and workplaces of size M.

Every infected node acts at the same rate, gamma + tau (H + M - 2): it recovers, or contacts one fellow member. A
susceptible contact in a group with k infected is infected with probability min(k, c) / k.

Events are proposed in blocks. I cannot pass I + n within n proposals, so each picks one of I + n slots, and an empty
slot does nothing. The total rate is then constant, which keeps the process exact (uniformisation), costs one
logarithm a block, and lets a block's memory be fetched before it is needed. The update has no branches: a proposal that
changes nothing adds zero.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats, Integers
from sisfit.compiled import inlined, kernel
from sisfit.errors import InputError
from sisfit.simulation.rng import Word, below, bits, high_product, streams, uniform
from sisfit.simulation.threads import in_slices
from sisfit.simulation.words import all_ones_if_less, prefetch, select

_LARGEST_GROUP = 30_000
_LARGEST_N = 100_000_000
_SHORTEST_BLOCK, _LONGEST_BLOCK = 4, 256
_CELLS_THAT_STAY_CACHED = 60_000
_SLOT, _RECOVERS, _FELLOW, _CHANCE, _CONTACT = range(5)  # the rows of a block's plan
_ONE = np.uint64(1)
_HALF = np.uint64(32)
_LOW = np.uint64(0xFFFFFFFF)


@dataclass(frozen=True)
class Runs:
    """A row per replicate and a column per time."""

    infected: Integers
    infections: Integers  # since t = 0
    changes: int  # infections and recoveries, over all replicates


def simulate(
    times: ArrayLike,
    *,
    N: int,
    I0: float,
    tau: float,
    gamma: float,
    c: float,
    H: int,
    M: int,
    replicates: int,
    seed: int | tuple[int, ...],
    threads: int = 1,
    replicates_per_network: int = 1,
) -> Runs:
    """Simulate from I0 infected, placed at random; a fractional I0 is rounded at random.

    Drawing a network costs O(N) and a replicate costs in proportion to its events, so small outbreaks in a large
    population are cheaper with several `replicates_per_network`. The result does not depend on `threads`.
    """
    times = np.ascontiguousarray(times, dtype=float)
    if not (1 <= N <= _LARGEST_N and 1 <= min(H, M) <= max(H, M) <= _LARGEST_GROUP):
        raise InputError(f"N must be from 1 to {_LARGEST_N:,}, and H and M from 1 to {_LARGEST_GROUP:,}.")
    if not (0 <= I0 <= N and 0 <= tau < math.inf and 0 <= gamma < math.inf and c >= 0):
        raise InputError("I0 must be from 0 to N, and tau, gamma and c must be numbers that are not negative.")
    if not (np.all(np.isfinite(times)) and np.all(np.diff(times, prepend=0) >= 0)):
        raise InputError("times must start at 0 or later and never fall. Sort them.")

    states = streams(seed, 2 * replicates).reshape(-1, 2)
    counts = np.zeros((2, replicates, times.size), dtype=np.int64)
    changes = np.zeros(replicates, dtype=np.int64)
    shared = int(replicates_per_network)
    numbers = (int(N), float(I0), float(tau), float(gamma), float(c), int(H), int(M))

    def work(first: int, stop: int) -> None:
        _replicates(times, *numbers, states, first, stop, shared, counts, changes)

    in_slices(work, replicates, threads)
    return Runs(counts[0], counts[1], int(changes.sum()))


@inlined
def _stride_mask(size: int) -> int:
    """Groups lie a power of two apart, so that a mask finds a seat's group: seats first, the count of infected last."""
    mask = 1
    while mask < size:
        mask = 2 * mask + 1
    return mask


@inlined
def _seat(node: int, size: int, mask: int, offset: int) -> int:
    return offset + (node // size) * (mask + 1) + node % size


@kernel
def _draw_network(state: Word, N: int, H: int, M: int, offset: int, cells: Any, twin: Any, scratch: Any) -> None:
    """Give each node a home seat and a random work seat; `twin` leads from either to the other.

    Seats that no node holds look infected, so they are never infected, and no group counts them.
    """
    home_mask, work_mask = _stride_mask(H), _stride_mask(M)
    for cell in range(cells.size):
        mask = home_mask if cell < offset else work_mask
        cells[cell] = (cell & mask) != mask
    for node in range(N):
        state, other = below(state, node + 1)
        scratch[node] = scratch[other]
        scratch[other] = node
    for node in range(N):
        home, work = _seat(node, H, home_mask, 0), _seat(int(np.int64(scratch[node])), M, work_mask, offset)
        twin[home], twin[work] = work, home
        cells[home] = cells[work] = 0


@inlined
def _change(cells: Any, home: Word, work: Word, home_mask: Word, work_mask: Word, step: Any) -> None:
    cells[home] += step
    cells[work] += step
    cells[home | home_mask] += step
    cells[work | work_mask] += step


@inlined
def _block_length(state: Word, proposals: int) -> tuple[Word, float]:
    """The sum of that many (an even number) exponential waits, as the logarithm of a product of uniforms."""
    first = second = 1.0
    for _ in range(proposals // 2):
        state, word = bits(state)
        first *= (np.int64(word >> _HALF) + 0.5) * 2.0**-32
        second *= (np.int64(word & _LOW) + 0.5) * 2.0**-32
    return state, -math.log(first * second)


@inlined
def _contact(seats: Word, fellow: Word, housemates: Word, home_mask: Word, work_mask: Word) -> tuple[Word, Word, Word]:
    """The seat of a node's fellow member, the cell that counts their group, and all ones if that is the household."""
    at_home = all_ones_if_less(fellow, housemates)
    own, mask = select(at_home, seats & _LOW, seats >> _HALF), select(at_home, home_mask, work_mask)
    contact = (own & ~mask) + fellow - (housemates & ~at_home)
    return contact + _ONE + all_ones_if_less(contact, own), own | mask, at_home


@kernel
def _run(
    state: Word, times: Floats, I: int, tau: float, gamma: float, H: int, M: int,
    cells: Any, twin: Any, sick: Any, accept: Any, plan: Any, infected: Integers, infections: Integers,
) -> Word:  # fmt: skip
    """Advance the I nodes listed in `sick`, each as its two seats in one word. Returns the last I."""
    home_mask, work_mask = np.uint64(_stride_mask(H)), np.uint64(_stride_mask(M))
    housemates, fellows = np.uint64(H - 1), np.uint64(H + M - 2)
    rate = gamma + tau * (H + M - 2)
    recovery = np.uint64(gamma / rate * 2.0**62 if rate > 0 else 0.0)
    count: Word = np.uint64(I)
    total, now = np.uint64(0), 0.0
    for index in range(times.size):
        while now < times[index] and count > 0 and rate > 0:
            proposals = min(2 * int(np.int64(count) >> 4) + _SHORTEST_BLOCK, _LONGEST_BLOCK)
            slots = count + np.uint64(proposals - 1)
            state, length = _block_length(state, proposals)
            length /= rate * np.int64(slots)
            if now + length > times[index]:
                # Given the time of the last proposal, the others are uniform; waits have no memory, so cut there.
                inside = (times[index] - now) / length
                earlier, proposals = proposals - 1, 0
                for _ in range(earlier):
                    state, u = uniform(state)
                    proposals += u < inside
                now = times[index]
            else:
                now += length

            for turn in range(proposals):
                state, word = bits(state)
                plan[_SLOT, turn] = high_product(word, slots)
                plan[_RECOVERS, turn] = all_ones_if_less((word * slots) >> np.uint64(2), recovery)
                state, word = bits(state)
                plan[_FELLOW, turn], plan[_CHANCE, turn] = high_product(word, fellows), (word * fellows) >> _HALF
                prefetch(sick, plan[_SLOT, turn])

            if cells.size > _CELLS_THAT_STAY_CACHED:
                # A rehearsal on the state as it is now. The few proposals that go otherwise are only slower.
                for turn in range(proposals):
                    seats = sick[plan[_SLOT, turn]]
                    contact, tally, at_home = _contact(seats, plan[_FELLOW, turn], housemates, home_mask, work_mask)
                    prefetch(cells, tally)
                    prefetch(cells, select(plan[_RECOVERS, turn], select(at_home, seats >> _HALF, seats & _LOW), tally))
                    prefetch(twin, contact)
                    plan[_CONTACT, turn] = contact
                for turn in range(proposals):
                    prefetch(cells, np.uint64(twin[plan[_CONTACT, turn]]))

            for turn in range(proposals):
                slot, is_recovery = plan[_SLOT, turn], plan[_RECOVERS, turn]
                filled, seats = all_ones_if_less(slot, count), sick[slot]
                contact, tally, at_home = _contact(seats, plan[_FELLOW, turn], housemates, home_mask, work_mask)
                accepted = all_ones_if_less(plan[_CHANCE, turn], accept[np.uint16(cells[tally])])
                infects = (np.uint64(cells[contact]) - _ONE) & accepted & filled & ~is_recovery
                recovers = is_recovery & filled

                # No address below depends on whether the contact succeeds, so later proposals need not wait to know.
                other = np.uint64(twin[contact])
                seats = select(is_recovery, seats, select(at_home, contact | other << _HALF, other | contact << _HALF))
                _change(cells, seats & _LOW, seats >> _HALF, home_mask, work_mask, np.int16(recovers - infects))
                last = sick[count + filled]
                sick[count] = seats
                sick[slot] = select(recovers, last, sick[slot])
                count += recovers - infects
                total -= infects
        infected[index], infections[index] = count, total
    return np.int64(count)


@kernel
def _replicates(
    times: Floats, N: int, I0: float, tau: float, gamma: float, c: float, H: int, M: int,
    states: Any, first: int, stop: int, shared: int, counts: Integers, changes: Integers,
) -> None:  # fmt: skip
    home_mask, work_mask = _stride_mask(H), _stride_mask(M)
    home_bits, work_bits = np.uint64(home_mask), np.uint64(work_mask)
    offset = (-(-N // H) * (home_mask + 1) + work_mask) & ~work_mask
    # An empty slot is read like any other, so whatever it holds must lead to cells that exist, by either mask.
    cells = np.empty(((offset + -(-N // M) * (work_mask + 1)) | home_mask | work_mask) + 1, dtype=np.int16)
    twin = np.zeros(cells.size, dtype=np.uint32)
    scratch = np.zeros(N, dtype=np.uint32)
    sick = np.zeros(N + _LONGEST_BLOCK + 1, dtype=np.uint64)
    plan = np.empty((_CONTACT + 1, _LONGEST_BLOCK), dtype=np.uint64)
    accept = np.zeros(max(H, M) + 1, dtype=np.uint64)
    for k in range(1, accept.size):
        accept[k] = np.uint64(min(k, c) / k * 2.0**32)

    for replicate in range(first, stop):
        if replicate == first or replicate % shared == 0:
            _draw_network(states[replicate - replicate % shared, 0], N, H, M, offset, cells, twin, scratch)
        state, u = uniform(states[replicate, 1])
        start = min(int(I0 + u), N)
        for placed in range(start):
            # Floyd's sampling: a draw per node placed, however many there are.
            last = N - start + placed
            state, node = below(state, last + 1)
            home = _seat(node, H, home_mask, 0)
            if cells[home]:
                home = _seat(last, H, home_mask, 0)
            work = np.uint64(twin[home])
            _change(cells, np.uint64(home), work, home_bits, work_bits, 1)
            sick[placed] = np.uint64(home) | work << _HALF
        infected, infections = counts[0, replicate], counts[1, replicate]
        end = _run(state, times, start, tau, gamma, H, M, cells, twin, sick, accept, plan, infected, infections)
        if times.size:
            changes[replicate] = 2 * infections[-1] + start - end
        for slot in range(end):
            _change(cells, sick[slot] & _LOW, sick[slot] >> _HALF, home_bits, work_bits, -1)
