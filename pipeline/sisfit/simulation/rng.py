"""Random numbers for kernels: Wang Yi's wyrand, whose whole state is one uint64 that stays in a register.

Each function takes the state and returns it, advanced, beside its result: `state, u = uniform(state)`.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sisfit.compiled import inlined

Word = Any  # a uint64 inside a kernel; mixing it with a signed integer silently gives a float

_STEP = np.uint64(0xA0761D6478BD642F)
_MIX = np.uint64(0xE7037ED1A0B428DB)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@intrinsic
def high_product(typing_context: Any, left: Any, right: Any) -> Any:
    """The upper 64 bits of the product of two uint64."""

    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(words[0], wide), builder.zext(words[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), emit


@inlined
def bits(state: Word) -> tuple[Word, Word]:
    """64 random bits."""
    state += _STEP
    mixed = state ^ _MIX
    return state, high_product(state, mixed) ^ (state * mixed)


@inlined
def vector_bits(state: Word) -> tuple[Word, Word]:
    """64 random bits by SplitMix64 (Steele, Lea and Flood, 2014). It needs no 128-bit product, so a loop vectorises."""
    state += _GOLDEN
    word = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return state, word ^ word >> np.uint64(31)


@inlined
def uniform(state: Word) -> tuple[Word, float]:
    """A float strictly between 0 and 1."""
    state, word = bits(state)
    return state, (np.int64(word >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def below(state: Word, limit: int) -> tuple[Word, Any]:
    """An int64 from 0 to limit - 1."""
    state, word = bits(state)
    return state, np.int64(high_product(word, np.uint64(limit)))


@inlined
def exponential(state: Word) -> tuple[Word, float]:
    """An exponential waiting time of mean 1."""
    state, u = uniform(state)
    return state, -math.log(u)


def streams(seed: int | tuple[int, ...], count: int) -> Any:
    """A starting state for each replicate. The first n do not depend on `count`, nor on the number of threads."""
    return np.random.default_rng(seed).bit_generator.random_raw(count)
