"""The links of a network, for those frames of a batch that share a layout."""

from functools import cached_property
from typing import Any

from phy.blocks._gains import Gains
from phy.link._draws import Draws, LinkDraws
from phy.link._link import Link
from phy.link._matrix_link import MatrixLink
from phy.link._routing import ChannelState
from phy.link._slots import Layout


class Network:
    """`hops` is the route through the chosen relays. `routes` also has the others, where every relay forwards."""

    def __init__(
        self, draws: Draws, layout: Layout, states: list[ChannelState] | None, pilot_power: float = 1.0
    ) -> None:
        self._draws, self.system, self.layout = draws, draws.system, layout

        def unranked(hop: int, own: LinkDraws) -> Link:
            return Link(self.system, layout, hop, own, own.state(pilot_power) if states else None, ranked=False)

        links, kind = enumerate(draws.links), MatrixLink if self.system.matrix else Link
        self.hops = [kind(self.system, layout, hop, own, states[hop] if states else None) for hop, own in links]
        self.routes = [self.hops, *([unranked(*each) for each in enumerate(route)] for route in draws.routes[1:])]
        self.direct = None if draws.direct is None else unranked(0, draws.direct)

    @cached_property
    def true_gains(self) -> Gains:
        """Those of `hops`."""
        if self.system.knows_channels:
            return self.layout.gains
        return Gains([link.true_gains.values for link in self.hops], self.layout.gains.complementary)

    @cached_property
    def random_frames(self) -> Any:
        """What the source sends when there is no code."""
        return self.layout.random_frames(self.system.scheme, self._draws.words)
