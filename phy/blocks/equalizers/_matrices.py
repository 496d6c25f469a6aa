"""The matrix H of y = H·x + noise for a batch of frames, in the two forms in which it is sparse.

x is [transmit antenna, frame, symbol], and y is [receive antenna, frame, subcarrier]. H = C·A, where A is the
waveform's matrix and C the channel's. A is unitary, so equations are solved for C alone and the result is transformed.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.equalizers._least_squares import least_squares
from phy.blocks.waveforms._waveform import Waveform, inverse_dft
from phy.common._arrays import Complex, Int, Real
from phy.kernels._lanes import WIDTH

_PIECE, _VECTORS = 2**17, 2**20  # complex values at a time: of H, and of the columns of A


@dataclass(eq=False)
class ChannelMatrix(ABC):
    channels: list[list[Channel]]  # [receive antenna][transmit antenna]
    waveform: Waveform

    @abstractmethod
    def solve(self, y: Complex, ridge: float) -> tuple[Complex, Real]:
        """M⁻¹·Hᴴ·y and the diagonal of M⁻¹, with M = HᴴH + ridge·I. Both have the shape of x."""

    @abstractmethod
    def dense(self, y: Complex) -> Iterator[tuple[Complex, Complex]]:
        """H [row, antenna × symbol, frame] and y [row, frame], a few frames at a time."""

    @property
    def _transmitters(self) -> int:
        return len(self.channels[0])

    def _pieces(self, y: Complex, entries: int) -> Iterator[slice]:
        """The frames, so few at a time that rows of so many entries stay in cache."""
        receivers, frames, size = y.shape
        step = WIDTH * max(1, _PIECE // (WIDTH * receivers * size * entries))
        return (slice(start, start + step) for start in range(0, frames, step))


class PerSubcarrier(ChannelMatrix):
    """A channel that holds still during a frame has one small matrix on each subcarrier."""

    @cached_property
    def responses(self) -> Complex:
        """[receive antenna, transmit antenna, frame, subcarrier]."""
        return np.array([[channel.response for channel in row] for row in self.channels])

    def solve(self, y: Complex, ridge: float) -> tuple[Complex, Real]:
        receivers, transmitters, *shape = self.responses.shape
        columns = np.tile(np.arange(transmitters), (receivers, 1))
        entries, unit = self.responses.reshape(*columns.shape, -1), np.eye(transmitters, dtype=complex)
        x, diagonal = least_squares(entries, columns, y.reshape(receivers, -1), ridge, unit)
        return self.waveform.from_subcarriers(x.reshape(-1, *shape)), self.waveform.average(
            diagonal.reshape(-1, *shape)
        )

    def dense(self, y: Complex) -> Iterator[tuple[Complex, Complex]]:
        size = y.shape[-1]
        spectra, rows = self.waveform.to_subcarriers(np.eye(size, dtype=complex)).T, len(y) * size
        for frames in self._pieces(y, self._transmitters * size):
            matrix = np.einsum("rtfn,nk->rntkf", self.responses[:, :, frames], spectra)
            yield matrix.reshape(rows, self._transmitters * size, -1), y[:, frames].swapaxes(1, 2).reshape(rows, -1)


class OverTime(ChannelMatrix):
    """A channel that moves is a cyclic band in the time domain: sample m is Σ g[m, l]·s[m − l] over its taps l.

    In the order 0, N − 1, 1, N − 2, … of the samples, that is a plain band of twice the width.
    """

    def _taps(self, frames: slice) -> Complex:
        """[receive antenna, sample, transmit antenna, tap, frame]."""
        return np.array([[channel._taps_over_time(frames) for channel in row] for row in self.channels]).swapaxes(1, 2)

    @cached_property
    def _delayed(self) -> Int:
        """m − l, as [sample, tap]."""
        size, taps, _ = self.channels[0][0]._taps_over_time(slice(0, 1)).shape
        return (np.arange(size)[:, None] - np.arange(taps)) % size

    def solve(self, y: Complex, ridge: float) -> tuple[Complex, Real]:
        (receivers, count, size), transmitters, samples = y.shape, self._transmitters, inverse_dft(y)
        places = np.minimum(2 * np.arange(size), 2 * (size - np.arange(size)) - 1)
        unknowns = places * transmitters + np.arange(transmitters)[:, None]  # [antenna, sample]
        columns = np.tile(unknowns[:, self._delayed].swapaxes(0, 1).reshape(size, -1), (receivers, 1))
        s, diagonal = np.empty((transmitters, count, size), complex), np.empty((transmitters, count, size))
        step = max(WIDTH, _VECTORS // (size * transmitters**2))
        for first in range(0, size, step):
            some = self.waveform.columns(first, step)
            vectors = np.zeros((unknowns.size, transmitters, some.shape[1]), complex)
            vectors[unknowns, np.arange(transmitters)[:, None]] = some
            for frames in self._pieces(y, columns.shape[1]):
                entries = self._taps(frames).reshape(*columns.shape, -1)
                received = samples[:, frames].swapaxes(1, 2).reshape(len(columns), -1)
                x, forms = least_squares(entries, columns, received, ridge, vectors.reshape(unknowns.size, -1))
                s[:, frames] = x[unknowns].swapaxes(1, 2)
                diagonal[:, frames, first : first + step] = forms.reshape(*vectors.shape[1:], -1).swapaxes(1, 2)
        return self.waveform.symbols(s), diagonal

    def dense(self, y: Complex) -> Iterator[tuple[Complex, Complex]]:
        size, samples = y.shape[-1], inverse_dft(y)
        columns, rows, lags = self.waveform.columns(0, size), len(y) * size, self._delayed
        for frames in self._pieces(y, self._transmitters * size):
            taps = self._taps(frames)
            matrix = np.stack([columns[lags[m]].T @ taps[:, m] for m in range(size)], axis=1)
            received = samples[:, frames].swapaxes(1, 2).reshape(rows, -1)
            yield matrix.reshape(rows, self._transmitters * size, -1), received
