"""Channels made of independent Rayleigh paths, to which a line of sight may add a steady part."""

from abc import abstractmethod

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._model import ChannelModel
from phy.common._arrays import Complex, Real, check_whole
from phy.common._errors import InputError
from phy.kernels._noise import complex_normal


class Fading(ChannelModel):
    """A subclass sets the paths' powers, and says how their gains make a channel.

    A drawn channel remembers its two parts, from which an outdated or a moving one is made.
    """

    _powers: Real  # [path], of the Rayleigh parts
    _direct: Real  # [path]: where a line of sight of amplitude 1 adds
    _sight = 0.0  # its amplitude
    _turning = False  # whether it has a random phase, and a Doppler shift

    @abstractmethod
    def _realise(self, paths: Complex) -> Channel:
        """The channels for the gains [frame, path]."""

    @abstractmethod
    def _modes(self, powers: Real, sight: float) -> tuple[Real, Complex | None]:
        """`modes`, if the model had these parts."""

    def _scatter(self, rng: np.random.Generator, frames: int) -> Complex:
        check_whole("frames", frames, 0)
        paths = complex_normal(rng, (frames, len(self._powers)))
        parts = paths.view(np.float64)
        parts *= np.repeat(np.sqrt(self._powers), 2)
        return paths

    def _steady(self, rng: np.random.Generator, frames: int) -> Complex | None:
        """The line of sight, as gains [frame, path]."""
        if not self._sight:
            return None
        phases = np.exp(2j * np.pi * rng.random((frames, 1))) if self._turning else np.ones((frames, 1), complex)
        return phases * (self._sight * self._direct)

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        scattered, steady = self._scatter(rng, frames), self._steady(rng, frames)
        channel = self._realise(scattered if steady is None else scattered + steady)
        channel._parts = (scattered, steady)
        return channel

    def modes(self) -> tuple[Real, Complex | None]:
        return self._modes(self._powers, self._sight)


class Reshaped(Fading):
    """The paths of another model, whose powers and line of sight a subclass then changes."""

    def __init__(self, model: ChannelModel) -> None:
        if not isinstance(model, Fading):
            raise InputError(f"model is a {type(model).__name__}, but it must be one with Rayleigh paths")
        self.subcarriers, self.taps, self.mean_gain = model.subcarriers, model.taps, model.mean_gain
        self._powers, self._direct, self._sight = model._powers, model._direct, model._sight
        self._turning, self._plain = model._turning, model

    def _realise(self, paths: Complex) -> Channel:
        return self._plain._realise(paths)

    def _modes(self, powers: Real, sight: float) -> tuple[Real, Complex | None]:
        return self._plain._modes(powers, sight)
