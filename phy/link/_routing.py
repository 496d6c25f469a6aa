"""Choosing the relay and ranking the subcarriers, from the CSI that the nodes have."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phy.blocks._selection import draw_ranked_gains
from phy.blocks.channels._channel import Channel, total_gains
from phy.common._arrays import Int, Real, take_frames
from phy.link._slots import Ranking, rank
from phy.link._system import System


class ChannelState(NamedTuple):
    """A link's channel at each antenna, and the CSI that the nodes have of it. With perfect CSI all three are one."""

    true: list[Channel]
    selecting: list[Channel]  # for selection and power allocation; it may be outdated
    detecting: list[Channel]


@dataclass
class _Candidates:
    """What a rule judges the relays by. The arrays behind it are [frame × relay]."""

    system: System
    flat: list[Real]  # each hop's known gains, [frame × relay, N]

    @property
    def gains(self) -> list[Real]:
        assert self.flat, "a rule that reads `gains` must not set `reads_only_weakest`"
        return [g.reshape(-1, self.system.topology.candidates, g.shape[1]) for g in self.flat]

    @cached_property
    def ranking(self) -> Ranking:
        return rank(self.system, self.flat)

    @property
    def weakest(self) -> list[Real]:
        least = [g.min(axis=0) for g in self.ranking.gains]
        return [g.reshape(-1, self.system.topology.candidates) for g in least]

    def winners(self) -> Int:
        """The chosen relay's row for each [frame], or for each [frame, N]."""
        best = self.system.topology.relay_selection.priorities(self).argmax(axis=1)
        return (best.T + np.arange(len(best)) * self.system.topology.candidates).T


def choose_relay(system: System, states: list[ChannelState]) -> tuple[Ranking, list[ChannelState]]:
    """The ranking and the hops' states through the chosen relay, from the states of all candidates."""
    if system.topology.candidates > 1:
        rows = _Candidates(system, [total_gains(state.selecting) for state in states]).winners()
        states = [_of_winners(state, rows) for state in states]
    return rank(system, [total_gains(state.selecting) for state in states]), states


def _of_winners(state: ChannelState, rows: Int) -> ChannelState:
    def take(channel: Channel) -> Channel:
        if rows.ndim == 1:
            return channel._take(rows)
        return Channel(channel.subcarriers, response=np.take_along_axis(channel.response, rows, axis=0))

    taken = {id(antennas): antennas for antennas in state}  # with perfect CSI, one list stands for all three
    taken = {name: [take(channel) for channel in antennas] for name, antennas in taken.items()}
    return ChannelState(*(taken[id(antennas)] for antennas in state))


def draw_ranking(system: System, rng: np.random.Generator, frames: int) -> Ranking:
    """The same ranking for i.i.d. Rayleigh channels, of which only the gains that may be used are drawn."""
    means, relays = [model.mean_gain for model in system.radio.models[: system.hops]], system.topology.candidates
    sizes, centralized = (system.subcarriers, system.ranked), system.selection.centralized
    if relays == 1 or system.topology.relay_selection.by_subcarrier:
        return Ranking(draw_ranked_gains(rng, means, *sizes, frames, centralized, best_of=relays), [])
    candidates = _Candidates(system, [])
    candidates.ranking = Ranking(draw_ranked_gains(rng, means, *sizes, frames * relays, centralized), [])
    rows = candidates.winners()
    return Ranking([take_frames(g, rows) for g in candidates.ranking.gains], [])
