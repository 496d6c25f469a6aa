"""The proposal for the bit errors of a scheme that selects: a frame from the mixture, and then a competing codeword."""

from collections.abc import Callable
from functools import partial

import numpy as np

from phy.blocks._constellation import least_distance
from phy.blocks.allocation._equal_snr import EqualSnr
from phy.blocks.allocation._min_ber import MinBer
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.allocation._waterfilling import Waterfilling
from phy.blocks.channels._fading import Fading
from phy.blocks.channels._iid import IidChannel
from phy.common._arrays import Real
from phy.link._system import Setting, System
from phy.link.importance._biased_densities import DensityFamily
from phy.link.importance._biased_fading import FewSubcarriers, TapEnergy, Unbiased
from phy.link.importance._biased_symbols import BiasedSymbols
from phy.link.importance._competitors import Competitors
from phy.link.importance._mixture import Drawn, FittedMixture
from phy.link.importance._order_statistics import OrderStatistics
from phy.link.importance._proposal import BiasedFrames, choose, choose_noise_bias


class SlotProposal(FittedMixture):
    """The mixture is fitted to the Chernoff bound of each frame on this hop."""

    def __init__(self, system: System, setting: Setting, hop: int) -> None:
        self._hop = hop
        symbols = BiasedSymbols(system.scheme.constellation, system.scheme.index_bits(system.ranked - 1))
        super().__init__(system, setting, [symbols, *_channels(system, setting, hop)])

    def _log_event(self, rng: np.random.Generator, drawn: Drawn) -> Real:
        return np.minimum(choose(rng, self._competitors(drawn).log_bounds)[1], 0.0)

    def _competitors(self, drawn: Drawn) -> Competitors:
        return Competitors(self._system, self._setting, drawn.layout, self._hop, drawn.sent)

    def draw(self, rng: np.random.Generator, frames: int) -> BiasedFrames:
        drawn = self._draw(rng, frames)
        competitors = self._competitors(drawn)
        step, log_bound = competitors.draw(rng)
        biased = choose_noise_bias(rng, log_bound, frames)
        return BiasedFrames(drawn.layout, drawn.sent, drawn.log_ratio, log_bound, biased, step, competitors.assess)


def channel_family(
    system: System, hop: int, likely: float, top: float, order_statistics: Callable[[float, float], DensityFamily]
) -> DensityFamily:
    """The biased densities that suit a hop's channel, with the bias strengths from `likely` to `top`."""
    model = system.radio.models[hop]
    if not isinstance(model, Fading):
        return Unbiased(model)
    if system.selected == system.subcarriers:
        return FewSubcarriers(model, np.zeros(1, int), likely, top) if top else Unbiased(model)
    return order_statistics(likely, top) if isinstance(model, IidChannel) else TapEnergy(model, likely, top)


def _channels(system: System, setting: Setting, hop: int) -> list[DensityFamily]:
    """The families that draw the hops' channels, for errors on `hop`. The other hop is biased where it has a say."""
    rule, centralized = setting.rule, system.selection.centralized
    distance = least_distance(system.scheme.modulation, system.scheme.complementary)
    likely = setting.power * distance**2 / (16 * system.ranked)
    alone = isinstance(rule, Uniform | EqualSnr | MinBer) or (isinstance(rule, Waterfilling) and not centralized)
    # A hop that is much the stronger errs mostly where the other's fade starves a slot, which takes a stronger bias.
    stronger = (
        hop == 0 and centralized and not alone and system.radio.models[0].mean_gain > system.radio.models[-1].mean_gain
    )
    deepest = 1.5 * setting.power * (system.subcarriers - system.ranked + 2 if stronger else 1)
    return [
        channel_family(
            system,
            each,
            likely,
            deepest if each == hop or not alone else 0.0,
            partial(OrderStatistics, system, rule, each),
        )
        for each in ([hop] if draws_both_hops(system) else range(system.hops))
    ]


def draws_both_hops(system: System) -> bool:
    """Whether one family draws the gains of both hops, as the order statistics of the link gain do."""
    selects = system.selected != system.subcarriers and isinstance(system.radio.models[0], IidChannel)
    return selects and system.selection.centralized
