"""The allocation that maximises Σ log(1 + min(γ1, γ2)) under both hops' budgets.

At the optimum a slot has one SNR s on both hops, which costs s/g1 and s/g2. Weighting the two budgets by t and 1 − t
leaves a water-filling problem on the heights t/g1 + (1 − t)/g2. The optimum is at an end of [0, 1] if the other hop
then fits its budget, and otherwise where both spend the same. Frames are solved side by side.
"""

from dataclasses import dataclass

import numpy as np

from phy._arrays import Bool, Int, Real
from phy.blocks._gains import DEAD, Gains
from phy.blocks.allocation._rule import Rule
from phy.blocks.allocation._uniform import uniform
from phy.blocks.allocation._waterfilling import Waterfilling, fill
from phy.kernels._jit import kernel

_TILE = 128
_TOLERANCE = 1e-12
_MOST_STEPS = 200


@dataclass(frozen=True, kw_only=True)
class Joint(Rule):
    name = "joint"

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        if len(gains.hops) == 1:
            return Waterfilling().hops(gains, active, rows, budget)
        return list(joint(gains.hops[0].inverse, gains.hops[1].inverse, active, rows, budget))


@kernel
def joint(inverse1: Real, inverse2: Real, active: Bool, rows: Int, budget: float) -> tuple[Real, Real]:
    """Both hops' powers. A slot with a zero gain gets nothing, unless every active slot has one."""
    p1, p2 = uniform(active, rows, budget), uniform(active, rows, budget)
    for start in range(0, active.shape[1], _TILE):
        size = min(_TILE, active.shape[1] - start)
        cost1, cost2 = np.empty((len(rows), size)), np.empty((len(rows), size))
        usable = np.empty((len(rows), size), np.bool_)
        for j, k in enumerate(rows):
            for f in range(size):
                c1, c2 = inverse1[k, start + f], inverse2[k, start + f]
                usable[j, f] = active[k, start + f] & (max(c1, c2) < DEAD / 2)
                cost1[j, f], cost2[j, f] = (c1, c2) if usable[j, f] else (1.0, 1.0)
        snr = _solve(cost1, cost2, usable, budget)
        spent1, spent2 = _spent(snr, cost1), _spent(snr, cost2)
        for j, k in enumerate(rows):
            for f in range(size):
                if spent1[f] > 0.0:
                    p1[k, start + f] = budget * (snr[j, f] * cost1[j, f] / spent1[f])
                    p2[k, start + f] = budget * (snr[j, f] * cost2[j, f] / spent2[f])
    return p1, p2


@kernel
def _spent(snr: Real, cost: Real) -> Real:
    total = np.zeros(snr.shape[1])
    for j in range(len(snr)):
        for f in range(len(total)):
            total[f] += snr[j, f] * cost[j, f]
    return total


@kernel
def _weighted(cost1: Real, cost2: Real, usable: Bool, t: Real, budget: float) -> tuple[Real, Real]:
    """The slots' SNRs for the weights t, and by how much hop 1 outspends hop 2, from −1 to 1. That falls with t."""
    heights = np.empty(cost1.shape)
    for j in range(len(heights)):
        for f in range(len(t)):
            heights[j, f] = t[f] * cost1[j, f] + (1.0 - t[f]) * cost2[j, f]
    snr = fill(heights, False, usable, np.arange(len(heights)), budget, 0.0)
    for j in range(len(heights)):
        for f in range(len(t)):
            snr[j, f] /= heights[j, f]
    excess, other = _spent(snr, cost1), _spent(snr, cost2)
    for f in range(len(t)):
        excess[f] = (excess[f] - other[f]) / (excess[f] + other[f] + 1e-300)
    return snr, excess


@kernel
def _solve(cost1: Real, cost2: Real, usable: Bool, budget: float) -> Real:
    """The Illinois method on t, with a bisection every fourth step."""
    slots, frames = cost1.shape
    low, high = np.zeros(frames), np.ones(frames)
    snr_low, excess_low = _weighted(cost1, cost2, usable, low, budget)
    snr_high, excess_high = _weighted(cost1, cost2, usable, high, budget)
    pull_low, pull_high, side, t = excess_low.copy(), excess_high.copy(), np.zeros(frames), np.zeros(frames)
    open_ = np.empty(frames, np.bool_)
    for step in range(_MOST_STEPS):
        unsolved = False
        for f in range(frames):
            open_[f] = min(excess_low[f], -excess_high[f]) > _TOLERANCE and high[f] - low[f] > 1e-15 * high[f]
            share = pull_low[f] / (pull_low[f] - pull_high[f]) if open_[f] and step % 4 != 3 else 0.5
            t[f] = low[f] + share * (high[f] - low[f])
            unsolved |= open_[f]
        if not unsolved:
            break
        snr, excess = _weighted(cost1, cost2, usable, t, budget)
        for f in range(frames):
            if open_[f] and excess[f] > 0.0:
                pull_high[f] *= 0.5 if side[f] > 0.0 else 1.0
                low[f], excess_low[f], pull_low[f], side[f] = t[f], excess[f], excess[f], 1.0
            elif open_[f]:
                pull_low[f] *= 0.5 if side[f] < 0.0 else 1.0
                high[f], excess_high[f], pull_high[f], side[f] = t[f], excess[f], excess[f], -1.0
        for j in range(slots):
            for f in range(frames):
                new, old_low, old_high = snr[j, f], snr_low[j, f], snr_high[j, f]
                snr_low[j, f] = new if open_[f] & (excess[f] > 0.0) else old_low
                snr_high[j, f] = new if open_[f] & (excess[f] <= 0.0) else old_high
    return _balance(snr_low, snr_high, cost1, cost2)


@kernel
def _balance(snr_low: Real, snr_high: Real, cost1: Real, cost2: Real) -> Real:
    """Mix the bracket's ends so that both hops spend the same. At low SNR the excess jumps, and no t alone does."""
    low1, low2 = _spent(snr_low, cost1), _spent(snr_low, cost2)
    high1, high2 = _spent(snr_high, cost1), _spent(snr_high, cost2)
    for f in range(len(low1)):
        over, under = low1[f] - low2[f], high2[f] - high1[f]
        share = 0.0 if over <= 0.0 else 1.0 if under <= 0.0 else over / (over + under)
        for j in range(len(snr_low)):
            snr_low[j, f] = (1.0 - share) * snr_low[j, f] + share * snr_high[j, f]
    return snr_low
