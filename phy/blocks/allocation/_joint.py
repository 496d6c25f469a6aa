"""The allocation that maximises Σ log(1 + min(γ1, γ2)) under both hops' budgets.

At the optimum a slot has one SNR s on both hops, which costs s/g1 and s/g2. Weighting the two budgets by t and 1 − t
leaves a water-filling problem on the heights t/g1 + (1 − t)/g2. The optimum is at an end of [0, 1] if the other hop
then fits its budget, and otherwise where both spend the same. Frames are solved side by side.
"""

from dataclasses import dataclass

import numpy as np

from phy.blocks._gains import DEAD, Gains
from phy.blocks.allocation._rule import Rule
from phy.blocks.allocation._uniform import uniform
from phy.blocks.allocation._waterfilling import Waterfilling, pour
from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, get, in_any_lane, lanes, least, load, most, put, scratch, store, where

_TOLERANCE = 1e-12
_TRUSTED_STEPS = 10  # after these, every other step is a bisection
_MOST_STEPS = 400


@dataclass(frozen=True, kw_only=True)
class Joint(Rule):
    name, joins_hops = "joint", True

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        if len(gains.hops) == 1:
            return Waterfilling().hops(gains, active, rows, budget)
        return list(joint(gains.hops[0].inverse, gains.hops[1].inverse, active, rows, budget))


@kernel
def joint(inverse1: Real, inverse2: Real, active: Bool, rows: Int, budget: float) -> tuple[Real, Real]:
    """Both hops' powers. A slot with a zero gain gets nothing, unless every active slot has one."""
    p1, p2, slots = uniform(active, rows, budget), uniform(active, rows, budget), len(rows)
    cost1, cost2, absent, heights = scratch(slots), scratch(slots), scratch(slots), scratch(slots)
    snr, snr_low, snr_high = scratch(slots), scratch(slots), scratch(slots)
    for f in range(0, active.shape[1], WIDTH):
        for j in range(slots):
            c1, c2 = load(inverse1, rows[j], f), load(inverse2, rows[j], f)
            usable = where(load(active, rows[j], f), most(c1, c2), DEAD) < DEAD / 2
            put(cost1, j, where(usable, c1, 1.0))
            put(cost2, j, where(usable, c2, 1.0))
            put(absent, j, where(usable, 0.0, np.inf))
        share = _solve(cost1, cost2, absent, budget, heights, snr, snr_low, snr_high)
        spent1 = spent2 = lanes(0.0)
        for j in range(slots):
            put(snr, j, (1.0 - share) * get(snr_low, j) + share * get(snr_high, j))
            spent1, spent2 = spent1 + get(snr, j) * get(cost1, j), spent2 + get(snr, j) * get(cost2, j)
        for j in range(slots):
            own1, own2 = get(snr, j) * get(cost1, j) / spent1, get(snr, j) * get(cost2, j) / spent2
            store(p1, rows[j], f, where(spent1 > 0.0, budget * own1, load(p1, rows[j], f)))
            store(p2, rows[j], f, where(spent1 > 0.0, budget * own2, load(p2, rows[j], f)))
    return p1, p2


@inline
def _weighted(
    cost1: Real, cost2: Real, absent: Real, t: Lanes, budget: float, heights: Real, snr: Real
) -> tuple[Lanes, Lanes, Lanes]:
    """Write the slots' SNRs for the weight t. Returns what each hop spends, and how fast hop 1's lead falls with t."""
    slots, lowest = len(snr) // WIDTH, lanes(np.inf)
    for j in range(slots):
        put(heights, j, t * get(cost1, j) + (1.0 - t) * get(cost2, j) + get(absent, j))
        lowest = least(lowest, get(heights, j))
    for j in range(slots):
        put(heights, j, get(heights, j) - least(lowest, DEAD))
    pour(heights, heights, slots, False, budget, snr)
    spent1 = spent2 = wet = rise = ratios = fall = lanes(0.0)
    for j in range(slots):
        power, c1, c2 = get(snr, j), get(cost1, j), get(cost2, j)
        gain, lead = 1.0 / (t * c1 + (1.0 - t) * c2), where(power > 0.0, c1 - c2, 0.0)
        put(snr, j, power * gain)
        spent1, spent2 = spent1 + get(snr, j) * c1, spent2 + get(snr, j) * c2
        wet, rise, ratios = wet + where(power > 0.0, 1.0, 0.0), rise + lead, ratios + lead * gain
        fall += (1.0 + get(snr, j)) * lead * (lead * gain)
    return spent1, spent2, fall - rise * ratios / wet


@inline
def _solve(
    cost1: Real, cost2: Real, absent: Real, budget: float, heights: Real, snr: Real, snr_low: Real, snr_high: Real
) -> Lanes:
    """Narrow a bracket on t by Newton's method, with a bisection where that leaves it or is slow.

    The SNRs at its ends are written. Returns the share of the high end in the mix at which both hops spend the same:
    at low SNR the lead jumps, and no t alone does that. An end that is the solution is taken alone, since a trace of
    the other would give power to slots that are starved.
    """
    low, high, t, close = lanes(0.0), lanes(1.0), lanes(0.0), _TOLERANCE * budget
    over = under = lanes(np.inf)  # hop 1's lead at the low end, and hop 2's at the high one
    unsolved = lanes(1.0)  # above 0 where the bracket is still open
    for step in range(_MOST_STEPS):
        spent1, spent2, fall = _weighted(cost1, cost2, absent, t, budget, heights, snr)
        lead = spent1 - spent2
        side = where(unsolved > 0.0, where(lead > 0.0, 1.0, -1.0), 0.0) if step > 1 else lanes(1.0 - 2.0 * step)
        for j in range(len(snr) // WIDTH):
            put(snr_low, j, where(side > 0.0, get(snr, j), get(snr_low, j)))
            put(snr_high, j, where(side < 0.0, get(snr, j), get(snr_high, j)))
        low, over = where(side > 0.0, t, low), where(side > 0.0, lead, over)
        high, under = where(side < 0.0, t, high), where(side < 0.0, 0.0 - lead, under)
        unsolved = least(unsolved, least(least(over, under) - close, high - low - 1e-15 * high))
        if step and not in_any_lane(unsolved > 0.0):
            break
        t = t + lead / fall if step > 1 else over / (over + under)
        trusted = least(t - low, high - t) if step < _TRUSTED_STEPS or step % 2 else lanes(0.0)
        t = where(trusted > 0.0, t, 0.5 * (low + high)) if step else high
    return where(over > close, where(under > close, over / (over + under), 1.0), 0.0)
