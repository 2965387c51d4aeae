"""Draws that kernels make from their own random stream: Poisson counts, and choices by weight."""

import math
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.compiled import inlined, kernel
from sisfit.simulation.rng import Word, high_product, uniform

_HALF = np.uint64(32)
_LOW = np.uint64(0xFFFFFFFF)


@kernel
def poisson(state: Word, mean: float) -> tuple[Word, int]:
    """By multiplying uniforms for a small mean, and otherwise by transformed rejection (Hörmann, 1993)."""
    if mean < 10:
        count, floor = 0, math.exp(-mean)
        state, product = uniform(state)
        while product > floor:
            state, u = uniform(state)
            count, product = count + 1, product * u
        return state, count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        state, u = uniform(state)
        state, v = uniform(state)
        margin = 0.5 - abs(u - 0.5)
        count = math.floor((2 * a / margin + b) * (u - 0.5) + mean + 0.43)
        if margin >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return state, count
        if count >= 0 and (margin >= 0.013 or v <= margin):
            height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / margin**2 + b)
            if math.log(height) <= count * math.log(mean) - mean - math.lgamma(count + 1.0):
                return state, count


@kernel
def alias_table(weights: Floats, total: float) -> Any:
    """Walker's table, by Vose's method. A word holds the chance of keeping its own slot, above the other choice."""
    size = weights.size
    table, shares = np.empty(size, dtype=np.uint64), np.empty(size)
    # Slots that are short of a full share stack up from the front, and the others from the back.
    stacks, short, ample = np.empty(size, dtype=np.int64), 0, size
    for slot in range(size):
        table[slot], shares[slot] = slot, weights[slot] / total * size
        if shares[slot] < 1:
            stacks[short] = slot
            short += 1
        else:
            ample -= 1
            stacks[ample] = slot
    while short > 0 and ample < size:
        slot, donor = stacks[short - 1], stacks[ample]
        table[slot] = np.uint64(shares[slot] * 2.0**32) << _HALF | np.uint64(donor)
        shares[donor] = (shares[donor] + shares[slot]) - 1
        if shares[donor] < 1:
            stacks[short - 1] = donor
            ample += 1
        else:
            short -= 1
    return table


@inlined
def chosen(table: Any, word: Word) -> Word:
    """The choice that 64 random bits make from an `alias_table`, with no branch."""
    size = np.uint64(table.size)
    slot = high_product(word, size)
    entry = table[slot]
    keep = np.uint64(np.int64(((word * size) >> _HALF) - (entry >> _HALF)) >> 63)
    return (entry ^ ((entry ^ slot) & keep)) & _LOW
