"""What a channel model is, and the part that makes one for each link."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.common._arrays import Complex, Real
from phy.common._errors import InputError
from phy.parts._kinds import Number
from phy.parts._part import Context, Part, When, key

SUBCARRIERS = 128  # unless a file or a model has its own
SPACING_KHZ = 30.0


def spacing_key(when: When | None = None) -> Any:
    """The key `spacing_khz`, of the channels whose paths have delays in seconds."""
    text = "The subcarrier spacing. It also sets a recording's sample rate."
    return key(SPACING_KHZ, Number(1e-3, 1e6), text, label="subcarrier spacing", unit="kHz", when=when)


class ChannelModel(ABC):
    """A source of channels with `subcarriers`, a length of `taps` and the mean gain `mean_gain` (μ, linear).

    A subclass defines `draw`, and for `csi = "lmmse"` also `modes`.
    """

    def __init__(self, subcarriers: int, taps: int, gain_db: float) -> None:
        if not 1 <= taps <= subcarriers:
            raise InputError(f"taps = {taps}, but it must be from 1 to subcarriers = {subcarriers}")
        self.subcarriers, self.taps, self.mean_gain = subcarriers, taps, 10 ** (gain_db / 10)

    @abstractmethod
    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        """Independent channels for so many frames."""

    def modes(self) -> tuple[Real, Complex | None]:
        """The eigenvalues [mode] and eigenvectors [N, mode] of E[hhᴴ]. None stands for the first DFT columns."""
        raise InputError(f'csi = "lmmse" needs the covariance, and {type(self).__name__} has no `modes`; use "ls"')


@dataclass(frozen=True)
class ChannelView:
    """What a channel needs to know of the point."""

    subcarriers: int | None  # None if the key was left out
    gains_db: tuple[float, ...]  # the mean gain of each link, with the first hop first
    default_prefix: bool  # whether frames are sent with the cyclic prefix that the channel needs
    uses_mean_gain: bool  # whether the CSI error is counted from the channel's mean gain


@dataclass(frozen=True, kw_only=True)
class ChannelPart(Part):
    """A subclass defines `model`, or `build` if it sets the number of subcarriers itself."""

    def model(self, subcarriers: int, gain_db: float, context: Context) -> ChannelModel:
        raise NotImplementedError

    def build(self, view: ChannelView, context: Context) -> tuple[ChannelModel, ...]:
        """Each link's model."""
        subcarriers = context.cells["subcarriers"] = view.subcarriers or SUBCARRIERS
        return tuple(self.model(subcarriers, gain_db, context) for gain_db in view.gains_db)
