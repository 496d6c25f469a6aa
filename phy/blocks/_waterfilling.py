"""The closed-form allocations: uniform, water-filling and equal SNR.

Each kernel shares `budget` among the slots that are in `rows` and `active`, and writes only those rows of the result.
"""

import numpy as np
from numpy.typing import ArrayLike

from phy._errors import InputError
from phy.blocks._arrays import Bool, Int, Real, checked_gains, from_columns, same_shape, to_columns
from phy.blocks._gains import DEAD, HopGains
from phy.blocks._jit import kernel


def waterfill(gains: ArrayLike, budget: ArrayLike, active: ArrayLike = True, floor: float = 0.0) -> Real:
    """The powers p = max(floor·budget/A, L − 1/g) with Σp = budget, over the last axis of `gains`.

    With no floor they maximise Σ log(1 + p·g). `gains` are |h|²/N0, [..., slot]. `budget` is one number, or one for
    each leading index. Only the A `active` slots get power. A zero gain gets only its floor, unless all are zero:
    then the budget is shared equally.

    >>> waterfill([1, 1/2, 1/5], budget=3)
    array([2., 1., 0.])
    """
    total = np.asarray(budget)
    if total.dtype.kind not in "iuf" or not (np.isfinite(total) & (total >= 0)).all():
        raise InputError("budget must be finite and not negative (linear, not in decibels)")
    if not 0 <= floor <= 1:
        raise InputError(f"floor = {floor}, but it must be from 0 to 1")
    g, on, each = same_shape(gains=checked_gains(gains), active=active, budget=total[..., None])
    scale = 1.0 if total.ndim == 0 else each  # a budget of b on gains g is b times a budget of 1 on gains b·g
    hop = HopGains(to_columns(g * scale, float))
    rows, shared = np.arange(g.shape[-1]), float(total) if total.ndim == 0 else 1.0
    powers = fill(hop.inverse, hop.descending, to_columns(on, bool), rows, shared, float(floor))
    return from_columns(powers, g.shape[:-1]) * scale


@kernel
def _equal_shares(active: Bool, rows: Int, budget: float) -> Real:
    share = np.zeros(active.shape[1])
    for k in rows:
        for f in range(len(share)):
            share[f] += active[k, f]
    for f in range(len(share)):
        share[f] = budget / max(share[f], 1.0)
    return share


@kernel
def uniform(active: Bool, rows: Int, budget: float) -> Real:
    """P/A each."""
    share = _equal_shares(active, rows, budget)
    powers = np.empty(active.shape)
    for k in rows:
        for f in range(len(share)):
            powers[k, f] = share[f] if active[k, f] else 0.0
    return powers


@kernel
def fill(inverse: Real, descending: bool, active: Bool, rows: Int, budget: float, floor: float) -> Real:
    """Water-filling on the heights 1/g. With a floor, each slot gets its floor and the rest is water-filled.

    Heights are measured from the lowest active one, so that a small budget is not lost in rounding. The level is the
    least of (budget + Σ heights)/count over all sets of slots. Where the gains are `descending`, one pass finds it;
    otherwise slots above the level are dropped until none is left (Michelot, 1986), with no sorting.
    """
    frames = inverse.shape[1]
    water = budget * (1.0 - floor)
    lowest = np.full(frames, np.inf)
    for k in rows:
        for f in range(frames):
            height, least = inverse[k, f], lowest[f]
            lowest[f] = min(least, height) if active[k, f] else least

    level = np.full(frames, np.inf)
    total, count = np.empty(frames), np.empty(frames)
    falling = True
    while falling:
        total[:], count[:] = water, 0.0
        for k in rows:
            for f in range(frames):
                height = inverse[k, f] - lowest[f]
                below = height * count[f] <= total[f] if descending else height <= level[f]
                wet = active[k, f] & below
                total[f] += height if wet else 0.0
                count[f] += 1.0 if wet else 0.0
        falling = False
        for f in range(frames):
            new = total[f] / max(count[f], 1.0)
            falling |= (new < level[f]) & (not descending)
            level[f] = min(level[f], new)

    least_power = _equal_shares(active, rows, budget * floor) if floor > 0.0 else np.zeros(frames)
    powers = np.empty(inverse.shape)
    for k in rows:
        for f in range(frames):
            power = least_power[f] + max(level[f] - (inverse[k, f] - lowest[f]), 0.0)
            powers[k, f] = power if active[k, f] else 0.0
    return powers


@kernel
def equal_snr(inverse: Real, active: Bool, rows: Int, budget: float) -> Real:
    """p ∝ 1/g. A zero gain gets nothing, unless all are zero."""
    frames = inverse.shape[1]
    total = np.zeros(frames)
    for k in rows:
        for f in range(frames):
            height = inverse[k, f]
            total[f] += height if active[k, f] & (height < DEAD / 2) else 0.0
    fallback = _equal_shares(active, rows, budget)
    powers = np.empty(inverse.shape)
    for k in rows:
        for f in range(frames):
            height, share = inverse[k, f], fallback[f]
            power = budget * (height / total[f]) if height < DEAD / 2 else 0.0
            powers[k, f] = (power if total[f] > 0.0 else share) if active[k, f] else 0.0
    return powers
