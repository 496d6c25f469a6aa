"""Water-filling, the paper's proposal: p = max(floor·P/A, L − 1/g), with the level L that spends P.

Decentralized, each hop fills its own gains. Centralized, all take the powers for the least gain over the hops.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks._gains import Gains, HopGains
from phy.blocks.allocation._rule import Rule
from phy.blocks.allocation._uniform import Uniform, count_active
from phy.common._arrays import (
    Bool,
    Int,
    Real,
    check_range,
    checked_array,
    checked_gains,
    from_columns,
    same_shape,
    to_columns,
)
from phy.common._errors import InputError
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, get, in_any_lane, lanes, least, load, most, put, scratch, store, where
from phy.parts._kinds import Number
from phy.parts._part import key


@dataclass(frozen=True, kw_only=True)
class Waterfilling(Rule):
    name, title = "waterfilling", "water-filling"
    monotone = closed_form = True

    floor: float = key(
        0.0, Number(0, 1), "The share of the uniform power that every active subcarrier keeps.", role="setting"
    )

    def fitted(self, centralized: bool, distance: float) -> Rule:
        return Uniform() if self.floor == 1 else super().fitted(centralized, distance)

    @property
    def same_on_hops(self) -> bool:
        return self.centralized

    def hop(self, gains: Gains, hop: int, active: Bool, rows: Int, budget: float) -> Real:
        own = gains.link if self.centralized else gains.hops[hop]
        return fill(own.inverse, own.descending, active, rows, budget, self.floor)

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        if self.centralized:
            return [self.hop(gains, 0, active, rows, budget)] * len(gains.hops)
        return super().hops(gains, active, rows, budget)


def waterfill(gains: ArrayLike, budget: ArrayLike, active: ArrayLike = True, floor: float = 0.0) -> Real:
    """The powers p = max(floor·budget/A, L − 1/g) with Σp = budget, over the last axis of `gains`.

    With no floor they maximise Σ log(1 + p·g). `gains` are |h|²/N0, [..., slot]. `budget` is one number, or one for
    each leading index. Only the A `active` slots get power. A zero gain gets only its floor, unless all are zero:
    then the budget is shared equally.

    >>> waterfill([1, 1/2, 1/5], budget=3)
    array([2., 1., 0.])
    """
    total = checked_array(budget, "budget", "[...]")
    if total.dtype.kind not in "iuf" or not (np.isfinite(total) & (total >= 0)).all():
        raise InputError("budget must be finite and not negative (linear, not in decibels)")
    check_range("floor", floor, 0, 1)
    g, on, each = same_shape(gains=checked_gains(gains), active=active, budget=total[..., None])
    scale = 1.0 if total.ndim == 0 else each  # a budget of b on gains g is b times a budget of 1 on gains b·g
    hop = HopGains(to_columns(g * scale, float))
    rows, shared = np.arange(g.shape[-1]), float(total) if total.ndim == 0 else 1.0
    powers = fill(hop.inverse, hop.descending, to_columns(on, bool), rows, shared, float(floor))
    return from_columns(powers, g.shape[:-1]) * scale


@inline
def survey(inverse: Real, active: Bool, rows: Int, frame: int, heights: Real, needs: Real) -> None:
    """The part of water-filling that no budget changes: each slot's height, and the water that reaches up to it.

    Heights are measured from the lowest active one, so that a small budget is not lost in rounding. Inactive slots are
    infinitely high. `needs` holds only if the heights ascend.
    """
    lowest = lanes(np.inf)
    for j in range(len(rows)):
        put(heights, j, where(load(active, rows[j], frame), load(inverse, rows[j], frame), np.inf))
        lowest = least(lowest, get(heights, j))
    count = total = lanes(0.0)
    for j in range(len(rows)):
        on, height = get(heights, j) < np.inf, get(heights, j) - lowest
        put(heights, j, where(on, height, np.inf))
        put(needs, j, where(on, height * count - total, np.inf))
        count, total = where(on, count + 1.0, count), where(on, total + height, total)


@inline
def _level_over(heights: Real, slots: int, water: float, marks: Real, limit: Lanes) -> Lanes:
    """The level if the wet slots are those whose mark is within the limit."""
    total, count = lanes(water), lanes(0.0)
    for j in range(slots):
        wet = get(marks, j) <= limit
        total, count = where(wet, total + get(heights, j), total), where(wet, count + 1.0, count)
    return total / most(count, 1.0)


@inline
def pour(heights: Real, needs: Real, slots: int, ascending: bool, water: float, powers: Real) -> None:
    """Water-fill surveyed slots.

    Where the heights are in no order, slots above the level are dropped until none is left (Michelot, 1986).
    """
    if ascending:
        level = _level_over(heights, slots, water, needs, lanes(water))
    else:
        level, lower = lanes(np.inf), lanes(water)
        while in_any_lane(lower < level):
            level = least(level, lower)
            lower = _level_over(heights, slots, water, heights, level)
    for j in range(slots):
        put(powers, j, most(level - get(heights, j), 0.0))


@inline
def add_floor(heights: Real, slots: int, share: Lanes, powers: Real) -> None:
    """Give each active slot, whose height is finite, this much more."""
    for j in range(slots):
        put(powers, j, where(get(heights, j) < np.inf, get(powers, j) + share, 0.0))


@kernel
def fill(inverse: Real, descending: bool, active: Bool, rows: Int, budget: float, floor: float) -> Real:
    """Water-filling on the heights 1/g, for gains that may be `descending`. The floors are set aside first."""
    powers = np.empty(inverse.shape)
    heights, needs, poured = scratch(len(rows)), scratch(len(rows)), scratch(len(rows))
    for f in range(0, inverse.shape[1], WIDTH):
        survey(inverse, active, rows, f, heights, needs)
        pour(heights, needs, len(rows), descending, budget * (1.0 - floor), poured)
        if floor > 0.0:
            add_floor(heights, len(rows), budget * floor / count_active(active, rows, f), poured)
        for j in range(len(rows)):
            store(powers, rows[j], f, get(poured, j))
    return powers
