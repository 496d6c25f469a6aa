"""From tallies to estimates, standard errors and 95% intervals. Everything works on arrays of tallies."""

from collections.abc import Mapping

import numpy as np

from phy._arrays import Real
from phy.link._tally import named

Z95 = 1.959963984540054
Sums = Mapping[str, Real]


def mean_and_error(sums: Sums, name: str) -> tuple[Real, Real]:
    """The mean of a quantity over frames, and its standard error over the independent samples."""
    total, samples = sums[name], sums["samples"]
    with np.errstate(all="ignore"):
        spread = np.maximum(sums[f"{name}_sq"] - total**2 / samples, 0.0)
        return total / sums["frames"], np.sqrt(spread * _bessel(samples)) / sums["frames"]


def sum_of_squares(mean: float, error: float, frames: float, samples: float) -> float:
    """The inverse of `mean_and_error`."""
    return ((error * frames) ** 2 * (samples - 1) + (mean * frames) ** 2) / samples


def _bessel(samples: Real) -> Real:
    return np.where(samples > 1, samples / np.maximum(samples - 1, 1), np.nan)


def ber_and_error(sums: Sums) -> tuple[Real, Real]:
    """The ratio of two sums, and its standard error from the spread of each sample's errors − ber·bits."""
    with np.errstate(all="ignore"):
        ber = sums["bit_errors"] / sums["bits"]
        spread = sums["bit_errors_sq"] - 2 * ber * sums["errors_times_bits"] + ber**2 * sums["bits_sq"]
        spread = np.where(spread > 1e-13 * sums["bit_errors_sq"], spread, 0.0)
        return ber, np.sqrt(spread * _bessel(sums["samples"])) / sums["bits"]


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


def progress(tallies: Real, sending: bool, target_precision: float | None) -> tuple[Real, Real]:
    """What the stop rules look at: the failed samples, and the interval's larger half as a share of the estimate.

    The share is exact where it might meet the target; elsewhere it is the normal interval's, which is smaller.
    """
    sums = named(tallies)
    value, error = ber_and_error(sums) if sending else mean_and_error(sums, "capacity")
    with np.errstate(all="ignore"):
        share = Z95 * error / value
        if sending and target_precision is not None and (near := share <= target_precision).any():
            low, high = ber_interval(value[near], error[near], sums["samples"][near])
            share[near] = np.maximum(high / value[near] - 1, 1 - low / value[near])
    return sums["failed"], np.where(np.isnan(share), np.inf, share)
