"""A block of proposed events, drawn before any is carried out, in a loop that the compiler spreads over vector lanes.

The `plan` has a row for each property of a proposal. None depends on who is infected.
"""

from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.compiled import inlined
from sisfit.simulation.rng import Word, vector_bits
from sisfit.simulation.two_layer.layout import HALF, LOW, Layer
from sisfit.simulation.words import product_in_any_order

LONGEST_BLOCK, LANES, LOOKAHEAD = 256, 8, 16
# Where each row starts. Constants, unlike an array's strides, take up no registers.
(
    SLOT,  # in `sick`, of the node that acts
    KIND,  # CONTACT, RECOVERY or IMPORT, and END after the last
    SIDE,  # the bit at which the seat that makes the contact starts, in the node's word
    MASK,  # from that seat to its group's first
    SIZE,  # of that group, negated
    FELLOW,  # among its other members
    CHANCE,  # uniform, for the test of saturation
    PLAN_SIZE,
) = np.arange(8, dtype=np.uint64) * np.uint64(LONGEST_BLOCK + LOOKAHEAD)
CONTACT, RECOVERY, IMPORT, END = range(4)
KINDS = 2.0**62
_SPARE_LANES, _FEW = np.uint64(LANES - 1), np.uint64(4)
_ONE, _TWO, _FELLOW_BITS = np.uint64(1), np.uint64(2), np.uint64(16)


@inlined
def propose(
    state: Word, plan: Any, turns: Word, slots: Word, recovery: int, importing: int, homes: Layer, works: Layer
) -> Word:
    """Of the numbers below KINDS, those below `recovery` are recoveries, and those from `importing` are imports."""
    fellows, housemates = np.uint64(homes.size + works.size - 2) & LOW, homes.size - 1
    # Filling the last vector is quicker than finishing one by one.
    for turn in range(turns if turns < _FEW else (turns + _SPARE_LANES) & ~_SPARE_LANES):
        state, word = vector_bits(state)
        scaled = (word >> HALF) * (slots & LOW) + ((word & LOW) * (slots & LOW) >> HALF)
        plan[SLOT + turn] = scaled >> HALF
        state, word = vector_bits(state)
        kind = np.int64(word >> np.uint64(2))
        plan[KIND + turn] = RECOVERY * (kind < recovery) + IMPORT * (kind >= importing)
        state, word = vector_bits(state)
        scaled = (word >> _FELLOW_BITS) * fellows >> _FELLOW_BITS
        fellow = np.int64(scaled >> HALF)
        at_home, contacts = fellow < housemates, kind >= recovery
        # A recovery contacts seat 0, which is vacant.
        plan[SIDE + turn] = 0 if at_home else 32
        plan[MASK + turn] = -(homes.stride if at_home else works.stride) * contacts
        plan[SIZE + turn] = -(homes.size if at_home else works.size)
        plan[FELLOW + turn] = (fellow if at_home else fellow - housemates) * contacts
        plan[CHANCE + turn] = scaled
    plan[KIND + turns] = END
    return state


@inlined
def _two_uniforms(clock: Word) -> tuple[Word, float, float]:
    """The first, and the product of both."""
    clock, word = vector_bits(clock)
    first, second = np.uint32(word >> HALF) + 0.5, np.uint32(word) + 0.5
    return clock, first * 2.0**-32, first * second * 2.0**-64


@inlined
def surely_none(clock: Word, time: float) -> bool:
    """That the first proposal comes after that time, from exp(-t) >= 1 - t. Most weeks of a few cases are so."""
    return _two_uniforms(clock)[1] <= 1 - time


@inlined
def schedule(clock: Word, survival: Floats, most: Word, floor: float) -> Word:
    """Of `most` proposals (an even number) at a rate of 1, how many come before the time -ln(floor).

    `clock` seeds the waits. survival[n] becomes exp(-t) at the time t of the nth, which is a product of n uniforms.
    """
    turns, product = np.uint64(0), 1.0
    while True:
        clock, first, both = _two_uniforms(clock)
        between, product = product * first, product * both
        survival[turns + _ONE], survival[turns + _TWO] = between, product
        turns += _TWO
        if turns >= most or product <= floor:
            return turns - np.uint64(product <= floor) - np.uint64(between <= floor)


@inlined
def last_survival(clock: Word, most: Word) -> float:
    """What `schedule` would leave in survival[most], for a fraction of the work."""
    product = 1.0
    for _ in range(most >> _ONE):
        clock, _first, both = _two_uniforms(clock)
        product = product_in_any_order(product, both)
    return product
