"""Motion within a frame: each Rayleigh path varies with Jakes's correlation J0(2π·doppler·Δm/N).

Over one frame such a process is a sum of a few fixed shapes in time, each with a Gaussian weight (its Karhunen–Loève
expansion). So a moving channel is a few still ones, whose outputs are multiplied by those shapes and added. The first
weight is the path's mean over the N samples, which gives h(n); the other shapes have the mean 0, and only interfere.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phy.blocks._ofdm import Signal
from phy.blocks.channels._channel import Channel
from phy.blocks.channels._fading import Reshaped
from phy.blocks.channels._model import ChannelModel
from phy.blocks.impairments._impairment import Impairment, ImpairmentView, Radio
from phy.common._arrays import Complex, Int, Real, check_range
from phy.kernels._noise import complex_normal
from phy.parts._kinds import Number
from phy.parts._part import Context, key

_ANGLES = 12  # of arrival in a quarter circle: they give J0 to rounding for lags up to 2N
_LEFT_OUT = 1e-4  # a shape with less than this share of the interference is dropped
_SIGHT_SHIFT = math.cos(math.pi / 4)  # of the largest one, as in Sionna


@dataclass(frozen=True, kw_only=True)
class Doppler(Impairment):
    name, channels, distorts = "doppler", ("multipath", "tdl"), True

    doppler: float = key(
        0.0,
        Number(0, 1),
        "the largest Doppler shift over the subcarrier spacing, for `multipath` and `tdl`",
        label="normalised Doppler shift",
    )

    def build(self, view: ImpairmentView, context: Context, radio: Radio) -> Radio:
        radio = super().build(view, context, radio)
        if self.acts and not view.receives:
            context.notify('the scores show only the gain that doppler costs; measure = "link" shows its interference')
        return radio

    def change(self, radio: Radio) -> Radio:
        return replace(radio, models=tuple(_shared(model, self.doppler) for model in radio.models))


def _times(subcarriers: int) -> Real:
    """The samples from −N to N − 1, in frames from the middle of the last N."""
    return (np.arange(-subcarriers, subcarriers) - (subcarriers - 1) / 2) / subcarriers


@lru_cache(maxsize=8)  # the models do not keep their shapes, since a sweep may have thousands of them
def _shapes(subcarriers: int, doppler: float) -> tuple[float, Real]:
    """The variance of a unit path's mean, and the shapes [shape, sample] at `_times`.

    The first is scaled for that mean as its weight, and the others for unit weights.
    """
    shifts = doppler * np.cos((np.arange(_ANGLES) + 0.5) * np.pi / (2 * _ANGLES))
    angles = 2 * np.pi * np.outer(_times(subcarriers), shifts)
    waves = np.hstack([np.cos(angles), np.sin(angles)]) / math.sqrt(_ANGLES)  # a path is waves @ CN(0, I)
    mean = waves[subcarriers:].mean(axis=0)
    first = waves @ mean / (mean @ mean)
    rest = waves - np.outer(first, mean)
    _, singular, directions = np.linalg.svd(rest[subcarriers:], full_matrices=False)
    directions = directions[singular**2 > _LEFT_OUT * np.sum(singular**2)]
    shapes = directions @ rest.T
    return float(mean @ mean), np.vstack([first, shapes * np.where(shapes[:, -1:] < 0, -1, 1)])  # signs fixed


class MovingChannel(Reshaped):
    """A `MultipathChannel`, Rician or not, whose paths vary within the frame.

    `doppler` is the largest Doppler shift over the subcarrier spacing. A drawn channel's `taps` and `response` are the
    means over the N samples after the prefix; `pass_channel` shows the interference too.

    >>> from phy.blocks import MultipathChannel
    >>> model = MovingChannel(MultipathChannel(64), doppler=0.3)
    >>> round(float(model.draw(np.random.default_rng(0), 50_000).gains.mean()), 2)
    0.86
    """

    def __init__(self, model: ChannelModel, doppler: float) -> None:
        super().__init__(model)
        check_range("doppler", doppler, 0, 1)
        self._doppler, self._amplitudes = doppler, np.sqrt(self._powers)
        self._powers = _shapes(self.subcarriers, doppler)[0] * self._powers
        self._sight *= self._sight_shape()[0]

    @property
    def _shapes(self) -> Real:
        return _shapes(self.subcarriers, self._doppler)[1]

    def _sight_shape(self) -> tuple[float, Complex]:
        """The mean of a unit line of sight over the frame, and its shape at `_times`, scaled for that mean."""
        turn = np.exp(2j * np.pi * _SIGHT_SHIFT * self._doppler * self._turning * _times(self.subcarriers))
        steady = float(turn[self.subcarriers :].mean().real)
        return steady, turn / steady

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        mean = super().draw(rng, frames)
        others = complex_normal(rng, (len(self._shapes) - 1, frames, len(self._amplitudes))) * self._amplitudes
        return _Moving(self, mean, mean._parts, others)


class _Moving(Channel):
    def __init__(
        self, model: MovingChannel, mean: Channel, parts: tuple[Complex, Complex | None], others: Complex
    ) -> None:
        super().__init__(mean.subcarriers, **{"taps": mean.taps} if mean._from_taps else {"response": mean.response})
        self._model, self._mean, self._parts, self._others = model, mean, parts, others

    def _take(self, frames: Int) -> Channel:
        scattered, steady = self._parts
        parts = (scattered[frames], None if steady is None else steady[frames])
        return _Moving(self._model, self._mean._take(frames), parts, self._others[:, frames])

    @cached_property
    def _still(self) -> list[tuple[NDArray[Any], Channel]]:
        """Each shape, with the channel whose output it multiplies."""
        model, (scattered, steady) = self._model, self._parts
        first = self._mean if steady is None else model._realise(scattered)
        still = list(zip(model._shapes, (first, *map(model._realise, self._others))))
        return still if steady is None else [*still, (model._sight_shape()[1], model._realise(steady))]

    def _carry(self, signal: Signal) -> Complex:
        total = np.zeros((len(signal.grid), signal.prefix + self.subcarriers), signal.grid.dtype)
        for shape, channel in self._still:
            samples = channel._carry(signal)
            samples *= shape[self.subcarriers - signal.prefix :].astype(total.dtype)
            total += samples
        return total


_shared = lru_cache(maxsize=16)(MovingChannel)  # by the points of a sweep
