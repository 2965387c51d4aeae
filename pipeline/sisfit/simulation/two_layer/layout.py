"""Where the nodes of the two-layer hypergraph sit in memory, and which of them start infected.

A node has a home seat and a work seat among the `cells`. `sick` lists the infected, each as its two seats in one word.
"""

from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.compiled import inlined, kernel
from sisfit.simulation.rng import Word, below, uniform

HALF = np.uint64(32)
LOW = np.uint64(0xFFFFFFFF)
VACANT = 2  # otherwise a seat holds 1 if its node is infected, and 0 if not


@inlined
def stride_mask(size: int) -> int:
    """Groups lie a power of two apart, so that a mask finds a seat's group: seats first, the count of infected last."""
    mask = 1
    while mask < size:
        mask = 2 * mask + 1
    return mask


@inlined
def seat_of(node: int, size: int, mask: int, offset: int) -> int:
    return offset + (node // size) * (mask + 1) + node % size


@kernel
def draw_network(state: Word, N: int, H: int, M: int, offset: int, cells: Any, twin: Any, scratch: Any) -> None:
    """Give each node a home seat and a random work seat; `twin` leads from either to the other.

    Seats that no node holds are vacant. They are never infected, and no group counts them.
    """
    home_mask, work_mask = stride_mask(H), stride_mask(M)
    for cell in range(cells.size):
        mask = home_mask if cell < offset else work_mask
        cells[cell] = VACANT * ((cell & mask) != mask)
    for node in range(N):
        state, other = below(state, node + 1)
        scratch[node] = scratch[other]
        scratch[other] = node
    for node in range(N):
        home, work = seat_of(node, H, home_mask, 0), seat_of(int(np.int64(scratch[node])), M, work_mask, offset)
        twin[home], twin[work] = work, home
        cells[home] = cells[work] = 0


@inlined
def change(cells: Any, home: Word, work: Word, home_mask: Word, work_mask: Word, step: Any) -> None:
    cells[home] += step
    cells[work] += step
    cells[home | home_mask] += step
    cells[work | work_mask] += step


@kernel
def scatter(state: Word, count: int, N: int, H: int, M: int, cells: Any, twin: Any, sick: Any) -> Word:
    """Infect nodes at random, by Floyd's sampling: a draw per node placed, however many there are."""
    home_mask, work_mask = stride_mask(H), stride_mask(M)
    for placed in range(count):
        last = N - count + placed
        state, node = below(state, last + 1)
        home = seat_of(node, H, home_mask, 0)
        if cells[home]:
            home = seat_of(last, H, home_mask, 0)
        work = np.uint64(twin[home])
        change(cells, np.uint64(home), work, np.uint64(home_mask), np.uint64(work_mask), 1)
        sick[placed] = np.uint64(home) | work << HALF
    return state


@kernel
def _fill_groups(state: Word, shares: Floats, N: int, offset: int, cells: Any, seats: Any) -> Word:
    """Infect `seats.size` seats of one layer, with as many in a group as `shares` makes likely, and list them."""
    size = shares.size - 1
    mask, groups, occupied = stride_mask(size), -(-N // size), shares[1:].sum()
    state, group = below(state, groups)
    placed = 0
    while placed < seats.size:
        state, u = uniform(state)
        wanted, u = 1, u * occupied - shares[1]
        while u > 0 and wanted < size:
            wanted += 1
            u -= shares[wanted]
        first = offset + group * (mask + 1)
        for seat in range(first, first + size):
            if wanted and placed < seats.size and not cells[seat]:
                cells[seat] = 1
                cells[seat | mask] += 1
                seats[placed] = seat
                placed, wanted = placed + 1, wanted - 1
        group = (group + 1) % groups
    return state


@inlined
def _rejoin(twin: Any, home: int, work: int) -> None:
    """Make these two seats one node's, and the two that they leave another's."""
    other_work, other_home = twin[home], twin[work]
    twin[other_home], twin[other_work] = other_work, other_home
    twin[home], twin[work] = work, home


@kernel
def cluster(
    state: Word, shares: Floats, N: int, H: int, offset: int, cells: Any, twin: Any, sick: Any, moves: Any
) -> Word:
    """Infect seats in clusters in each layer, and pair those seats at random, which leaves the network random.

    `shares` is a state of the `groups` equations. `moves` has a column for each node to infect, and records enough for
    `restore_network` to undo the pairing.
    """
    homes, works = moves[0], moves[1]
    state = _fill_groups(state, shares[: H + 1], N, 0, cells, homes)
    state = _fill_groups(state, shares[H + 1 :], N, offset, cells, works)
    for placed in range(homes.size):
        state, other = below(state, homes.size - placed)
        home, work = homes[placed], works[placed + other]
        works[placed + other] = works[placed]
        works[placed] = twin[home]
        _rejoin(twin, home, work)
        sick[placed] = np.uint64(home) | np.uint64(work) << HALF
    return state


@inlined
def restore_network(twin: Any, moves: Any) -> None:
    for placed in range(moves.shape[1] - 1, -1, -1):
        _rejoin(twin, moves[0, placed], moves[1, placed])
