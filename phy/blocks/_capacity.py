"""The paper's capacity, and the other scores of a frame."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks._arrays import Bool, Real, checked_gains, same_shape, to_columns
from phy.blocks._gains import Gains
from phy.blocks._jit import kernel
from phy.blocks._math import LN2, log1p


class Scores(NamedTuple):
    """The scores of each frame. Capacities are in bits a frame, halved for two hops and not divided by N."""

    capacity: Real  # Σ log2(1 + min(γ1, γ2)) / hops
    capacity_cutset: Real  # min(Σ log2(1 + γ1), Σ log2(1 + γ2)) / hops
    starved: Real  # 1 if an active slot has no power on some hop
    outage: Real  # 1 if an active slot's SNR is below the threshold on some hop


def score(
    g1: ArrayLike,
    g2: ArrayLike | None,
    p1: ArrayLike,
    p2: ArrayLike | None,
    active: ArrayLike = True,
    outage_snr_db: float = 0.0,
) -> Scores:
    """Score frames from their slots' gains and powers, [..., slot], with N0 = 1. For one hop g2 and p2 are None.

    >>> float(score([3, 1], [7, 1], [1, 1], [1, 1]).capacity.round(9))
    1.5
    """
    given = {"g1": g1, "p1": p1} if g2 is None else {"g1": g1, "p1": p1, "g2": g2, "p2": p2}
    on, *arrays = same_shape(active=active, **{name: checked_gains(np.asarray(a), name) for name, a in given.items()})
    gains = Gains([to_columns(g, float) for g in arrays[0::2]], complementary=False)
    powers = [to_columns(p * (on != 0), float) for p in arrays[1::2]]
    budget = max(float(p.max(initial=0.0)) for p in powers)
    scores = score_frames(gains, powers, to_columns(on, bool), budget, 10 ** (outage_snr_db / 10))
    return Scores(*(row.reshape(on.shape[:-1]) for row in scores))


def score_frames(gains: Gains, powers: list[Real], active: Bool, budget: float, outage_snr: float) -> Real:
    """The fields of `Scores` as [4, frame]. No power may exceed `budget`, and inactive slots have none."""
    first, last = gains.hops[0], gains.hops[-1]
    stride = max(1, int(690 / math.log(2 + budget * max(first.peak, last.peak))))
    return _score(first.values, last.values, powers[0], powers[-1], active, outage_snr, stride, len(gains.hops))


@kernel
def _score(g1: Real, g2: Real, p1: Real, p2: Real, active: Bool, outage_snr: float, stride: int, hops: int) -> Real:
    """One logarithm serves `stride` slots, as many as cannot overflow. Π(1 + γ) − 1 is kept, for low SNR's sake."""
    slots, frames = g1.shape
    link, first, second = np.zeros(frames), np.zeros(frames), np.zeros(frames)
    link_sum, first_sum, second_sum = np.zeros(frames), np.zeros(frames), np.zeros(frames)
    weakest = np.full(frames, np.inf)  # the least SNR of an active slot, or −1 if one has no power
    for k in range(slots):
        for f in range(frames):
            snr1, snr2 = p1[k, f] * g1[k, f], p2[k, f] * g2[k, f]
            snr, least = min(snr1, snr2), weakest[f]
            link[f] += snr + snr * link[f]
            first[f] += snr1 + snr1 * first[f]
            second[f] += snr2 + snr2 * second[f]
            mark = snr if min(p1[k, f], p2[k, f]) > 0.0 else -1.0
            weakest[f] = min(least, mark) if active[k, f] else least
        if (k + 1) % stride == 0 or k == slots - 1:
            for f in range(frames):
                link_sum[f] += log1p(link[f])
                first_sum[f] += log1p(first[f])
                second_sum[f] += log1p(second[f])
                link[f] = first[f] = second[f] = 0.0
    out = np.empty((4, frames))
    for f in range(frames):
        out[0, f] = link_sum[f] * (1 / (LN2 * hops))
        out[1, f] = min(first_sum[f], second_sum[f]) * (1 / (LN2 * hops))
        out[2, f] = weakest[f] < 0.0
        out[3, f] = weakest[f] < outage_snr
    return out
