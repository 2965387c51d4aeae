"""Operations on 64-bit words that keep a kernel's inner loop free of branches and of waits for memory."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sisfit.compiled import inlined
from sisfit.simulation.rng import Word


@inlined
def select(chosen: Word, first: Word, second: Word) -> Word:
    """`first` where `chosen` is all ones and `second` where it is zero. The compiler turns an `if` into a branch."""
    return second ^ ((first ^ second) & chosen)


@intrinsic
def is_negative(typing_context: Any, word: Any) -> Any:
    """The top bit. It passes through an empty piece of assembly, so that the compiler cannot branch on it."""

    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        kind = ir.IntType(64)
        top = builder.lshr(words[0], kind(63))
        return builder.asm(ir.FunctionType(kind, [kind]), "", "=r,0", [top], side_effect=False)

    return types.uint64(types.uint64), emit


@intrinsic
def product_in_any_order(typing_context: Any, left: Any, right: Any) -> Any:
    """Lets the compiler spread a loop's running product over vector lanes."""

    def emit(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        return builder.fmul(*factors, flags=["reassoc"])

    return types.float64(types.float64, types.float64), emit


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start bringing array[index] into the cache, without waiting for it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        for_writing, keep_close, is_data = flag(1), flag(3), flag(1)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, for_writing, keep_close, is_data])

    return types.void(array, types.uint64), emit


@intrinsic
def popcount(typing_context: Any, word: Any) -> Any:
    """The number of bits that are set."""
    return types.uint64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


@inlined
def rotated(word: Word, places: Word) -> Word:
    return word >> (places & np.uint64(63)) | word << (-places & np.uint64(63))
