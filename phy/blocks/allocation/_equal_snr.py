"""Equal SNR: on each hop p ∝ 1/g, so that all its active slots have one SNR."""

from dataclasses import dataclass

from phy.blocks._gains import DEAD, Gains
from phy.blocks.allocation._rule import Rule
from phy.blocks.allocation._uniform import uniform
from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, lanes, load, store, where


@dataclass(frozen=True, kw_only=True)
class EqualSnr(Rule):
    name, title = "equal_snr", "equal SNR"
    monotone = closed_form = True

    def hop(self, gains: Gains, hop: int, active: Bool, rows: Int, budget: float) -> Real:
        return equal_snr(gains.hops[hop].inverse, active, rows, budget)


@inline
def _inverse_if_usable(inverse: Real, active: Bool, row: int, frame: int) -> Lanes:
    height = where(load(active, row, frame), load(inverse, row, frame), 0.0)
    return where(height < DEAD / 2, height, 0.0)


@kernel
def equal_snr(inverse: Real, active: Bool, rows: Int, budget: float) -> Real:
    """p ∝ 1/g. A zero gain gets nothing, unless all are zero."""
    powers = uniform(active, rows, budget)
    for f in range(0, inverse.shape[1], WIDTH):
        total = lanes(0.0)
        for k in rows:
            total += _inverse_if_usable(inverse, active, k, f)
        for k in rows:
            power = budget * (_inverse_if_usable(inverse, active, k, f) / total)
            store(powers, k, f, where(total > 0.0, power, load(powers, k, f)))
    return powers
