"""Textbook OFDM: one hop, all N subcarriers, uniform power, on an `awgn` or a `rayleigh` channel."""

import math

import numpy as np
from scipy.special import erfc, exp1, expit

from phy._arrays import Real, one_of
from phy.blocks._constellation import Constellation, constellation_of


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
    snr_db: float, subcarriers: int = 128, modulation: str = "qpsk", channel: str = "rayleigh", gain_db: float = 0.0
) -> float:
    """The exact bit error rate: every decision boundary that noise can cross, weighted by the bits that it changes.

    >>> round(ofdm_ber(9.6, subcarriers=1, modulation="bpsk", channel="awgn"), 6)
    1e-05
    """
    snr = _subcarrier_snr(snr_db, subcarriers, channel, gain_db)
    shape = constellation_of(modulation)
    return (_qam_ber if len(shape.axis) else _psk_ber)(shape, snr, channel == "rayleigh")


def _subcarrier_snr(snr_db: float, subcarriers: int, channel: str, gain_db: float) -> float:
    one_of("channel", channel, ("awgn", "rayleigh"))
    return 10 ** ((snr_db + gain_db) / 10) / subcarriers


def _qam_ber(shape: Constellation, snr: float, fading: bool) -> float:
    """One axis stands for both. Noise crosses a boundary at distance d with probability Q(d·√(2γ))."""
    labels = np.argsort(shape.axis)
    levels = shape.axis[labels]
    wrong = np.bitwise_count(labels[:, None] ^ labels).astype(float)
    distance = (levels[1:] + levels[:-1]) / 2 - levels[:, None]  # [level sent, boundary]
    a = distance**2 * snr
    crossing = 0.5 / (1 + a + np.sqrt(a) * np.sqrt(1 + a)) if fading else 0.5 * erfc(np.sqrt(a))
    return float(np.sum(np.sign(distance) * np.diff(wrong) * crossing)) / (len(levels) * shape.bits / 2)


def _psk_ber(shape: Constellation, snr: float, fading: bool) -> float:
    """The phase error passes ψ with probability ∫ exp(−γ·sin²ψ/sin²θ) dθ/2π over θ from 0 to π − ψ (Craig's form)."""
    size = len(shape.points)
    gray = np.arange(size) ^ (np.arange(size) >> 1)
    wrong = [np.bitwise_count(gray ^ np.roll(gray, k)).mean() for k in range(size // 2 + 1)]
    total = 0.0
    for k, added in enumerate(np.diff(wrong)):
        angle = (2 * k + 1) * math.pi / size
        strength = snr * math.sin(angle) ** 2
        passing = _craig(strength, min(math.pi - angle, math.pi / 2), fading)
        if angle < math.pi / 2:  # the integrand is symmetric about π/2
            passing += passing - _craig(strength, angle, fading)
        total += added * passing / math.pi
    return float(total) / shape.bits


def _craig(strength: float, end: float, fading: bool) -> float:
    """The integral from 0 to `end`, on a grid that crowds towards both ends, where the integrand can be sharp."""
    step = 0.05
    u = np.arange(-40, 40, step)
    exponent: Real = strength / np.sin(end * expit(u)) ** 2
    return step * end * float(np.sum(expit(u) * expit(-u) * (1 / (1 + exponent) if fading else np.exp(-exponent))))
