"""Multiple-mode OFDM-IM (Wen, Basar, Li, Zheng and Zhang, 2017): the index bits put n constellations in an order.

The first 2^⌊log2 n!⌋ permutations, in lexicographic order, are in use.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phy.blocks.schemes._grouped import LISTED_BITS, Fields
from phy.blocks.schemes._patterns import Patterns, Table
from phy.blocks.schemes._subcarrier_wise import SubcarrierWise
from phy.common._arrays import Complex
from phy.common._errors import InputError


@dataclass(frozen=True, kw_only=True)
class MultiMode(SubcarrierWise):
    name, title, mistaken = "multi_mode", "multi-mode OFDM-IM", ("mm", "mm-ofdm-im", "multiple-mode")

    def check(self) -> None:
        if self.fields.index_width > LISTED_BITS:
            raise InputError(
                f'scheme = "{self.name}" lists the orders of its modes, at most 2^{LISTED_BITS}, and '
                f"group = {self.group} has 2^{self.fields.index_width}; use at most 8"
            )

    def constellations(self) -> list[Complex]:
        """PSK is turned, so that the modes fill nM-PSK. QAM is shifted, so that they partition a finer grid."""
        shape, modes = self.constellation, np.arange(self.group)
        if shape.rings == 1:
            return [shape.points * np.exp(2j * np.pi * mode / (len(shape.points) * self.group)) for mode in modes]
        bits = modes[:, None] >> np.arange(3) & 1
        shifts: Complex = bits @ np.cumprod(np.full(3, (1 + 1j) / 2))  # in units of the grid's spacing
        shifts = shifts.real % 1 + 1j * (shifts.imag % 1)
        return [shape.points + 2 * shape.step * shift for shift in shifts - np.mean(shifts)]

    @cached_property
    def choices(self) -> Patterns:
        orders = itertools.islice(itertools.permutations(range(self.group)), 1 << self.fields.index_width)
        return Table(np.array(list(orders)))

    @property
    def fields(self) -> Fields:
        return Fields(math.factorial(self.group).bit_length() - 1, self.group, self.constellation.bits)
