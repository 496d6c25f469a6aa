"""Partial relay selection: bulk selection by the gains of the first hop alone."""

from dataclasses import dataclass

from phy.blocks.relay_selection._rule import Candidates, RelaySelection
from phy.common._arrays import Real


@dataclass(frozen=True, kw_only=True)
class Partial(RelaySelection):
    name, title = "partial", "partial selection"
    reads_only_weakest = True

    def priorities(self, candidates: Candidates) -> Real:
        return candidates.weakest[0]
