"""The receivers for y = H·x + noise, with several transmit antennas, ICI or a waveform other than OFDM. Internal."""

from phy.blocks.equalizers import _equalizer, _joint, _linear, _one_tap

__all__ = ["EQUALIZERS"]

EQUALIZERS: list[type[_equalizer.Equalizer]] = [_one_tap.OneTap, _linear.ZeroForcing, _linear.Mmse, _joint.Joint]
