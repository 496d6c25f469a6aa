"""One ray a path: each Rayleigh path has a single Doppler shift, doppler·cos θ, with its own uniform angle θ.

This is the delay–Doppler channel of the OTFS and AFDM literature. Over many frames it has Jakes's spectrum.
"""

from __future__ import annotations

import cmath
from collections.abc import Iterator

import numpy as np
from scipy.special import j0

from phy.blocks._ofdm import Signal
from phy.blocks.channels._channel import Channel
from phy.blocks.channels._model import ChannelModel
from phy.blocks.impairments._motion import Motion, Moving
from phy.common._arrays import Complex, Int, Real, check_whole
from phy.kernels._jit import kernel
from phy.kernels._noise import complex_normal


class OneRayChannel(Motion):
    """Like `MovingChannel`, but each path of each frame has one Doppler shift, `doppler`·cos θ with a uniform θ.

    >>> from phy.blocks import MultipathChannel
    >>> model = OneRayChannel(MultipathChannel(64), doppler=0.3)
    >>> round(float(model.draw(np.random.default_rng(0), 50_000).gains.mean()), 2)
    0.86
    """

    def __init__(self, model: ChannelModel, doppler: float) -> None:
        super().__init__(model, doppler)
        lags = np.arange(1 - self.subcarriers, self.subcarriers) / self.subcarriers
        self._powers = self._powers * ((1 - np.abs(lags)) @ j0(2 * np.pi * doppler * lags) / self.subcarriers)

    def _rays(self, rng: np.random.Generator, frames: int) -> tuple[Complex, Real, Complex]:
        """The gains in the middle of the frame, the shifts, and the mean gains over the frame, all [frame, path]."""
        check_whole("frames", frames, 0)
        gains = complex_normal(rng, (frames, len(self._amplitudes))) * self._amplitudes
        shifts = self._doppler * np.cos(np.pi * rng.random(gains.shape))
        return gains, shifts, gains * _mean_of_turn(shifts, self.subcarriers)

    def _scatter(self, rng: np.random.Generator, frames: int) -> Complex:
        return self._rays(rng, frames)[2]

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        (gains, shifts, scattered), steady = self._rays(rng, frames), self._steady(rng, frames)
        mean = self._realise(scattered if steady is None else scattered + steady)
        return _Rays(self, mean, (scattered, steady), gains, shifts)


def _mean_of_turn(shifts: Real, size: int) -> Real:
    """The mean of exp(j2π·shift·(m − (N − 1)/2)/N) over the N samples."""
    aliases = np.round(shifts / size)
    rest = shifts - aliases * size
    return np.sinc(rest) / np.sinc(rest / size) * (1 - 2 * (aliases * (size - 1) % 2))


class _Rays(Moving):
    def __init__(
        self, model: Motion, mean: Channel, parts: tuple[Complex, Complex | None], gains: Complex, shifts: Real
    ) -> None:
        super().__init__(model, mean, parts)
        self._ray_gains, self._shifts = gains, shifts

    def _take(self, frames: Int) -> Channel:
        rays = (self._ray_gains[frames], self._shifts[frames])
        return _Rays(self._model, self._mean._take(frames), self._parts_of(frames), *rays)

    def _over_time(self, frames: slice, paths: slice, prefix: int) -> Complex:
        """The paths' gains [sample, path, frame], from the start of the cyclic prefix."""
        gains, shifts = self._ray_gains[frames, paths].T, self._shifts[frames, paths].T
        return _turned(gains.flatten(), shifts.flatten(), self.subcarriers, prefix).reshape(-1, *gains.shape)

    def _arrivals(self, signal: Signal) -> Iterator[tuple[Complex, Complex]]:
        frames, paths = self._shifts.shape
        for path in range(paths):
            if self._from_taps:
                samples = _delayed(signal, path)
            else:
                samples = self._model._realise(np.eye(1, paths, path, complex).repeat(frames, axis=0))._carry(signal)
            yield samples, self._over_time(slice(None), slice(path, path + 1), signal.prefix)[:, 0].T

    def _scattered_over_time(self, frames: slice) -> Complex:
        gains = self._over_time(frames, slice(None), 0)
        return gains if self._from_taps else self._model._realise(np.eye(gains.shape[1], dtype=complex)).taps.T @ gains


def _delayed(signal: Signal, delay: int) -> Complex:
    kept = signal.samples.shape[1] - delay
    before = np.zeros_like(signal.samples[:, kept:]) if signal.before is None else signal.before.samples[:, kept:]
    return np.concatenate([before, signal.samples[:, :kept]], axis=1)


@kernel
def _turned(gains: Complex, shifts: Real, size: int, prefix: int) -> Complex:
    """gain·exp(j2π·shift·(m − (N − 1)/2)/N) for m from −prefix to N − 1, as [sample, ray]."""
    out, steps = np.empty((prefix + size, len(gains)), np.complex128), np.empty(len(gains), np.complex128)
    for i in range(len(gains)):
        angle = 2 * np.pi * shifts[i] / size
        out[0, i], steps[i] = gains[i] * cmath.rect(1.0, -angle * (prefix + (size - 1) / 2)), cmath.rect(1.0, angle)
    for m in range(1, prefix + size):
        for i in range(len(gains)):
            a, b = out[m - 1, i], steps[i]
            out[m, i] = complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)
    return out
