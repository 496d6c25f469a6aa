"""Textbook OFDM: one hop, all N subcarriers, uniform power, on an `awgn` or a `rayleigh` channel."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import exp1

from phy.blocks._constellation import Constellation, constellation_of
from phy.common._arrays import Real, check_whole, one_of
from phy.common._errors import InputError
from phy.theory._craig import Transform, craig


def ofdm_capacity(snr_db: float, subcarriers: int = 128, channel: str = "rayleigh", gain_db: float = 0.0) -> float:
    """N·E log2(1 + γ), with the mean SNR γ = μ·P/N of a subcarrier. For Rayleigh, E ln(1 + γ) = e^(1/γ)·E1(1/γ).

    >>> round(ofdm_capacity(10, subcarriers=10, channel="awgn"), 9)
    10.0
    """
    snr = _subcarrier_snr(snr_db, subcarriers, channel, gain_db)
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
    snr, shape = _subcarrier_snr(snr_db, subcarriers, channel, gain_db), constellation_of(modulation)
    check_whole("rx_antennas", rx_antennas, 1)
    if channel == "awgn" and (k_factor_db, csi_error_db) != (None, None):
        raise InputError('k_factor_db and csi_error_db need channel = "rayleigh"')
    if csi_error_db is not None:
        if k_factor_db is not None or shape.rings > 1:
            raise InputError("csi_error_db has an exact error rate only for PSK, without k_factor_db")
        snr /= 1 + (1 + snr) * 10 ** (csi_error_db / 10)
    scattered = 0.0 if channel == "awgn" else 1.0 if k_factor_db is None else 1 / (1 + 10 ** (k_factor_db / 10))

    def transform(s: Real) -> Real:
        """E exp(−s·g) for the combined gain g."""
        return np.exp(-rx_antennas * (np.log1p(scattered * s) + (1 - scattered) * s / (1 + scattered * s)))

    return (_qam_ber if len(shape.axis) else _psk_ber)(shape, snr, transform)


def _subcarrier_snr(snr_db: float, subcarriers: int, channel: str, gain_db: float) -> float:
    one_of("channel", channel, ("awgn", "rayleigh"))
    return 10 ** ((snr_db + gain_db) / 10) / subcarriers


def _qam_ber(shape: Constellation, snr: float, transform: Transform) -> float:
    """One axis stands for both. Noise crosses a boundary at distance d with probability Q(d·√(2γ))."""
    labels = np.argsort(shape.axis)
    levels = shape.axis[labels]
    wrong = np.bitwise_count(labels[:, None] ^ labels).astype(float)
    distance = (levels[1:] + levels[:-1]) / 2 - levels[:, None]  # [level sent, boundary]
    steps = np.rint(np.abs(distance) / levels[len(levels) // 2]).astype(int)  # odd multiples of the least distance
    by_steps = {k: craig((k * levels[len(levels) // 2]) ** 2 * snr, math.pi / 2, transform) for k in np.unique(steps)}
    crossing = np.vectorize(by_steps.get)(steps) / math.pi
    return float(np.sum(np.sign(distance) * np.diff(wrong) * crossing)) / (len(levels) * shape.bits / 2)


def _psk_ber(shape: Constellation, snr: float, transform: Transform) -> float:
    """The phase error passes ψ with probability ∫ exp(−γ·sin²ψ/sin²θ) dθ/2π over θ from 0 to π − ψ (Craig's form)."""
    size = len(shape.points)
    gray = np.arange(size) ^ (np.arange(size) >> 1)
    wrong = [np.bitwise_count(gray ^ np.roll(gray, k)).mean() for k in range(size // 2 + 1)]
    total = 0.0
    for k, added in enumerate(np.diff(wrong)):
        angle = (2 * k + 1) * math.pi / size
        strength = snr * math.sin(angle) ** 2
        passing = craig(strength, min(math.pi - angle, math.pi / 2), transform)
        if angle < math.pi / 2:  # the integrand is symmetric about π/2
            passing += passing - craig(strength, angle, transform)
        total += added * passing / math.pi
    return float(total) / shape.bits
