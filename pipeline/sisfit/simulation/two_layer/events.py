"""The events of SIS on the two-layer hypergraph.

Every infected node acts at the same rate, gamma + tau (H + M - 2): it recovers, or contacts one fellow member. A
susceptible contact in a group with k infected is infected with probability min(k, c) / k.

Events are proposed in blocks. Each picks one of a few more slots than there are infected, and an empty slot does
nothing. The block ends early if the infected outgrow the slots. Until then the total rate is constant, which keeps the
process exact (uniformisation), costs one logarithm a block, and lets memory be fetched before it is needed. The update
has no branches: a proposal that changes nothing adds zero.

Imports are proposals too, at the rate imports x N: each picks any node, and infects it if it is susceptible.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.compiled import inlined, kernel
from sisfit.simulation.rng import Word, below, bits, uniform
from sisfit.simulation.two_layer import proposals
from sisfit.simulation.two_layer.control_variate import GAIN, LOSS
from sisfit.simulation.two_layer.layout import (
    HALF,
    LOW,
    Layer,
    cluster,
    draw_network,
    flip,
    infected_in,
    is_infected,
    restore_network,
    scatter,
    seat_of,
    tally,
)
from sisfit.simulation.two_layer.proposals import CHANCE, FELLOW, KIND, KINDS, MASK, SIDE, SIZE, SLOT
from sisfit.simulation.words import is_negative, prefetch, rotated, select

_ZERO, _ONE, _FOUR, _SIX = np.uint64(0), np.uint64(1), np.uint64(4), np.uint64(6)
_AHEAD = np.uint64(proposals.LOOKAHEAD)
_LONGEST_WAIT = 700.0  # at a rate of 1. No block lasts so long, and exp(-700) is still a normal float
_NODES_THAT_STAY_CACHED, _WORDS_THAT_STAY_CACHED = 50_000, 64_000


class Epidemic(NamedTuple):
    N: int
    I0: float
    gamma: float
    imports: float
    c: float
    homes: Layer
    works: Layer


@inlined
def _next_import(state: Word, epidemic: Epidemic, twin: Any) -> tuple[Word, Word]:
    """The home seat that the next import will try."""
    state, node = below(state, epidemic.N)
    home = seat_of(node, epidemic.homes)
    prefetch(twin, home)
    return state, home


@inlined
def _likely_contact(plan: Any, turn: Word, sick: Any) -> Word:
    """Within a seat, from the state as it is now. The few proposals that go otherwise are only slower."""
    own = sick[plan[SLOT + turn]] >> (plan[SIDE + turn] & np.uint64(63))
    return (own & plan[MASK + turn]) + plan[FELLOW + turn]


@inlined
def _fetch_block(plan: Any, turns: Word, status: Any, twin: Any, sick: Any) -> None:
    """Where even `status` and `sick` outgrow the cache. Each loop reads what the one before has fetched."""
    for turn in range(turns):
        prefetch(sick, np.uint64(plan[SLOT + turn]))
    for turn in range(turns):
        contact = _likely_contact(plan, turn, sick)
        prefetch(twin, contact)
        prefetch(status, contact >> _SIX)
    for turn in range(turns):
        seats = sick[plan[SLOT + turn]] & -np.uint64(plan[KIND + turn] & 1)
        prefetch(status, ((seats & LOW) | twin[_likely_contact(plan, turn, sick)]) >> _SIX)
        prefetch(status, seats >> HALF >> _SIX)


@inlined
def _carry_out(
    plan: Any, turn: Word, slots: Word, count: Word, epidemic: Epidemic,
    status: Any, twin: Any, sick: Any, weights: Any, wide: bool | None,
) -> tuple[Word, Word, Word, Word, Word]:  # fmt: skip
    """Proposals from `turn`, up to an import or the block's end.

    Returns the next turn, the number infected, the infections, and the control variate's gains and losses. If `weights`
    is None, numba compiles the loop without those.
    """
    homes, works = epidemic.homes, epidemic.works
    saturation = np.uint64(np.int64(epidemic.c * 2.0**32))
    infections = gains = losses = _ZERO
    while plan[KIND + turn] < proposals.IMPORT and count <= slots:
        if epidemic.N > _NODES_THAT_STAY_CACHED:
            prefetch(twin, _likely_contact(plan, turn + _AHEAD, sick))
        slot, side = np.uint64(plan[SLOT + turn]), np.uint64(plan[SIDE + turn])
        is_recovery, seats = np.uint64(plan[KIND + turn]), sick[slot]
        own = rotated(seats, side) & LOW
        first = own & plan[MASK + turn]
        contact = first + plan[FELLOW + turn]
        contact += np.uint64(contact >= own)
        k = infected_in(status, first, np.uint64(np.uint32(-plan[SIZE + turn])), wide)
        other, susceptible = np.uint64(twin[contact]), ~is_infected(status, contact)
        # These two are negative where they are true, and so is -other unless the seat is vacant.
        filled = slot - count
        exposes = (k * plan[CHANCE + turn] - saturation) & filled
        infects, recovers = is_negative(exposes & -other) & susceptible, is_negative(filled) & is_recovery
        changed = seats & -is_recovery | rotated(contact | other << HALF, side)
        home, work = changed & LOW, changed >> HALF
        if weights is not None:
            # A vacant seat scores like a susceptible, so that the one smaller group is a fair game too.
            gain = weights[_FOUR * k + np.uint64(GAIN) + side // HALF]
            gains += gain & -(is_negative(exposes) & susceptible & ~is_recovery)
            at_home = infected_in(status, home & np.uint64(-homes.stride), np.uint64(homes.size), wide)
            at_work = infected_in(status, work & np.uint64(-works.stride), np.uint64(works.size), wide)
            loss = weights[_FOUR * at_home + np.uint64(LOSS)] + weights[_FOUR * at_work + np.uint64(LOSS + 1)]
            losses += loss & -recovers
        flip(status, home, infects | recovers)
        flip(status, work, infects | recovers)
        last = sick[count - is_negative(filled)]
        sick[count] = changed
        sick[slot] = select(-recovers, last, seats)
        count += infects - recovers
        infections += infects
        turn += _ONE
    return turn, count, infections, gains, losses


@kernel
def _run(
    state: Word, times: Floats, taus: Floats, epidemic: Epidemic, I: int, status: Any, twin: Any, sick: Any, plan: Any,
    survival: Floats, weights: Any, wide: bool | None, counts: Integers, snapshot_rows: Integers, snapshots: Integers,
) -> Word:  # fmt: skip
    """Advance the I nodes listed in `sick`. Returns the last I."""
    homes, works, gamma = epidemic.homes, epidemic.works, epidemic.gamma
    count: Word = np.uint64(I)
    total, now = _ZERO, 0.0
    arrivals, newcomer = epidemic.imports * epidemic.N, _ZERO
    if arrivals:
        state, newcomer = _next_import(state, epidemic, twin)
    for index in range(times.size):
        rate = gamma + taus[index] * (homes.size + works.size - 2)
        gains = losses = _ZERO
        while now < times[index] and (arrivals > 0 or (count > 0 and rate > 0)):
            size, left = int(np.int64(count)), times[index] - now
            most = np.uint64(min(size | (proposals.LANES - 1), proposals.LONGEST_BLOCK - 1) + 1)
            # Near a steady state the number infected is a random walk, so it seldom gains more than this in a block.
            spare = int(1.25 * math.sqrt(min(float(most), (rate * size + arrivals) * left)) + 0.5)
            slots = size + spare if size else 0
            total_rate = rate * slots + arrivals
            state, clock = bits(state)
            if proposals.surely_none(clock, total_rate * left):
                break
            # Waits have no memory, so a block can be cut at the next time.
            floor = math.exp(-min(total_rate * left, _LONGEST_WAIT))
            turns, end = most, proposals.last_survival(clock, most) if total_rate * left > most else 0.0
            if end <= floor:
                turns = proposals.schedule(clock, survival, most, floor)
                end = float(survival[turns])
            if not turns:
                break
            share = slots * KINDS / total_rate
            recovery, importing = int(gamma * share), int(rate * share if arrivals else KINDS)
            state = proposals.propose(state, plan, turns, np.uint64(slots), recovery, importing, homes, works)
            if size + status.size > _WORDS_THAT_STAY_CACHED:
                _fetch_block(plan, turns, status, twin, sick)
            elif epidemic.N > _NODES_THAT_STAY_CACHED:
                for ahead in range(min(turns, _AHEAD)):
                    prefetch(twin, _likely_contact(plan, ahead, sick))

            turn = _ZERO
            while turn < turns and count <= np.uint64(slots):
                if plan[KIND + turn] != proposals.IMPORT:
                    turn, count, infections, gained, lost = _carry_out(
                        plan, turn, np.uint64(slots), count, epidemic, status, twin, sick, weights, wide
                    )
                    total, gains, losses = total + infections, gains + gained, losses + lost
                    continue
                if weights is not None:
                    gains += weights[GAIN]
                if not is_infected(status, newcomer):
                    work = np.uint64(twin[newcomer])
                    flip(status, newcomer, _ONE)
                    flip(status, work, _ONE)
                    sick[count] = newcomer | work << HALF
                    count, total = count + _ONE, total + _ONE
                state, newcomer = _next_import(state, epidemic, twin)
                turn += _ONE

            if count > np.uint64(slots):  # the block ends at the proposal that outgrew it
                proposals.schedule(clock, survival, turn, 0.0)
                end = float(survival[turn])
            elif turn < most:
                break
            now -= math.log(end) / total_rate
        now = times[index]
        counts[0, index], counts[1, index] = count, total
        if weights is not None:
            counts[2, index], counts[3, index] = gains, losses
        if snapshot_rows[index] >= 0:
            tally(status, homes, snapshots[snapshot_rows[index], : homes.size + 1])
            tally(status, works, snapshots[snapshot_rows[index], homes.size + 1 :])
    return np.int64(count)


@kernel
def run_replicates(
    times: Floats, taus: Floats, epidemic: Epidemic, clusters: Floats, weights: Any, wide: bool | None,
    twin: Any, sick: Any, states: Any, first: int, stop: int, shared: int,
    counts: Integers, changes: Integers, snapshot_rows: Integers, snapshots: Integers,
) -> None:  # fmt: skip
    """`twin` and `sick` are zeros to work in. Without `clusters`, the first cases are placed at random."""
    N, homes, works = epidemic.N, epidemic.homes, epidemic.works
    status = np.zeros(twin.size // 64, dtype=np.uint64)
    plan = np.zeros(int(proposals.PLAN_SIZE), dtype=np.uint32)
    survival = np.ones(proposals.LONGEST_BLOCK + 1)
    for replicate in range(first, stop):
        if replicate == first or replicate % shared == 0:
            draw_network(states[replicate - replicate % shared, 0], N, homes, works, twin, sick.view(np.uint32))
        state, u = uniform(states[replicate, 1])
        start = min(int(epidemic.I0 + u), N)
        moves = np.empty((2, start if clusters.size else 0), dtype=np.uint32)
        if clusters.size:
            state = cluster(state, clusters, N, homes, works, status, twin, sick, moves)
        else:
            state = scatter(state, start, N, homes, status, twin, sick)
        records = counts[:, replicate], snapshot_rows, snapshots[replicate]
        end = _run(state, times, taus, epidemic, start, status, twin, sick, plan, survival, weights, wide, *records)
        changes[replicate] = 2 * counts[1, replicate, -1] + start - end
        for slot in range(end):
            flip(status, sick[slot] & LOW, _ONE)
            flip(status, sick[slot] >> HALF, _ONE)
        restore_network(twin, moves)
