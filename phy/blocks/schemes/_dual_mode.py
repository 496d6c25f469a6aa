"""Dual-mode OFDM-IM (Mao, Wang, Wang, Chen and Hanzo, 2017): no subcarrier is off.

The combination's subcarriers send the modulation's own points, and the others those of a second constellation.
"""

import math
from dataclasses import dataclass

import numpy as np

from phy.blocks._constellation import Constellation
from phy.blocks.schemes._activation import ActivationScheme
from phy.blocks.schemes._grouped import Fields
from phy.blocks.schemes._subcarrier_wise import SubcarrierWise
from phy.common._arrays import Complex


@dataclass(frozen=True, kw_only=True)
class DualMode(ActivationScheme, SubcarrierWise):
    name, title, mistaken = "dual_mode", "dual-mode OFDM-IM", ("dm", "dm-ofdm", "dm-ofdm-im")

    def constellations(self) -> list[Complex]:
        return [_second(self.constellation), self.constellation.points]

    @property
    def fields(self) -> Fields:
        return Fields(self.choices.bits, self.group, self.constellation.bits)


def _second(first: Constellation) -> Complex:
    """PSK: turned by half a step. QPSK: also enlarged, to (1 + √3)·{±1, ±j} beside ±1 ± j. QAM: the arms of a cross."""
    size = len(first.points)
    if first.rings == 1:
        return first.points * np.exp(1j * np.pi / size) * ((1 + math.sqrt(3)) / math.sqrt(2) if size == 4 else 1.0)
    side, depth = 2 * first.rings, first.rings // 2
    around, outward = np.divmod(np.arange(size), depth)
    arm, along = np.divmod(around, side)
    places = (side + 1 + 2 * outward + 1j * (2 * along + 1 - side)) * np.array([1, 1j, -1, -1j])[arm]
    points = np.empty(size, complex)
    points[(around ^ around >> 1) * depth + (outward ^ outward >> 1)] = first.step * places
    return points
