"""The proposal for a scheme whose subblocks each send one codeword of a codebook.

A subblock, a sent codeword and a competing one are drawn in proportion to the pair's Chernoff bound, E exp(−d²/4) =
1/det(I + K·D/4). The channel is then drawn from the density that is biased by exp(−d²/4) of that pair. All pairs take
part, so no weight exceeds the sum of their bounds.
"""

import math

import numpy as np

from phy.blocks.channels._fading import Fading
from phy.blocks.schemes._grouped import Grouped, Groups
from phy.common._arrays import Bool, Complex, Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._noise import complex_normal
from phy.link._slots import lay_out, rank
from phy.link._system import Setting, System
from phy.link.importance._biased_densities import draw_from_rows
from phy.link.importance._biased_fading import SubblockChannel
from phy.link.importance._proposal import BiasedFrames, choose_noise_bias, energy

MOST_BITS = 12  # of a codeword; the work grows with the number of pairs


class CodewordProposal:
    def __init__(self, system: System, setting: Setting, hop: int) -> None:
        scheme, model = system.scheme, system.radio.models[hop]
        assert isinstance(scheme, Grouped)
        self._system, self._setting, self._hop, self._scheme = system, setting, hop, scheme
        self._places = scheme.places().reshape(-1, scheme.group)  # [group, n]
        self._words = scheme.words() * scheme.amplitude(setting.power)  # as they are sent
        self._subblock = SubblockChannel(model, self._places[0]) if isinstance(model, Fading) else None
        # Without fading there is no factor, and the codewords carry the gain.
        self._pairs: tuple[Complex, Complex] = (
            (self._words * math.sqrt(model.mean_gain), np.empty((0, 0), complex))
            if self._subblock is None
            else (self._words, self._subblock.factor)
        )
        of_words = _log_codeword_bounds(*self._pairs)
        self._shares = np.exp(of_words - of_words.max())[None]
        self._log_bound = float(of_words.max() + math.log(len(self._places) * self._shares.mean()))

    def draw(self, rng: np.random.Generator, frames: int) -> BiasedFrames:
        system, words, (groups, width) = self._system, self._words, self._places.shape
        noise_biased, every = choose_noise_bias(rng, self._log_bound, frames), np.arange(frames)
        numbers, group = rng.integers(len(words), size=(frames, groups)), rng.integers(groups, size=frames)
        first = draw_from_rows(rng, self._shares, np.zeros(noise_biased.sum(), int))
        numbers[noise_biased, group[noise_biased]] = first
        competitors = numbers[every, group]
        competitors[noise_biased] = _draw_competitors(*self._pairs, first, np.argsort(first), rng.random(len(first)))
        difference = words[competitors] - words[numbers[every, group]]  # [frame, n]; zero where the noise is plain

        gains = []
        for hop, model in enumerate(system.radio.models):
            if hop == self._hop and self._subblock is not None:
                v = complex_normal(rng, (frames, self._subblock.factor.shape[1]))
                _fade(self._subblock.factor, energy(difference), v)
                gains.append(self._subblock.gains(rng, v, self._places[group, 0] - self._places[0, 0]))
            else:
                gains.append(model.draw(rng, frames).gains)
        (layout,) = lay_out(system, self._setting, rank(system, gains))
        own, step = layout.gains.hops[self._hop], np.zeros((groups, width, frames), complex)
        step[group, :, every] = difference

        def assess(got: Groups) -> tuple[Bool, Real]:
            decided = self._scheme.numbers(got).T
            apart = energy(words[decided] - words[numbers]).transpose(1, 2, 0)
            return decided[every, group] == competitors, (apart * own.values.reshape(apart.shape)).sum(axis=1)

        sent = self._scheme.frames_of(numbers.T.copy())
        steps = step.reshape(-1, frames)
        steps *= own.root
        return BiasedFrames(layout, sent, 0.0, self._log_bound, noise_biased, steps, assess)


@inline
def _triangle(factor: Complex, apart: Real, upper: Complex, row: Complex) -> None:
    """The upper triangle R with RᴴR = I + FᴴDF/4, by rotations: in the product itself, rounding would swallow the I."""
    size = len(upper)
    for i in range(size):
        for j in range(size):
            upper[i, j] = 1.0 if i == j else 0.0
    for n in range(len(factor)):
        if apart[n] > 0.0:
            for j in range(size):
                row[j] = 0.5 * math.sqrt(apart[n]) * factor[n, j]
            for i in range(size):
                if row[i] != 0.0:
                    length = math.sqrt(upper[i, i].real ** 2 + row[i].real ** 2 + row[i].imag ** 2)
                    cosine, sine = upper[i, i].real / length, row[i] * (1 / length)
                    upper[i, i] = length
                    for j in range(i + 1, size):
                        above = upper[i, j]
                        upper[i, j], row[j] = cosine * above + sine.conjugate() * row[j], cosine * row[j] - sine * above


@kernel
def _log_pair_bounds(words: Complex, factor: Complex, sent: int) -> Real:
    """ln E exp(−d²/4) from one codeword to each of the others."""
    out, apart, size = np.empty(len(words)), np.empty(words.shape[1]), factor.shape[1]
    upper, row = np.empty((size, size), np.complex128), np.empty(size, np.complex128)
    for other in range(len(words)):
        for n in range(len(apart)):
            step = words[other, n] - words[sent, n]
            apart[n] = step.real**2 + step.imag**2
        out[other] = 0.0 if size else -0.25 * apart.sum()
        _triangle(factor, apart, upper, row)
        for i in range(size):
            out[other] -= 2.0 * math.log(upper[i, i].real) if upper[i, i].real > 1.0 else 0.0
    out[sent] = -np.inf
    return out


@kernel
def _log_codeword_bounds(words: Complex, factor: Complex) -> Real:
    """For each codeword, ln of the sum of these bounds over its competing codewords."""
    out = np.empty(len(words))
    for sent in range(len(words)):
        bounds = _log_pair_bounds(words, factor, sent)
        out[sent] = bounds.max() + math.log(np.exp(bounds - bounds.max()).sum())
    return out


@kernel
def _draw_competitors(words: Complex, factor: Complex, sent: Int, order: Int, uniforms: Real) -> Int:
    """A competing codeword for each sent one. In this `order`, equal sent codewords follow each other."""
    out, running, last = np.empty(len(sent), np.int64), np.empty(0), -1
    for f in order:
        if sent[f] != last:
            bounds, last = _log_pair_bounds(words, factor, sent[f]), sent[f]
            running = np.cumsum(np.exp(bounds - bounds.max()))
        out[f] = np.searchsorted(running, uniforms[f] * running[-1], side="right")
    return out


@kernel
def _fade(factor: Complex, apart: Real, v: Complex) -> None:
    """Replace white v [frame, rank] by R⁻¹·v, which has the biased density."""
    size = factor.shape[1]
    upper, row = np.empty((size, size), np.complex128), np.empty(size, np.complex128)
    for f in range(len(v)):
        _triangle(factor, apart[f], upper, row)
        for i in range(size - 1, -1, -1):
            for j in range(i + 1, size):
                v[f, i] -= upper[i, j] * v[f, j]
            v[f, i] /= upper[i, i].real
