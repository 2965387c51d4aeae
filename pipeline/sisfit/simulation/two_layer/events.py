"""The events of SIS on the two-layer hypergraph.

Every infected node acts at the same rate, gamma + tau (H + M - 2): it recovers, or contacts one fellow member. A
susceptible contact in a group with k infected is infected with probability min(k, c) / k.

Events are proposed in blocks. I cannot pass I + n within n proposals, so each picks one of I + n slots, and an empty
slot does nothing. The total rate is then constant, which keeps the process exact (uniformisation), costs one
logarithm a block, and lets a block's memory be fetched before it is needed. The update has no branches: a proposal that
changes nothing adds zero.

Imports are proposals too, at the rate imports x N: each picks any node, and infects it if it is susceptible.
"""

import math
from typing import Any

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.compiled import inlined, kernel
from sisfit.simulation.rng import Word, below, bits, exponential, high_product, uniform
from sisfit.simulation.two_layer.control_variate import GAIN, LOSS
from sisfit.simulation.two_layer.layout import (
    HALF,
    LOW,
    VACANT,
    change,
    cluster,
    draw_network,
    restore_network,
    scatter,
    seat_of,
    stride_mask,
)
from sisfit.simulation.words import all_ones_if_less, prefetch, select

_SHORTEST_BLOCK, _LONGEST_BLOCK = 4, 256
_CELLS_THAT_STAY_CACHED = 60_000
# Where each row of a block's plan starts. Constants, unlike an array's strides, take up no registers.
_SLOT, _KIND, _FELLOW, _CHANCE, _CONTACT, _PLAN_SIZE = np.arange(6, dtype=np.uint64) * np.uint64(_LONGEST_BLOCK)
_KINDS = 2.0**62
_ONE = np.uint64(1)


@inlined
def _block_length(state: Word, proposals: int) -> tuple[Word, float]:
    """The sum of that many (an even number) exponential waits, as the logarithm of a product of uniforms."""
    first = second = 1.0
    for _ in range(proposals // 2):
        state, word = bits(state)
        first *= (np.int64(word >> HALF) + 0.5) * 2.0**-32
        second *= (np.int64(word & LOW) + 0.5) * 2.0**-32
    return state, -math.log(first * second)


@inlined
def _contact(seats: Word, fellow: Word, housemates: Word, home_mask: Word, work_mask: Word) -> tuple[Word, Word, Word]:
    """The seat of a node's fellow member, the cell that counts their group, and all ones if that is the household."""
    at_home = all_ones_if_less(fellow, housemates)
    own, mask = select(at_home, seats & LOW, seats >> HALF), select(at_home, home_mask, work_mask)
    contact = (own & ~mask) + fellow - (housemates & ~at_home)
    return contact + _ONE + all_ones_if_less(contact, own), own | mask, at_home


@inlined
def _next_import(state: Word, N: int, H: int, cells: Any, twin: Any) -> tuple[Word, Word]:
    """The home seat that the next import will try."""
    state, node = below(state, N)
    home = np.uint64(seat_of(node, H, stride_mask(H), 0))
    prefetch(cells, home)
    prefetch(twin, home)
    return state, home


@kernel
def _run(
    state: Word, times: Floats, taus: Floats, N: int, I: int, gamma: float, imports: float, H: int, M: int,
    cells: Any, twin: Any, sick: Any, accept: Any, plan: Any, weights: Any, counts: Integers, replicate: int,
) -> Word:  # fmt: skip
    """Advance the I nodes listed in `sick`, each as its two seats in one word. Returns the last I.

    With a table of `weights`, the control variate is scored too. With None, numba compiles the loop without that.
    """
    home_mask, work_mask = np.uint64(stride_mask(H)), np.uint64(stride_mask(M))
    housemates, fellows = np.uint64(H - 1), np.uint64(H + M - 2)
    count: Word = np.uint64(I)
    total, now = np.uint64(0), 0.0
    arrivals, newcomer = imports * N, np.uint64(0)
    if arrivals:
        state, newcomer = _next_import(state, N, H, cells, twin)
    for index in range(times.size):
        rate = gamma + taus[index] * (H + M - 2)
        # A proposal's kind is a number below _KINDS: a recovery, then a contact, and from `importing` an import.
        recovery, importing = np.uint64(gamma / rate * _KINDS if rate > 0 else 0.0), np.uint64(_KINDS)
        gains = losses = np.uint64(0)
        while now < times[index] and (arrivals > 0 or (count > 0 and rate > 0)):
            if count:
                proposals = min(2 * int(np.int64(count) >> 4) + _SHORTEST_BLOCK, _LONGEST_BLOCK)
                state, length = _block_length(state, proposals)
            else:
                proposals = 1
                state, length = exponential(state)
            slots = count + np.uint64(proposals - 1)
            total_rate = rate * np.int64(slots) + arrivals
            length /= total_rate
            if arrivals:
                share = np.int64(slots) * _KINDS / total_rate
                recovery, importing = np.uint64(np.int64(gamma * share)), np.uint64(np.int64(rate * share))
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

            turns = np.uint64(proposals)
            for turn in range(turns):
                state, word = bits(state)
                plan[_SLOT + turn], plan[_KIND + turn] = high_product(word, slots), (word * slots) >> np.uint64(2)
                state, word = bits(state)
                plan[_FELLOW + turn], plan[_CHANCE + turn] = high_product(word, fellows), (word * fellows) >> HALF
                prefetch(sick, plan[_SLOT + turn])

            if cells.size > _CELLS_THAT_STAY_CACHED:
                # A rehearsal on the state as it is now. The few proposals that go otherwise are only slower.
                for turn in range(turns):
                    seats = sick[plan[_SLOT + turn]]
                    contact, tally, at_home = _contact(seats, plan[_FELLOW + turn], housemates, home_mask, work_mask)
                    prefetch(cells, tally)
                    is_recovery = all_ones_if_less(plan[_KIND + turn], recovery)
                    prefetch(cells, select(is_recovery, select(at_home, seats >> HALF, seats & LOW), tally))
                    prefetch(twin, contact)
                    plan[_CONTACT + turn] = contact
                for turn in range(turns):
                    prefetch(cells, np.uint64(twin[plan[_CONTACT + turn]]))

            for turn in range(turns):
                if plan[_KIND + turn] >= importing:
                    if weights is not None:
                        gains += weights[GAIN, 0]
                    if not cells[newcomer]:
                        work = np.uint64(twin[newcomer])
                        change(cells, newcomer, work, home_mask, work_mask, np.int16(1))
                        sick[count] = newcomer | work << HALF
                        count, total = count + _ONE, total + _ONE
                    state, newcomer = _next_import(state, N, H, cells, twin)
                    continue
                slot, is_recovery = plan[_SLOT + turn], all_ones_if_less(plan[_KIND + turn], recovery)
                filled, seats = all_ones_if_less(slot, count), sick[slot]
                contact, tally, at_home = _contact(seats, plan[_FELLOW + turn], housemates, home_mask, work_mask)
                k, held = np.uint16(cells[tally]), np.uint64(cells[contact])
                reaches = all_ones_if_less(plan[_CHANCE + turn], accept[k]) & filled & ~is_recovery
                infects, recovers = all_ones_if_less(held, _ONE) & reaches, is_recovery & filled
                if weights is not None:
                    # A vacant seat scores like a susceptible, so that the one smaller group is a fair game too.
                    gains += weights[np.uint64(GAIN + 1) + at_home, k] & reaches & ((held & _ONE) - _ONE)
                    lost = weights[LOSS, np.uint16(cells[seats & LOW | home_mask])]
                    losses += (lost + weights[LOSS + 1, np.uint16(cells[seats >> HALF | work_mask])]) & recovers

                # No address below depends on whether the contact succeeds, so later proposals need not wait to know.
                other = np.uint64(twin[contact])
                seats = select(is_recovery, seats, select(at_home, contact | other << HALF, other | contact << HALF))
                change(cells, seats & LOW, seats >> HALF, home_mask, work_mask, np.int16(recovers - infects))
                last = sick[count + filled]
                sick[count] = seats
                sick[slot] = select(recovers, last, sick[slot])
                count += recovers - infects
                total -= infects
        now = times[index]
        counts[0, replicate, index], counts[1, replicate, index] = count, total
        if weights is not None:
            counts[2, replicate, index], counts[3, replicate, index] = gains, losses
    return np.int64(count)


@kernel
def run_replicates(
    times: Floats, taus: Floats, clusters: Floats | None, weights: Any,
    N: int, I0: float, gamma: float, imports: float, c: float, H: int, M: int,
    states: Any, first: int, stop: int, shared: int, counts: Integers, changes: Integers,
) -> None:  # fmt: skip
    home_mask, work_mask = stride_mask(H), stride_mask(M)
    home_bits, work_bits = np.uint64(home_mask), np.uint64(work_mask)
    offset = (-(-N // H) * (home_mask + 1) + work_mask) & ~work_mask
    # An empty slot is read like any other, so whatever it holds must lead to cells that exist, by either mask.
    cells = np.empty(((offset + -(-N // M) * (work_mask + 1)) | home_mask | work_mask) + 1, dtype=np.int16)
    twin = np.zeros(cells.size, dtype=np.uint32)
    scratch = np.zeros(N, dtype=np.uint32)
    sick = np.zeros(N + _LONGEST_BLOCK + 1, dtype=np.uint64)
    plan = np.empty(int(_PLAN_SIZE), dtype=np.uint64)
    accept = np.zeros(max(H, M, VACANT) + 1, dtype=np.uint64)
    for k in range(1, accept.size):
        accept[k] = np.uint64(min(k, c) / k * 2.0**32)

    for replicate in range(first, stop):
        if replicate == first or replicate % shared == 0:
            draw_network(states[replicate - replicate % shared, 0], N, H, M, offset, cells, twin, scratch)
        state, u = uniform(states[replicate, 1])
        start = min(int(I0 + u), N)
        if clusters is not None:
            moves = np.empty((2, start), dtype=np.int64)
            state = cluster(state, clusters, N, H, offset, cells, twin, sick, moves)
        else:
            state = scatter(state, start, N, H, M, cells, twin, sick)
        end = _run(
            state,
            times,
            taus,
            N,
            start,
            gamma,
            imports,
            H,
            M,
            cells,
            twin,
            sick,
            accept,
            plan,
            weights,
            counts,
            replicate,
        )
        changes[replicate] = 2 * counts[1, replicate, -1] + start - end
        for slot in range(end):
            change(cells, sick[slot] & LOW, sick[slot] >> HALF, home_bits, work_bits, -1)
        if clusters is not None:
            restore_network(twin, moves)
