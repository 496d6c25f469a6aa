"""Capacity, outage and error rate with uniform power on the best of N independent Rayleigh subcarriers.

The j-th best gain exceeds x when at least j of the N do, which is a binomial tail: a regularised incomplete beta
function. Expanding it gives the usual alternating sums, which lose all their digits long before N = 256, so the
expectations are integrated instead.
"""

from __future__ import annotations

import math
from functools import lru_cache, reduce

import numpy as np
from scipy.special import betainc, gammaln

from phy.common._arrays import Int, Real, one_of
from phy.common._errors import InputError
from phy.theory._craig import craig

_LEAST_GAIN = 1e-70  # of the mean: below 1e-16 of the noise at any SNR and gain that the keys allow


def capacity(
    snr_db: float,
    subcarriers: int = 128,
    selected: int = 4,
    *,
    hops: int = 2,
    selection: str = "decentralized",
    hop1_gain_db: float = 0.0,
    hop2_gain_db: float = 0.0,
    scheme: str = "adaptive",
) -> float:
    """The mean capacity, for one hop, or a DF chain with rank pairing or centralized selection.

    Slot j is among A active ones with probability A/S, and E ln(1 + c·g) = ∫ c/(1 + c·x)·P(g > x) dx.

    >>> round(capacity(5), 3)
    2.759
    """
    means = _means(subcarriers, selected, hops, selection, hop1_gain_db, hop2_gain_db, scheme)
    x, step, above, spare_above = _survival(subcarriers, selected, means)
    power = 10 ** (snr_db / 10)
    start = np.searchsorted(x, 1e-17 * min(1 / power, *means))  # what lies below is lost in rounding

    def integral(slot_power: float, survival: Real) -> float:
        return step * float(survival[start:] @ (x[start:] / (x[start:] + 1 / slot_power)))

    if scheme == "ofdm":
        return integral(power / selected, above) / (hops * math.log(2))
    counts = np.arange(1, selected + 1)
    weights = np.exp(_log_choose(selected, counts) - selected * math.log(2)) * counts / selected
    total = sum(w * integral(power / a, above) for a, w in zip(counts, weights) if w > 1e-17)
    return float(total + 2.0**-selected * integral(power, spare_above)) / (hops * math.log(2))


def outage(
    snr_db: float,
    subcarriers: int = 128,
    selected: int = 4,
    *,
    outage_snr_db: float = 0.0,
    hops: int = 2,
    selection: str = "decentralized",
    hop1_gain_db: float = 0.0,
    hop2_gain_db: float = 0.0,
    scheme: str = "adaptive",
) -> float:
    """The probability that an active slot's SNR is below `outage_snr_db` on some hop, for the cases of `capacity`.

    The weakest active slot decides. It is the j-th, with A slots active, in C(j − 1, A − 1) of the 2^S patterns.

    >>> round(outage(15, subcarriers=5), 4)
    0.0694
    """
    means = _means(subcarriers, selected, hops, selection, hop1_gain_db, hop2_gain_db, scheme)
    needed = 10 ** ((outage_snr_db - snr_db) / 10)

    def below(rank: Int | int, x: np.ndarray | float) -> Real:
        of_hops = (betainc(subcarriers - rank + 1, rank, -np.expm1(-x / mean)) for mean in means)
        return reduce(lambda either, other: either + other * (1 - either), of_hops)

    if scheme == "ofdm":
        return float(below(selected, needed * selected))
    first = max(1, selected - 50)  # better slots are the weakest in only 2^−51 of the patterns
    rows, columns = np.nonzero(np.tri(selected - first + 1, selected, first - 1, bool))
    ranks, counts = rows + first, columns + 1
    weights = np.exp(_log_choose(ranks - 1, counts - 1) - selected * math.log(2))
    ranks, counts, weights = (array[weights > 0] for array in (ranks, counts, weights))
    total = np.sum(weights * below(ranks, needed * counts)) + 2.0**-selected * below(selected + 1, needed)
    return min(float(total), 1.0)


def selection_ber(
    snr_db: float,
    subcarriers: int = 128,
    selected: int = 4,
    modulation: str = "qpsk",
    *,
    hops: int = 2,
    hop1_gain_db: float = 0.0,
    hop2_gain_db: float = 0.0,
) -> float:
    """The bit error rate of `scheme = "ofdm"` with BPSK or QPSK, decentralized selection and rank pairing.

    The j-th best gain has the transform Π 1/(1 + s/k) over k = j … N. Two hops with the error rates e1 and e2 in a
    slot give e1·(1 − e2) + e2·(1 − e1).

    >>> f"{selection_ber(21):.1e}"
    '7.0e-20'
    """
    means = _means(subcarriers, selected, hops, "decentralized", hop1_gain_db, hop2_gain_db, "ofdm")
    one_of("modulation", modulation, ("bpsk", "qpsk"))
    bit_snr = 10 ** (snr_db / 10) / selected / (1 if modulation == "bpsk" else 2)

    def transforms(s: Real) -> Real:
        """[rank, s], from the S-th best to the best."""
        logs = s / np.arange(subcarriers, 0, -1)[:, None]
        return np.exp(-np.cumsum(np.log1p(logs, out=logs), axis=0, out=logs)[-selected:])

    wrong = np.zeros(selected)
    for mean in means:
        wrong += (1 - 2 * wrong) * craig(bit_snr * mean, math.pi / 2, transforms) / math.pi
    return float(wrong.mean())


def _means(
    subcarriers: int, selected: int, hops: int, selection: str, gain1_db: float, gain2_db: float, scheme: str
) -> tuple[float, ...]:
    """The mean gain of each ranking. Centralized there is one, of the least gain over the hops."""
    one_of("selection", selection, ("decentralized", "centralized"))
    one_of("scheme", scheme, ("adaptive", "ofdm"))
    most = subcarriers - (scheme == "adaptive")
    if not 1 <= selected <= most or hops not in range(1, 9):
        raise InputError(f"selected must be from 1 to {most}, and hops from 1 to 8")
    means = (10 ** (gain1_db / 10), *[10 ** (gain2_db / 10)] * (int(hops) - 1))
    return (1 / sum(1 / mean for mean in means),) if selection == "centralized" and hops > 1 else means


def _log_choose(n: Int | int, k: Int) -> Real:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


@lru_cache(maxsize=64)
def _survival(subcarriers: int, selected: int, means: tuple[float, ...]) -> tuple[Real, float, Real, Real]:
    """A grid of gains x, its step in ln x, the mean number of slots above x, and P(complementary slot above x).

    The step resolves the narrowest order statistic; the trapezoid rule's error then falls off exponentially.
    """
    step = min(0.1, 0.5 / math.sqrt(subcarriers))
    x = min(means) * np.exp(np.arange(math.log(_LEAST_GAIN), math.log(60), step))

    def above(ranks: Int | int, gain: Real | float) -> Real:
        tails = [betainc(ranks, subcarriers - ranks + 1, np.exp(-gain / mean)) for mean in means]
        return reduce(np.multiply, tails)

    slots = np.full(len(x), float(selected))
    for i in np.flatnonzero(above(selected, x) < 1 - 1e-15):
        share = math.exp(-x[i] / min(means))
        reach = 8 * math.sqrt(subcarriers * share * (1 - share)) + 25  # other ranks are surely above x, or surely not
        first = int(min(selected, max(1, subcarriers * share - reach)))
        last = int(min(selected, subcarriers * share + reach))
        slots[i] = first - 1 + above(np.arange(first, last + 1), x[i]).sum()
    return x, step, slots, above(selected + 1, x) if selected < subcarriers else np.zeros(len(x))
