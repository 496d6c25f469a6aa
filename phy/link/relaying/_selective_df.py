"""Selective DF: the relay stays silent unless it decided the whole frame rightly, as a CRC would tell it.

The destination knows when the relay is silent. A frame has the better of DF's SNRs and the direct link's alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.link.relaying._df import DecodeAndForward
from phy.link.relaying._protocol import Relay, RelayingView


@dataclass(frozen=True, kw_only=True)
class SelectiveDf(DecodeAndForward):
    name, title, spellings, mistaken = (
        "selective_df",
        "selective DF",
        ("sdf", "selective decode and forward"),
        ("selective", "adaptive df"),
    )

    def check(self, view: RelayingView) -> None:
        if not view.direct_link:
            raise InputError(
                'relaying = "selective_df" needs two hops and direct_link = true, or a silent relay loses the frame'
            )
        if view.by_subcarrier:
            raise InputError(
                'relaying = "selective_df" needs a relay that hears the whole frame, so relay_selection cannot choose '
                'by subcarrier or by subblock; use "bulk"'
            )

    def deliver(self, copy: Observation, relays: Sequence[Relay]) -> Observation:
        (relay,) = relays
        copy = relay.transmit(relay.decode(copy))
        heard = relay.passes_crc()
        return replace(copy, z=copy.z * heard, present=copy.root * heard)

    def slot_snrs(self, gains: Real, relays: Sequence[Relay], powers: list[Real], direct: Real | float) -> list[Real]:
        return [*super().slot_snrs(gains, relays, powers, direct), np.asarray(direct)]
