"""The proposal for a scheme that selects: patterns, symbols and channels from mixtures of tilts, and then a rival.

The mixtures' shares are fitted in a short pilot run, to the Chernoff bound of each frame. The pilot has a seed of its
own, so the proposal depends on the point's physics alone, and its frames are not counted. The fit only sets the speed:
every member keeps a part of its prior share, and the weights are exact for any shares.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from phy.blocks._bits import Frames, with_complementary
from phy.blocks._constellation import least_distance
from phy.blocks.allocation._equal_snr import EqualSnr
from phy.blocks.allocation._min_ber import MinBer
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.allocation._waterfilling import Waterfilling
from phy.blocks.channels._fading import Fading
from phy.blocks.channels._iid import IidChannel
from phy.common._arrays import Int, Real
from phy.link._slots import Layout, Ranking, lay_out, rank
from phy.link._system import Setting, System
from phy.link.importance._biased_densities import Family, draw_from_rows, mixture
from phy.link.importance._biased_fading import FewSubcarriers, Steady, TapEnergy
from phy.link.importance._competitors import Competitors
from phy.link.importance._labels import Labels
from phy.link.importance._proposal import BiasedFrames, choose, choose_aimed
from phy.link.importance._ranked import Ranked

_PILOT_SEED = 0
_TEMPERING = (0.5, 0.75, 1.0)  # of each round's weights: the first rounds follow up what they saw only faintly
_PRIOR_SHARE = 0.25


class _Drawn(NamedTuple):
    layout: Layout
    sent: Frames
    kinds: Int  # [frame]: the number of index bits that are 1
    features: list[Real]  # of each family
    log_ratio: Real


class SlotProposal:
    def __init__(self, system: System, setting: Setting, hop: int) -> None:
        self._system, self._setting, self._hop = system, setting, hop
        self._coins = system.ranked - 1 if system.scheme.complementary else 0  # a frame's index bits
        self._plain = np.array([math.comb(self._coins, a) for a in range(self._coins + 1)]) / 2**self._coins
        self._families = [Labels(system.scheme.constellation, self._coins), *_channels(system, setting, hop)]
        self._shares = priors = [self._prior(family) for family in self._families]  # each [kind, member]
        self._fit(priors)

    def _prior(self, family: Family) -> Real:
        """All kinds alike, but that the all-zero pattern is where the complementary slot errs."""
        prior = np.tile(family.prior, (self._coins + 1, 1))
        prior[0] *= 1 + 15 * family.spare
        return np.asarray(prior / prior.sum(axis=1, keepdims=True) / len(prior))

    def _fit(self, priors: list[Real]) -> None:
        cells, size = sum(prior.size for prior in priors), self._system.batch_frames
        frames = min(max(2 * cells, min(4 * size, 2048)), 8192) if cells > len(priors) else 0
        rng, fitted = np.random.default_rng(_PILOT_SEED), priors
        for number, power in enumerate(_TEMPERING if frames else ()):
            batches = [self._draw(rng, min(size, frames - start)) for start in range(0, frames, size)]
            logs = [np.minimum(choose(rng, self._rivals(b).log_masses)[1], 0.0) - b.log_ratio for b in batches]
            peak, earned = max(each.max() for each in logs), [np.zeros_like(prior) for prior in priors]
            for batch, each in zip(batches, logs):
                self._log_ratio(batch.kinds, batch.features, np.exp(power * (each - peak)), earned)
            kept = 1 / 3 if number else 0.0
            fitted = [kept * old + (1 - kept) * new / new.sum() for old, new in zip(fitted, earned)]
            self._shares = [(1 - _PRIOR_SHARE) * fit + _PRIOR_SHARE * prior for fit, prior in zip(fitted, priors)]

    def _log_ratio(self, kinds: Int, features: list[Real], credit: Real, earned: list[Real]) -> Real:
        """ln q/p. Given the kind, the families are independent."""
        of_kinds = self._shares[0].sum(axis=1)
        total = np.log(of_kinds / self._plain)[kinds]
        for family, shares, own, out in zip(self._families, self._shares, features, earned):
            offsets = np.log(shares / shares.sum(axis=1, keepdims=True)) - family.log_means
            total += mixture(np.ascontiguousarray(own), kinds, family.tilts, offsets, credit, out)
        return np.asarray(total)

    def _draw(self, rng: np.random.Generator, frames: int) -> _Drawn:
        kinds = draw_from_rows(rng, self._shares[0].sum(axis=1)[None], np.zeros(frames, int))
        active = np.ones((self._system.ranked, frames), bool)
        if self._coins:
            active = with_complementary(_shuffled(rng, self._coins, frames) < kinds)
        drawn = [f.draw(rng, draw_from_rows(rng, s, kinds), active) for f, s in zip(self._families, self._shares)]
        (labels, *channels), features = (list(each) for each in zip(*drawn))
        (layout,) = lay_out(self._system, self._setting, self._ranking(rng, channels))
        log_ratio = self._log_ratio(kinds, features, np.zeros(frames), self._shares)
        return _Drawn(layout, Frames(active, labels), kinds, features, log_ratio)

    def _ranking(self, rng: np.random.Generator, channels: list[Any]) -> Ranking:
        system = self._system
        if not isinstance(self._families[1], Ranked):
            return rank(system, channels)
        gains = [hop for hops in channels for hop in hops]
        if not system.by_index:
            return Ranking(gains, [])
        # Only the order of the subcarriers' numbers matters, and that is independent of the gains.
        return Ranking(gains, [n for hops in channels for n in [_shuffled(rng, *gains[0].shape)] * len(hops)])

    def _rivals(self, drawn: _Drawn) -> Competitors:
        return Competitors(self._system, self._setting, drawn.layout, self._hop, drawn.sent)

    def draw(self, rng: np.random.Generator, frames: int) -> BiasedFrames:
        drawn = self._draw(rng, frames)
        rivals = self._rivals(drawn)
        step, log_bound = rivals.draw(rng)
        aimed = choose_aimed(rng, log_bound, frames)
        return BiasedFrames(drawn.layout, drawn.sent, drawn.log_ratio, log_bound, aimed, step, rivals.judge)


def _shuffled(rng: np.random.Generator, count: int, frames: int) -> Int:
    """A random order of 0 … count − 1 for each frame, [count, frame]."""
    return rng.permuted(np.tile(np.arange(count)[:, None], frames), axis=0)


def _channels(system: System, setting: Setting, hop: int) -> list[Family]:
    """The families that draw the hops' channels, for errors on `hop`. The other hop is tilted where it has a say."""
    rule, centralized = setting.rule, system.selection.centralized
    distance = least_distance(system.scheme.modulation, system.scheme.complementary)
    likely = setting.power * distance**2 / (16 * system.ranked)
    alone = isinstance(rule, Uniform | EqualSnr | MinBer) or (isinstance(rule, Waterfilling) and not centralized)
    # A hop that is much the stronger errs mostly where the other's fade starves a slot, which takes a deeper tilt.
    stronger = (
        hop == 0 and centralized and not alone and system.radio.models[0].mean_gain > system.radio.models[-1].mean_gain
    )
    deepest = 1.5 * setting.power * (system.subcarriers - system.ranked + 2 if stronger else 1)
    families: list[Family] = []
    for each, model in enumerate(system.radio.models):
        top = deepest if each == hop or not alone else 0.0
        if not isinstance(model, Fading):
            families.append(Steady(model))
        elif system.selected == system.subcarriers:
            families.append(FewSubcarriers(model, np.zeros(1, int), likely, top) if top else Steady(model))
        elif not isinstance(model, IidChannel):
            families.append(TapEnergy(model, likely, top))
        elif each == hop or not centralized:
            families.append(Ranked(system, rule, each, likely, top))
    return families
