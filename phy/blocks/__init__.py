"""The blocks of the chain, each usable alone on NumPy arrays.

Blocks batch over leading axes; the last axis is the slot, the subcarrier or the sample. Gains and powers are linear,
and N0 = 1.
"""

from phy.blocks._bits import Frames, join_bits, split_bits
from phy.blocks._capacity import Scores, score
from phy.blocks._constellation import constellation, demodulate, modulate
from phy.blocks._estimation import estimate_channel
from phy.blocks._ofdm import demap_subcarriers, map_subcarriers, ofdm_demodulate, ofdm_modulate
from phy.blocks._selection import Slots, select
from phy.blocks.allocation._allocate import allocate
from phy.blocks.allocation._waterfilling import waterfill
from phy.blocks.channels._awgn import AwgnChannel
from phy.blocks.channels._channel import Channel
from phy.blocks.channels._file import MeasuredChannel
from phy.blocks.channels._iid import IidChannel
from phy.blocks.channels._model import ChannelModel
from phy.blocks.channels._multipath import MultipathChannel
from phy.blocks.channels._propagation import add_noise, convolve
from phy.blocks.detection._detect import detect, relay

__all__ = [
    "AwgnChannel",
    "Channel",
    "ChannelModel",
    "Frames",
    "IidChannel",
    "MeasuredChannel",
    "MultipathChannel",
    "Scores",
    "Slots",
    "add_noise",
    "allocate",
    "constellation",
    "convolve",
    "demap_subcarriers",
    "demodulate",
    "detect",
    "estimate_channel",
    "join_bits",
    "map_subcarriers",
    "modulate",
    "ofdm_demodulate",
    "ofdm_modulate",
    "relay",
    "score",
    "select",
    "split_bits",
    "waterfill",
]
