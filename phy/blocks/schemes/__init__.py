"""The ways to put bits on subcarriers, a file each. Internal."""

from typing import Any

from phy.blocks.schemes import _adaptive, _classic, _ofdm, _scheme

__all__ = ["SCHEMES"]

SCHEMES: list[type[_scheme.Scheme[Any]]] = [
    _adaptive.Adaptive,
    _ofdm.Ofdm,
    _classic.Classic,
]
