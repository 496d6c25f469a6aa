"""The paper's capacity, and the outage of a frame."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks._gains import Gains
from phy.common._arrays import Bool, Real, check_range, checked_gains, same_shape, to_columns
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, get, lanes, least, load, put, scratch, store, where
from phy.kernels._math import LN2, log1p

PARTS = 6


class Scores(NamedTuple):
    """Each frame's capacity and outage. Capacities are in bits a frame, halved for two hops and not divided by N."""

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
    """Capacity and outage from the slots' gains and powers, [..., slot], with N0 = 1. For one hop g2 and p2 are None.

    >>> float(score([3, 1], [7, 1], [1, 1], [1, 1]).capacity.round(9))
    1.5
    """
    check_range("outage_snr_db", outage_snr_db, -np.inf, np.inf)
    given: dict[str, Any] = {"g1": g1, "p1": p1} if g2 is None else {"g1": g1, "p1": p1, "g2": g2, "p2": p2}
    on, *arrays = same_shape(active=active, **{name: checked_gains(a, name) for name, a in given.items()})
    gains = Gains([to_columns(g, float) for g in arrays[0::2]], complementary=False)
    powers = [to_columns(p * (on != 0), float) for p in arrays[1::2]]
    budget = max(float(p.max(initial=0.0)) for p in powers)
    scores = score_frames(gains, powers, to_columns(on, bool), budget, 10 ** (outage_snr_db / 10))
    return Scores(*(row.reshape(on.shape[:-1]) for row in scores))


def score_frames(gains: Gains, powers: list[Real], active: Bool, budget: float, outage_snr: float) -> Real:
    """The fields of `Scores` as [4, frame]. No power may exceed `budget`, and inactive slots have none."""
    g1, g2 = gains.hops[0].values, gains.hops[-1].values
    return _score(g1, g2, powers[0], powers[-1], active, outage_snr, int(safe_stride(gains, budget)), len(gains.hops))


def score_snrs(snrs: Real, active: Bool, outage_snr: float, time_slots: int) -> Real:
    """The same from the slots' end-to-end SNRs, which are 0 where a slot is inactive."""
    scores = score_frames(Gains([np.ones(snrs.shape)], False), [snrs], active, float(snrs.max()), outage_snr)
    scores[:2] /= time_slots
    return scores


def safe_stride(gains: Gains, budget: float | Real) -> Real:
    """How many factors 1 + γ can be multiplied without overflow."""
    return np.maximum(1, 690 // np.log(2 + budget * max(hop.peak for hop in gains.hops)))


@inline
def multiply_out(
    g1: Real, g2: Real, p1: Real, p2: Real, absent: Real, common: int, slots: int, stride: int, out: Real, at: int
) -> None:
    """The first half of scoring, which leaves `PARTS` lanes in `out`.

    The first `common` slots are active in every lane. On the others, `absent` is 0 if active and else infinite.
    One logarithm serves `stride` slots. Π(1 + γ) − 1 is what is kept, so that low SNRs keep their digits.
    """
    link_sum = first_sum = second_sum = link = first = second = lanes(0.0)
    weakest = poorest = lanes(np.inf)
    start = 0
    while start < slots:
        for k in range(start, min(start + stride, slots)):
            snr1, snr2 = get(p1, k) * get(g1, k), get(p2, k) * get(g2, k)
            snr = least(snr1, snr2)
            link, first, second = link * (1.0 + snr) + snr, first * (1.0 + snr1) + snr1, second * (1.0 + snr2) + snr2
            power = least(get(p1, k), get(p2, k))
            if k >= common:
                snr, power = snr + get(absent, k), power + get(absent, k)
            weakest, poorest = least(weakest, snr), least(poorest, power)
        if slots > stride:
            link_sum, first_sum, second_sum = (
                link_sum + log1p(link),
                first_sum + log1p(first),
                second_sum + log1p(second),
            )
            link = first = second = lanes(0.0)
        start += stride
    put(out, at, link_sum)
    put(out, at + 1, link)
    put(out, at + 2, least(first_sum, second_sum))
    put(out, at + 3, least(first, second))
    put(out, at + 4, poorest)
    put(out, at + 5, weakest)


@inline
def finish_scores(parts: Real, at: int, outage_snr: float, hops: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The second half: the fields of `Scores`. It stands apart so that many points' logarithms can overlap."""
    to_bits = (1.0 if hops == 1 else 0.5) * (1 / LN2)
    return (
        (get(parts, at) + log1p(get(parts, at + 1))) * to_bits,
        (get(parts, at + 2) + log1p(get(parts, at + 3))) * to_bits,
        where(get(parts, at + 4) > 0.0, 0.0, 1.0),
        where(get(parts, at + 5) < outage_snr, 1.0, 0.0),
    )


@kernel
def _score(g1: Real, g2: Real, p1: Real, p2: Real, active: Bool, outage_snr: float, stride: int, hops: int) -> Real:
    slots, frames = g1.shape
    gain1, gain2, power1, power2, absent = (
        scratch(slots),
        scratch(slots),
        scratch(slots),
        scratch(slots),
        scratch(slots),
    )
    parts, out = scratch(PARTS), np.empty((4, frames))
    for f in range(0, frames, WIDTH):
        for k in range(slots):
            put(gain1, k, load(g1, k, f))
            put(gain2, k, load(g2, k, f))
            put(power1, k, load(p1, k, f))
            put(power2, k, load(p2, k, f))
            put(absent, k, where(load(active, k, f), 0.0, np.inf))
        multiply_out(gain1, gain2, power1, power2, absent, 0, slots, stride, parts, 0)
        scores = finish_scores(parts, 0, outage_snr, hops)
        for i in range(4):
            store(out, i, f, scores[i])
    return out
