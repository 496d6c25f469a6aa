"""Measured channel responses, from the formats that researchers pass around. Nothing in a file is ever executed."""

from phy.readers._snapshots import ChannelFiles, Snapshots, read_codebook

__all__ = ["ChannelFiles", "Snapshots", "read_codebook"]
