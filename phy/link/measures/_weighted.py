"""The sums of weighted frames, and the rates that follow from them.

A rate may be as small as 1e-308, so the squares span more than a double does. They are kept in two fields, one for
ordinary values and one for tiny values that are magnified first. The split is fixed, so all tallies add up.

Weights can exceed 1, and so can the estimate of a rate that is close to 1. It is then reported as 1, and the column
`weighted_…` keeps the sum as it is, so that merged seeds have no bias.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from phy.common._arrays import Real
from phy.link._statistics import relative_width
from phy.link._tally import Cells, ColumnSet, Sums, Tally
from phy.link.measures._errors import from_bits_sent
from phy.link.measures._symbol_errors import COUNTED_FRAMES, counted_throughout

_SYMBOL_COLUMNS = ("ser", "ser_se", "ser_low", "ser_high", "weighted_ser")
_TINY, _MAGNIFIED = 2.0**-400, 2.0**700
_LEAST = float(np.finfo(float).smallest_normal)


def _fields(rate: str) -> tuple[str, str, str]:
    return f"weighted_{rate}", f"weighted_{rate}_sq", f"weighted_{rate}_tiny_sq"


def _columns(rates: tuple[str, ...]) -> tuple[str, ...]:
    ends = (rate + suffix for rate in rates if rate != "hop1_ber" for suffix in ("_low", "_high"))
    sums = (_fields(rate)[0] for rate in rates)
    return (*rates, *(f"{rate}_se" for rate in rates), *ends, "effective_errors", *sums)


class WeightedRates(ColumnSet):
    rates: ClassVar[tuple[str, ...]]  # the stop rules and `effective_errors` are about the first

    @staticmethod
    def add(tally: Tally, **rates: Real) -> None:
        """Add each frame's weighted share of these rates."""
        for rate, values in rates.items():
            tally.add(_fields(rate), (values.sum(), *_squares(values)))

    @classmethod
    def progress(cls, sums: Sums, scored: bool, target_precision: float | None) -> tuple[Real, Real]:
        mean, error, effective = _estimate(sums, cls.rates[0])
        return effective, relative_width(mean, *_interval(mean, error))

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        out = {"effective_errors": _estimate(sums, cls.rates[0])[2]}
        for rate in cls.rates:
            mean, out[f"{rate}_se"], _ = _estimate(sums, rate)
            values = np.minimum((mean, *_interval(mean, out[f"{rate}_se"])), 1.0)
            out |= zip((rate, f"{rate}_low", f"{rate}_high"), values)
        return out

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        sums: dict[str, float] = {}
        for rate in cls.rates:
            mean = row[rate] if row["effective_errors"] and rate not in ("hop1_ber", "ser") else row.get(rate, 0.0)
            mean = row.get(f"weighted_{rate}", samples) / samples if mean == 1 else mean
            error = row[f"{rate}_se"] if mean and samples > 1 else 0.0
            length = np.hypot(error * np.sqrt(samples - 1), mean) * np.sqrt(samples)
            sums |= zip(_fields(rate), (mean * samples, *_squares(np.array([length]))))
        return sums


class Weighted(WeightedRates):
    """The error rates of frames that are sent."""

    rates, whole = ("ber", "hop1_ber", "fer", "ser"), ("bits", "index_bits")
    fields = (*whole, COUNTED_FRAMES, *(name for rate in rates for name in _fields(rate)))
    columns = (*whole, *_columns(rates), "ebn0_db", "spectral_efficiency")

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        out = super().derive(sums, cells) | from_bits_sent(sums, cells)
        out["bits"], out["weighted_ser"] = np.round(sums["bits"]), sums["weighted_ser"]
        return out | {name: counted_throughout(sums, out[name]) for name in _SYMBOL_COLUMNS}

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        counted = "weighted_ser" in row and ("ser" in row or not row["effective_errors"])
        return super().restore(row, samples) | {COUNTED_FRAMES: samples * counted}


class WeightedOutage(WeightedRates):
    rates = ("outage",)
    fields, columns = _fields("outage"), _columns(rates)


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


def _interval(rate: Real, error: Real) -> tuple[Real, Real]:
    """The 95% interval of the Poisson count that has this relative error: the plain interval's limit at small rates."""
    from scipy.special import gammaincinv

    count = (rate / error) ** 2
    low, high = gammaincinv(count, 0.025) / count, gammaincinv(count + 1, 0.975) / count
    return rate * low, np.maximum(rate, np.minimum(rate * high, 1.0))
