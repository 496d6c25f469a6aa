"""Per-group selection: each subblock goes through the relay whose weakest gain on its subcarriers is the largest."""

from dataclasses import dataclass, replace

import numpy as np

from phy.blocks.relay_selection._rule import Candidates, RelaySelection, RelaySelectionView
from phy.blocks.schemes._grouped import Grouped
from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.parts._part import Context


@dataclass(frozen=True, kw_only=True)
class PerGroup(RelaySelection):
    name, title, mistaken = "per_group", "per-group selection", ("per_subblock",)
    splits_words = False

    by_subcarrier: bool = True
    scheme: Grouped | None = None

    def build(self, view: RelaySelectionView, context: Context) -> RelaySelection:
        if not isinstance(view.scheme, Grouped):
            raise InputError(
                f'relay_selection = "per_group" needs a scheme with subblocks, like "classic", not "{view.scheme.name}"'
            )
        return replace(self, scheme=view.scheme)

    def priorities(self, candidates: Candidates) -> Real:
        assert self.scheme is not None
        places = self.scheme.places().reshape(self.scheme.groups, -1)
        gains = np.minimum(*candidates.gains)
        gains[..., places] = gains[..., places.T].min(axis=-2)[..., None]
        return gains
