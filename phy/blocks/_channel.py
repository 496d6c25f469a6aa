"""Channel models, the realisations that they draw, and what a channel does to samples."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phy._errors import InputError
from phy.blocks._arrays import Complex, Real
from phy.blocks._jit import kernel
from phy.blocks._noise import complex_normal

_DIRECT_TAPS = 32  # longer channels are transformed and convolved by FFTs


class Channel:
    """Drawn channels, one a frame. Give the `taps` [..., tap] or the `response` [..., N]; the other follows.

    The response h is the plain (not unitary) N-point DFT of the taps.

    >>> Channel(4, taps=[1, 1]).response.round(6).real
    array([2., 1., 0., 1.])
    """

    def __init__(self, subcarriers: int, *, taps: ArrayLike | None = None, response: ArrayLike | None = None) -> None:
        self.subcarriers = subcarriers
        if taps is not None and response is None and np.shape(taps)[-1] <= subcarriers:
            self.taps = np.asarray(taps, complex)
        elif response is not None and taps is None and np.shape(response)[-1] == subcarriers:
            self.response = np.asarray(response, complex)
        else:
            raise InputError(f"a channel takes either at most {subcarriers} taps or a response of that length")

    @cached_property
    def taps(self) -> Complex:
        from scipy import fft

        return fft.ifft(self.response)

    @cached_property
    def response(self) -> Complex:
        from scipy import fft

        if self.taps.shape[-1] <= _DIRECT_TAPS:
            return self.taps @ _dft_rows(self.taps.shape[-1], self.subcarriers)
        return fft.fft(self.taps, self.subcarriers)

    @cached_property
    def gains(self) -> Real:
        """|h|², [..., N]."""
        return _energy(np.ascontiguousarray(self.response).reshape(-1)).reshape(self.response.shape)


@lru_cache(maxsize=4)
def _dft_rows(taps: int, subcarriers: int) -> Complex:
    return np.fft.fft(np.eye(taps), subcarriers)


class ChannelModel(ABC):
    """A source of channels with `subcarriers`, a length of `taps` and the mean gain `mean_gain` (μ, linear)."""

    def __init__(self, subcarriers: int, taps: int, gain_db: float) -> None:
        if not 1 <= taps <= subcarriers:
            raise InputError(f"taps = {taps}, but it must be from 1 to subcarriers = {subcarriers}")
        self.subcarriers, self.taps, self.mean_gain = subcarriers, taps, 10 ** (gain_db / 10)

    @abstractmethod
    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        """Independent channels for so many frames."""

    @abstractmethod
    def modes(self) -> tuple[Real, Complex | None]:
        """The eigenvalues [mode] and eigenvectors [N, mode] of E[hhᴴ]. None stands for the first DFT columns."""


class IidChannel(ChannelModel):
    """Every h(n) is an independent CN(0, μ): the same as N Rayleigh taps of equal power.

    >>> IidChannel(8).draw(np.random.default_rng(0), frames=3).response.shape
    (3, 8)
    """

    def __init__(self, subcarriers: int, gain_db: float = 0.0) -> None:
        super().__init__(subcarriers, subcarriers, gain_db)

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        response = complex_normal(rng, (frames, self.subcarriers))
        response *= math.sqrt(self.mean_gain)
        return Channel(self.subcarriers, response=response)

    def modes(self) -> tuple[Real, None]:
        return np.full(self.subcarriers, self.mean_gain), None


class MultipathChannel(ChannelModel):
    """Sample-spaced Rayleigh taps, each `decay_db` weaker than the one before, with total power μ."""

    def __init__(self, subcarriers: int, taps: int = 8, decay_db: float = 0.0, gain_db: float = 0.0) -> None:
        super().__init__(subcarriers, taps, gain_db)
        decibels = -decay_db * np.arange(taps)
        profile = 10 ** ((decibels - decibels.max()) / 10)
        self._profile = self.mean_gain * profile / profile.sum()

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        return Channel(self.subcarriers, taps=complex_normal(rng, (frames, self.taps)) * np.sqrt(self._profile))

    def modes(self) -> tuple[Real, None]:
        return self.subcarriers * self._profile, None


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


class MeasuredChannel(ChannelModel):
    """Each frame draws one of the measured responses [snapshot, N] at random.

    `normalize` first scales them all to a mean gain of 1; μ multiplies that.
    """

    def __init__(self, snapshots: ArrayLike, gain_db: float = 0.0, normalize: bool = True) -> None:
        self._snapshots = np.asarray(snapshots)
        if self._snapshots.ndim != 2 or not self._snapshots.any():
            raise InputError("snapshots must be an array [snapshot, subcarrier] that is not all zero")
        super().__init__(self._snapshots.shape[1], self._snapshots.shape[1], gain_db)
        measured = sum(float(np.square(np.abs(part)).sum()) for part in self._parts()) / self._snapshots.size
        self._scale = self.mean_gain / measured if normalize else self.mean_gain
        self.mean_gain = self._scale * measured

    def _parts(self) -> Iterator[Complex]:
        rows = max(1, 2**18 // self.subcarriers)
        return (self._snapshots[start : start + rows].astype(complex) for start in range(0, len(self._snapshots), rows))

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        drawn = self._snapshots[rng.integers(len(self._snapshots), size=frames)].astype(complex)
        return Channel(self.subcarriers, response=drawn * math.sqrt(self._scale))

    def modes(self) -> tuple[Real, Complex]:
        return self._modes

    @cached_property
    def _modes(self) -> tuple[Real, Complex]:
        scale = self._scale / len(self._snapshots)
        if len(self._snapshots) < self.subcarriers:
            vectors, singular, _ = np.linalg.svd(self._snapshots.T.astype(complex), full_matrices=False)
            return singular**2 * scale, vectors
        values, vectors = np.linalg.eigh(sum(part.T @ part.conj() for part in self._parts()))
        return np.maximum(values, 0.0) * scale, vectors


def convolve(samples: ArrayLike, taps: ArrayLike, previous: ArrayLike | None = None) -> Complex:
    """Linear convolution of each frame [..., sample] with its taps [..., tap], cut to the frame's length.

    `previous` holds the samples sent just before, whose echoes reach into the frame; silence by default.

    >>> convolve([1, 2, 3], [1, 1], previous=[5]).real
    array([6., 3., 5.])
    """
    samples, taps = np.asarray(samples), np.asarray(taps)
    dtype = np.result_type(samples, np.complex64)
    length, memory = samples.shape[-1], taps.shape[-1] - 1
    if previous is not None:
        before = np.asarray(previous)
        samples = np.concatenate([before[..., max(0, before.shape[-1] - memory) :], samples], axis=-1)
    leading = np.broadcast_shapes(samples.shape[:-1], taps.shape[:-1])
    x, h = (np.broadcast_to(a, (*leading, a.shape[-1])).reshape(-1, a.shape[-1]) for a in (samples, taps))
    if memory < _DIRECT_TAPS:
        parts = np.finfo(dtype).dtype
        out = _convolve(np.ascontiguousarray(x, dtype).view(parts), np.ascontiguousarray(h, dtype)).view(dtype)
    else:
        from scipy import fft

        size = fft.next_fast_len(x.shape[1] + memory)
        out = fft.ifft(fft.fft(x.astype(dtype), size) * fft.fft(h.astype(dtype), size))[:, : x.shape[1]]
    return out[:, x.shape[1] - length :].reshape(*leading, length)


def add_noise(samples: ArrayLike, rng: np.random.Generator, variance: float = 1.0) -> Complex:
    """Add complex white Gaussian noise of this variance (N0) to each sample.

    >>> add_noise([1, 2], np.random.default_rng(0), variance=0).real
    array([1., 2.])
    """
    if not variance >= 0:
        raise InputError(f"variance = {variance}, but it must not be negative")
    return np.asarray(samples) + math.sqrt(variance) * complex_normal(rng, np.shape(samples))


@kernel
def _energy(h: Complex) -> Real:
    out = np.empty(len(h))
    for i in range(len(h)):
        out[i] = h[i].real * h[i].real + h[i].imag * h[i].imag
    return out


@kernel
def _convolve(x: NDArray[Any], taps: Complex) -> NDArray[Any]:
    """x interleaves real and imaginary parts. With j·x at hand, a complex tap is two real multiply-adds a value."""
    frames, length = x.shape
    memory = 2 * (taps.shape[1] - 1)
    padded = -(-length // 32) * 32  # no scalar loop at the end of each pass
    out, result = np.empty_like(x), np.empty(padded, x.dtype)
    plain, turned = np.zeros(memory + padded, x.dtype), np.zeros(memory + padded, x.dtype)
    now, now_turned = plain[memory:], turned[memory:]
    for f in range(frames):
        for i in range(length // 2):
            real, imaginary = x[f, 2 * i], x[f, 2 * i + 1]
            now[2 * i], now[2 * i + 1], now_turned[2 * i], now_turned[2 * i + 1] = real, imaginary, -imaginary, real
        result[:] = 0
        for lag in range(taps.shape[1]):
            real, imaginary = taps[f, lag].real, taps[f, lag].imag
            late, late_turned = plain[memory - 2 * lag :], turned[memory - 2 * lag :]
            for i in range(padded):
                result[i] += real * late[i] + imaginary * late_turned[i]
        for i in range(length):
            out[f, i] = result[i]
    return out
