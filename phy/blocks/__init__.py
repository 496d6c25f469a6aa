"""The blocks of the chain, each usable alone on NumPy arrays.

Blocks batch over leading axes; the last axis is the slot, the subcarrier or the sample. Gains and powers are linear,
and N0 = 1.
"""

from phy.blocks._bits import ErrorCounts, Frames, count_errors, join_bits, split_bits
from phy.blocks._capacity import Scores, score
from phy.blocks._codewords import detect_words, map_words
from phy.blocks._constellation import constellation, demodulate, modulate
from phy.blocks._envelope import papr
from phy.blocks._estimation import estimate_channel
from phy.blocks._ofdm import demap_subcarriers, map_subcarriers, ofdm_demodulate, ofdm_modulate
from phy.blocks._relaying import Amplified, amplify_and_forward, combine_copies
from phy.blocks._selection import Slots, select
from phy.blocks.allocation._allocate import allocate
from phy.blocks.allocation._waterfilling import waterfill
from phy.blocks.channels._awgn import AwgnChannel
from phy.blocks.channels._channel import Channel, pass_channel
from phy.blocks.channels._file import MeasuredChannel
from phy.blocks.channels._iid import IidChannel
from phy.blocks.channels._model import ChannelModel
from phy.blocks.channels._multipath import MultipathChannel
from phy.blocks.channels._propagation import add_noise, convolve
from phy.blocks.detection._detect import detect, relay
from phy.blocks.equalizers._arrays import channel_matrix, detect_jointly, equalize
from phy.blocks.impairments._amplifier import amplify
from phy.blocks.impairments._antennas import combine
from phy.blocks.impairments._jakes import MovingChannel
from phy.blocks.impairments._nakagami import NakagamiChannel
from phy.blocks.impairments._offset import shift_frequency
from phy.blocks.impairments._one_ray import OneRayChannel
from phy.blocks.impairments._outdated import outdate
from phy.blocks.impairments._rician import RicianChannel
from phy.blocks.waveforms._arrays import waveform_demodulate, waveform_matrix, waveform_modulate

__all__ = [
    "Amplified",
    "AwgnChannel",
    "Channel",
    "ChannelModel",
    "ErrorCounts",
    "Frames",
    "IidChannel",
    "MeasuredChannel",
    "MovingChannel",
    "MultipathChannel",
    "NakagamiChannel",
    "OneRayChannel",
    "RicianChannel",
    "Scores",
    "Slots",
    "add_noise",
    "allocate",
    "amplify",
    "amplify_and_forward",
    "channel_matrix",
    "combine",
    "combine_copies",
    "constellation",
    "convolve",
    "count_errors",
    "demap_subcarriers",
    "demodulate",
    "detect",
    "detect_jointly",
    "detect_words",
    "equalize",
    "estimate_channel",
    "join_bits",
    "map_subcarriers",
    "map_words",
    "modulate",
    "ofdm_demodulate",
    "ofdm_modulate",
    "outdate",
    "papr",
    "pass_channel",
    "relay",
    "score",
    "select",
    "shift_frequency",
    "split_bits",
    "waterfill",
    "waveform_demodulate",
    "waveform_matrix",
    "waveform_modulate",
]
