"""Frames of a scheme that selects, with the pattern, the symbols and the channels drawn from mixtures of densities.

The mixtures' shares are fitted in a short pilot run. The pilot has a seed of its own, so the density depends on the
point's physics alone, and its frames are not counted. The fit only sets the speed: every component keeps a part of its
prior share, and the weights are exact for any shares.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from phy.blocks._bits import Frames, with_complementary
from phy.common._arrays import Int, Real
from phy.link._slots import Layout, Ranking, lay_out, rank
from phy.link._system import Setting, System
from phy.link.importance._biased_densities import DensityFamily, draw_from_rows, mixture

_PILOT_SEED = 0
_TEMPERING = (0.5, 0.75, 1.0)  # of each round's weights: the first rounds follow up what they saw only faintly
_PRIOR_SHARE = 0.25


class Drawn(NamedTuple):
    layout: Layout
    sent: Frames
    counts: Int  # [frame]: the number of index bits that are 1
    features: list[Real]  # of each family
    log_ratio: Real  # ln q/p


class FittedMixture:
    """The first of the `families` draws the symbols, and the others the channels. A subclass defines the event."""

    def __init__(self, system: System, setting: Setting, families: list[DensityFamily]) -> None:
        self._system, self._setting, self._families = system, setting, families
        self._index_bits = bits = system.scheme.index_bits(system.ranked - 1) if system.scheme.complementary else 0
        self._plain = np.array([math.comb(bits, count) / 2**bits for count in range(bits + 1)])
        self._shares = priors = [self._prior(family) for family in families]  # each [count, component]
        self._fit(priors)

    def _log_event(self, rng: np.random.Generator, drawn: Drawn) -> Real:
        """ln of the probability, or of a bound on it, that each of these frames ends in the event."""
        raise NotImplementedError

    def _prior(self, family: DensityFamily) -> Real:
        """The same for every count, except that the all-zero pattern is the one that uses the complementary slot."""
        prior = np.tile(family.prior, (self._index_bits + 1, 1))
        prior[0] *= 1 + 15 * family.complementary
        return np.asarray(prior / prior.sum(axis=1, keepdims=True) / len(prior))

    def _fit(self, priors: list[Real]) -> None:
        cells, size = sum(prior.size for prior in priors), self._system.batch_frames
        frames = min(max(2 * cells, min(4 * size, 2048)), 8192) if cells > len(priors) else 0
        rng, fitted = np.random.default_rng(_PILOT_SEED), priors
        for number, power in enumerate(_TEMPERING if frames else ()):
            batches = [self._draw(rng, min(size, frames - start)) for start in range(0, frames, size)]
            logs = [self._log_event(rng, batch) - batch.log_ratio for batch in batches]
            peak, earned = max(each.max() for each in logs), [np.zeros_like(prior) for prior in priors]
            if peak == -np.inf:
                return
            for batch, each in zip(batches, logs):
                self._log_ratio(batch.counts, batch.features, np.exp(power * (each - peak)), earned)
            kept = 1 / 3 if number else 0.0
            fitted = [kept * old + (1 - kept) * new / new.sum() for old, new in zip(fitted, earned)]
            self._shares = [(1 - _PRIOR_SHARE) * fit + _PRIOR_SHARE * prior for fit, prior in zip(fitted, priors)]

    def _log_ratio(self, counts: Int, features: list[Real], credit: Real, earned: list[Real]) -> Real:
        """ln q/p. Given the count, the families are independent."""
        total = np.log(self._shares[0].sum(axis=1) / self._plain)[counts]
        for family, shares, own, out in zip(self._families, self._shares, features, earned):
            offsets = np.log(shares / shares.sum(axis=1, keepdims=True)) - family.log_means
            total += mixture(np.ascontiguousarray(own), counts, family.biases, offsets, credit, out)
        return np.asarray(total)

    def _draw(self, rng: np.random.Generator, frames: int) -> Drawn:
        counts = draw_from_rows(rng, self._shares[0].sum(axis=1)[None], np.zeros(frames, int))
        active = np.ones((self._system.ranked, frames), bool)
        if self._index_bits:
            active = with_complementary(_shuffled(rng, self._index_bits, frames) < counts)
        drawn = [f.draw(rng, draw_from_rows(rng, s, counts), active) for f, s in zip(self._families, self._shares)]
        (labels, *channels), features = (list(each) for each in zip(*drawn))
        (layout,) = lay_out(self._system, self._setting, self._ranking(rng, channels))
        log_ratio = self._log_ratio(counts, features, np.zeros(frames), self._shares)
        return Drawn(layout, Frames(active, labels), counts, features, log_ratio)

    def _ranking(self, rng: np.random.Generator, channels: list[Any]) -> Ranking:
        """Each draw is one hop's gains on all subcarriers, or a list of the order statistics of one or both hops."""
        if not isinstance(channels[0], list):
            return rank(self._system, channels)
        gains = [hop for hops in channels for hop in hops]
        if not self._system.by_index:
            return Ranking(gains, [])
        # Only the order of the subcarriers' numbers matters, and that is independent of the gains.
        return Ranking(gains, [n for hops in channels for n in [_shuffled(rng, *gains[0].shape)] * len(hops)])


def _shuffled(rng: np.random.Generator, count: int, frames: int) -> Int:
    """A random order of 0 … count − 1 for each frame, [count, frame]."""
    return rng.permuted(np.tile(np.arange(count)[:, None], frames), axis=0)
