"""OFDM-IM with coordinate interleaving (Basar, 2015), which has diversity two.

The symbols of a codeword of `classic` are turned by an angle. The first two then swap their imaginary parts, as do the
next two, and so on. Either coordinate of a turned symbol tells which symbol it is.
"""

from dataclasses import dataclass

import numpy as np

from phy.blocks.schemes._activation import ActivationScheme
from phy.blocks.schemes._classic import classic_words
from phy.blocks.schemes._listed import Listed
from phy.common._arrays import Complex
from phy.common._errors import InputError

DEGREES = {"bpsk": 45.0, "qpsk": 15.0, "8psk": 10.0, "16psk": 5.0, "16qam": 8.5, "64qam": 4.5, "256qam": 2.5}


@dataclass(frozen=True, kw_only=True)
class CoordinateInterleaved(ActivationScheme, Listed):
    name, title, mistaken = "coordinate_interleaved", "coordinate-interleaved OFDM-IM", ("ci", "ci-ofdm-im")

    def check(self) -> None:
        if self.active % 2:
            raise InputError(f'scheme = "{self.name}" pairs its symbols, so active must be even, not {self.active}')
        super().check()

    def _list_words(self) -> Complex:
        words = classic_words(self) * np.exp(1j * np.radians(DEGREES[self.modulation]))
        pairs = words[words != 0].reshape(-1, 2)
        words[words != 0] = (pairs.real + 1j * pairs.imag[:, ::-1]).reshape(-1)
        return words
