"""The unitary transforms from an antenna's symbols to its time samples, a file each. Internal."""

from phy.blocks.waveforms import _afdm, _ocdm, _ofdm, _otfs, _single_carrier, _waveform

__all__ = ["WAVEFORMS"]

WAVEFORMS: list[type[_waveform.Waveform]] = [
    _ofdm.Ofdm,
    _single_carrier.SingleCarrier,
    _ocdm.Ocdm,
    _afdm.Afdm,
    _otfs.Otfs,
]
