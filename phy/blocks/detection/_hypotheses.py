"""What a receiver holds, and the cost of a hypothesis about the pattern."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from phy.blocks._bits import Frames
from phy.blocks._constellation import Constellation, residual
from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import Rule
from phy.common._arrays import Bool, Complex, Int, Real, take_frames
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, floor, gather, lanes, least, load, most, sqrt, store, where

# Patterns that differ only in starved slots give one waveform. Each starved slot costs this share of the received
# energy, far above rounding and far below noise, so that the pattern with the fewest active slots wins.
STARVED_TOLL = 1e-10
CLEARLY = 1 - 1e-13  # costs that are nearer than this differ by rounding, and tie


@dataclass(frozen=True)
class Observation:
    """One hop's received slots, and all that its receiver knows. The pattern and the powers are not among that."""

    z: Complex  # [slot, frame]: y turned back by the phase of the known h, so z = |h|·√p·x + CN(0, 1)
    gains: Gains
    hop: int
    rule: Rule
    budget: float
    constellation: Constellation
    symbol_cost: float = 0.0  # ln M for `map`
    present: Real | None = None  # |h| where it is not what the powers were allocated for, as with outdated CSI

    @cached_property
    def folded(self) -> Real:
        """See `Constellation.fold`."""
        return self.constellation.fold(self.z)

    @cached_property
    def energy(self) -> Real:
        """What each slot costs if it is taken to be off, [slot, frame]."""
        squares, slots = np.square(self.folded), len(self.z)
        return squares if len(squares) == slots else squares[:slots] + squares[slots:]

    @property
    def root(self) -> Real:
        """|h|, [slot, frame]."""
        return self.gains.hops[self.hop].root if self.present is None else self.present

    def take(self, frames: Int) -> "Observation":
        """The same for some of the frames."""
        present = None if self.present is None else take_frames(self.present, frames)
        return replace(self, z=take_frames(self.z, frames), gains=self.gains.take(frames), present=present)

    def powers(self, active: Bool, rows: Int | None = None) -> Real:
        """The powers that the transmitter would have used for this pattern."""
        return self.rule.hop(self.gains, self.hop, active, self.gains.rows if rows is None else rows, self.budget)

    def cost(self, active: Bool, rows: Int | None = None, frames: Int | None = None) -> Real:
        """Σ|y − h·√p·x|² with the best symbols for each pattern, up to a constant.

        The patterns are one for each frame, or for each of `frames`, which may repeat.
        """
        rows, shape = self.gains.rows if rows is None else rows, self.constellation
        gains = self.gains if frames is None else self.gains.take(frames)
        powers = self.rule.hop(gains, self.hop, active, rows, self.budget)
        return _cost(self.folded, self.root, frames, powers, active, rows, shape.step, shape.rings, self.symbol_cost)

    def cost_if_on(self, powers: Real) -> Real:
        """What each slot costs if it is taken to be on with this power, [slot, frame]."""
        shape = self.constellation
        return _cost_if_on(self.folded, self.root, powers, shape.step, shape.rings) + self.symbol_cost

    def symbols(self, active: Bool) -> Frames:
        """Decide the symbols, slot by slot, given the pattern."""
        powers, shape = self.powers(active), self.constellation
        if shape.rings == 1:
            return Frames(active, shape.decide_phase(self.z, (powers > 0.0) & (self.root > 0.0)))
        return Frames(active, shape.decide(self.z, self.root * np.sqrt(powers)))


@cache
def all_patterns(selected: int) -> tuple[Bool, list[Int]]:
    """The 2^S patterns as [S + 1, pattern], fewest active slots first, and the active rows of each."""
    numbers = sorted(range(1 << selected), key=int.bit_count)
    table = np.array([[number >> k & 1 for number in numbers] for k in range(selected + 1)], bool)
    table[-1, 0] = True
    return table, [np.flatnonzero(column).copy() for column in table.T]


@kernel
def _cost(
    folded: Real,
    root: Real,
    frames: Int | None,
    powers: Real,
    active: Bool,
    rows: Int,
    step: float,
    rings: int,
    symbol_cost: float,
) -> Real:
    slots, patterns = active.shape
    out = np.empty((1, patterns))
    for f in range(0, patterns, WIDTH):
        total, energy, starved, next_row = lanes(0.0), lanes(0.0), lanes(0.0), 0
        for k in range(slots):
            first = second = gather(folded, k, frames, f)
            cost = first * first
            if rings > 1:
                second = gather(folded, slots + k, frames, f)
                cost += second * second
            energy += cost
            if next_row < len(rows) and rows[next_row] == k:
                next_row += 1
                on, power = load(active, k, f), load(powers, k, f)
                spacing = step * gather(root, k, frames, f) * sqrt(power)
                cost = where(on, distance(first, second, spacing, rings) + symbol_cost, cost)
                starved += where(where(on, power, 1.0) > 0.0, 0.0, STARVED_TOLL)
            total += cost
        store(out, 0, f, total + starved * energy)
    return out[0]


@inline
def distance(first: Lanes, second: Lanes, spacing: Lanes, rings: int) -> Lanes:
    """The squared distance from a slot's folded coordinates to the nearest point. PSK has only the first."""
    cost = residual(first, spacing, rings)
    return cost if rings == 1 else cost + residual(second, spacing, rings)


@inline
def distance_bound(first: Lanes, second: Lanes, low: Lanes, high: Lanes, rings: int) -> Lanes:
    """No `distance` with a spacing from `low` to `high` is less than this."""
    cost = _least_residual(first, low, high, rings)
    return cost if rings == 1 else cost + _least_residual(second, low, high, rings)


@inline
def _least_residual(u: Lanes, low: Lanes, high: Lanes, rings: int) -> Lanes:
    """The least that `residual` can be for a spacing from `low` to `high`."""
    if rings == 1:
        miss = most(most(low - u, u - high), 0.0)
    else:  # of the last level that can lie below u, and the next
        level = 2.0 * most(least(floor(u / (2.0 * low + 1e-300) - 0.5), rings - 2.0), 0.0) + 1.0
        inner, outer = most(level * low - u, u - level * high), most((level + 2.0) * low - u, u - (level + 2.0) * high)
        miss = most(least(inner, outer), 0.0)
    return miss * miss


@kernel
def _cost_if_on(folded: Real, root: Real, powers: Real, step: float, rings: int) -> Real:
    out = np.empty(root.shape)
    for k in range(len(root)):
        for f in range(0, root.shape[1], WIDTH):
            first, second = load(folded, k, f), load(folded, len(folded) - len(root) + k, f)
            store(out, k, f, distance(first, second, step * load(root, k, f) * sqrt(load(powers, k, f)), rings))
    return out
