"""Affine frequency division multiplexing (Bemani, Ksairi and Kountouris, 2023): chirps that suit the Doppler shift."""

import math
from dataclasses import dataclass, replace
from typing import Self

from phy.blocks.waveforms._chirped import Chirped
from phy.blocks.waveforms._waveform import WaveformView
from phy.common._errors import InputError
from phy.parts._kinds import Number
from phy.parts._part import key


@dataclass(frozen=True, kw_only=True)
class Afdm(Chirped):
    name, title = "afdm", "AFDM"

    afdm_c1: float | None = key(
        None,
        Number(-8, 8),
        "AFDM's chirp rate over the samples, a multiple of 1/(2N). By default it is (2⌈`doppler`⌉ + 1)/(2N).",
        label="AFDM c1",
    )
    afdm_c2: float | None = key(
        None, Number(-8, 8), "AFDM's chirp rate over the symbols. By default it is 1/(2πN).", label="AFDM c2"
    )

    def settled(self, view: WaveformView) -> Self:
        built, twice = super().settled(view), 2 * view.subcarriers
        sweeps = 2 * math.ceil(view.doppler) + 1 if self.afdm_c1 is None else twice * self.afdm_c1
        if abs(sweeps - round(sweeps)) > 1e-6:
            raise InputError(
                f"afdm_c1 = {self.afdm_c1}, but 2N·c1 must be a whole number for a cyclic prefix to work; "
                f"the nearest is afdm_c1 = {round(sweeps) / twice}"
            )
        c2 = 1 / (math.pi * twice) if self.afdm_c2 is None else self.afdm_c2
        return replace(built, afdm_c1=round(sweeps) / twice, afdm_c2=c2)

    def rates(self) -> tuple[int, float]:
        assert self.afdm_c1 is not None and self.afdm_c2 is not None
        return round(2 * self.subcarriers * self.afdm_c1), self.afdm_c2
