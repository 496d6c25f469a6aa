"""Channel models, and the realisations that they draw."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from phy._arrays import Complex, Int, Real
from phy._errors import InputError
from phy.kernels._jit import kernel
from phy.kernels._lanes import WIDTH, lanes, load, store
from phy.kernels._noise import complex_normal

DIRECT_TAPS = 32  # longer channels are transformed and convolved by FFTs


class Channel:
    """Drawn channels, one a frame. Give the `taps` [..., tap] or the `response` [..., N]; the other follows.

    The response h is the plain (not unitary) N-point DFT of the taps.

    >>> Channel(4, taps=[1, 1]).response.round(6).real
    array([2., 1., 0., 1.])
    """

    def __init__(self, subcarriers: int, *, taps: ArrayLike | None = None, response: ArrayLike | None = None) -> None:
        self.subcarriers = subcarriers
        self._few_taps = taps is not None and np.shape(taps)[-1] <= DIRECT_TAPS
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

        return fft.fft(self.taps, self.subcarriers)

    @cached_property
    def gains(self) -> Real:
        """|h|², [..., N]."""
        if self._few_taps:
            taps = np.ascontiguousarray(self.taps).reshape(-1, self.taps.shape[-1])
            rows = _dft_rows(taps.shape[1], self.subcarriers)
            return _gains_of_taps(taps, rows.real.copy(), rows.imag.copy()).reshape(*self.taps.shape[:-1], -1)
        return _energy(np.ascontiguousarray(self.response).reshape(-1)).reshape(self.response.shape)


def response_at(channel: Channel, frames: Int, numbers: Int) -> Complex:
    """h on the subcarriers [slot, frame] of some of a batch's frames."""
    if channel._few_taps:
        return _response_of_taps(channel.taps, _dft_rows(channel.taps.shape[1], channel.subcarriers), frames, numbers)
    return channel.response.reshape(-1).take(numbers + frames * channel.subcarriers)


@lru_cache(maxsize=4)
def _dft_rows(taps: int, subcarriers: int) -> np.ndarray:
    return np.exp(-2j * np.pi / subcarriers * (np.outer(range(taps), range(subcarriers)) % subcarriers))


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
    out = np.zeros(numbers.shape, np.complex128)
    for k in range(len(numbers)):
        for i, f in enumerate(frames):
            total = 0j
            for lag in range(len(rows)):
                total += taps[f, lag] * rows[lag, numbers[k, i]]
            out[k, i] = total
    return out
