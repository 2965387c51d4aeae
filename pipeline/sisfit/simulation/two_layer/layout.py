"""Where the nodes of the two-layer hypergraph sit in memory, and which of them start infected.

A node has a home seat and a work seat, and `twin` leads from either to the other. A seat that no node holds is vacant,
and its twin is 0. `status` has a bit for each seat, set if its node is infected, so that millions of nodes fit in the
cache. `sick` lists the infected, each as its two seats in one word.
"""

from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.compiled import inlined, kernel
from sisfit.simulation.rng import Word, below, bits, high_product, uniform
from sisfit.simulation.words import popcount, prefetch

HALF = np.uint64(32)
LOW = np.uint64(0xFFFFFFFF)
WORD = 64
_AHEAD = 16  # turns of a loop, for memory to arrive
_ONE, _SIX, _LAST_BIT = np.uint64(1), np.uint64(6), np.uint64(WORD - 1)


class Layer(NamedTuple):
    """Groups lie a power of two apart, so that a mask finds a seat's group. The last may have vacant seats."""

    size: int
    stride: int
    first: int  # seat
    groups: int

    @property
    def stop(self) -> int:
        return self.first + self.groups * self.stride


def lay_out(N: int, H: int, M: int) -> tuple[Layer, Layer, int]:
    """The households, the workplaces, and the number of seats.

    An empty slot of `sick` is read like any other, so any seat must lead to seats that exist, by either layer's mask.
    """
    home_stride, work_stride = (1 << (size - 1).bit_length() for size in (H, M))
    unit = max(home_stride, work_stride, WORD)
    homes = Layer(H, home_stride, unit, -(-N // H))
    works = Layer(M, work_stride, -(-homes.stop // unit) * unit, -(-N // M))
    return homes, works, (works.stop // unit + 1) * unit


@inlined
def seat_of(node: int, layer: Layer) -> Word:
    group = np.uint32(node) // np.uint32(layer.size)
    return np.uint64(layer.first + node + np.int64(group) * (layer.stride - layer.size))


@inlined
def is_infected(status: Any, seat: Word) -> Word:
    return status[seat >> _SIX] >> (seat & _LAST_BIT) & _ONE


@inlined
def flip(status: Any, seat: Word, change: Word) -> None:
    """`change` is 1, or 0 to leave the seat as it is."""
    status[seat >> _SIX] ^= change << (seat & _LAST_BIT)


@inlined
def infected_in(status: Any, first: Word, size: Word, wide: bool | None) -> Word:
    """In the group that starts at that seat. `wide` is None if every group fits in a word, which compiles no loop."""
    count = np.uint64(0)
    while wide is not None and size > np.uint64(WORD):
        count += popcount(status[first >> _SIX])
        first, size = first + np.uint64(WORD), size - np.uint64(WORD)
    return count + popcount(status[first >> _SIX] >> (first & _LAST_BIT) << (-size & _LAST_BIT))


@kernel
def tally(status: Any, layer: Layer, groups: Any) -> None:
    """Count the groups by their number infected."""
    for group in range(layer.groups):
        groups[infected_in(status, np.uint64(layer.first + group * layer.stride), np.uint64(layer.size), True)] += 1


@kernel
def draw_network(state: Word, N: int, homes: Layer, works: Layer, twin: Any, scratch: Any) -> None:
    """Give each node a home seat and a random work seat."""
    node, early = np.uint64(0), state
    for _ in range(2 * _AHEAD):
        early, _word = bits(early)
    for group in range(works.groups):
        first = works.first + group * works.stride
        for work in range(first, first + min(works.size, N - group * works.size)):
            early, word = bits(early)
            prefetch(scratch, high_product(word, node + np.uint64(2 * _AHEAD + 1)))
            state, word = bits(state)
            other = high_product(word, node + _ONE)
            scratch[node] = scratch[other]
            scratch[other] = work
            node += _ONE
    node = np.uint64(0)
    for group in range(homes.groups):
        first = homes.first + group * homes.stride
        for home in range(first, first + min(homes.size, N - group * homes.size)):
            prefetch(twin, np.uint64(scratch[node + np.uint64(2 * _AHEAD)]))
            twin[np.uint64(home)], twin[scratch[node]] = scratch[node], home
            node += _ONE


@kernel
def scatter(state: Word, count: int, N: int, homes: Layer, status: Any, twin: Any, sick: Any) -> Word:
    """Infect nodes at random, by Floyd's sampling: a draw per node placed, however many there are."""
    for placed in range(count):
        last = N - count + placed
        state, node = below(state, last + 1)
        home = seat_of(node, homes)
        if is_infected(status, home):
            home = seat_of(last, homes)
        work = np.uint64(twin[home])
        flip(status, home, _ONE)
        flip(status, work, _ONE)
        sick[placed] = home | work << HALF
    return state


@kernel
def _fill_groups(state: Word, shares: Floats, N: int, layer: Layer, status: Any, seats: Any) -> Word:
    """Infect `seats.size` seats of one layer, with as many in a group as `shares` makes likely, and list them."""
    occupied, placed = shares[1:].sum(), 0
    state, group = below(state, layer.groups)
    while placed < seats.size:
        state, u = uniform(state)
        wanted, u = 1, u * occupied - shares[1]
        while u > 0 and wanted < layer.size:
            wanted += 1
            u -= shares[wanted]
        seat = layer.first + group * layer.stride
        stop, full = seat + min(layer.size, N - group * layer.size), min(placed + wanted, seats.size)
        while placed < full and seat < stop:
            if not is_infected(status, np.uint64(seat)):
                flip(status, np.uint64(seat), _ONE)
                seats[placed] = seat
                placed += 1
            seat += 1
        group = group + 1 if group + 1 < layer.groups else 0
    return state


@inlined
def _rejoin(twin: Any, home: Word, work: Word) -> None:
    """Make these two seats one node's, and the two that they leave another's."""
    other_work, other_home = twin[home], twin[work]
    twin[other_home], twin[other_work] = other_work, other_home
    twin[home], twin[work] = work, home


@inlined
def _fetch_twins(twin: Any, moves: Any, later: int, sooner: int) -> None:
    """For `_rejoin`: the later move's own seats, and the seats that the sooner one leaves."""
    for side in range(2):
        prefetch(twin, np.uint64(moves[side, np.uint64(later)]))
        prefetch(twin, np.uint64(twin[moves[side, np.uint64(sooner)]]))


@kernel
def cluster(
    state: Word, shares: Floats, N: int, homes: Layer, works: Layer, status: Any, twin: Any, sick: Any, moves: Any
) -> Word:
    """Infect seats in clusters in each layer, and pair those seats at random, which leaves the network random.

    `shares` is a state of the `groups` equations. `moves` has a column for each node to infect, and records enough for
    `restore_network` to undo the pairing.
    """
    at_home, at_work = moves[0], moves[1]
    state = _fill_groups(state, shares[: homes.size + 1], N, homes, status, at_home)
    state = _fill_groups(state, shares[homes.size + 1 :], N, works, status, at_work)
    for placed in range(at_home.size):
        state, other = below(state, at_home.size - placed)
        at_work[placed], at_work[placed + other] = at_work[placed + other], at_work[placed]
    for placed in range(at_home.size):
        _fetch_twins(twin, moves, min(placed + 2 * _AHEAD, at_home.size - 1), min(placed + _AHEAD, at_home.size - 1))
        home, work = at_home[placed], at_work[placed]
        at_work[placed] = twin[home]
        _rejoin(twin, home, work)
        sick[placed] = np.uint64(home) | np.uint64(work) << HALF
    return state


@inlined
def restore_network(twin: Any, moves: Any) -> None:
    for placed in range(moves.shape[1] - 1, -1, -1):
        _fetch_twins(twin, moves, max(placed - 2 * _AHEAD, 0), max(placed - _AHEAD, 0))
        _rejoin(twin, moves[0, placed], moves[1, placed])
