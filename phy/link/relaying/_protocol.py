"""What a relaying protocol is: the way in which a relay turns what it received into what the next node receives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from phy.blocks.detection._hypotheses import Observation
from phy.parts._part import Part


class Relay(Protocol):
    """What a relay can do, with the link on which it transmits."""

    def decode(self, copy: Observation) -> Any:
        """The frames that it decides on. With a code, it decodes the block and encodes it again."""

    def transmit(self, frames: Any) -> Observation:
        """Send frames with its own power allocation. The result is what the next node receives."""


@dataclass(frozen=True, kw_only=True)
class Relaying(Part):
    """A subclass defines `forward`."""

    def deliver(self, copy: Observation, relays: Sequence[Relay]) -> Observation:
        """The copy that reaches the destination through a chain of relays, of which the first has received `copy`."""
        for relay in relays:
            copy = self.forward(copy, relay)
        return copy

    def forward(self, copy: Observation, relay: Relay) -> Observation:
        """What the next node receives from a relay that has received `copy`."""
        raise NotImplementedError
