"""What the models of a channel that moves within a frame share: the line of sight, and the passage of a signal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phy.blocks._ofdm import Signal
from phy.blocks.channels._channel import Channel
from phy.blocks.channels._fading import Reshaped
from phy.blocks.channels._model import ChannelModel
from phy.common._arrays import Complex, Real, check_range

MOST_DOPPLER = 8
_SIGHT_SHIFT = math.cos(math.pi / 4)  # of the largest one, as in Sionna


def times(subcarriers: int) -> Real:
    """The samples from −N to N − 1, in frames from the middle of the last N."""
    return (np.arange(-subcarriers, subcarriers) - (subcarriers - 1) / 2) / subcarriers


class Motion(Reshaped):
    """A subclass scales `_powers` to those of the paths' means over a frame, which give h(n)."""

    def __init__(self, model: ChannelModel, doppler: float) -> None:
        super().__init__(model)
        check_range("doppler", doppler, 0, MOST_DOPPLER)
        self._doppler, self._amplitudes = doppler, np.sqrt(self._powers)
        self._sight *= self._sight_shape()[0]

    def _sight_shape(self) -> tuple[float, Complex]:
        """The mean of a unit line of sight over the frame, and its shape at `times`, scaled for that mean."""
        turn = np.exp(2j * np.pi * _SIGHT_SHIFT * self._doppler * self._turning * times(self.subcarriers))
        steady = float(turn[self.subcarriers :].mean().real) or 1e-17
        return steady, turn / steady


class Moving(Channel):
    """Drawn channels that move. Their `taps` and `response` are those of `mean`."""

    def __init__(self, model: Motion, mean: Channel, parts: tuple[Complex, Complex | None]) -> None:
        super().__init__(mean.subcarriers, **{"taps": mean.taps} if mean._from_taps else {"response": mean.response})
        self._model, self._mean, self._parts = model, mean, parts

    def _parts_of(self, frames: Any) -> tuple[Complex, Complex | None]:
        scattered, steady = self._parts
        return scattered[frames], None if steady is None else steady[frames]

    def _arrivals(self, signal: Signal) -> Iterator[tuple[Complex, NDArray[Any]]]:
        """What arrives through channels that hold still, each with the factor that it gets over those samples."""
        raise NotImplementedError

    def _scattered_over_time(self, frames: slice) -> Complex:
        """`_taps_over_time` without the line of sight."""
        raise NotImplementedError

    def _carry(self, signal: Signal) -> Complex:
        total = np.zeros((len(signal.grid), signal.prefix + self.subcarriers), signal.grid.dtype)
        for samples, factor in self._arrivals(signal):
            samples *= factor.astype(total.dtype, copy=False)
            total += samples
        if (steady := self._parts[1]) is not None:
            shape = self._model._sight_shape()[1][self.subcarriers - signal.prefix :]
            total += self._model._realise(steady)._carry(signal) * shape.astype(total.dtype)
        return total

    def _taps_over_time(self, frames: slice) -> Complex:
        taps = self._scattered_over_time(frames)
        if (steady := self._parts[1]) is not None:
            shape = self._model._sight_shape()[1][self.subcarriers :, None, None]
            taps += shape * self._model._realise(steady[frames]).taps.T
        return taps
