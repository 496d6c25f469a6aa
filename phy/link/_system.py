"""A point, split in two: what it shares with its neighbours in a sweep, and what is its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from phy.blocks._estimation import Csi
from phy.blocks._selection import Selection
from phy.blocks.allocation._rule import Rule
from phy.blocks.channels._iid import IidChannel
from phy.blocks.detectors._detector import Detector
from phy.blocks.equalizers._equalizer import Equalizer
from phy.blocks.impairments._impairment import Radio
from phy.blocks.schemes._scheme import Scheme
from phy.blocks.waveforms._waveform import Waveform
from phy.link._coding import FrameCode
from phy.link._topology import Topology
from phy.link.relaying._protocol import Relaying
from phy.parts._part import OwnPart

Streams = Callable[[int], np.random.Generator]  # a batch's generator for each purpose


class Purpose(IntEnum):
    """What a random stream is for. Each further antenna's is `ANTENNA` higher, and `link_streams` numbers the links."""

    BITS = 0
    CHANNEL = 1
    NOISE = 3
    PILOTS = 5
    PRECEDING_BITS = 7
    OUTDATED = 9
    OUTDATED_PILOTS = 11
    PHASES = 13
    WEIGHTED = 15  # all that importance sampling draws
    PRECEDING_NOISE = 17
    IMPAIRMENT = 101  # these two are handed to a user's function
    MEASURE = 103
    TRAINING = 1000  # added to any of these, so that no run ever sees what was trained on
    ANTENNA = 2000
    TRANSMIT_ANTENNA = 64 * ANTENNA
    LINK = 10_000_000


def link_streams(streams: Streams, link: int) -> Streams:
    """The streams of one link. The first two hops keep the numbers with which released runs were drawn."""
    offset = link if link < 2 else link * Purpose.LINK
    return lambda purpose: streams(purpose + offset)


@dataclass(frozen=True)
class MatrixModel:
    """What a link needs beside its scheme and its radio where symbols mix, as y = H·x + noise."""

    waveform: Waveform
    equalizer: Equalizer
    known_offset: float  # the carrier frequency offset, if the equalizer knows it


@dataclass(frozen=True)
class System:
    """All that decides the random draws. Points with one system see the same channels, bits and noise."""

    scheme: Scheme[Any]
    radio: Radio
    topology: Topology
    relaying: Relaying
    selected: int | None  # None: chosen for each frame
    selection: Selection
    by_index: bool
    modulates: bool  # whether frames get symbols, which capacity and outage do not need
    needs_places: bool  # whether the measure depends on which subcarriers the slots are
    prefix: int
    time_domain: bool  # whether to run the IFFT, prefix, convolution and FFT
    csi: Csi
    code: FrameCode | None
    matrix: MatrixModel | None = None  # None for one transmit antenna and one-tap OFDM

    @property
    def hops(self) -> int:
        return self.topology.hops

    @property
    def subcarriers(self) -> int:
        return self.radio.models[0].subcarriers

    @property
    def ranked(self) -> int:
        """How many subcarriers of each hop a frame may use."""
        return self.subcarriers if self.selected is None else self.selected + self.scheme.complementary

    @property
    def knows_channels(self) -> bool:
        """Whether selection and detection both work on the true, present channels."""
        return self.csi.perfect and self.radio.outdate is None

    @property
    def draws_ranked_gains(self) -> bool:
        """Whether nothing matters but the best gains of an `iid` channel, which can be drawn without the rest."""
        iid = isinstance(self.radio.models[0], IidChannel) and self.radio.antennas == 1
        placed = self.time_domain or self.by_index or self.needs_places or isinstance(self.selection, OwnPart)
        rule = self.topology.relay_selection
        chosen = rule.reads_only_weakest or (rule.name == "per_subcarrier" and self.selection.centralized)
        return iid and self.scheme.selects and self.knows_channels and chosen and not placed

    @property
    def is_df_chain(self) -> bool:
        """Whether the destination gets one copy, over one hop or through `df` relays.

        Then the weakest hop decides, which the closed forms and the fast kernels assume without asking the protocol.
        """
        return self.relaying.name == "df" and self.topology.routes == 1 and not self.topology.direct_link

    @property
    def scored(self) -> bool:
        """Whether frames have a capacity and an outage."""
        one_snr = self.topology.routes == 1 or not self.relaying.decodes
        return self.scheme.has_powers and one_snr and not self.matrix

    @property
    def block(self) -> int:
        """The frames in one independent sample."""
        return 1 if self.code is None else self.code.block_frames

    @property
    def batch_frames(self) -> int:
        """Few enough for the arrays to stay in cache, and enough to hide Python's share of the time."""
        pairs = self.radio.antennas * self.scheme.antennas
        antennas = -(-pairs // 4)  # each has arrays of its own, and costs its own share of Python
        width = -(-self.ranked // 2) if self.draws_ranked_gains else self.subcarriers * antennas * self.topology.relays
        values = 2**16 if self.selected is not None and self.code is None else 2**18  # complex ones
        frames = min(4096, max(1, values // width, min(32, 2**19 // width)))
        return max(1, (1 << (frames.bit_length() - 1)) // self.block) * self.block


@dataclass(frozen=True)
class Setting:
    """The keys that leave the draws alone. Powers and SNRs are linear, with N0 = 1."""

    power: float
    rule: Rule
    detector: Detector
    outage_snr: float = 1.0
    min_slot_snr: float = 1.0
    baseline: Setting | None = None  # what it is held against
