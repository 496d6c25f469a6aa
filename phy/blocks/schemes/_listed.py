"""Schemes that are nothing but their list of codewords, which the receiver searches or sums over."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._grouped import Grouped, Groups
from phy.blocks.schemes._nearest_codeword import Boxes
from phy.blocks.schemes._posterior import bit_values, columns, in_pieces, log_ratio, weights
from phy.common._arrays import Complex, Int, Real
from phy.kernels._jit import kernel
from phy.kernels._math import LN2, log_sum_exp


@dataclass(frozen=True, kw_only=True)
class Listed(Grouped):
    """A subclass defines `fields` and `_list_words`."""

    def check(self) -> None:
        self.check_listed()

    def _list_words(self) -> Complex:
        raise NotImplementedError

    @cached_property
    def _boxes(self) -> Boxes:
        return Boxes(self.words())

    def sent(self, frames: Groups, amplitude: float) -> Complex:
        return _look_up(self.words(), self.numbers(frames), amplitude)

    def decide(self, seen: Observation) -> Groups:
        return self.frames_of(self._boxes.nearest(seen.z, seen.root, self.amplitude(seen.budget)))

    def _tables(self, seen: Observation) -> Iterator[Real]:
        """ln p(z | codeword), up to a constant, as [codeword, column], a few columns at a time."""
        z, size = columns(seen.z, self.group), columns(seen.root * self.amplitude(seen.budget), self.group)
        for piece in in_pieces(1 << self.word_bits, z.real, z.imag, size):
            yield _closeness(piece[0], piece[1], piece[2], self.words())

    def information(self, seen: Observation, sent: Groups) -> Real:
        numbers, surprises = self.numbers(sent).T.reshape(-1), []
        for table in self._tables(seen):
            own, numbers = np.split(numbers, [table.shape[1]])
            table -= table[own, np.arange(len(own))]  # the word that was sent now has exactly 0
            surprises.append(log_sum_exp(table))
        return self.groups * self.word_bits - np.concatenate(surprises).reshape(-1, self.groups).sum(axis=1) / LN2

    def llrs(self, seen: Observation) -> Real:
        found = [log_ratio(bit_values(self.word_bits) @ weights(table)).T for table in self._tables(seen)]
        return np.concatenate(found).reshape(seen.z.shape[1], -1)


@kernel
def _look_up(words: Complex, numbers: Int, amplitude: float) -> Complex:
    size = words.shape[1]
    out = np.empty((len(numbers) * size, numbers.shape[1]), np.complex128)
    for k in range(len(out)):
        chosen, i = numbers[k // size], k % size
        for f in range(len(chosen)):
            x = words[chosen[f], i]
            out[k, f] = complex(amplitude * x.real, amplitude * x.imag)
    return out


@kernel
def _closeness(real: Real, imaginary: Real, size: Real, words: Complex) -> Real:
    table = np.zeros((len(words), real.shape[1]))
    for w in range(len(words)):
        for i in range(len(real)):
            point = words[w, i]
            for c in range(real.shape[1]):
                x, y = real[i, c] - size[i, c] * point.real, imaginary[i, c] - size[i, c] * point.imag
                table[w, c] -= x * x + y * y
    return table
