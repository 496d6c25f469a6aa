"""What a receiver holds, and the cost of a hypothesis about the pattern."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from phy._arrays import Bool, Complex, Int, Real, take_frames
from phy.blocks._bits import Frames
from phy.blocks._constellation import Constellation, residual
from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import Rule
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, lanes, load, sqrt, store, where

# Patterns that differ only in starved slots give one waveform. Each starved slot costs this share of the received
# energy, far above rounding and far below noise, so that the pattern with the fewest active slots wins.
_STARVED_TOLL = 1e-10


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
    present: Real | None = None  # |h| where it is not what the powers were allocated for, as with outdated knowledge

    @cached_property
    def folded(self) -> Real:
        """See `Constellation.fold`."""
        return self.constellation.fold(self.z)

    @cached_property
    def energy(self) -> Real:
        """What each slot costs if it is taken to be off, [slot, frame]."""
        return np.square(self.folded).reshape(-1, *self.z.shape).sum(axis=0)

    @cached_property
    def _toll(self) -> Real:
        return _STARVED_TOLL * self.energy.sum(axis=0, keepdims=True)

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

    def cost(self, active: Bool, rows: Int | None = None) -> Real:
        """Σ|y − h·√p·x|² with the best symbols for this pattern, up to a constant, [frame]."""
        rows = self.gains.rows if rows is None else rows
        shape = self.constellation
        powers = self.powers(active, rows)
        return _cost(
            self.folded, self.energy, self.root, powers, active, rows, shape.step, shape.rings, self.symbol_cost,
            self._toll,
        )  # fmt: skip

    def cost_if_on(self, powers: Real) -> Real:
        """What each slot costs if it is taken to be on with this power, [slot, frame]."""
        shape = self.constellation
        return _cost_if_on(self.folded, self.root, powers, shape.step, shape.rings) + self.symbol_cost

    def symbols(self, active: Bool) -> Frames:
        """Decide the symbols, slot by slot, given the pattern."""
        return Frames(active, self.constellation.decide(self.z, self.root * np.sqrt(self.powers(active))))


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
    energy: Real,
    root: Real,
    powers: Real,
    active: Bool,
    rows: Int,
    step: float,
    rings: int,
    symbol_cost: float,
    toll: Real,
) -> Real:
    slots, frames = energy.shape
    out = np.empty((1, frames))
    for f in range(0, frames, WIDTH):
        total, next_row = lanes(0.0), 0
        for k in range(slots):
            cost = load(energy, k, f)
            if next_row < len(rows) and rows[next_row] == k:
                next_row += 1
                power = load(powers, k, f)
                on = _distance(folded, root, power, k, f, step, rings) + symbol_cost
                cost = where(load(active, k, f), where(power > 0.0, on, on + load(toll, 0, f)), cost)
            total += cost
        store(out, 0, f, total)
    return out[0]


@inline
def _distance(folded: Real, root: Real, power: Lanes, row: int, frame: int, step: float, rings: int) -> Lanes:
    spacing = step * load(root, row, frame) * sqrt(power)
    first = residual(load(folded, row, frame), spacing, rings)
    return first if rings == 1 else first + residual(load(folded, len(root) + row, frame), spacing, rings)


@kernel
def _cost_if_on(folded: Real, root: Real, powers: Real, step: float, rings: int) -> Real:
    out = np.empty(root.shape)
    for k in range(len(root)):
        for f in range(0, root.shape[1], WIDTH):
            store(out, k, f, _distance(folded, root, load(powers, k, f), k, f, step, rings))
    return out
