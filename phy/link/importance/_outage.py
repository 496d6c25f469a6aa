"""The proposal for the outage probability. Only the channels and the pattern are biased, since no noise is drawn.

With every built-in allocation, an outage needs an active slot whose gain is below c·S/P on some hop. Here c is the
threshold γ, plus at most 1 for the rules that fill water and 4/(e·d²) for `min_ber`. So a bias on the weakest slot's
gain reaches every outage. The biases of the other slots, whose gains decide how much power the weakest one gets, only
lower the variance.
"""

from functools import partial
from typing import Any

import numpy as np

from phy.blocks.allocation._equal_snr import EqualSnr
from phy.blocks.allocation._min_ber import MinBer
from phy.blocks.allocation._rule import Rule
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.channels._iid import IidChannel
from phy.common._arrays import Bool, Int, Real
from phy.link._draws import Draws
from phy.link._network import Network
from phy.link._system import Setting, System
from phy.link._transmission import Transmission
from phy.link.importance._biased_densities import DensityFamily, prior_shares
from phy.link.importance._biased_symbols import BiasedSymbols
from phy.link.importance._mixture import Drawn, FittedMixture
from phy.link.importance._order_statistics import OrderStatistics, is_slotwise, rank_shape
from phy.link.importance._selected import channel_family, draws_both_hops
from phy.link.measures._capacity import frame_scores

_MOST_STRETCH = 16  # of the mean gap between two order statistics
_ITERATIONS = 16
_FADING_TOGETHER = (2, 3, 4, 6, 10, 16)  # numbers of slots


class OutageProposal(FittedMixture):
    def __init__(self, system: System, setting: Setting) -> None:
        hops = [_hop_family(system, setting, hop) for hop in range(system.hops)]
        symbols = BiasedSymbols(system.scheme.constellation, 0)
        super().__init__(system, setting, [symbols, AnyHop(hops, draws_both_hops(system))])

    def weighted_outages(self, rng: np.random.Generator, frames: int) -> Real:
        """The weight of each frame that is in outage, and 0 for the others."""
        drawn = self._draw(rng, frames)
        return np.exp(self._log_event(rng, drawn) - drawn.log_ratio)

    def _log_event(self, rng: np.random.Generator, drawn: Drawn) -> Real:
        network = Network(Draws(self._system, lambda purpose: rng, len(drawn.counts)), drawn.layout, None)
        sent = drawn.sent if self._system.scheme.selects else network.random_frames  # subblocks are not biased
        return np.where(frame_scores(Transmission(network, self._setting, sent))[3] > 0, 0.0, -np.inf)

    def _ranking(self, rng: np.random.Generator, channels: list[Any]) -> Any:
        return super()._ranking(rng, channels[0])


def _hop_family(system: System, setting: Setting, hop: int) -> DensityFamily:
    """A fade of the diversity order D down to the gain g takes a bias strength of about D/g."""
    model, rule, threshold = system.radio.models[hop], setting.rule, setting.outage_snr
    order = system.subcarriers - system.ranked + 1
    order = order if isinstance(model, IidChannel) else min(order, system.radio.memory + 1)
    slack = 0.0 if isinstance(rule, Uniform) else max(1.0, 1.5 / rule.distance**2 if rule.uses_distance else 0.0)
    likely = order * setting.power / (system.ranked * (threshold + slack)) / 2 - system.subcarriers / model.mean_gain
    top = 3 * (order + 1) * setting.power / threshold
    return channel_family(system, hop, likely, top, partial(OutageOrderStatistics, system, setting, hop))


class AnyHop(DensityFamily):
    """All components of the hops' families. Each biases one hop, and leaves the other as it is."""

    def __init__(self, families: list[DensityFamily], draw_both_hops: bool) -> None:
        from scipy.linalg import block_diag

        self._families, self._draw_both_hops = families, draw_both_hops
        self._starts = np.cumsum([0, *(len(family.prior) for family in families)])
        self.biases = np.ascontiguousarray(block_diag(*(family.biases for family in families)))
        self.log_means = np.concatenate([family.log_means for family in families])
        self.prior = np.concatenate([family.prior / family.prior.sum() for family in families])
        self.complementary = np.concatenate([np.broadcast_to(f.complementary, f.prior.shape) for f in families])

    def draw(self, rng: np.random.Generator, components: Int, active: Bool) -> tuple[list[Any], Real]:
        hops = np.searchsorted(self._starts, components, side="right") - 1
        own = components - self._starts[hops]
        draws, features = zip(*(f.draw(rng, own * (hops == hop), active) for hop, f in enumerate(self._families)))
        if not self._draw_both_hops:
            return list(draws), np.concatenate(features, axis=1)
        gains = [np.choose(hops, each) for each in zip(*draws)]
        link = np.min(gains, axis=0)
        return [gains], np.concatenate([part for hop in gains for part in (link, hop - link)]).T


class OutageOrderStatistics(OrderStatistics):
    """The weakest slot fades, and the better ones move in the direction that takes power from it.

    The allocations depend on the gains through Σ 1/g, so the bias of a better slot is σ·(g_S/g_j)² times that of the
    weakest. With `equal_snr` σ is 1, since weak slots are costly. Water-filling favours strong slots, and has
    σ = −1/(S·(1 + γ) − 1). `min_ber` lies between these two. Where weak slots are costly, an outage can also come
    from a few slots that all fade, each less deeply than one would have to.
    """

    def __init__(self, system: System, setting: Setting, hop: int, likely: float, top: float) -> None:
        self._threshold = setting.outage_snr
        super().__init__(system, setting.rule, hop, likely, top)

    def _components(self, system: System, rule: Rule, strengths: Real, likely: float) -> tuple[Real, Real]:
        selected, shares = system.ranked - system.scheme.complementary, prior_shares(strengths, likely)
        weakest, last = (np.outer(strengths, self._ranks == rank) for rank in (selected, system.ranked))
        parts = [(weakest, shares), (last[1:], shares[1:] / 4)] if system.scheme.complementary else [(weakest, shares)]
        if selected > 1 and not isinstance(rule, Uniform):
            for c in self._with_better_slots(system, rule, strengths):
                kept = (strengths >= likely) & self._moves_better_slots(c, selected)
                parts.append((c[kept], shares[kept] / 2))
        biases, priors = zip(*parts)
        return np.concatenate(biases), np.concatenate(priors)

    def _with_better_slots(self, system: System, rule: Rule, strengths: Real) -> list[Real]:
        """c [strength, rank] for each way in which the better slots can take part in an outage."""
        selected = system.ranked - system.scheme.complementary
        filling = -1 / (selected * (1 + self._threshold) - 1)
        couplings = [] if isinstance(rule, EqualSnr) else [filling]
        if is_slotwise(system, rule):
            return [self._coupled(strengths, selected, filling)]
        if not isinstance(rule, EqualSnr | MinBer):
            return [self._coupled(strengths, selected, each) for each in (2 * filling, filling, 1 / 4)]
        widths = sorted({min(width, selected) for width in _FADING_TOGETHER})
        shapes = [
            rank_shape(system.ranked, selected - w, selected, (1 - 1 / w) * part) for w in widths for part in (0.4, 0.8)
        ]
        coupled = [self._coupled(strengths, selected, each) for each in (*couplings, 1 / 4, 1 / 2, 1.0)]
        return coupled + [np.outer(strengths, each) for each in shapes]

    def _coupled(self, strengths: Real, selected: int, coupling: float) -> Real:
        """c [strength, rank], with the ratios g_S/g_j of the mean gains that this very bias gives."""
        ranks, below = self._ranks[: selected - 1], np.arange(selected, self._subcarriers + 1)
        weakest = np.array([(1 / (below + self._mean * a)).sum() for a in strengths])[:, None]
        rates = np.tile(ranks, (len(strengths), 1))
        for _ in range(_ITERATIONS):
            ratios = coupling * (weakest / (weakest + np.cumsum(1 / rates[:, ::-1], axis=1)[:, ::-1])) ** 2
            c = strengths[:, None] * ratios / np.maximum(1 + ratios.sum(axis=1, keepdims=True), 0.2)
            rates = np.sqrt(rates * np.maximum(ranks + self._mean * np.cumsum(c, axis=1), ranks / _MOST_STRETCH))
        totals = np.column_stack([(rates - ranks) / self._mean, *[strengths] * (len(self._ranks) - len(ranks))])
        return np.diff(totals, axis=1, prepend=0.0)
