"""What a scheme is: a way to put bits on slots, and to get them back. Arrays are [slot, frame] throughout."""

from dataclasses import dataclass, replace
from typing import ClassVar, Generic, Self, TypeVar

import numpy as np

from phy.blocks._constellation import Constellation, constellation_of
from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import Rule
from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Bool, Complex, Int, Real
from phy.common._errors import InputError
from phy.parts._kinds import Whole
from phy.parts._part import Context, Part

TX_ANTENNAS = Whole(1, 64)
F = TypeVar("F")  # what the frames of a batch say: a tuple of arrays [..., frame]


@dataclass(frozen=True)
class SchemeView:
    """What a scheme needs to know of the point."""

    subcarriers: int
    modulation: str
    antennas: int = 1  # of each transmitter


@dataclass(frozen=True, kw_only=True)
class Scheme(Part, Generic[F]):
    """`selected` is S, or N for a scheme that does not select."""

    selects: ClassVar[bool] = True  # whether subcarriers are ranked, and their power allocated
    complementary: ClassVar[bool] = False  # whether a last slot stands in for the all-zero pattern
    varies: ClassVar[bool] = False  # whether frames differ in length, so that `map` is not `ml`
    has_powers: ClassVar[bool] = True  # whether slots have powers, and so frames have a capacity and an outage
    modulated: ClassVar[bool] = True  # whether `modulation` means anything to it

    modulation: str = "qpsk"
    subcarriers: int = 0
    antennas: int = 1

    def build(self, view: SchemeView, context: Context) -> Self:
        return replace(self, modulation=view.modulation, subcarriers=view.subcarriers, antennas=view.antennas)

    @property
    def slots(self) -> int:
        """The number of places for symbols in a frame, over all transmit antennas."""
        return self.subcarriers * self.antennas

    @property
    def constellation(self) -> Constellation:
        return constellation_of(self.modulation)

    def usual_selected(self) -> int:
        return 4

    def places(self) -> Int:
        """The subcarrier of each slot, for a scheme that does not select."""
        return np.arange(self.subcarriers)

    def mean_bits(self, selected: int) -> float:
        """The expected number of bits in a frame."""
        raise NotImplementedError

    def index_bits(self, selected: int) -> int:
        """How many of a frame's bits are index bits."""
        raise NotImplementedError

    # Sending

    def random_rows(self, slots: int) -> int:
        """How many random 16-bit codewords a frame takes."""
        return slots

    def random_frames(self, words: Int) -> F:
        """Frames with random bits, from the codewords [row, frame]."""
        raise NotImplementedError

    def pattern(self, frames: F) -> Bool | None:
        """The active slots, among which the power is allocated. None without `has_powers`."""
        return None

    def symbols(self, frames: F, powers: Real | None, budget: float) -> Complex:
        """What each slot sends."""
        raise NotImplementedError

    def mean_powers(self, gains: Gains, rule: Rule, budget: float) -> Real:
        """The source's power on each slot, averaged over all that it may send: [slot, frame] or [slot, 1]."""
        raise NotImplementedError

    # Receiving

    def decide(self, seen: Observation) -> F:
        """The maximum-likelihood decision."""
        raise NotImplementedError

    def count_errors(self, sent: F, got: F) -> Int:
        """Bits, bit errors and index bit errors, int32 [3, frame]."""
        raise NotImplementedError

    def symbols_in_frame(self, selected: int) -> int:
        """The number of symbols that `ser` counts in a frame. Unless a scheme says otherwise, the frame is one."""
        return 1

    def count_symbol_errors(self, sent: F, got: F) -> Int:
        """How many of those symbols have a wrong bit, [frame]."""
        return np.minimum(self.count_errors(sent, got)[1], 1)

    def check_soft(self, what: str, selected: int | None) -> None:
        """Refuse `what` if the sum over all hypotheses is out of reach."""

    def information(self, seen: Observation, sent: F) -> Real:
        """log2 p(y | bits)/p(y), [frame]."""
        raise NotImplementedError

    # Streams of bits

    def split(self, bits: Int, selected: Int, rows: int) -> tuple[F, int]:
        """Fill frames of selected[f] slots until bits or frames run out: those frames, and the bits that they took."""
        raise NotImplementedError

    def join(self, frames: F, selected: Int) -> tuple[Int, Int]:
        """The frames' bits, and the length of each frame."""
        raise NotImplementedError

    # The rows that a user's detector decides: a frame's consecutive slots, then the next frame's

    def row_width(self, slots: int) -> int:
        raise InputError(f'scheme = "{self.name}" has no index bits, so it takes no detector of your own')

    def bits_in_row(self, slots: int) -> int:
        raise NotImplementedError

    def row_bits(self, frames: F) -> Int:
        """The bits [row, bit] that a detector is to find."""
        raise NotImplementedError

    def from_row_bits(self, bits: Bool, seen: Observation) -> F:
        """The frames that a detector's bits stand for."""
        raise NotImplementedError


def padded(bits: Int, length: int) -> Int:
    """Cut to this length, or filled up with zeros."""
    return np.pad(bits[:length], (0, max(0, length - len(bits))))
