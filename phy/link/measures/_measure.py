"""What a measure is: something done with a batch's frames beside scoring them, and the ledger that keeps it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from phy._arrays import Real
from phy._parts import Context, Part
from phy.link._statistics import Z95, mean_and_error
from phy.link._system import System
from phy.link._tally import Ledger, Sums, Tally
from phy.link._trip import Trip

if TYPE_CHECKING:
    from phy.link._plan import Plan


@dataclass(frozen=True, kw_only=True)
class Measure(Part, Ledger):
    modulates: ClassVar[bool] = True  # whether frames get symbols
    receives: ClassVar[bool] = False  # whether they pass the channel
    sends: ClassVar[bool] = False  # whether they are detected too, and their errors counted
    needs_places: ClassVar[bool] = False  # whether it matters which subcarriers the slots are
    main_field: ClassVar[str] = "capacity"  # what `target_precision` looks at where there are no scores

    def check(self, plan: Plan, context: Context, system: System) -> None:
        """Refuse a system that it cannot measure."""

    def run(self, trip: Trip, tally: Tally) -> None:
        """Add the frames of a trip."""

    def progress(self, sums: Sums, scored: bool, target_precision: float | None) -> tuple[Real, Real]:
        """What the stop rules look at: the errors, and the interval's larger half as a share of the estimate."""
        value, error = mean_and_error(sums, "capacity" if scored else self.main_field)
        return np.zeros_like(value), Z95 * error / np.abs(value)
