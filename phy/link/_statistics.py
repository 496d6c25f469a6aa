"""From tallies to estimates, standard errors and 95% intervals. Everything works on arrays of tallies."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from phy.common._arrays import Bool, Real
from phy.link._tally import Sums

Z95 = 1.959963984540054


def mean_and_error(sums: Sums, name: str) -> tuple[Real, Real]:
    """The mean of a quantity over frames, and its standard error over the independent samples."""
    total, samples = sums[name], sums["samples"]
    with np.errstate(all="ignore"):
        spread = np.maximum(sums[f"{name}_sq"] - total**2 / samples, 0.0)
        return total / sums["frames"], np.sqrt(spread * _bessel(samples)) / sums["frames"]


def _bessel(samples: Real) -> Real:
    return np.where(samples > 1, samples / np.maximum(samples - 1, 1), np.nan)


def ber_and_error(sums: Sums, errors: str = "bit_errors", trials: str = "bits") -> tuple[Real, Real]:
    """The ratio of two sums, and its standard error from the spread of each sample's errors − ratio·trials."""
    with np.errstate(all="ignore"):
        ratio = sums[errors] / sums[trials]
        spread = sums[f"{errors}_sq"] - 2 * ratio * sums[f"errors_times_{trials}"] + ratio**2 * sums[f"{trials}_sq"]
        spread = np.where(spread > 1e-13 * sums[f"{errors}_sq"], spread, 0.0)
        return ratio, np.sqrt(spread * _bessel(sums["samples"])) / sums[trials]


def rate_error(rate: Real, trials: Real) -> Real:
    """The standard error of a rate seen in so many independent trials."""
    return np.sqrt(rate * (1 - rate) * _bessel(trials) / trials)


def relative_width(value: Real, low: Real, high: Real) -> Real:
    """The larger half of an interval, as a share of the estimate. `target_precision` is held against it."""
    return np.maximum(high / value - 1, 1 - low / value)


def width_near_target(
    value: Real, error: Real, target: float | None, interval: Callable[[Bool], tuple[Real, Real]]
) -> Real:
    """`relative_width` of the exact `interval` where it might meet the target, and elsewhere of the smaller normal one.

    The exact interval is slow, so it is asked only for the estimates that it is given a mask of.
    """
    share = Z95 * error / value
    if target is not None and (near := share <= target).any():
        share[near] = relative_width(value[near], *interval(near))
    return share


def rate_interval(rate: Real, trials: Real) -> tuple[Real, Real]:
    """Clopper and Pearson's 95% interval for a rate seen in so many independent trials."""
    from scipy.special import betaincinv

    hits, misses = rate * trials, (1 - rate) * trials
    with np.errstate(all="ignore"):
        low = np.where(rate == 0, 0.0, betaincinv(hits, misses + 1, 0.025))
        return low, np.where(rate == 1, 1.0, betaincinv(hits + 1, misses, 0.975))


def ber_interval(ber: Real, error: Real, samples: Real) -> tuple[Real, Real]:
    """The interval of as many independent bits as would give this standard error (after Korn and Graubard, 1998).

    With no spread to go by, as when no error was seen, each sample counts as one trial: a frame that fails may lose
    all its bits.
    """
    from scipy.special import stdtrit

    with np.errstate(all="ignore"):
        effective = ber * (1 - ber) / error**2 * (Z95 / stdtrit(samples - 1, 0.975)) ** 2
        return rate_interval(ber, np.where(error > 0, effective, samples))


def restored(name: str, row: Mapping[str, Any], samples: float, column: str = "", scale: float = 1) -> dict[str, float]:
    """The inverse of `mean_and_error`: a field and its squares, from its column and that one's standard error."""
    column, frames = column or name, row["frames"]
    mean, error = scale * row[column], scale * row[f"{column}_se"] if samples > 1 else 0.0
    return {name: mean * frames, f"{name}_sq": ((error * frames) ** 2 * (samples - 1) + (mean * frames) ** 2) / samples}
