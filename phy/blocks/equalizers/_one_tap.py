"""The one-tap receiver of OFDM. It knows each subcarrier's h, and so takes ICI for noise.

With several transmit antennas, it searches jointly over what they all send on the subcarriers of a subblock.
"""

from dataclasses import dataclass

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.equalizers._equalizer import Equalizer
from phy.blocks.equalizers._matrices import ChannelMatrix, PerSubcarrier
from phy.blocks.equalizers._searched import Mixed, Searched
from phy.blocks.schemes._grouped import Grouped
from phy.common._arrays import Complex


@dataclass(frozen=True, kw_only=True)
class OneTap(Equalizer):
    name, title, spellings, mistaken = "one_tap", "one-tap receiver", ("single tap",), ("none", "ml")
    knows_ici, searches = False, True

    def prepare(self, scheme: Grouped, receivers: int) -> Grouped:
        return Searched.of(scheme, False, f'equalizer = "one_tap" with tx_antennas = {scheme.antennas}')

    def observe(self, scheme: Grouped, matrix: ChannelMatrix, y: Complex, blank: Observation) -> Observation:
        assert isinstance(matrix, PerSubcarrier)
        return Mixed.of(blank, lambda: [(by_subblock(scheme, matrix.responses), by_subblock(scheme, y))])


def by_subblock(scheme: Grouped, array: Complex) -> Complex:
    """[..., frame, N] as [position in the subblock, ..., frame × subblock]."""
    leading, count = array.shape[:-2], array.shape[-2] * (scheme.subcarriers // scheme.span)
    if scheme.interleave:
        blocks = np.moveaxis(array.reshape(*array.shape[:-1], scheme.span, -1), -2, 0)
    else:
        blocks = np.moveaxis(array.reshape(*array.shape[:-1], -1, scheme.span), -1, 0)
    return blocks.reshape(scheme.span, *leading, count)
