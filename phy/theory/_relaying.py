"""Plain OFDM through relays: all N subcarriers with uniform power, each relayed on itself (`pairing = "index"`).

A gain in decibels is the link's whole mean gain, so it includes path loss and the transmitter's share of the power.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import k1

from phy.blocks._constellation import constellation_of
from phy.common._arrays import Real, check_whole, one_of
from phy.common._errors import InputError
from phy.theory._craig import fading_transform
from phy.theory._ofdm import subcarrier_snr
from phy.theory._transitions import chain_ber, phase_error


def df_ber(
    snr_db: float,
    subcarriers: int = 128,
    modulation: str = "qpsk",
    channel: str = "rayleigh",
    *,
    hops: int = 2,
    hop1_gain_db: float = 0.0,
    hop2_gain_db: float = 0.0,
    rx_antennas: int = 1,
    k_factor_db: float | None = None,
) -> float:
    """The exact bit error rate of plain OFDM over a chain of decode-and-forward (DF) relays, for any modulation.

    For BPSK and QPSK it is (1 − Π(1 − 2·e))/2, with the bit error rate e of each hop.

    >>> round(df_ber(10, subcarriers=1, modulation="bpsk", hops=2), 5)
    0.04545
    """
    if channel == "awgn" and k_factor_db is not None:
        raise InputError('k_factor_db needs channel = "rayleigh"')
    snrs = _hop_snrs(snr_db, subcarriers, channel, hops, hop1_gain_db, hop2_gain_db)
    transform = fading_transform(channel, rx_antennas, k_factor_db)
    return chain_ber(constellation_of(modulation), [(snr, transform) for snr in snrs])


def selective_df_ber(
    snr_db: float,
    subcarriers: int = 128,
    modulation: str = "qpsk",
    *,
    hop1_gain_db: float = 0.0,
    hop2_gain_db: float = 0.0,
    direct_gain_db: float = 0.0,
    rx_antennas: int = 1,
) -> float:
    """The exact bit error rate of selective DF with a direct link, for PSK on independent Rayleigh subcarriers.

    The relay forwards with the probability (1 − SER)^N. The destination then combines two copies, and otherwise has
    the direct one alone.

    >>> f"{selective_df_ber(20, subcarriers=1, modulation='bpsk'):.2e}"
    '2.46e-05'
    """
    shape, fading = constellation_of(modulation), fading_transform("rayleigh", rx_antennas)
    if shape.rings > 1:
        raise InputError(f"selective DF has an exact bit error rate only for PSK, not for {modulation!r}")
    first, second = _hop_snrs(snr_db, subcarriers, "rayleigh", 2, hop1_gain_db, hop2_gain_db)
    direct = subcarrier_snr(snr_db, subcarriers, "rayleigh", direct_gain_db)
    silent = _any_of(subcarriers, phase_error(first, math.pi / len(shape.points), fading))

    def both(s: Real) -> Real:
        return fading(s) * fading(s * second / direct)

    return silent * chain_ber(shape, [(direct, fading)]) + (1 - silent) * chain_ber(shape, [(direct, both)])


def relay_outage(
    snr_db: float,
    subcarriers: int = 128,
    *,
    relaying: str = "df",
    hops: int = 2,
    relays: int = 1,
    relay_selection: str = "bulk",
    outage_snr_db: float = 0.0,
    hop1_gain_db: float = 0.0,
    hop2_gain_db: float = 0.0,
) -> float:
    """The exact outage probability of plain OFDM through relays, on independent Rayleigh subcarriers.

    A frame is in outage if any subcarrier is. It covers a DF chain, two AF hops with a variable or a fixed gain, and
    `bulk`, `partial` or `per_subcarrier` selection among DF relays. With AF, a subcarrier reaches the threshold t with
    the probability exp(−a)·x·K1(x). For the mean SNRs γ1 and γ2, a variable gain has a = t/γ1 + t/γ2 and
    x² = 4·t·(t + 1)/(γ1·γ2), and a fixed gain has a = t/γ1 and x² = 4·t·(γ1 + 1)/(γ1·γ2).

    >>> round(relay_outage(10, subcarriers=1, relaying="af"), 4)
    0.2437
    """
    one_of("relaying", relaying, ("df", "af", "af_fixed"))
    one_of("relay_selection", relay_selection, ("bulk", "partial", "per_subcarrier"))
    check_whole("relays", relays, 1)
    if (relaying != "df" and relays > 1) or (hops != 2 and (relaying != "df" or relays > 1)):
        raise InputError("the outage of AF is known for two hops with one relay, and that of several relays for DF")
    snrs = _hop_snrs(snr_db, subcarriers, "rayleigh", hops, hop1_gain_db, hop2_gain_db)
    least = 10 ** (outage_snr_db / 10)
    rates = [least / snr for snr in snrs]
    if relaying != "df":
        exponent, factor = (sum(rates), least + 1) if relaying == "af" else (rates[0], snrs[0] + 1)
        missed = _one_less_bessel(2 * math.sqrt(rates[0] * factor / snrs[1]))
        return _any_of(subcarriers, missed - math.expm1(-exponent) * (1 - missed))
    if relay_selection == "per_subcarrier":
        return _any_of(subcarriers, (-math.expm1(-sum(rates))) ** relays)
    if relay_selection == "partial":
        first = (-math.expm1(-subcarriers * rates[0])) ** relays
        return first - math.expm1(-subcarriers * sum(rates[1:])) * (1 - first)
    return (-math.expm1(-subcarriers * sum(rates))) ** relays


def _hop_snrs(
    snr_db: float, subcarriers: int, channel: str, hops: int, first_db: float, later_db: float
) -> list[float]:
    check_whole("hops", hops, 1)
    return [subcarrier_snr(snr_db, subcarriers, channel, db) for db in (first_db, *[later_db] * (hops - 1))]


def _any_of(count: int, probability: float) -> float:
    """The probability that at least one of so many independent events happens."""
    return 1.0 if probability >= 1 else -math.expm1(count * math.log1p(-probability))


def _one_less_bessel(x: float) -> float:
    """1 − x·K1(x). For a small x it is taken from the series, which keeps the digits."""
    if x > 0.01:
        return 1 - x * float(k1(x))
    log = math.log(x / 2) + np.euler_gamma
    return -(x**2) / 2 * (log - 1 / 2) - x**4 / 16 * (log - 5 / 4)
