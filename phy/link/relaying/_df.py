"""Decode and forward (DF): the relay sends on what it decided, right or wrong, with the powers of that pattern.

A slot's end-to-end SNR is the least over the hops. With a direct link it is min(γ1, γ0 + γ2).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Real
from phy.link.relaying._protocol import Relay, Relaying


@dataclass(frozen=True, kw_only=True)
class DecodeAndForward(Relaying):
    name, title, spellings = "df", "DF", ("decode and forward", "fixed df")

    def deliver(self, copy: Observation, relays: Sequence[Relay]) -> Observation:
        for relay in relays:
            copy = relay.transmit(relay.decode(copy))
        return copy

    def slot_snrs(self, gains: Real, relays: Sequence[Relay], powers: list[Real], direct: Real | float) -> list[Real]:
        *earlier, last = (p * g for p, g in zip(powers, [gains, *(relay.gains for relay in relays)]))
        return [reduce(np.minimum, earlier, last + direct)]
