"""The key `code`: none, or the LDPC code of 5G NR."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from phy.blocks.ldpc._graph import BaseGraphs
from phy.blocks.ldpc._sizes import UnsuitableBlock, floor_warning, make_ldpc
from phy.blocks.schemes._grouped import Grouped
from phy.blocks.schemes._scheme import Scheme
from phy.blocks.schemes._slotted import Slotted
from phy.common._errors import InputError
from phy.link._coding import FrameCode, OneLevelCode, TwoLevelCode
from phy.parts._kinds import Number, Whole
from phy.parts._part import Context, Part, key

_MOST_VALUES = 2**23  # frames × subcarriers in a block
_OTHER_SIZES = (128, 512, 64, 1024, 32, 2048, 16, 8, 4, 2, 1)  # for `block_frames`, nearest to its default first


@dataclass(frozen=True, kw_only=True)
class CodePart(Part):
    name, title = "none", "uncoded"
    coded: ClassVar[bool] = False

    def build(self, context: Context, scheme: Scheme[Any], selected: int | None) -> FrameCode | None:
        return None


@dataclass(frozen=True, kw_only=True)
class Ldpc(CodePart):
    name, title, coded = "ldpc", "LDPC", True

    code_rate: float = key(
        0.5,
        Number(0, 1, above=True, below=True),
        "The rate of the code, from 0.2 to 0.95. A fraction such as `1/3` works too.",
    )
    block_frames: int = key(
        256,
        Whole(1, 10**6),
        "The number of frames in a code block. If the default does not fit the code, the nearest power of two that "
        "fits is used.",
        label="frames a block",
    )

    def build(self, context: Context, scheme: Scheme[Any], selected: int | None) -> FrameCode:
        if selected is None:
            raise InputError('code = "ldpc" needs a number for selected, not "auto"')
        if isinstance(scheme, Grouped):
            scheme.check_llrs('code = "ldpc"')
        scheme.check_soft('code = "ldpc"', selected)
        code = self._fitting_code(context, scheme, selected)
        context.cells["block_frames"] = frames = code.block_frames
        if code.index_bits and (floor := floor_warning(self.code_rate, frames, selected, scheme.constellation.bits)):
            context.warn(floor)
        return code

    def _fitting_code(self, context: Context, scheme: Scheme[Any], selected: int) -> FrameCode:
        of_size = partial(context.once, _code, context.data.ldpc_base_graph, scheme, selected, self.code_rate)
        try:
            return of_size(self.block_frames)
        except UnsuitableBlock:
            for frames in _OTHER_SIZES if context.given.get("block_frames") is None else ():
                with suppress(UnsuitableBlock):
                    code = of_size(frames)
                    context.notify(f"block_frames = {frames} is used where the default of 256 does not fit the code")
                    return code
            raise


def _code(base_graphs: BaseGraphs, scheme: Scheme[Any], selected: int, rate: float, block_frames: int) -> FrameCode:
    if block_frames > (most := _MOST_VALUES // scheme.subcarriers):
        raise UnsuitableBlock(f"block_frames = {block_frames} is too long; use at most {most}")
    make_code = partial(make_ldpc, base_graphs, rate, block_frames)
    if isinstance(scheme, Grouped):
        return OneLevelCode(scheme, block_frames, make_code)
    assert isinstance(scheme, Slotted)
    return TwoLevelCode(scheme, selected, block_frames, partial(make_code, width=scheme.constellation.bits))


CODES: list[type[CodePart]] = [CodePart, Ldpc]
