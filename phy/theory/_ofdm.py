"""Plain OFDM: one hop, all N subcarriers, uniform power, on an `awgn` or a `rayleigh` channel."""

from __future__ import annotations

import math

from scipy.special import exp1

from phy.blocks._constellation import constellation_of
from phy.common._arrays import one_of
from phy.common._errors import InputError
from phy.theory._craig import fading_transform
from phy.theory._transitions import chain_ber


def ofdm_capacity(snr_db: float, subcarriers: int = 128, channel: str = "rayleigh", gain_db: float = 0.0) -> float:
    """N·E log2(1 + γ), with the mean SNR γ = μ·P/N of a subcarrier. For Rayleigh, E ln(1 + γ) = e^(1/γ)·E1(1/γ).

    >>> round(ofdm_capacity(10, subcarriers=10, channel="awgn"), 9)
    10.0
    """
    snr = subcarrier_snr(snr_db, subcarriers, channel, gain_db)
    if channel == "awgn":
        nats = math.log1p(snr)
    elif snr > 1 / 500:
        nats = math.exp(1 / snr) * float(exp1(1 / snr))
    else:  # e^(1/γ) would overflow; eight terms of the series are exact to rounding here
        nats = sum((-1) ** k * math.factorial(k) * snr ** (k + 1) for k in range(8))
    return subcarriers * nats / math.log(2)


def ofdm_ber(
    snr_db: float,
    subcarriers: int = 128,
    modulation: str = "qpsk",
    channel: str = "rayleigh",
    gain_db: float = 0.0,
    *,
    rx_antennas: int = 1,
    k_factor_db: float | None = None,
    csi_error_db: float | None = None,
) -> float:
    """The exact bit error rate: every decision boundary that noise can cross, weighted by the bits that it changes.

    It takes maximum-ratio combining, and on `rayleigh` a line of sight or, for PSK, an error of σ² in the known
    channel. That error is more noise: γ becomes γ/(1 + σ² + γ·σ²).

    >>> round(ofdm_ber(9.6, subcarriers=1, modulation="bpsk", channel="awgn"), 6)
    1e-05
    """
    snr, shape = subcarrier_snr(snr_db, subcarriers, channel, gain_db), constellation_of(modulation)
    if channel == "awgn" and (k_factor_db, csi_error_db) != (None, None):
        raise InputError('k_factor_db and csi_error_db need channel = "rayleigh"')
    if csi_error_db is not None:
        if k_factor_db is not None or shape.rings > 1:
            raise InputError("csi_error_db has an exact error rate only for PSK, without k_factor_db")
        snr /= 1 + (1 + snr) * 10 ** (csi_error_db / 10)
    return chain_ber(shape, [(snr, fading_transform(channel, rx_antennas, k_factor_db))])


def subcarrier_snr(snr_db: float, subcarriers: int, channel: str, gain_db: float) -> float:
    """The mean SNR of a subcarrier with uniform power."""
    one_of("channel", channel, ("awgn", "rayleigh"))
    return 10 ** ((snr_db + gain_db) / 10) / subcarriers
