"""The probability that one constellation point is decided as another, and the bit error rates that follow from it."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from phy.blocks._constellation import Constellation
from phy.common._arrays import Real
from phy.theory._craig import Transform, craig


def chain_ber(shape: Constellation, hops: Sequence[tuple[float, Transform]]) -> float:
    """The bit error rate after hops that each decide the symbol, given each one's mean SNR and fading.

    The hops' transition matrices multiply. For QAM one axis stands for both.
    """
    if len(shape.axis):
        labels, bits, transitions = np.argsort(shape.axis), shape.bits / 2, _on_an_axis
    else:
        turns = np.arange(len(shape.points))
        labels, bits, transitions = turns ^ (turns >> 1), shape.bits, _on_a_circle
    chain = reduce(np.matmul, (transitions(shape, *hop) for hop in hops))
    return float(np.sum(chain * np.bitwise_count(labels[:, None] ^ labels))) / (len(labels) * bits)


def _on_an_axis(shape: Constellation, snr: float, transform: Transform) -> Real:
    """[level sent, level decided]. Noise crosses a boundary at the distance d with the probability Q(d·√(2γ))."""
    size, least = len(shape.axis), float(np.abs(shape.axis).min())
    tails = [float(craig(((2 * k + 1) * least) ** 2 * snr, math.pi / 2, transform)) for k in range(size)]
    beyond = np.array([math.pi, *tails]) / math.pi
    steps = np.abs(np.arange(size)[:, None] - np.arange(size))
    outermost = np.isin(np.arange(size), (0, size - 1))  # such a level's decision region has no far side
    return _completed(np.take(beyond, steps) - np.take(beyond, steps + 1) * ~outermost)


def _on_a_circle(shape: Constellation, snr: float, transform: Transform) -> Real:
    """[point sent, point decided], with the points in their order around the circle."""
    size = len(shape.points)
    beyond = [1.0, *(phase_error(snr, (2 * k + 1) * math.pi / size, transform) for k in range(size // 2)), 0.0]
    turns = (np.arange(size)[:, None] - np.arange(size)) % size
    steps = np.minimum(turns, size - turns)
    return _completed((np.take(beyond, steps) - np.take(beyond, steps + 1)) / np.where(2 * steps == size, 1, 2))


def phase_error(snr: float, angle: float, transform: Transform) -> float:
    """The probability that the phase is off by more than ψ: ∫ exp(−γ·sin²ψ/sin²θ) dθ/π from 0 to π − ψ (Craig)."""
    strength = snr * math.sin(angle) ** 2
    total = craig(strength, min(math.pi - angle, math.pi / 2), transform)
    if angle < math.pi / 2:  # the integrand is symmetric about π/2
        total += total - craig(strength, angle, transform)
    return float(total) / math.pi


def _completed(transitions: Real) -> Real:
    """With the diagonal that makes each row add up to 1."""
    np.fill_diagonal(transitions, 0.0)
    return transitions + np.diag(1 - transitions.sum(axis=1))
