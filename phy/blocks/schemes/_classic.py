"""OFDM-IM without selection (Basar, Aygölü, Panayırcı and Poor, 2013): in each subblock, k of n subcarriers are on."""

from dataclasses import dataclass

import numpy as np

from phy.blocks.schemes._activation import ActivationScheme
from phy.blocks.schemes._grouped import Groups
from phy.blocks.schemes._modes import OFF
from phy.blocks.schemes._subcarrier_wise import SubcarrierWise
from phy.common._arrays import Bool, Complex, Int
from phy.kernels._jit import kernel


@dataclass(frozen=True, kw_only=True)
class Classic(ActivationScheme, SubcarrierWise):
    name, title, mistaken = "classic", "classic OFDM-IM", ("ofdm-im", "im", "basar")
    has_powers = True

    def constellations(self) -> list[Complex]:
        return [OFF, self.constellation.points]

    def pattern(self, frames: Groups) -> Bool:
        return self.choices.modes(frames.index).view(bool)

    def random_rows(self, slots: int) -> int:
        return slots

    def random_frames(self, words: Int) -> Groups:
        """One codeword a slot: its top bit is an index bit, its lowest ones the label."""
        index, labels = _take_apart(words, self.group, self.choices.bits, len(self.constellation.points) - 1)
        return Groups(index, self.in_order(labels, self.choices.modes(index)))


@kernel
def _take_apart(words: Int, size: int, bits: int, mask: int) -> tuple[Int, Int]:
    index, labels = np.zeros((len(words) // size, words.shape[1]), np.int64), np.empty(words.shape, np.uint8)
    for k in range(len(words)):
        own, number, label = words[k], index[k // size], labels[k]
        for f in range(len(own)):
            label[f] = own[f] & mask
        for f in range(len(own) if k % size < bits else 0):
            number[f] += number[f] + (own[f] >> 15)
    return index, labels


def classic_words(scheme: ActivationScheme) -> Complex:
    """The codewords of `classic` with another scheme's keys."""
    keys = {name: getattr(scheme, name) for name in ("group", "active", "patterns", "modulation")}
    return Classic(**keys).words()
