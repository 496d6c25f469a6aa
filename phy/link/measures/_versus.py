"""`versus`: a point held against a baseline on the same frames, as ratios with paired standard errors.

For a quantity that is a here and b there, the ratio r = Σa/Σb has the variance Σ(a − r·b)²/(Σb)². That is kept as sums
of b and of the gap d = a − b, since a − r·b = d − (r − 1)·b keeps its digits where the two are nearly equal.
"""

from collections.abc import Mapping

import numpy as np

from phy.common._arrays import Real
from phy.link._tally import Cells, ColumnSet, Sums, Tally

_QUANTITIES = ("capacity", "good_bits", "bit_errors", "bits")
_PRODUCTS = ("", "_sq", "_gap_sq", "_times_gap")
# With selected = "auto" the two send different bits, so a ratio of error rates needs how errors and bits go together.
_MIXED = ("versus_errors_bits", "versus_errors_bitgap", "versus_errorgap_bits", "versus_errorgap_bitgap")
_RATIOS = ("capacity_ratio", "ber_ratio", "goodput_ratio")


class Versus(ColumnSet):
    fields = (*(f"versus_{name}{product}" for name in _QUANTITIES for product in _PRODUCTS), *_MIXED)
    columns = (*(ratio + suffix for ratio in _RATIOS for suffix in ("", "_se")), *fields)

    @staticmethod
    def add(tally: Tally, own: Mapping[str, Real], baseline: Mapping[str, Real]) -> None:
        """Add what each sample gave on both sides, to a tally that holds this side's sums."""
        own, baseline = _with_good_bits(own), _with_good_bits(baseline)
        pairs = {name: (baseline[name], own[name] - baseline[name]) for name in own}
        for name, (b, d) in pairs.items():
            tally.add(
                (f"versus_{name}{product}" for product in _PRODUCTS), (tally[name] - d.sum(), b @ b, d @ d, b @ d)
            )
        if "bits" in pairs:
            tally.add(_MIXED, (errors @ bits for errors in pairs["bit_errors"] for bits in pairs["bits"]))

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        ratio = {name: sums[name] / sums[f"versus_{name}"] for name in _QUANTITIES}

        def spread(name: str) -> Real:
            """Σ(a − r·b)²."""
            _, squares, gaps, products = (sums[f"versus_{name}{product}"] for product in _PRODUCTS)
            return gaps - 2 * (ratio[name] - 1) * products + (ratio[name] - 1) ** 2 * squares

        def error(squares: Real, total: Real) -> Real:
            return np.sqrt(np.maximum(squares, 0.0) * sums["samples"] / (sums["samples"] - 1)) / total

        e, n, ber = ratio["bit_errors"] - 1, ratio["bits"] - 1, sums["bit_errors"] / sums["bits"]
        mixed = e * n * sums[_MIXED[0]] - e * sums[_MIXED[1]] - n * sums[_MIXED[2]] + sums[_MIXED[3]]
        of_rates = spread("bit_errors") - 2 * ber * mixed + ber**2 * spread("bits")
        out = {
            "capacity_ratio": ratio["capacity"],
            "capacity_ratio_se": error(spread("capacity"), sums["versus_capacity"]),
            "ber_ratio": ratio["bit_errors"] / ratio["bits"],
            "ber_ratio_se": error(of_rates, sums["versus_bit_errors"] * ratio["bits"]),
            "goodput_ratio": ratio["good_bits"],
            "goodput_ratio_se": error(spread("good_bits"), sums["versus_good_bits"]),
        }
        for name in _RATIOS:  # a ratio of 0 rests on no event, and has no error to go by
            out[f"{name}_se"] = np.where(out[name] > 0, out[f"{name}_se"], np.nan)
        return {name: np.where(np.isfinite(values), values, np.nan) for name, values in out.items()}


def _with_good_bits(samples: Mapping[str, Real]) -> Mapping[str, Real]:
    return {**samples, "good_bits": samples["bits"] * (samples["bit_errors"] == 0)} if "bits" in samples else samples
