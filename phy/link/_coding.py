"""Coding over a block of frames: one codeword for the schemes with subblocks, and two levels for those that select.

With two levels, codeword A fills the index bits. Codeword B fills the symbol bits, whose number depends on A, so it is
repeated or punctured circularly to fit. Both are interleaved. A receiver decodes A, encodes it again to learn the
patterns and powers, and only then demaps and decodes B.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from phy.blocks._bits import Frames, with_complementary
from phy.blocks._constellation import bit_labels
from phy.blocks.detection import _soft
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._grouped import Grouped, Groups
from phy.blocks.schemes._slotted import Slotted
from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import kernel


class Code(Protocol):
    """A binary block code of k information bits in n."""

    @property
    def k(self) -> int: ...

    @property
    def n(self) -> int: ...

    def encode(self, bits: Int) -> Int:
        """[block, k] to [block, n]."""

    def decode(self, llrs: Real) -> Int:
        """LLRs ln P(1)/P(0), [block, n], to bits [block, k]."""


class Message(NamedTuple):
    """The information bits of codewords A and B, [block, bit]."""

    a: Int
    b: Int


class _Interleaved:
    def __init__(self, code: Code) -> None:
        self._code, self.k, self.n = code, code.k, code.n
        self._order = np.argsort(np.random.SFC64(code.n).random_raw(code.n))

    def encode(self, bits: Int) -> Int:
        return self._code.encode(bits)[:, self._order]

    def decode(self, llrs: Real) -> Int:
        return self._code.decode(llrs[:, np.argsort(self._order)])


class FrameCode:
    """A subclass is given `make_code(n, what)` for a code of length n; `what` names the codeword in a refusal."""

    block_frames: int
    bits: int  # information bits in a block
    index_bits = 0  # those among them in codeword A

    def random_message(self, rng: np.random.Generator, frames: int) -> Message:
        bits = rng.integers(0, 2, (frames // self.block_frames, self.bits), np.uint8)
        return Message(bits[:, : self.index_bits], bits[:, self.index_bits :])

    def encode(self, message: Message) -> Any:
        """The frames that carry a message."""
        raise NotImplementedError

    def decode(self, seen: Observation) -> Message:
        raise NotImplementedError

    def count_errors(self, sent: Message, got: Message) -> Int:
        """Information bits, their errors and those among them in codeword A, [3, block]."""
        index, symbol = ((a != b).sum(axis=1) for a, b in zip(sent, got))
        return np.array([np.full(len(index), self.bits), index + symbol, index], np.int32)


class OneLevelCode(FrameCode):
    """Frames have one length, so codeword B fills all their bits."""

    def __init__(self, scheme: Grouped, block_frames: int, make_code: Callable[[int, str], Code]) -> None:
        self.block_frames, self._scheme = block_frames, scheme
        self._code = _Interleaved(make_code(block_frames * scheme.groups * scheme.word_bits, "word"))
        self.bits = self._code.k

    def encode(self, message: Message) -> Groups:
        return self._scheme.from_bits(self._code.encode(message.b))

    def decode(self, seen: Observation) -> Message:
        bits = self._code.decode(self._scheme.llrs(seen).reshape(-1, self._code.n))
        return Message(bits[:, :0], bits)


class TwoLevelCode(FrameCode):
    def __init__(
        self, scheme: Slotted, selected: int, block_frames: int, make_code: Callable[[int, str], Code]
    ) -> None:
        self.block_frames, self._selected, self._width = block_frames, selected, scheme.constellation.bits
        symbols = scheme.mean_symbols(selected)
        self._index = _Interleaved(make_code(block_frames * selected, "index")) if scheme.complementary else None
        self._symbol = _Interleaved(make_code(round(block_frames * symbols * self._width), "symbol"))
        self.index_bits = self._index.k if self._index else 0
        self.bits = self.index_bits + self._symbol.k

    def encode(self, message: Message) -> Frames:
        active = self._patterns(message.a)
        labels = np.zeros(active.shape, np.uint8)
        labels.T[active.T] = bit_labels(self._symbol.encode(message.b).reshape(-1)[self._places(active)])
        return Frames(active, labels)

    def decode(self, seen: Observation) -> Message:
        blocks = seen.gains.frames // self.block_frames
        index: Int = np.zeros((blocks, 0), np.uint8)
        if self._index:
            index = self._index.decode(_soft.index_llrs(seen).T.reshape(blocks, -1))
        active = self._patterns(index)
        llrs = _soft.symbol_llrs(seen, active).swapaxes(0, 1)[active.T]
        combined = np.bincount(self._places(active).reshape(-1), llrs.reshape(-1), blocks * self._symbol.n)
        return Message(index, self._symbol.decode(combined.reshape(blocks, -1).astype(np.float64)))

    def _patterns(self, index: Int) -> Bool:
        if self._index is None:
            return np.ones((self._selected, len(index) * self.block_frames), bool)
        return with_complementary(np.ascontiguousarray(self._index.encode(index).reshape(-1, self._selected).T == 1))

    def _places(self, active: Bool) -> Int:
        """Where in the blocks' codewords B, laid end to end, each bit [active slot, bit] comes from."""
        lengths = active.T.reshape(-1, self.block_frames * len(active)).sum(axis=1) * self._width
        return _circular(lengths, self._symbol.n).reshape(-1, self._width)


@kernel
def _circular(lengths: Int, n: int) -> Int:
    """For each block, `length` places of its codeword of n bits, which begin again after its end."""
    places, done = np.empty(lengths.sum(), np.int64), 0
    for block in range(len(lengths)):
        for start in range(0, lengths[block], n):
            for i in range(min(n, lengths[block] - start)):
                places[done] = block * n + i
                done += 1
    return places
