"""A user's relay selection: a function from the gains [frame, relay, N] to priorities."""

from dataclasses import dataclass, replace

import numpy as np

from phy.blocks._priority_trial import PriorityTrial
from phy.blocks.relay_selection._rule import Candidates, RelaySelection, RelaySelectionView
from phy.common._arrays import Real
from phy.parts._own import Own
from phy.parts._part import Context, OwnPart
from phy.parts._trial import Trial, TrialView


@dataclass(frozen=True, kw_only=True)
class OwnRelaySelection(RelaySelection, OwnPart):
    signature = "f(g1, g2)"

    def build(self, view: RelaySelectionView, context: Context) -> RelaySelection:
        by_subcarrier = context.once(_chooses_by_subcarrier, self.own, view.relays, view.scheme.subcarriers)
        return replace(self, by_subcarrier=by_subcarrier)

    def priorities(self, candidates: Candidates) -> Real:
        return _checked(self.own, candidates.gains, self.by_subcarrier)

    def trial(self, view: TrialView) -> Trial:
        return PriorityTrial(self.own, (view.relays, view.subcarriers), for_each_hop=False)


def _checked(own: Own, gains: list[Real], by_subcarrier: bool | None = None) -> Real:
    answer = own.call(*(g.copy() for g in gains))
    if by_subcarrier is None:
        by_subcarrier = getattr(answer, "ndim", 2) == 3
    axes, shape = ("[frame, relay, N]", gains[0].shape) if by_subcarrier else ("[frame, relay]", gains[0].shape[:2])
    return own.array(answer, "priorities", axes, shape)


def _chooses_by_subcarrier(own: Own, relays: int, subcarriers: int) -> bool:
    """A trial call shows which kind of priorities the function gives, and any fault before the run begins."""
    frames = next(count for count in (5, 6, 7) if count not in (relays, subcarriers))
    return _checked(own, list(np.random.default_rng(0).exponential(size=(2, frames, relays, subcarriers)))).ndim == 3
