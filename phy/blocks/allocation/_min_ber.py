"""The allocation to send with: on each hop, the minimum of Σ Q(d·√(p·g/2)) over the active slots.

d is the smallest distance among the values that a slot can send. The problem is convex, and its solution is
p = 2·W((κ·g)²)/(d²·g), with Lambert's W and the κ that spends P. (κ·g)² soon overflows, so the same condition is
solved in logarithms: with x = d²·g·P/2 and the share q = p/P, every slot has one value of x·q + ln(q/x). Newton's
method moves all shares and that level together.
"""

from dataclasses import dataclass

from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import Rule
from phy.blocks.allocation._uniform import uniform
from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, get, in_any_lane, lanes, load, most, put, scratch, store, where
from phy.kernels._math import log

_NO_GAIN = 1e-100  # an x below this counts as zero
_SETTLED = 1e-12  # the largest squared relative step; the error after that step is about as small
_MOST_STEPS = 300


@dataclass(frozen=True, kw_only=True)
class MinBer(Rule):
    name, title, uses_distance = "min_ber", "minimum BER", True
    monotone = True

    def hop(self, gains: Gains, hop: int, active: Bool, rows: Int, budget: float) -> Real:
        powers = uniform(active, rows, budget)  # it stays where every active slot's gain is zero
        _min_ber(gains.hops[hop].values, active, rows, budget, self.distance**2 * budget / 2, powers)
        return powers


@kernel
def _min_ber(gains: Real, active: Bool, rows: Int, budget: float, scale: float, powers: Real) -> None:
    slots = len(rows)
    xs, shares, levels, slopes = scratch(slots), scratch(slots), scratch(slots), scratch(slots)
    for f in range(0, gains.shape[1], WIDTH):
        total = lanes(0.0)
        for j, k in enumerate(rows):
            x = where(load(active, k, f), scale * load(gains, k, f), 0.0)
            put(xs, j, most(x, _NO_GAIN))
            put(shares, j, where(x > _NO_GAIN, x / (slots * slots + x * x), 0.0))  # ∝ g at low SNR, ∝ 1/g at high
            total += get(shares, j)
        moving, per_total = where(total > 0.0, 1.0, 0.0), 1.0 / most(total, 1e-300)
        for j in range(slots):
            put(shares, j, get(shares, j) * per_total)
        for _ in range(_MOST_STEPS):
            if not in_any_lane(moving > 0.0):
                break
            moving = where(_step(xs, shares, levels, slopes, slots, moving) > _SETTLED, 1.0, 0.0)
        total = lanes(0.0)
        for j in range(slots):
            total += get(shares, j)
        for j, k in enumerate(rows):
            store(powers, k, f, where(total > 0.0, budget * (get(shares, j) / total), load(powers, k, f)))


@inline
def _step(xs: Real, shares: Real, levels: Real, slopes: Real, slots: int, moving: Lanes) -> Lanes:
    """One step in the lanes that are `moving`. Returns the largest squared relative change."""
    weight, weighted, largest = lanes(1e-300), lanes(0.0), lanes(0.0)
    unspent = lanes(1.0)
    for j in range(slots):
        x, share = get(xs, j), get(shares, j)
        put(levels, j, x * share + log(most(share / x, 1e-300)))
        put(slopes, j, 1.0 / (1.0 + x * share))
        weight += share * get(slopes, j)
        weighted += share * get(slopes, j) * get(levels, j)
        unspent = unspent - share
    level = (unspent + weighted) / weight
    for j in range(slots):
        share = get(shares, j)
        change = where(share * moving > 0.0, (level - get(levels, j)) * get(slopes, j), 0.0)
        put(shares, j, where(change > -0.5, share * (1.0 + change), share / (-4.0 * change)))  # it stays above 0
        largest = most(largest, change * change)
    return largest
