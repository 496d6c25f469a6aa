"""A point, split in two: what it shares with its neighbours in a sweep, and what is its own."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np

from phy._arrays import Complex
from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import Rule
from phy.blocks.channels._model import ChannelModel, IidChannel
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._scheme import Scheme

if TYPE_CHECKING:
    from phy.link._coding import TwoLevelCode

Streams = Callable[[int], np.random.Generator]  # a batch's generator for each purpose


class Purpose(IntEnum):
    """What a random stream is for. Where the hops need one each, the second hop's is one higher."""

    BITS = 0
    CHANNEL = 1
    NOISE = 3
    PILOTS = 5
    PRECEDING_BITS = 7


@dataclass(frozen=True)
class System:
    """All that decides the random draws. Points with one system see the same channels, bits and noise."""

    scheme: Scheme
    channels: tuple[ChannelModel, ...]  # one a hop
    selected: int | None  # None: chosen for each frame
    centralized: bool
    by_index: bool
    measure: str
    prefix: int
    waveform: bool  # run the IFFT, prefix, convolution and FFT
    csi: str
    pilots: int
    code: TwoLevelCode | None

    @property
    def hops(self) -> int:
        return len(self.channels)

    @property
    def subcarriers(self) -> int:
        return self.channels[0].subcarriers

    @property
    def ranked(self) -> int:
        """How many subcarriers of each hop a frame may use."""
        return self.subcarriers if self.selected is None else self.selected + self.scheme.complementary

    @property
    def draws_ranked_gains(self) -> bool:
        """Whether nothing matters but the best gains of an `iid` channel, which can be drawn without the rest."""
        iid = isinstance(self.channels[0], IidChannel)
        return iid and self.scheme.selects and self.csi == "perfect" and not (self.waveform or self.by_index)

    @property
    def block(self) -> int:
        """The frames in one independent sample."""
        return 1 if self.code is None else self.code.block_frames

    @property
    def batch_frames(self) -> int:
        """Few enough for the arrays to stay in cache, and enough to hide Python's share of the time."""
        width = -(-self.ranked // 2) if self.draws_ranked_gains else self.subcarriers  # in complex values
        values = 2**16 if self.selected is not None and self.code is None else 2**18
        frames = min(4096, max(values // width, min(32, 2**19 // width)))
        return max(1, (1 << (frames.bit_length() - 1)) // self.block) * self.block


@dataclass(frozen=True)
class Setting:
    """The keys that leave the draws alone. Powers and SNRs are linear, with N0 = 1."""

    power: float
    rule: Rule
    map_detector: bool
    outage_snr: float
    min_slot_snr: float


def observe(system: System, setting: Setting, gains: Gains, hop: int, z: Complex) -> Observation:
    """What the receiver of a hop has to go on."""
    shape = system.scheme.constellation
    symbol_cost = shape.bits * math.log(2) if setting.map_detector else 0.0
    return Observation(z, gains, hop, setting.rule, setting.power, shape, symbol_cost)
