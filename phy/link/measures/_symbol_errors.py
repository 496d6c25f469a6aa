"""`ser`: the share of wrong symbols. The scheme says what a symbol is: a subblock, a subcarrier or a whole frame.

Runs that were saved by version 0.2 have none of these sums. So the frames that the sums cover are counted too, and the
columns are filled only where those are all the frames of the point.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from phy.common._arrays import Real
from phy.link._statistics import ber_and_error, ber_interval, rate_interval
from phy.link._tally import Cells, ColumnSet, Sums, Tally
from phy.link._transmission import Transmission

COUNTED_FRAMES = "symbol_frames"
_SUMS = ("symbols", "symbol_errors", "symbols_sq", "symbol_errors_sq", "errors_times_symbols")


def counted_throughout(sums: Sums, values: Real) -> Real:
    """These values, and NaN where the symbol errors of some frames are not known."""
    return np.where(sums[COUNTED_FRAMES] == sums["frames"], values, np.nan)


class SymbolErrors(ColumnSet):
    fields = (*_SUMS, COUNTED_FRAMES)
    columns, whole = ("ser", "ser_se", "ser_low", "ser_high", *_SUMS), _SUMS

    @staticmethod
    def run(transmission: Transmission, tally: Tally) -> None:
        """Add the frames of an uncoded transmission that was sent."""
        scheme = transmission.system.scheme
        wrong = scheme.count_symbol_errors(transmission.sent, transmission.decisions[-1]).astype(float)
        each = scheme.symbols_in_frame(transmission.network.layout.gains.selected)
        frames, errors = len(wrong), wrong.sum()
        tally.add(SymbolErrors.fields, (frames * each, errors, frames * each**2, wrong @ wrong, errors * each, frames))

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        ser, error = ber_and_error(sums, "symbol_errors", "symbols")
        samples = sums["samples"]
        interval = np.where(sums["symbols"] == samples, rate_interval(ser, samples), ber_interval(ser, error, samples))
        values = (ser, error, *interval, *(sums[name] for name in _SUMS))
        return {column: counted_throughout(sums, each) for column, each in zip(cls.columns, values)}

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        return {COUNTED_FRAMES: row["frames"]} if row.keys() >= set(_SUMS) else dict.fromkeys(cls.fields, 0.0)
