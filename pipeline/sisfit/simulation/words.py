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


@inlined
def all_ones_if_less(left: Word, right: Word) -> Word:
    """For words below 2^63. As a number, all ones is -1."""
    return np.uint64(np.int64(left - right) >> 63)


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
