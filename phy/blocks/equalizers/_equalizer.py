"""What an equalizer is: the step from the received subcarriers to what a detector or a demapper takes."""

from dataclasses import dataclass
from typing import ClassVar

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.equalizers._matrices import ChannelMatrix
from phy.blocks.schemes._grouped import Grouped
from phy.common._arrays import Complex
from phy.parts._part import Part


@dataclass(frozen=True, kw_only=True)
class Equalizer(Part):
    knows_ici: ClassVar[bool] = True  # whether it knows all of H, with its Doppler and CFO, and not only each h(n)
    searches: ClassVar[bool] = False  # whether it compares y with every hypothesis, and does not separate the symbols

    def prepare(self, scheme: Grouped, receivers: int) -> Grouped:
        """The scheme as the receiver decides it. It refuses what it cannot work with."""
        return scheme

    def observe(self, scheme: Grouped, matrix: ChannelMatrix, y: Complex, blank: Observation) -> Observation:
        """Fill in the blank observation from the subcarriers y [antenna, frame, N], for the scheme of `prepare`."""
        raise NotImplementedError
