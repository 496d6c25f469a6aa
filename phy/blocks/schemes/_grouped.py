"""Schemes that split the subcarriers into G subblocks of n, each of which sends one of 2^b codewords.

A codeword's bits are its index bits and then its symbols' labels, most significant first. Frames have one length, so
bits are compared by position. Nothing here depends on what the codewords look like.

With several transmit antennas the slots go subblock by subblock, and within a subblock antenna by antenna. A codeword
then fills either one antenna's part of a subblock or, if `group` is larger than `span`, that of all antennas.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from phy.blocks._constellation import bit_labels, label_bits
from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import Rule
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._scheme import Scheme, SchemeView, padded
from phy.common._arrays import Bool, Complex, Int, Real
from phy.common._errors import InputError
from phy.parts._kinds import Flag, Whole
from phy.parts._part import Context, key

LISTED_BITS = 16  # at most 2^16 words or patterns are ever listed
WIDEST_GROUP = 64


class Groups(NamedTuple):
    """What frames say. A part is a subblock, or for `iq` a subblock's real or imaginary half."""

    index: Int  # type: ignore[assignment]  # int64 [part, frame]
    labels: Int  # uint8 [part × symbol, frame]


class Fields(NamedTuple):
    """A part has `index` bits and so many `symbols` of `width` bits. A codeword has so many `parts`."""

    index_width: int
    symbols: int
    width: int
    parts: int = 1

    @property
    def bits(self) -> int:
        return self.index_width + self.symbols * self.width


@dataclass(frozen=True, kw_only=True)
class Grouped(Scheme[Groups]):
    """`group` is n, and `word_bits` is b. A subclass defines `fields`, `sent`, `decide`, `information` and `llrs`."""

    selects = has_powers = False

    group: int = key(
        4, Whole(1, WIDEST_GROUP), "The number of subcarriers in a subblock. It must divide N.", symbol="n"
    )
    interleave: bool = key(
        False,
        Flag(),
        "Whether the G subblocks are interleaved, so that subblock g has the subcarriers g, g + G, g + 2G, …",
        label="interleaving",
    )

    def build(self, view: SchemeView, context: Context) -> Self:
        built = context.once(_checked, super().build(view, context).settled(context.given))
        assert isinstance(built, type(self))
        if view.subcarriers % built.span:
            width = built.width_in_words()
            raise InputError(f"{width} does not divide subcarriers = {view.subcarriers}; choose a divisor")
        return built

    def settled(self, given: Collection[str]) -> Self:
        """With the keys filled in that follow from others. Those in `given` were set by the user."""
        return self

    def check(self) -> None:
        """Refuse keys that make no codebook."""

    def width_in_words(self) -> str:
        return f"group = {self.group}"

    @property
    def fields(self) -> Fields:
        raise NotImplementedError

    @property
    def word_bits(self) -> int:
        return self.fields.parts * self.fields.bits

    @property
    def groups(self) -> int:
        return self.slots // self.group

    @property
    def span(self) -> int:
        """The number of subcarriers in a subblock."""
        return self.group

    def places(self) -> Int:
        numbers = np.arange(self.subcarriers)
        return numbers.reshape(self.span, -1).T.reshape(-1) if self.interleave else numbers

    @cached_property
    def positions(self) -> tuple[Int, Int]:
        """The transmit antenna and the subcarrier of each slot."""
        both = np.broadcast_arrays(np.arange(self.antennas)[:, None], self.places().reshape(-1, 1, self.span))
        return both[0].flatten(), both[1].flatten()

    def mean_bits(self, selected: int) -> float:
        return self.groups * self.word_bits

    def index_bits(self, selected: int) -> int:
        return self.groups * self.fields.parts * self.fields.index_width

    # Words

    def sent(self, frames: Groups, amplitude: float) -> Complex:
        """The codewords, times the amplitude, [slot, frame]."""
        raise NotImplementedError

    def amplitude(self, budget: float) -> float:
        """√(P/G)."""
        return math.sqrt(budget / self.groups)

    def symbols(self, frames: Groups, powers: Real | None, budget: float) -> Complex:
        return self.sent(frames, self.amplitude(budget))

    def mean_powers(self, gains: Gains, rule: Rule, budget: float) -> Real:
        return np.tile(self.energies, self.groups)[:, None] * (budget / self.groups)

    @cached_property
    def energies(self) -> Real:
        """The mean energy at each place of a codeword, [n]."""
        return np.mean(np.abs(self.words()) ** 2, axis=0)

    def check_listed(self) -> None:
        if self.word_bits > LISTED_BITS:
            raise InputError(
                f'scheme = "{self.name}" has 2^{self.word_bits} codewords, and at most 2^{LISTED_BITS} can be listed; '
                "use a smaller group, active or modulation"
            )

    def words(self) -> Complex:
        """All codewords [2^b, n] in the order of their bits, with a mean energy of 1. Read-only."""
        self.check_listed()
        return self._words

    def by_antenna(self) -> Complex:
        """The codewords as [codeword, antenna, n] if they reach across antennas, and otherwise as they are."""
        return self.words().reshape(-1, self.antennas, self.span) if self.group > self.span else self.words()

    @cached_property
    def _words(self) -> Complex:
        words = self._list_words()
        words.flags.writeable = False
        return words

    def _list_words(self) -> Complex:
        return self.sent(self.frames_of(np.arange(1 << self.word_bits)[None]), 1.0).T.copy()

    def frames_of(self, numbers: Int) -> Groups:
        """The frames that send the codewords with these numbers, [subblock, frame]."""
        index_width, symbols, width, parts = self.fields
        own = _cut(numbers.astype(np.int64), parts, self.fields.bits)
        return Groups(own >> symbols * width & (1 << index_width) - 1, _cut(own, symbols, width).astype(np.uint8))

    def numbers(self, frames: Groups) -> Int:
        """The codewords' numbers, [subblock, frame], for b < 64."""
        _, symbols, width, parts = self.fields
        own = frames.index << symbols * width | _glue(frames.labels, len(frames.index), symbols, width)
        return _glue(own, len(own) // parts, parts, self.fields.bits)

    # Bits

    def random_rows(self, slots: int) -> int:
        return self.groups * self.fields.parts * (-(-self.fields.index_width // 16) + self.fields.symbols)

    def random_frames(self, words: Int) -> Groups:
        index_width, symbols, width, _ = self.fields
        parts = self.groups * self.fields.parts
        index = _glue(words[parts * symbols :], parts, -(-index_width // 16), 16) & (1 << index_width) - 1
        return Groups(index, words[: parts * symbols].astype(np.uint8) & (1 << width) - 1)

    def bits_of(self, frames: Groups) -> Int:
        """[frame, bit]."""
        index = label_bits(frames.index.T, self.fields.index_width)
        symbols = label_bits(frames.labels.T, self.fields.width)
        symbols = symbols.reshape(*index.shape[:2], self.fields.symbols * self.fields.width)
        return np.concatenate([index, symbols], axis=-1).reshape(len(index), len(frames.index) * self.fields.bits)

    def from_bits(self, bits: Int | Bool) -> Groups:
        """The frames for the bits of whole frames, in any shape."""
        index_width, symbols, width, parts = self.fields
        own = bits.astype(np.uint8, copy=False).reshape(-1, self.groups * parts, self.fields.bits)
        labels = bit_labels(own[..., index_width:].reshape(len(own), self.groups * parts * symbols, width))
        return Groups(bit_labels(own[..., :index_width]).T.copy(), labels.T.astype(np.uint8, order="C"))

    def count_errors(self, sent: Groups, got: Groups) -> Int:
        index = _differing(sent.index, got.index)
        bits = np.full_like(index, self.groups * self.word_bits)
        return np.stack([bits, index + _differing(sent.labels, got.labels), index * (self.index_bits(0) > 0)])

    def symbols_in_frame(self, selected: int) -> int:
        return self.groups

    def count_symbol_errors(self, sent: Groups, got: Groups) -> Int:
        shape = (self.groups, -1, sent.index.shape[1])
        index, labels = ((a != b).reshape(shape).any(axis=1) for a, b in zip(sent, got))
        return np.asarray((index | labels).sum(axis=0, dtype=np.int32))

    def llrs(self, seen: Observation) -> Real:
        """ln P(1)/P(0) of each bit, summed over all codewords, [frame, bit]. They saturate near ±700."""
        raise NotImplementedError

    def check_llrs(self, what: str) -> None:
        """Refuse `what` if `llrs` is out of reach."""

    def split(self, bits: Int, selected: Int, rows: int) -> tuple[Groups, int]:
        length = self.groups * self.word_bits
        taken = length * min(len(selected), -(-len(bits) // length))
        return self.from_bits(padded(bits, taken)), taken

    def join(self, frames: Groups, selected: Int) -> tuple[Int, Int]:
        bits = self.bits_of(frames)
        return bits.reshape(-1), np.full(len(bits), bits.shape[1])

    def row_width(self, slots: int) -> int:
        return self.group

    def bits_in_row(self, slots: int) -> int:
        return self.word_bits

    def row_bits(self, frames: Groups) -> Int:
        return self.bits_of(frames).reshape(-1, self.word_bits)

    def from_row_bits(self, bits: Bool, seen: Observation) -> Groups:
        return self.from_bits(bits)


def _checked(scheme: Grouped) -> Grouped:
    """Equal schemes of a run become one object, which makes its tables once."""
    scheme.check()
    return scheme


def _cut(numbers: Int, count: int, width: int) -> Int:
    """The lowest `count` fields of `width` bits of [row, frame], as [row × field, frame]."""
    fields = numbers[:, None] >> width * np.arange(count - 1, -1, -1)[:, None] & (1 << width) - 1
    return fields.reshape(len(numbers) * count, numbers.shape[1])


def _glue(fields: Int, rows: int, count: int, width: int) -> Int:
    """The inverse of `_cut`."""
    numbers = np.zeros((rows, fields.shape[1]), np.int64)
    for i in range(count):
        numbers <<= width
        numbers |= fields[i::count]
    return numbers


def _differing(a: Int, b: Int) -> Int:
    """The bits in which the columns of [row, frame] differ."""
    return np.bitwise_count(a ^ b).sum(axis=0, dtype=np.int32)
