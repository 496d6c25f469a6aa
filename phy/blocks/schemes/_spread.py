"""Spread OFDM-IM (Van Luong and Ko, 2018): a codeword of `classic` times a rotated Zadoff–Chu matrix, which is unitary.

Its entry [i, k] is c(i − k)·exp(j2πk/(M·n))/√n, with c(m) = exp(−jπ·m²/n) for an even n and exp(−jπ·m(m + 1)/n) for an
odd one. Without the rotation of the columns, more pairs of codewords would agree on some subcarriers.
"""

from dataclasses import dataclass

import numpy as np

from phy.blocks.schemes._activation import ActivationScheme
from phy.blocks.schemes._classic import classic_words
from phy.blocks.schemes._listed import Listed
from phy.common._arrays import Complex


@dataclass(frozen=True, kw_only=True)
class Spread(ActivationScheme, Listed):
    name, title, mistaken = "spread", "spread OFDM-IM", ("s-ofdm-im", "zadoff-chu")

    def _list_words(self) -> Complex:
        n, column = self.group, np.arange(self.group)
        lag = column[:, None] - column
        turns = column / (len(self.constellation.points) * n) - lag * (lag + n % 2) / (2 * n)
        return classic_words(self) @ np.exp(2j * np.pi * turns).T / np.sqrt(n)
