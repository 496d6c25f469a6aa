"""Eight frames side by side, as one value that kernels can compute with.

The compiler vectorises only innermost loops, so a sum over slots would pass through memory at every slot. With lanes a
kernel reads like scalar code for one frame, and its sums stay in registers. Lanes take + − * /, comparisons, `least`,
`most`, `where` and `sqrt`, and mix with plain numbers. LLVM maps them to the vector width that the processor has.
These never let lanes affect each other, so a frame's result does not depend on its neighbours.

All of this emits its code in place: a compiled routine for each would lengthen the first start.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from phy.common._arrays import Real
from phy.kernels._jit import kernel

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


def _lesser(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", x, y), x, y)


def _pick(builder: Any, x: Any, y: Any, places: Iterable[int]) -> Any:
    """Eight of the sixteen lanes of x and y."""
    return builder.shuffle_vector(x, y, ir.VectorType(_I32, WIDTH)(list(places)))


def _across(combine: Callable[..., Any]) -> Any:
    """A function that combines the lanes of one value into a float, half with half."""

    def emit(builder: Any, x: Any) -> Any:
        for half in (4, 2, 1):
            x = combine(builder, x, _pick(builder, x, x, (lane ^ half for lane in range(WIDTH))))
        return builder.extract_element(x, _I32(0))

    return intrinsic(lambda typing, x: (types.float64(x), _code(emit)))


def _binary(result: _Vector, emit: Callable[..., Any], *operators: Any) -> Any:
    for each in operators:
        type_callable(each)(lambda typing: lambda a, b: result if _floats in (a, b) else None)
        for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(each, *kinds)(_code(emit))
    return intrinsic(lambda typing, a, b: (result(a, b), _code(emit)))


_binary(_floats, lambda b, x, y: b.fadd(x, y, flags=("contract",)), operator.add, operator.iadd)
_binary(_floats, lambda b, x, y: b.fsub(x, y, flags=("contract",)), operator.sub)
_binary(_floats, lambda b, x, y: b.fmul(x, y, flags=("contract",)), operator.mul)
_binary(_floats, lambda b, x, y: b.fdiv(x, y), operator.truediv)
_binary(_truths, lambda b, x, y: b.fcmp_ordered("<", x, y), operator.lt)
_binary(_truths, lambda b, x, y: b.fcmp_ordered("<=", x, y), operator.le)
_binary(_truths, lambda b, x, y: b.fcmp_ordered(">", x, y), operator.gt)
least = _binary(_floats, _lesser)
most = _binary(_floats, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
lanes = intrinsic(lambda typing, x: (_floats(x), _code(lambda b, x: x)))
where = intrinsic(lambda typing, truths, x, y: (_floats(truths, x, y), _code(lambda b, *lanes: b.select(*lanes))))
sqrt = intrinsic(lambda typing, x: (_floats(x), _code(lambda b, x: _call(b, "llvm.sqrt.v8f64", _FLOATS, x))))
floor = intrinsic(lambda typing, x: (_floats(x), _code(lambda b, x: _call(b, "llvm.floor.v8f64", _FLOATS, x))))
evens = _binary(_floats, lambda b, x, y: _pick(b, x, y, range(0, 2 * WIDTH, 2)))
odds = _binary(_floats, lambda b, x, y: _pick(b, x, y, range(1, 2 * WIDTH, 2)))
sum_of_lanes = _across(lambda b, x, y: b.fadd(x, y))
least_lane = _across(_lesser)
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


def _access(builder: Any, start: Any, count: Any, new: Any = None) -> Any:
    """Read the lanes at a pointer to floats or bools, or write `new` to floats or bytes. Only `count` of them exist."""
    vector = ir.VectorType(start.type.pointee, WIDTH)
    place = builder.bitcast(start, vector.as_pointer())
    if count is None:
        return builder.load(place, align=8) if new is None else builder.store(new, place, align=8)
    spare = cgutils.alloca_once(builder, vector)
    whole = builder.icmp_signed(">=", count, _I64(WIDTH))
    place, spare_start = builder.select(whole, place, spare), builder.bitcast(spare, start.type)
    if new is not None:
        if vector != _FLOATS:
            new = builder.trunc(builder.fptosi(new, ir.VectorType(_I32, WIDTH)), vector)
        builder.store(new, place, align=1)
        with builder.if_then(builder.not_(whole), likely=False):
            cgutils.raw_memcpy(builder, start, spare_start, count, 8 if vector == _FLOATS else 1)
        return None
    with builder.if_then(builder.not_(whole), likely=False):
        builder.store(vector(None), spare)
        cgutils.raw_memcpy(builder, spare_start, start, count, 8 if vector == _FLOATS else 1)
    loaded = builder.load(place, align=1)
    return loaded if vector == _FLOATS else builder.icmp_unsigned("!=", loaded, vector(None))


def _on_array(result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """The typing and the code of a function whose first argument is a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values)
        given = [context.make_array(k)(context, builder, v) if isinstance(k, types.Array) else v for k, v in pairs]
        value = emit(builder, *given)
        return context.get_dummy_value() if result == types.none else value

    return (result(*kinds), generate) if kinds[0].layout == "C" else None


def _row_from(builder: Any, array: Any, row: Any, frame: Any) -> tuple[Any, Any]:
    """Where array[row, frame] is, and how much of the row is left."""
    frames = builder.extract_value(array.shape, 1)
    return builder.gep(array.data, [builder.add(builder.mul(row, frames), frame)]), builder.sub(frames, frame)


def _load(builder: Any, array: Any, row: Any, frame: Any) -> Any:
    return _access(builder, *_row_from(builder, array, row, frame))


@intrinsic
def load(typing: Any, array: Any, row: Any, frame: Any) -> Any:
    """array[row, frame : frame + 8] of floats or bools, with zeros past the end."""
    result = {types.float64: _floats, types.boolean: _truths}[array.dtype]
    return _on_array(result, (array, types.int64, types.int64), _load)


@intrinsic
def store(typing: Any, array: Any, row: Any, frame: Any, new: Any) -> Any:
    """Write array[row, frame : frame + 8] of floats or bytes, as far as it goes."""

    def emit(builder: Any, array: Any, row: Any, frame: Any, new: Any) -> None:
        _access(builder, *_row_from(builder, array, row, frame), new)

    known = array.dtype in (types.float64, types.uint8)
    return _on_array(types.none, (array, types.int64, types.int64, _floats), emit) if known else None


@intrinsic
def gather(typing: Any, array: Any, row: Any, frames: Any, start: Any) -> Any:
    """array[row, frames[start : start + 8]], with the last one repeated past the end. None stands for all frames."""

    def emit(builder: Any, array: Any, row: Any, picks: Any, start: Any) -> Any:
        if frames == types.none:
            return _load(builder, array, row, start)
        out, last = _FLOATS(ir.Undefined), builder.sub(picks.nitems, _I64(1))
        for lane in range(WIDTH):
            place = builder.add(start, _I64(lane))
            place = builder.select(builder.icmp_signed("<", place, last), place, last)
            value, _ = _row_from(builder, array, row, builder.load(builder.gep(picks.data, [place])))
            out = builder.insert_element(out, builder.load(value), _I32(lane))
        return out

    return _on_array(_floats, (array, types.int64, frames, types.int64), emit)


def _in_room(builder: Any, room: Any, row: Any, new: Any = None) -> Any:
    return _access(builder, builder.gep(room.data, [builder.mul(row, _I64(WIDTH))]), None, new)


get = intrinsic(lambda typing, room, row: _on_array(_floats, (room, types.int64), _in_room))
put = intrinsic(lambda typing, room, row, new: _on_array(types.none, (room, types.int64, _floats), _in_room))


@kernel
def scratch(rows: int) -> Real:
    """Room for so many lanes, for `get` and `put`. It is zeroed, and begins on a cache line."""
    return np.zeros(rows * WIDTH)
