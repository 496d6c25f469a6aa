"""Per-subcarrier selection: each subcarrier goes through the relay with the largest min(g1, g2) on it.

On `iid` with centralized selection, `draw_ranked_gains` draws the winners' gains in place of `priorities`.
"""

from dataclasses import dataclass

import numpy as np

from phy.blocks.relay_selection._rule import Candidates, RelaySelection
from phy.common._arrays import Real


@dataclass(frozen=True, kw_only=True)
class PerSubcarrier(RelaySelection):
    name, title = "per_subcarrier", "per-subcarrier selection"

    by_subcarrier: bool = True

    def priorities(self, candidates: Candidates) -> Real:
        return np.minimum(*candidates.gains)
