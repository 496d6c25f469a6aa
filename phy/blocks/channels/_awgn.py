"""No fading."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._model import ChannelModel, ChannelPart
from phy.common._arrays import Real
from phy.parts._part import Context


@dataclass(frozen=True, kw_only=True)
class Awgn(ChannelPart):
    name, title = "awgn", "AWGN"

    def model(self, subcarriers: int, gain_db: float, context: Context) -> ChannelModel:
        return AwgnChannel(subcarriers, gain_db)


class AwgnChannel(ChannelModel):
    """No fading: h(n) = √μ."""

    def __init__(self, subcarriers: int, gain_db: float = 0.0) -> None:
        super().__init__(subcarriers, 1, gain_db)

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        channel = Channel(self.subcarriers, taps=np.full((frames, 1), math.sqrt(self.mean_gain)))
        channel.response = np.repeat(channel.taps, self.subcarriers, axis=1)  # an FFT's rounding would break the ties
        return channel

    def modes(self) -> tuple[Real, None]:
        return np.array([self.subcarriers * self.mean_gain]), None
