"""Several floats that a kernel treats as one number, so that it solves as many problems in the time of one.

numba vectorises only long loops. This is LLVM's vector type, with + - * / between lanes, or with a float. A product
and a sum are fused where the processor can. In plain Python, lanes are an array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.extending import lower_builtin, models, register_model, type_callable

from sisfit.arrays import Floats

# As many as a register holds. Lanes never mix, so results do not depend on it.
_FEATURES = getattr(config, "CPU_FEATURES", None)
WIDTH = 8 if "+avx512f" in (binding.get_host_cpu_features().flatten() if _FEATURES is None else _FEATURES) else 4
Lanes = Any
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_NEGLIGIBLE = 1e-200


def zeros() -> Lanes:
    return np.zeros(WIDTH)


def load(table: Floats, row: int, column: int) -> Lanes:
    """`table` is contiguous, and its last axis has WIDTH entries."""
    return table[row, column].copy()


def store(table: Floats, row: int, column: int, lanes: Lanes) -> None:
    table[row, column] = lanes


def flushed(lanes: Lanes) -> Lanes:
    """Zero in place of what is nearly denormal, as such numbers are slow."""
    return np.where(np.abs(lanes) > _NEGLIGIBLE, lanes, 0)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
type_callable(zeros)(lambda context: lambda: _LANES)
type_callable(load)(lambda context: lambda table, row, column: _LANES)
type_callable(store)(lambda context: lambda table, row, column, lanes: types.none)
type_callable(flushed)(lambda context: lambda lanes: _LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row, column = (context.cast(builder, arguments[each], signature.args[each], types.intp) for each in (1, 2))
    index = builder.add(builder.mul(row, builder.extract_value(table.shape, 1)), column)
    return builder.gep(builder.bitcast(table.data, _VECTOR.as_pointer()), [index])


@lower_builtin(zeros)
def _zeros(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _VECTOR([0.0] * WIDTH)


@lower_builtin(load, types.Array, types.Integer, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


@lower_builtin(store, types.Array, types.Integer, types.Integer, _LANES)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


@lower_builtin(flushed, _LANES)
def _flushed(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (lanes,), (above, below, zero) = arguments, (_VECTOR([each] * WIDTH) for each in (_NEGLIGIBLE, -_NEGLIGIBLE, 0.0))
    kept = builder.or_(builder.fcmp_ordered(">", lanes, above), builder.fcmp_ordered("<", lanes, below))
    return builder.select(kept, lanes, zero)


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    operands = [(_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)]

    def as_lanes(builder: Any, value: Any) -> Any:
        lanes = _VECTOR(ir.Undefined)
        for lane in range(WIDTH):
            lanes = value if value.type == _VECTOR else builder.insert_element(lanes, value, ir.IntType(32)(lane))
        return lanes

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(as_lanes(builder, each) for each in arguments), flags=["contract"])

    type_callable(operation)(lambda context: lambda left, right: _LANES if (left, right) in operands else None)
    for pair in operands:
        lower_builtin(operation, *pair)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
