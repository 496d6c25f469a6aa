"""Orthogonal time frequency space modulation (Hadani et al., 2017), with rectangular pulses and one prefix a frame.

With K Doppler bins and M = N/K delay bins, s(l + M·t) = Σ_κ x(l + M·κ)·exp(j2π·κ·t/K)/√K.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from phy.blocks.waveforms._waveform import Waveform, WaveformView, dft, inverse_dft
from phy.common._arrays import Complex, Int
from phy.common._errors import InputError
from phy.parts._kinds import Whole
from phy.parts._part import key


@dataclass(frozen=True, kw_only=True)
class Otfs(Waveform):
    name, title = "otfs", "OTFS"

    doppler_bins: int | None = key(
        None,
        Whole(1, 65536),
        "The number of Doppler bins of OTFS. It must divide N, and by default is the divisor nearest to √N.",
        label="Doppler bins",
    )

    def settled(self, view: WaveformView) -> Self:
        size = view.subcarriers
        bins = self.doppler_bins or max(k for k in range(1, int(size**0.5) + 1) if size % k == 0)
        if size % bins:
            raise InputError(f"doppler_bins = {bins} does not divide subcarriers = {size}; choose a divisor")
        return replace(super().settled(view), doppler_bins=bins)

    def _binned(self, array: Complex) -> Complex:
        return array.reshape(*array.shape[:-1], self._bins, self.subcarriers // self._bins)

    @property
    def _bins(self) -> int:
        assert self.doppler_bins
        return self.doppler_bins

    def samples(self, symbols: Complex) -> Complex:
        return inverse_dft(self._binned(symbols), axis=-2).reshape(symbols.shape)

    def symbols(self, samples: Complex) -> Complex:
        return dft(self._binned(samples), axis=-2).reshape(samples.shape)

    def combs(self) -> tuple[int, Int]:
        return self._bins, np.arange(self.subcarriers) // (self.subcarriers // self._bins)
