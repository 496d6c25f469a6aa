"""Waveforms whose symbols ride on chirps: A[m, k] = exp(j2π·(c1·m² + m·k/N + c2·k²))/√N.

With an even N and a whole 2N·c1, the chirps have the period N, so that their chirp-periodic prefix is the cyclic one.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from phy.blocks.waveforms._waveform import Waveform, WaveformView, dft, inverse_dft
from phy.common._arrays import Complex, Int
from phy.common._errors import InputError


@dataclass(frozen=True, kw_only=True)
class Chirped(Waveform):
    def rates(self) -> tuple[int, float]:
        """2N·c1 and c2."""
        raise NotImplementedError

    def settled(self, view: WaveformView) -> Self:
        if view.subcarriers % 2:
            raise InputError(f'waveform = "{self.name}" needs an even number of subcarriers, not {view.subcarriers}')
        return super().settled(view)

    @cached_property
    def _chirps(self) -> tuple[Complex, Complex]:
        """Over the samples, and over the symbols."""
        (sweeps, c2), size, squares = self.rates(), self.subcarriers, np.arange(self.subcarriers) ** 2
        return np.exp(1j * np.pi / size * (sweeps * squares % (2 * size))), np.exp(2j * np.pi * (c2 * squares % 1))

    def samples(self, symbols: Complex) -> Complex:
        return inverse_dft(symbols * self._chirps[1]) * self._chirps[0]

    def symbols(self, samples: Complex) -> Complex:
        return dft(samples * self._chirps[0].conj()) * self._chirps[1].conj()

    def combs(self) -> tuple[int, Int]:
        period = math.gcd(self.rates()[0], self.subcarriers)
        return period, (np.arange(self.subcarriers) + np.abs(dft(self._chirps[0])).argmax()) % period
