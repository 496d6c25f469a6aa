"""What a measure is: a quantity that is computed from a batch's frames, with the result columns that report it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from phy.common._arrays import Real
from phy.link._outputs import Outputs
from phy.link._statistics import Z95, mean_and_error
from phy.link._system import System
from phy.link._tally import ColumnSet, Sums, Tally
from phy.link._transmission import Transmission
from phy.parts._part import Context, Part


@dataclass(frozen=True, kw_only=True)
class Measure(Part, ColumnSet):
    modulates: ClassVar[bool] = True  # whether frames get symbols
    receives: ClassVar[bool] = False  # whether they pass the channel
    sends: ClassVar[bool] = False  # whether they are detected too, and their errors counted
    needs_places: ClassVar[bool] = False  # whether it matters which subcarriers the slots are
    main_field: ClassVar[str] = "capacity"  # what `target_precision` looks at where there are no scores

    outputs: Outputs = Outputs()  # the columns that a user's function returns

    def check(self, system: System, context: Context) -> None:
        """Refuse a system that it cannot measure, or say what its results leave out."""

    def run(self, transmission: Transmission, tally: Tally) -> None:
        """Add the frames of a transmission."""

    def progress(self, sums: Sums, scored: bool, target_precision: float | None) -> tuple[Real, Real]:
        """What the stop rules look at: the errors, and the interval's larger half as a share of the estimate."""
        value, error = mean_and_error(sums, "capacity" if scored else self.main_field)
        return np.zeros_like(value), Z95 * error / np.abs(value)
