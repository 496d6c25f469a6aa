"""The error rates of a user's experiment that returns `bits` and `bit_errors`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phy.common._arrays import Real
from phy.link._tally import Cells, ColumnSet, Sums
from phy.link.measures._errors import Errors


class BitCounts(ColumnSet):
    """Those fields and columns of `Errors` that need no more than the two counts. Without bits they are empty."""

    fields = ("bits", "bits_sq", "bit_errors", "bit_errors_sq", "errors_times_bits", "failed")
    columns = (*fields[:-1], "frame_errors", "ber", "ber_se", "ber_low", "ber_high", "fer", "fer_low", "fer_high")

    @staticmethod
    def sums(bits: NDArray[Any], errors: NDArray[Any]) -> list[float]:
        bits, errors = bits.astype(float), errors.astype(float)
        return [bits.sum(), bits @ bits, errors.sum(), errors @ errors, errors @ bits, (errors > 0).sum()]

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        found = Errors.derive(sums, cells) | {name: sums[name] for name in cls.fields}
        return {name: np.where(sums["bits"] > 0, found[name], np.nan) for name in cls.columns}

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        return {"failed": row["frame_errors"]} if row.keys() & set(cls.columns) else dict.fromkeys(cls.fields, 0.0)
