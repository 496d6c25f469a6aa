"""Uniform power, the paper's baseline: P/A on each of the A active slots."""

from dataclasses import dataclass

import numpy as np

from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import Rule
from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import Lanes, lanes, load, most, where


@dataclass(frozen=True, kw_only=True)
class Uniform(Rule):
    name = "uniform"
    monotone = closed_form = True

    @property
    def same_on_hops(self) -> bool:
        return True

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        return [uniform(active, rows, budget)] * len(gains.hops)


@inline
def count_active(active: Bool, rows: Int, frame: int) -> Lanes:
    """A, or 1 where no slot is active."""
    count = lanes(0.0)
    for j in range(len(rows)):
        count += where(load(active, rows[j], frame), 1.0, 0.0)
    return most(count, 1.0)


@kernel
def uniform(active: Bool, rows: Int, budget: float) -> Real:
    """P/A each."""
    frames = active.shape[1]
    powers, counts, shares = np.empty(active.shape), np.zeros(frames, np.int32), np.empty(frames)
    for j in range(len(rows)):
        k = rows[j]
        for f in range(frames):
            counts[f] += active[k, f]
    for f in range(frames):
        shares[f] = budget / max(counts[f], 1)
    for j in range(len(rows)):
        k = rows[j]
        for f in range(frames):
            share = shares[f]
            powers[k, f] = share if active[k, f] else 0.0
    return powers
