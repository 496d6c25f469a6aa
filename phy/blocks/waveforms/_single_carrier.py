"""Single carrier with a cyclic prefix: A is the identity. It is also DFT-spread OFDM over the whole band."""

from dataclasses import dataclass

import numpy as np

from phy.blocks.waveforms._waveform import Waveform
from phy.common._arrays import Complex, Int


@dataclass(frozen=True, kw_only=True)
class SingleCarrier(Waveform):
    name, mistaken = "single_carrier", ("sc", "sc-fde", "sc-fdma", "dft-s-ofdm", "dft-spread")

    def samples(self, symbols: Complex) -> Complex:
        return symbols

    def symbols(self, samples: Complex) -> Complex:
        return samples

    def combs(self) -> tuple[int, Int]:
        return 1, np.zeros(self.subcarriers, np.int64)
