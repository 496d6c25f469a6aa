"""Bulk selection: the whole frame goes through the relay whose weakest subcarrier, on either hop, is the strongest."""

from dataclasses import dataclass

import numpy as np

from phy.blocks.relay_selection._rule import Candidates, RelaySelection
from phy.common._arrays import Real


@dataclass(frozen=True, kw_only=True)
class Bulk(RelaySelection):
    name, title, mistaken = "bulk", "bulk selection", ("max-min", "best", "opportunistic")
    reads_only_weakest = True

    def priorities(self, candidates: Candidates) -> Real:
        return np.minimum(*candidates.weakest)
