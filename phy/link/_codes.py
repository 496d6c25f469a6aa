"""The key `code`: none, or the LDPC code of 5G NR."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from phy.blocks.schemes._grouped import Grouped
from phy.blocks.schemes._scheme import Scheme
from phy.blocks.schemes._slotted import Slotted
from phy.common._errors import InputError, require_extra
from phy.link._coding import FrameCode, OneLevelCode, TwoLevelCode
from phy.parts._kinds import Number, Whole
from phy.parts._part import Context, Part, key

_MOST_VALUES = 2**23  # frames × subcarriers in a block


@dataclass(frozen=True, kw_only=True)
class CodePart(Part):
    name, title = "none", "uncoded"
    coded: ClassVar[bool] = False

    def build(self, context: Context, scheme: Scheme[Any], selected: int | None) -> FrameCode | None:
        return None


@dataclass(frozen=True, kw_only=True)
class Ldpc(CodePart):
    name, title, coded = "ldpc", "LDPC", True

    code_rate: float = key(0.5, Number(0, 1, above=True, below=True), "from 0.2 to 0.95; `1/3` works too")
    block_frames: int = key(256, Whole(1, 10**6), "frames in a block", label="frames a block")

    def build(self, context: Context, scheme: Scheme[Any], selected: int | None) -> FrameCode:
        if selected is None:
            raise InputError('code = "ldpc" needs a number for selected, not "auto"')
        if isinstance(scheme, Grouped):
            scheme.check_llrs('code = "ldpc"')
        scheme.check_soft('code = "ldpc"', selected)
        if self.block_frames > (most := _MOST_VALUES // scheme.subcarriers):
            raise InputError(f"block_frames = {self.block_frames} is too long; use at most {most}")
        return context.once(self._code, scheme, selected)

    def _code(self, scheme: Scheme[Any], selected: int) -> FrameCode:
        require_extra("tf", 'code = "ldpc"')
        from phy.tf._ldpc import make_ldpc

        make_code = partial(make_ldpc, self.code_rate, self.block_frames)
        if isinstance(scheme, Grouped):
            return OneLevelCode(scheme, self.block_frames, make_code)
        assert isinstance(scheme, Slotted)
        return TwoLevelCode(scheme, selected, self.block_frames, partial(make_code, width=scheme.constellation.bits))


CODES: list[type[CodePart]] = [CodePart, Ldpc]
