"""Drawn channels: what a model gives for a batch of frames."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phy.blocks._ofdm import Signal
from phy.blocks.channels._propagation import DIRECT_TAPS, convolve
from phy.common._arrays import Complex, Int, Real, check_whole, checked_array
from phy.common._errors import InputError
from phy.kernels._jit import kernel
from phy.kernels._lanes import WIDTH, lanes, load, store


class Channel:
    """Drawn channels, one a frame. Give the `taps` [..., tap] or the `response` [..., N]; the other follows.

    The response h is the plain (not unitary) N-point DFT of the taps.

    >>> Channel(4, taps=[1, 1]).response.round(6).real
    array([2., 1., 0., 1.])
    """

    _parts: tuple[Complex, Complex | None]  # of a `Fading` model: the Rayleigh and the steady gains, [frame, path]

    def __init__(self, subcarriers: int, *, taps: ArrayLike | None = None, response: ArrayLike | None = None) -> None:
        check_whole("subcarriers", subcarriers, 1)
        self.subcarriers = subcarriers
        if taps is not None and response is None:
            self.taps = checked_array(taps, "taps", "[..., tap]").astype(complex, copy=False)
            if self.taps.shape[-1] > subcarriers:
                raise InputError(f"taps has the shape {self.taps.shape}, but at most subcarriers = {subcarriers} fit")
        elif response is not None and taps is None:
            self.response = checked_array(response, "response", "[..., N]").astype(complex, copy=False)
            if self.response.shape[-1] != subcarriers:
                raise InputError(f"response has the shape {self.response.shape}, but subcarriers = {subcarriers}")
        else:
            raise InputError("a channel takes either taps or a response")
        self._from_taps = taps is not None
        self._few_taps = self._from_taps and self.taps.shape[-1] <= DIRECT_TAPS

    def _take(self, frames: Int) -> Channel:
        """Some of a batch's channels."""
        if self._from_taps:
            return Channel(self.subcarriers, taps=self.taps[frames])
        return Channel(self.subcarriers, response=self.response[frames])

    def _carry(self, signal: Signal) -> Complex:
        """What arrives of a signal, without noise, [..., prefix + N]."""
        return convolve(signal.samples, self.taps, None if signal.before is None else signal.before.samples)

    def _taps_over_time(self, frames: slice) -> Complex:
        """The cyclic impulse response at each of the N samples after the cyclic prefix, [sample, tap, frame]."""
        taps = self.taps[frames].T
        return np.broadcast_to(taps, (self.subcarriers, *taps.shape))

    @cached_property
    def taps(self) -> Complex:
        from scipy import fft

        return fft.ifft(self.response)

    @cached_property
    def response(self) -> Complex:
        from scipy import fft

        return fft.fft(self.taps, self.subcarriers)

    @cached_property
    def gains(self) -> Real:
        """|h|², [..., N]."""
        if self._few_taps:
            taps = np.ascontiguousarray(self.taps).reshape(-1, self.taps.shape[-1])
            rows = _dft_rows(taps.shape[1], self.subcarriers)
            return _gains_of_taps(taps, rows.real.copy(), rows.imag.copy()).reshape(*self.taps.shape[:-1], -1)
        return _energy(np.ascontiguousarray(self.response).reshape(-1)).reshape(self.response.shape)


def pass_channel(
    grid: ArrayLike, channel: Channel, cyclic_prefix: int = 0, previous: ArrayLike | None = None
) -> Complex:
    """The samples [frame, prefix + N] that arrive, without noise, of subcarriers [frame, N] sent through a channel.

    It is `ofdm_modulate` and `convolve` in one, and also takes a channel that moves. `previous` holds the subcarriers
    of the frames sent just before, whose echoes reach in; silence by default.

    >>> pass_channel([[2, 0, 0, 0]], Channel(4, taps=[[1, 1]]), cyclic_prefix=1).real
    array([[1., 2., 2., 2., 2.]])
    """
    shape = channel.response.shape
    grids = {"grid": grid, "previous": np.zeros(shape) if previous is None else previous}
    now, before = (checked_array(array, name, "[frame, N]").astype(complex) for name, array in grids.items())
    for name, array in zip(grids, (now, before)):
        if array.shape != shape:
            raise InputError(f"{name} has the shape {array.shape}, but the channel's response has {shape}")
    check_whole("cyclic_prefix", cyclic_prefix, 0, channel.subcarriers)
    return channel._carry(Signal(now, cyclic_prefix, Signal(before, cyclic_prefix)))


def total_gains(antennas: list[Channel]) -> Real:
    """Σ|h|² over a receiver's antennas, [frame, N]."""
    return sum((channel.gains for channel in antennas[1:]), antennas[0].gains)


def response_at(channel: Channel, frames: Int, numbers: Int) -> Complex:
    """h on the subcarriers [slot, frame] of some of a batch's frames."""
    if channel._few_taps:
        return _response_of_taps(channel.taps, _dft_rows(channel.taps.shape[1], channel.subcarriers), frames, numbers)
    return channel.response.reshape(-1).take(numbers + frames * channel.subcarriers)


@lru_cache(maxsize=4)
def _dft_rows(taps: int, subcarriers: int) -> NDArray[np.complex128]:
    return np.exp(-2j * np.pi / subcarriers * (np.outer(range(taps), range(subcarriers)) % subcarriers))


@kernel
def _energy(h: Complex) -> Real:
    out = np.empty(len(h))
    for i in range(len(h)):
        out[i] = h[i].real * h[i].real + h[i].imag * h[i].imag
    return out


@kernel
def _gains_of_taps(taps: Complex, cosines: Real, sines: Real) -> Real:
    """|h|² without h, which would fill the cache. Here the lanes are subcarriers."""
    gains = np.empty((len(taps), cosines.shape[1]))
    for n in range(0, cosines.shape[1], WIDTH):
        for f in range(len(taps)):
            real = imaginary = lanes(0.0)
            for lag in range(len(cosines)):
                cosine, sine, tap = load(cosines, lag, n), load(sines, lag, n), taps[f, lag]
                real += tap.real * cosine - tap.imag * sine
                imaginary += tap.real * sine + tap.imag * cosine
            store(gains, f, n, real * real + imaginary * imaginary)
    return gains


@kernel
def _response_of_taps(taps: Complex, rows: Complex, frames: Int, numbers: Int) -> Complex:
    out = np.empty(numbers.shape, np.complex128)
    for k in range(len(numbers)):
        for i in range(len(frames)):
            real = imaginary = 0.0
            for lag in range(len(rows)):
                tap, turn = taps[frames[i], lag], rows[lag, numbers[k, i]]
                real += tap.real * turn.real - tap.imag * turn.imag
                imaginary += tap.real * turn.imag + tap.imag * turn.real
            out[k, i] = complex(real, imaginary)
    return out
