"""Eight frames side by side, as one value that kernels can compute with.

The compiler vectorises only innermost loops, so a sum over slots would pass through memory at every slot. With lanes a
kernel reads like scalar code for one frame, and its sums stay in registers. Lanes take + − * /, comparisons, `least`,
`most`, `where` and `sqrt`, and mix with plain numbers. LLVM maps them to the vector width that the processor has.
Lanes never affect each other, so a frame's result does not depend on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from phy._arrays import Real
from phy.kernels._jit import inline, kernel

WIDTH = 8
Lanes = Any  # eight floats, or from a comparison eight truths

_FLOATS, _TRUTHS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
_I32, _I64 = ir.IntType(32), ir.IntType(64)


class _Vector(types.Type):
    pass


_floats, _truths = _Vector("floats8"), _Vector("truths8")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _floats else _TRUTHS)


def _spread(builder: Any, value: Any) -> Any:
    vector = ir.VectorType(value.type, WIDTH)
    first = builder.insert_element(vector(ir.Undefined), value, _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, WIDTH)([0] * WIDTH))


def _code(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator that hands `emit` its arguments as lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = [
            value if isinstance(kind, _Vector) else _spread(builder, context.cast(builder, value, kind, types.float64))
            for kind, value in zip(signature.args, values)
        ]
        return emit(builder, *lanes)

    return generate


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [v.type for v in values]), name)
    return builder.call(function, values)


def _binary(result: _Vector, emit: Callable[..., Any], *operators: Any) -> Any:
    function = intrinsic(lambda typing, a, b: (result(a, b), _code(emit)))
    for each in operators:
        overload(each)(lambda a, b: (lambda a, b: function(a, b)) if _Vector in (type(a), type(b)) else None)
    return function


_binary(_floats, lambda b, x, y: b.fadd(x, y, flags=("contract",)), operator.add, operator.iadd)
_binary(_floats, lambda b, x, y: b.fsub(x, y, flags=("contract",)), operator.sub)
_binary(_floats, lambda b, x, y: b.fmul(x, y, flags=("contract",)), operator.mul)
_binary(_floats, lambda b, x, y: b.fdiv(x, y), operator.truediv)
_binary(_truths, lambda b, x, y: b.fcmp_ordered("<", x, y), operator.lt)
_binary(_truths, lambda b, x, y: b.fcmp_ordered("<=", x, y), operator.le)
_binary(_truths, lambda b, x, y: b.fcmp_ordered(">", x, y), operator.gt)
least = _binary(_floats, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
most = _binary(_floats, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
lanes = intrinsic(lambda typing, x: (_floats(x), _code(lambda b, x: x)))
where = intrinsic(lambda typing, truths, x, y: (_floats(truths, x, y), _code(lambda b, *lanes: b.select(*lanes))))
sqrt = intrinsic(lambda typing, x: (_floats(x), _code(lambda b, x: _call(b, "llvm.sqrt.v8f64", _FLOATS, x))))
floor = intrinsic(lambda typing, x: (_floats(x), _code(lambda b, x: _call(b, "llvm.floor.v8f64", _FLOATS, x))))
in_any_lane = intrinsic(
    lambda typing, x: (types.boolean(x), _code(lambda b, x: _call(b, "llvm.vector.reduce.or.v8i1", ir.IntType(1), x)))
)


@intrinsic
def split_exponent(typing: Any, x: Any) -> Any:
    """m and e with x = m·2^e and √½ ≤ m < √2, for a positive, normal x. Takes lanes or one float."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole, short = ((ir.VectorType(kind, WIDTH) if x == _floats else kind) for kind in (_I64, _I32))
        bits = builder.bitcast(values[0], whole)
        exponent = builder.ashr(builder.sub(bits, whole(0x3FE6A09E667F3BCD)), whole(52))
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, whole(52))), values[0].type)
        pair = [mantissa, builder.sitofp(builder.trunc(exponent, short), values[0].type)]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(x, 2)(x), generate


@intrinsic
def _access(typing: Any, array: Any, offset: Any, count: Any, new: Any) -> Any:
    """Read lanes from a contiguous array of floats or bools, or with `new` write them. Only `count` of them exist."""
    if array.layout != "C" or array.dtype not in (types.float64, types.boolean):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        vector = ir.VectorType(context.get_data_type(array.dtype), WIDTH)
        spare = cgutils.alloca_once(builder, vector)
        whole = builder.icmp_signed(">=", values[2], _I64(WIDTH))
        place = builder.select(whole, builder.bitcast(start, vector.as_pointer()), spare)
        spare_start = builder.bitcast(spare, start.type)
        if new == _floats:
            builder.store(values[3], place, align=8)
            with builder.if_then(builder.not_(whole), likely=False):
                cgutils.memcpy(builder, start, spare_start, values[2])
            return values[3]
        with builder.if_then(builder.not_(whole), likely=False):
            builder.store(vector(None), spare)
            cgutils.memcpy(builder, spare_start, start, values[2])
        loaded = builder.load(place, align=1)
        return loaded if array.dtype == types.float64 else builder.icmp_unsigned("!=", loaded, vector(None))

    return (_floats if array.dtype == types.float64 else _truths)(array, types.int64, types.int64, new), generate


@inline
def load(array: Any, row: int, frame: int) -> Lanes:
    """array[row, frame : frame + 8], with zeros past the end."""
    return _access(array, row * array.shape[1] + frame, array.shape[1] - frame, None)


@inline
def store(array: Real, row: int, frame: int, new: Lanes) -> None:
    """Write array[row, frame : frame + 8], as far as it goes."""
    _access(array, row * array.shape[1] + frame, array.shape[1] - frame, new)


@kernel
def scratch(rows: int) -> Real:
    """Room for so many lanes, for `get` and `put`. It begins on a cache line."""
    room = np.zeros((rows + 1) * WIDTH)
    skip = -(np.int64(room.ctypes.data) // 8) % WIDTH
    return room[skip : skip + rows * WIDTH]


@inline
def get(room: Real, row: int) -> Lanes:
    return _access(room, row * WIDTH, WIDTH, None)


@inline
def put(room: Real, row: int, new: Lanes) -> None:
    _access(room, row * WIDTH, WIDTH, new)
