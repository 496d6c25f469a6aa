"""No selection: every relay forwards the frame, each in a time slot of its own."""

from dataclasses import dataclass

from phy.blocks.relay_selection._rule import RelaySelection


@dataclass(frozen=True, kw_only=True)
class AllRelays(RelaySelection):
    name, title, mistaken = "all", "all relays forward", ("all-participate", "repetition")
    chooses = False
