"""OFDM: A[m, k] = exp(j2π·m·k/N)/√N, so that symbol k is subcarrier k."""

from dataclasses import dataclass

from phy.blocks.waveforms._waveform import Waveform, dft, inverse_dft
from phy.common._arrays import Complex, Real


@dataclass(frozen=True, kw_only=True)
class Ofdm(Waveform):
    name, title, spellings = "ofdm", "OFDM", ("cp-ofdm",)

    def samples(self, symbols: Complex) -> Complex:
        return inverse_dft(symbols)

    def symbols(self, samples: Complex) -> Complex:
        return dft(samples)

    def average(self, values: Real) -> Real:
        return values

    def to_subcarriers(self, symbols: Complex) -> Complex:
        return symbols

    def from_subcarriers(self, grid: Complex) -> Complex:
        return grid
