"""What an allocation is: a rule from the gains and the pattern to each hop's powers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

from phy.blocks._gains import Gains
from phy.common._arrays import Bool, Int, Real
from phy.parts._part import Context, Part


@dataclass(frozen=True)
class AllocationView:
    """What an allocation needs to know of the point."""

    centralized: bool  # whether subcarriers are selected by the weakest hop's gain
    distance: float  # the smallest among the values that a slot of unit power can send
    source_only: bool = False  # whether the relays amplify, so that only the source allocates


@dataclass(frozen=True, kw_only=True)
class Rule(Part):
    """A subclass defines `hop` if each hop can be solved alone, and `hops` otherwise.

    Patterns and powers are [slot, frame]. Slots outside `rows` count as inactive, and their powers are undefined. A
    rule gives a lone active slot the whole budget, so the complementary slot needs no special case.
    """

    uses_distance: ClassVar[bool] = False  # so that `modulation` matters even to the capacity
    monotone: ClassVar[bool] = False  # no slot gets more when another is switched on; the detector's bounds rely on it
    closed_form: ClassVar[bool] = False  # the powers cost about as little as scoring a hypothesis
    joins_hops: ClassVar[bool] = False  # it solves two hops as one problem, and so needs one DF relay at most

    centralized: bool = False
    distance: float = 1.0

    def build(self, view: AllocationView, context: Context) -> Rule:
        return self.fitted(view.centralized, view.distance)

    def fitted(self, centralized: bool, distance: float) -> Rule:
        """The rule for a system."""
        return replace(self, centralized=centralized, distance=distance)

    @property
    def same_on_hops(self) -> bool:
        """Whether every hop gives a pattern the same powers."""
        return False

    def hop(self, gains: Gains, hop: int, active: Bool, rows: Int, budget: float) -> Real:
        """One hop's powers."""
        return self.hops(gains, active, rows, budget)[hop]

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        """Every hop's powers."""
        return [self.hop(gains, hop, active, rows, budget) for hop in range(len(gains.hops))]
