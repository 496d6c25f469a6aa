"""Measured channel responses, from the formats that researchers pass around. Nothing in a file is ever executed."""

from phy.blocks.channels._file import Snapshots
from phy.readers._codebook import read_codebook
from phy.readers._snapshots import ChannelFiles

__all__ = ["ChannelFiles", "Snapshots", "read_codebook"]
