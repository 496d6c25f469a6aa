"""Sample-spaced Rayleigh taps with an exponential profile."""

from dataclasses import dataclass

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._fading import Fading
from phy.blocks.channels._model import ChannelModel, ChannelPart
from phy.common._arrays import Complex, Real
from phy.parts._kinds import Number, Whole
from phy.parts._part import Context, key


@dataclass(frozen=True, kw_only=True)
class Multipath(ChannelPart):
    name = "multipath"

    taps: int = key(8, Whole(1, 65536), "The number of sample-spaced taps, at most N.")
    decay_db: float = key(
        0.0, Number(0, 300), "How much weaker each tap is than the one before.", label="decay", unit="dB"
    )

    def model(self, subcarriers: int, gain_db: float, context: Context) -> ChannelModel:
        return context.once(MultipathChannel, subcarriers, self.taps, self.decay_db, gain_db)


class MultipathChannel(Fading):
    """Sample-spaced Rayleigh taps, each `decay_db` weaker than the one before, with total power μ."""

    def __init__(self, subcarriers: int, taps: int = 8, decay_db: float = 0.0, gain_db: float = 0.0) -> None:
        super().__init__(subcarriers, taps, gain_db)
        decibels = -decay_db * np.arange(taps)
        profile = 10 ** ((decibels - decibels.max()) / 10)
        self._powers, self._direct = self.mean_gain * profile / profile.sum(), np.eye(1, taps)[0]

    def _realise(self, paths: Complex) -> Channel:
        return Channel(self.subcarriers, taps=paths)

    def _modes(self, powers: Real, sight: float) -> tuple[Real, None]:
        return self.subcarriers * (powers + sight**2 * self._direct), None
