"""The paper's channel: independent Rayleigh subcarriers."""

from dataclasses import dataclass

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._fading import Fading
from phy.blocks.channels._model import ChannelModel, ChannelPart
from phy.common._arrays import Complex, Real
from phy.parts._part import Context


@dataclass(frozen=True, kw_only=True)
class Iid(ChannelPart):
    name, title, mistaken = "iid", "i.i.d. fading", ("rayleigh",)

    def model(self, subcarriers: int, gain_db: float, context: Context) -> ChannelModel:
        return context.once(IidChannel, subcarriers, gain_db)


class IidChannel(Fading):
    """Every h(n) is an independent CN(0, μ): the same as N Rayleigh taps of equal power.

    >>> IidChannel(8).draw(np.random.default_rng(0), frames=3).response.shape
    (3, 8)
    """

    def __init__(self, subcarriers: int, gain_db: float = 0.0) -> None:
        super().__init__(subcarriers, subcarriers, gain_db)
        self._powers, self._direct = np.full(subcarriers, self.mean_gain), np.ones(subcarriers)

    def _realise(self, paths: Complex) -> Channel:
        return Channel(self.subcarriers, response=paths)

    def _modes(self, powers: Real, sight: float) -> tuple[Real, None]:
        return powers + self.subcarriers * sight**2 * (np.arange(self.subcarriers) == 0), None
