"""Decode and forward (DF): the relay sends on what it decided, right or wrong, with the powers of that pattern."""

from dataclasses import dataclass

from phy.blocks.detection._hypotheses import Observation
from phy.link.relaying._protocol import Relay, Relaying


@dataclass(frozen=True, kw_only=True)
class DecodeAndForward(Relaying):
    name, title = "df", "DF"

    def forward(self, copy: Observation, relay: Relay) -> Observation:
        return relay.transmit(relay.decode(copy))
