"""`min`, `max`, `np.empty` and `np.zeros` as code emitted in place. Numba compiles a routine for each set of types."""

from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, find_callname, guard
from numba.core.typing.npydecl import parse_dtype
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

_ALIGNMENT = 64  # a cache line, and the widest vector


def _extreme(beats: str) -> Any:
    """As in Python, the second number wins only if it beats the first."""

    def typed(typing: Any, first: Any, second: Any) -> Any:
        kind = typing.unify_pairs(types.unliteral(first), types.unliteral(second))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            whole = builder.icmp_signed if getattr(kind, "signed", False) else builder.icmp_unsigned
            compare = builder.fcmp_ordered if isinstance(kind, types.Float) else whole
            return builder.select(compare(beats, values[1], values[0]), values[1], values[0])

        return (kind(kind, kind), generate) if isinstance(kind, types.Float | types.Integer | types.Boolean) else None

    return intrinsic(typed)


def _element(dtype: Any) -> Any:
    return types.float64 if getattr(dtype, "typing_key", None) is float else parse_dtype(dtype)


def _allocation(zeroed: bool) -> list[Any]:
    """The function of a shape, and that of a shape and a dtype."""

    def typed(dtype: Any, shape: Any, *rest: Any) -> Any:
        kind = types.Array(dtype, len(shape) if isinstance(shape, types.BaseTuple) else 1, "C")

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            sizes = cgutils.unpack_tuple(builder, values[0]) if isinstance(shape, types.BaseTuple) else values[:1]
            array = context.make_array(kind)(context, builder)
            strides = [cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(dtype)))]  # first, all the bytes
            for size in reversed(sizes):
                strides.insert(0, builder.mul(strides[0], size))
            memory = context.nrt.meminfo_alloc_aligned(builder, strides[0], _ALIGNMENT)
            data = context.nrt.meminfo_data(builder, memory)
            if zeroed:
                cgutils.memset(builder, data, strides[0], 0)
            data = builder.bitcast(data, array.data.type)
            return populate_array(array, data, list(sizes), strides[1:], strides[-1], memory)._getvalue()

        whole = types.UniTuple(types.intp, kind.ndim) if isinstance(shape, types.BaseTuple) else types.intp
        return None if dtype is None else (kind(whole, *rest), generate)

    return [
        intrinsic(lambda typing, shape: typed(types.float64, shape)),
        intrinsic(lambda typing, shape, dtype: typed(_element(dtype), shape, dtype)),
    ]


_STAND_INS = {("min", "builtins", 2): _extreme("<"), ("max", "builtins", 2): _extreme(">")} | {
    (name, "numpy", count): function
    for name in ("empty", "zeros")
    for count, function in enumerate(_allocation(name == "zeros"), 1)
}


@register_pass(mutates_CFG=False, analysis_only=False)
class EmitInPlace(FunctionPass):
    """Calls with keywords, or with another number of arguments, are left to Numba."""

    _name = "phy_emit_in_place"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for block in code.blocks.values():
            for call in list(block.find_exprs("call")):
                key = (*(guard(find_callname, code, call) or ()), len(call.args))
                if key in _STAND_INS and not call.kws and not call.vararg:
                    call.func = block.scope.redefine("$stand_in", call.loc)
                    block.prepend(ir.Assign(ir.Global(key[0], _STAND_INS[key], call.loc), call.func, call.loc))
        code._definitions = build_definitions(code.blocks)
        return True
