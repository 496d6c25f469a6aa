"""Jakes's model: each Rayleigh path varies with the correlation J0(2π·doppler·Δm/N).

Over one frame such a process is a sum of a few fixed shapes in time, each with a Gaussian weight (its Karhunen–Loève
expansion). So a moving channel is a few still ones, whose outputs are multiplied by those shapes and added. The first
weight is the path's mean over the N samples, which gives h(n); the other shapes have the mean 0, and only interfere.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from phy.blocks._ofdm import Signal
from phy.blocks.channels._channel import Channel
from phy.blocks.channels._model import ChannelModel
from phy.blocks.impairments._motion import Motion, Moving, times
from phy.common._arrays import Complex, Int, Real
from phy.kernels._noise import complex_normal

_LEFT_OUT = 1e-4  # a shape with less than this share of the interference is dropped


@lru_cache(maxsize=8)  # the models do not keep their shapes, since a sweep may have thousands of them
def _shapes(subcarriers: int, doppler: float) -> tuple[float, Real]:
    """The variance of a unit path's mean, and the shapes [shape, sample] at `times`.

    The first is scaled for that mean as its weight, and the others for unit weights.
    """
    count = 8 + 4 * max(1, math.ceil(doppler))  # angles of arrival in a quarter circle, for J0 to rounding up to lag 2N
    shifts = doppler * np.cos((np.arange(count) + 0.5) * np.pi / (2 * count))
    angles = 2 * np.pi * np.outer(times(subcarriers), shifts)
    waves = np.hstack([np.cos(angles), np.sin(angles)]) / math.sqrt(count)  # a path is waves @ CN(0, I)
    mean = waves[subcarriers:].mean(axis=0)
    first = waves @ mean / (mean @ mean)
    rest = waves - np.outer(first, mean)
    _, singular, directions = np.linalg.svd(rest[subcarriers:], full_matrices=False)
    directions = directions[singular**2 > _LEFT_OUT * np.sum(singular**2)]
    shapes = directions @ rest.T
    return float(mean @ mean), np.vstack([first, shapes * np.where(shapes[:, -1:] < 0, -1, 1)])  # signs fixed


class MovingChannel(Motion):
    """A `MultipathChannel`, Rician or not, whose paths vary within the frame with Jakes's spectrum.

    `doppler` is the largest Doppler shift over the subcarrier spacing. A drawn channel's `taps` and `response` are the
    means over the N samples after the cyclic prefix; `pass_channel` shows the interference too.

    >>> from phy.blocks import MultipathChannel
    >>> model = MovingChannel(MultipathChannel(64), doppler=0.3)
    >>> round(float(model.draw(np.random.default_rng(0), 50_000).gains.mean()), 2)
    0.86
    """

    def __init__(self, model: ChannelModel, doppler: float) -> None:
        super().__init__(model, doppler)
        self._powers = _shapes(self.subcarriers, doppler)[0] * self._powers

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        mean, shapes = super().draw(rng, frames), _shapes(self.subcarriers, self._doppler)[1]
        others = complex_normal(rng, (len(shapes) - 1, frames, len(self._amplitudes))) * self._amplitudes
        return _Expanded(self, mean, mean._parts, others)


class _Expanded(Moving):
    def __init__(self, model: Motion, mean: Channel, parts: tuple[Complex, Complex | None], others: Complex) -> None:
        super().__init__(model, mean, parts)
        self._others, self._shapes = others, _shapes(model.subcarriers, model._doppler)[1]

    def _take(self, frames: Int) -> Channel:
        return _Expanded(self._model, self._mean._take(frames), self._parts_of(frames), self._others[:, frames])

    @cached_property
    def _still(self) -> list[Channel]:
        """The channel whose output each shape multiplies."""
        first = self._mean if self._parts[1] is None else self._model._realise(self._parts[0])
        return [first, *map(self._model._realise, self._others)]

    def _arrivals(self, signal: Signal) -> Iterator[tuple[Complex, Real]]:
        for shape, channel in zip(self._shapes, self._still):
            yield channel._carry(signal), shape[self.subcarriers - signal.prefix :]

    def _scattered_over_time(self, frames: slice) -> Complex:
        weights = np.array([channel.taps[frames].T for channel in self._still])
        parts = self._shapes[:, self.subcarriers :].T @ weights.reshape(len(weights), -1).view(np.float64)
        return parts.view(complex).reshape(-1, *weights.shape[1:])
