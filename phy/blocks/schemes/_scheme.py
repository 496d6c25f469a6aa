"""The three ways to put bits on slots. Frames are [slot, frame] throughout."""

from abc import ABC, abstractmethod

import numpy as np

from phy._arrays import Bool, Int, Real
from phy.blocks import _bits
from phy.blocks._bits import Frames
from phy.blocks._constellation import bit_labels, constellation_of, label_bits
from phy.blocks.detection import _decide, _soft
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._combinations import Codebook


class Scheme(ABC):
    complementary = False  # whether a last slot stands in for the all-zero pattern
    selects = True  # whether subcarriers are ranked at all

    def __init__(self, modulation: str) -> None:
        self.constellation = constellation_of(modulation)

    def random_frames(self, words: Int) -> Frames:
        """Frames from one random 16-bit word a slot: its top bit is an index bit, its lowest ones the label."""
        active = self._pattern(words >= 0x8000)
        return Frames(active, (words.astype(np.uint8) & (len(self.constellation.points) - 1)) * active)

    @abstractmethod
    def _pattern(self, coins: Bool) -> Bool:
        """The pattern that takes its index bits from these."""

    @abstractmethod
    def decide(self, seen: Observation) -> Frames:
        """The receiver's decision."""

    @abstractmethod
    def pattern_information(self, seen: Observation, active: Bool) -> Real:
        """The bits that each frame's pattern got across."""

    @abstractmethod
    def count_errors(self, sent: Frames, got: Frames) -> Int:
        """Bits, bit errors and index bit errors, [3, frame]."""

    @abstractmethod
    def index_bits(self, selected: int) -> int:
        """How many of a frame's bits are index bits."""

    @abstractmethod
    def split(self, bits: Int, selected: Int, rows: int) -> tuple[Frames, int]:
        """Fill frames of selected[f] slots until bits or frames run out: those frames, and the bits that they took."""

    @abstractmethod
    def join(self, frames: Frames, selected: Int) -> tuple[Int, Int]:
        """The frames' bits, and the length of each frame."""


class Adaptive(Scheme):
    """The paper's: one index bit a slot."""

    complementary = True

    def _pattern(self, coins: Bool) -> Bool:
        return _bits.with_complementary(coins[:-1])

    def decide(self, seen: Observation) -> Frames:
        return _decide.decide(seen)

    def pattern_information(self, seen: Observation, active: Bool) -> Real:
        return _soft.pattern_information(seen, active)

    def count_errors(self, sent: Frames, got: Frames) -> Int:
        return _bits.count_errors(*sent, *got, len(sent.active) - 1, self.constellation.bits)

    def index_bits(self, selected: int) -> int:
        return selected

    def split(self, bits: Int, selected: Int, rows: int) -> tuple[Frames, int]:
        width = self.constellation.bits
        active, labels, used, taken = _bits.split(bits, selected[: len(bits) // (1 + width) + 1], rows, width)
        return Frames(active[:, :used], labels[:, :used]), taken

    def join(self, frames: Frames, selected: Int) -> tuple[Int, Int]:
        return _bits.join(*frames, selected, self.constellation.bits)


class Ofdm(Scheme):
    """No index bits: every slot is always on."""

    def _pattern(self, coins: Bool) -> Bool:
        return np.ones_like(coins)

    def decide(self, seen: Observation) -> Frames:
        return seen.symbols(seen.gains.everything)

    def pattern_information(self, seen: Observation, active: Bool) -> Real:
        return np.zeros(seen.gains.frames)

    def count_errors(self, sent: Frames, got: Frames) -> Int:
        return _bits.count_errors(*sent, *got, 0, self.constellation.bits)

    def index_bits(self, selected: int) -> int:
        return 0

    def split(self, bits: Int, selected: Int, rows: int) -> tuple[Frames, int]:
        width = self.constellation.bits
        used = int(np.searchsorted(np.cumsum(selected) * width, len(bits))) + 1
        active = np.arange(rows)[:, None] < selected[:used]
        labels, taken = np.zeros(active.shape, np.uint8), int(active.sum()) * width
        labels.T[active.T] = bit_labels(_padded(bits, taken).reshape(-1, width))
        return Frames(active, labels), taken

    def join(self, frames: Frames, selected: Int) -> tuple[Int, Int]:
        width = self.constellation.bits
        return label_bits(frames.labels.T[frames.active.T], width).reshape(-1), selected * width


class Classic(Scheme):
    """OFDM-IM without selection: every subcarrier is a slot, and each group has a fixed number on."""

    selects = False

    def __init__(self, modulation: str, group: int, active: int) -> None:
        super().__init__(modulation)
        self._book = Codebook(group, active)

    def _pattern(self, coins: Bool) -> Bool:
        groups = coins.reshape(-1, self._book.group, coins.shape[1])
        return self._book.patterns(bit_labels(groups[:, : self._book.bits].swapaxes(1, 2).astype(np.uint8)))

    def _slot_power(self, seen: Observation) -> float:
        return seen.budget / (self._book.active * seen.gains.slots // self._book.group)

    def decide(self, seen: Observation) -> Frames:
        on = seen.cost_if_on(np.full(seen.z.shape, self._slot_power(seen)))
        return seen.symbols(self._book.cheapest(on, seen.energy))

    def pattern_information(self, seen: Observation, active: Bool) -> Real:
        amplitudes = seen.root * np.sqrt(self._slot_power(seen))
        on = np.stack([_soft.evidence_on(self.constellation, z, size) for z, size in zip(seen.z, amplitudes)])
        return self._book.information(on, _soft.evidence_off(seen.z), active)

    def count_errors(self, sent: Frames, got: Frames) -> Int:
        return self._book.count_errors(sent, got, self.constellation.bits)

    def index_bits(self, selected: int) -> int:
        return selected // self._book.group * self._book.bits

    def split(self, bits: Int, selected: Int, rows: int) -> tuple[Frames, int]:
        book, width = self._book, self.constellation.bits
        groups, group_bits = rows // book.group, book.bits + book.active * width
        used = min(len(selected), -(-len(bits) // (groups * group_bits)))
        fields = _padded(bits, used * groups * group_bits).reshape(used, groups, group_bits)
        active = book.patterns(bit_labels(fields[..., : book.bits]).T)
        labels = np.zeros(active.shape, np.uint8)
        labels.T[active.T] = bit_labels(fields[..., book.bits :].reshape(-1, width))
        return Frames(active, labels), fields.size

    def join(self, frames: Frames, selected: Int) -> tuple[Int, Int]:
        index = label_bits(self._book.numbers(frames.active).T, self._book.bits)
        symbols = label_bits(frames.labels.T[frames.active.T], self.constellation.bits).reshape(*index.shape[:2], -1)
        bits = np.concatenate([index, symbols], axis=-1)
        return bits.reshape(-1), np.full(len(bits), bits[0].size)


def _padded(bits: Int, length: int) -> Int:
    return np.pad(bits[:length], (0, max(0, length - len(bits))))
