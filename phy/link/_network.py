"""The links of a network, for those frames of a batch that share a layout."""

from functools import cached_property
from typing import Any

from phy.blocks._gains import Gains
from phy.link._draws import ChannelState, Draws
from phy.link._link import Link
from phy.link._slots import Layout


class Network:
    def __init__(self, draws: Draws, layout: Layout, states: list[ChannelState] | None) -> None:
        self._draws, self.system, self.layout = draws, draws.system, layout
        self.hops = [
            Link(self.system, layout, hop, own, states[hop] if states else None) for hop, own in enumerate(draws.links)
        ]

    @cached_property
    def true_gains(self) -> Gains:
        if self.system.knows_channels:
            return self.layout.gains
        return Gains([link.true_gains.values for link in self.hops], self.layout.gains.complementary)

    @cached_property
    def random_frames(self) -> Any:
        """What the source sends when there is no code."""
        return self.layout.random_frames(self.system.scheme, self._draws.words)
