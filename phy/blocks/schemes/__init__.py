"""The ways to put bits on subcarriers, a file each. Internal."""

from typing import Any

from phy.blocks.schemes import (
    _adaptive,
    _classic,
    _codebook,
    _coordinate_interleaved,
    _dual_mode,
    _iq,
    _multi_mode,
    _ofdm,
    _scheme,
    _spatial,
    _spread,
)

__all__ = ["SCHEMES"]

SCHEMES: list[type[_scheme.Scheme[Any]]] = [
    _adaptive.Adaptive,
    _ofdm.Ofdm,
    _classic.Classic,
    _dual_mode.DualMode,
    _multi_mode.MultiMode,
    _iq.Iq,
    _coordinate_interleaved.CoordinateInterleaved,
    _spread.Spread,
    _spatial.Spatial,
    _spatial.QuadratureSpatial,
    _codebook.Codebook,
]
