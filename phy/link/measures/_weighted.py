"""The sums of weighted frames, and the rates that follow from them.

A rate may be as small as 1e-308, so the squares span more than a double does. They are kept in two fields, one for
ordinary values and one for tiny values that are magnified first. The split is fixed, so all tallies add up.

Weights can exceed 1, and so can the estimate of a rate that is close to 1. It is then reported as 1, and the column
`weighted_…` keeps the sum as it is, so that merged seeds have no bias.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from phy.common._arrays import Real
from phy.link._tally import Cells, ColumnSet, Sums, Tally
from phy.link.measures._errors import ebn0_db

_RATES = ("ber", "hop1_ber", "fer")
_TINY, _MAGNIFIED = 2.0**-400, 2.0**700
_LEAST = float(np.finfo(float).smallest_normal)


def _fields(rate: str) -> tuple[str, str, str]:
    return f"weighted_{rate}", f"weighted_{rate}_sq", f"weighted_{rate}_tiny_sq"


class Weighted(ColumnSet):
    fields = ("bits", "index_bits", *(name for rate in _RATES for name in _fields(rate)))
    whole = ("bits", "index_bits")
    columns = (
        *whole,
        *_RATES,
        *(f"{rate}_se" for rate in _RATES),
        "ber_low",
        "ber_high",
        "effective_errors",
        "ebn0_db",
        *(f"weighted_{rate}" for rate in _RATES),
    )

    @staticmethod
    def add(tally: Tally, **rates: Real) -> None:
        """Add each frame's weighted share of these rates."""
        for rate, values in rates.items():
            tally.add(_fields(rate), (values.sum(), *_squares(values)))

    @staticmethod
    def progress(sums: Sums, scored: bool, target_precision: float | None) -> tuple[Real, Real]:
        ber, error, effective = _estimate(sums, "ber")
        low, high = _interval(ber, error)
        return effective, np.maximum(high / ber - 1, 1 - low / ber)

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        out = {"bits": np.round(sums["bits"]), "ebn0_db": ebn0_db(sums, cells)}
        out["ber"], out["ber_se"], out["effective_errors"] = _estimate(sums, "ber")
        out["ber_low"], out["ber_high"] = _interval(out["ber"], out["ber_se"])
        for rate in _RATES[1:]:
            out[rate], out[f"{rate}_se"], _ = _estimate(sums, rate)
        return out | {name: np.minimum(out[name], 1.0) for name in (*_RATES, "ber_low", "ber_high")}

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        sums: dict[str, float] = {}
        for rate in _RATES:
            mean = row[rate] if row["effective_errors"] and rate != "hop1_ber" else row.get(rate, 0.0)
            mean = row.get(f"weighted_{rate}", samples) / samples if mean == 1 else mean
            error = row[f"{rate}_se"] if mean and samples > 1 else 0.0
            length = np.hypot(error * np.sqrt(samples - 1), mean) * np.sqrt(samples)
            sums |= zip(_fields(rate), (mean * samples, *_squares(np.array([length]))))
        return sums


def _squares(values: Real) -> tuple[float, float]:
    tiny = values < _TINY
    return float(np.square(values[~tiny]).sum()), float(np.square(values[tiny] * _MAGNIFIED).sum())


def _estimate(sums: Sums, rate: str) -> tuple[Real, Real, Real]:
    """The mean, its standard error, and (Σx)²/Σx². Without a weighted error in range, the first two are NaN."""
    (total, squares, tiny_squares), frames = (sums[name] for name in _fields(rate)), sums["frames"]
    mean = np.where(total / frames >= _LEAST, total / frames, np.nan)
    effective = (total / np.hypot(np.sqrt(squares), np.sqrt(tiny_squares) / _MAGNIFIED)) ** 2
    # Where all frames gave one value, one more frame might not have: so the spread is at least that of one miss.
    error = mean * np.sqrt(np.maximum(frames / effective - 1, 1 / frames) / np.where(frames > 1, frames - 1, np.nan))
    return mean, error, np.where(np.isnan(mean), 0.0, effective)


def _interval(ber: Real, error: Real) -> tuple[Real, Real]:
    """The 95% interval of the Poisson count that has this relative error: the plain interval's limit at small rates."""
    from scipy.special import gammaincinv

    count = (ber / error) ** 2
    low, high = gammaincinv(count, 0.025) / count, gammaincinv(count + 1, 0.975) / count
    return ber * low, np.maximum(ber, np.minimum(ber * high, 1.0))
