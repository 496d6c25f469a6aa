"""What a waveform is: a unitary matrix A that turns an antenna's N symbols x into its N time samples s = A·x."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from phy.common._arrays import Complex, Int, Real
from phy.parts._part import Context, Part, keys_of


@dataclass(frozen=True)
class WaveformView:
    """What a waveform needs to know of the point."""

    subcarriers: int
    doppler: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Waveform(Part):
    """A subclass defines `samples`, `symbols`, and either `combs` or `average`. All act on the last axis."""

    subcarriers: int = 0

    def build(self, view: WaveformView, context: Context) -> Self:
        built = self.settled(view)
        context.cells |= {key.name: getattr(built, key.name) for key in keys_of(type(self))}
        return built

    def settled(self, view: WaveformView) -> Self:
        """With its size and the keys that follow from it. It refuses keys that do not fit."""
        return replace(self, subcarriers=view.subcarriers)

    def samples(self, symbols: Complex) -> Complex:
        """A·x."""
        raise NotImplementedError

    def symbols(self, samples: Complex) -> Complex:
        """Aᴴ·s."""
        raise NotImplementedError

    def combs(self) -> tuple[int, Int]:
        """A period, and for each symbol the first of the subcarriers, that far apart, which share its energy evenly."""
        raise NotImplementedError

    def average(self, values: Real) -> Real:
        """For each symbol, the mean of the subcarriers' values [..., N], weighted by the symbol's spectrum."""
        period, firsts = self.combs()
        return values.reshape(*values.shape[:-1], -1, period).mean(axis=-2)[..., firsts]

    def to_subcarriers(self, symbols: Complex) -> Complex:
        return dft(self.samples(symbols))

    def from_subcarriers(self, grid: Complex) -> Complex:
        return self.symbols(inverse_dft(grid))

    def columns(self, first: int, count: int) -> Complex:
        """Some columns of A, [sample, symbol]."""
        return self.samples(np.eye(min(count, self.subcarriers - first), self.subcarriers, first, complex)).T


def dft(array: Complex, axis: int = -1) -> Complex:
    """The unitary DFT."""
    from scipy import fft

    return fft.fft(array, axis=axis, norm="ortho")


def inverse_dft(array: Complex, axis: int = -1) -> Complex:
    from scipy import fft

    return fft.ifft(array, axis=axis, norm="ortho")
