"""Which links a network has, and the mean gain of each."""

import math
from dataclasses import dataclass

from phy.blocks.relay_selection._rule import RelaySelection

MOST_HOPS, MOST_RELAYS = 8, 16


@dataclass(frozen=True)
class Topology:
    """A route is a chain of hops from the source to the destination. There is one, unless every relay forwards."""

    hops: int
    direct_link: bool
    relays: int  # side by side, with two hops
    relay_selection: RelaySelection

    @property
    def routes(self) -> int:
        return 1 if self.relay_selection.chooses else self.relays

    @property
    def candidates(self) -> int:
        """The number of relays among which one is chosen."""
        return self.relays // self.routes

    @property
    def links(self) -> int:
        """The number of links whose channels are drawn."""
        return self.hops * self.relays + self.direct_link

    @property
    def time_slots(self) -> int:
        """The number of transmissions that a frame takes."""
        return 1 + (self.hops - 1) * self.routes

    def link_number(self, hop: int, route: int = 0) -> int:
        """The number of a link's random streams. The direct link counts as the hop after the last."""
        return MOST_HOPS * MOST_RELAYS if hop == self.hops else hop + MOST_HOPS * route

    def path_gains_db(self, exponent: float, position: float | None, source_share: float | None) -> list[float]:
        """What path loss and the transmitter's share of the power add to each hop's gain, and to the direct link's."""
        lengths = [1 / self.hops] * self.hops if position is None else [position, 1 - position]
        source, relay = 1.0, 1.0
        if source_share is not None:
            source, relay = source_share, (1 - source_share) / (self.time_slots - 1)
        links = [*zip(lengths, [source] + [relay] * (self.hops - 1)), (1.0, source)][: self.hops + self.direct_link]
        return [10 * math.log10(share) - 10 * exponent * math.log10(length) for length, share in links]
