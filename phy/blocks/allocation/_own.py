"""A user's allocation: a function on [frame, S] arrays, which never sees the all-zero pattern."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import AllocationView, Rule
from phy.common._arrays import Bool, Int, Real
from phy.parts._part import Context, OwnPart
from phy.parts._trial import ROW_DEPENDENCE, Trial, TrialView, fixed_rng, trial_gains, trial_rows

AllocationFunction = Callable[[Real, Real, Bool, float], tuple[Any, Any]]


@dataclass(frozen=True, kw_only=True)
class OwnAllocation(Rule, OwnPart):
    signature = "f(g1, g2, active, power)"

    source_only: bool = False  # whether p2 is ignored

    def build(self, view: AllocationView, context: Context) -> Rule:
        return replace(self, source_only=view.source_only).fitted(view.centralized, view.distance)

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        on = np.zeros_like(active)
        on[rows] = active[rows]
        powers = [np.zeros(on.shape) for _ in gains.hops[: 1 if self.source_only else None]]
        selected = gains.selected
        busy = on[:selected].any(axis=0)
        frames = slice(None) if busy.all() else np.flatnonzero(busy)
        if busy.any():
            pattern = on[:selected, frames].T
            g1, g2 = (gains.hops[hop].values[:selected, frames].T.copy(order="F") for hop in (0, -1))
            answer = self.own.pair(self.own.call(g1, g2, pattern.copy(order="F"), budget), "(p1, p2)")
            for hop, out in enumerate(powers):
                out[:selected, frames] = self._checked(answer[hop], f"p{hop + 1}", pattern, budget).T
        if gains.complementary:
            for out in powers:
                out[-1] = budget * on[-1]
        return powers

    def trial(self, view: TrialView) -> Trial:
        return _AllocationTrial(self.own, view.selected, view.power, all_active=not view.scheme.complementary)

    def _checked(self, answer: Any, name: str, pattern: Bool, budget: float) -> Real:
        powers = self.own.array(answer, name, "[frame, S]", pattern.shape)
        if powers.min() < 0:
            raise self.own.refusal(f"returned a negative power in {name}: {powers.min():.6g}")
        if ((powers != 0) & ~pattern).any():
            raise self.own.refusal(f"powers an inactive slot in {name}; multiply by `active`")
        if (spent := powers.sum(axis=1).max()) > budget * (1 + 1e-6):
            raise self.own.refusal(f"overspends: {name} sums to {spent:.7g}, and the budget is {budget:.7g}")
        return powers


@dataclass(frozen=True)
class _AllocationTrial(Trial):
    slots: int
    power: float
    all_active: bool

    def inputs(self) -> tuple[Real, Real, Bool, float]:
        rng, shape = fixed_rng(), (trial_rows(self.slots), self.slots)
        g1, g2 = (-np.sort(-gains, axis=1) for gains in trial_gains(rng, shape))
        active = (rng.random_sample(shape) < 0.6) | self.all_active
        active[~active.any(axis=1)] = True
        return g1, g2, active, self.power

    def slips(self) -> Iterator[str]:
        g1, g2, active, power = self.inputs()
        weak = np.flatnonzero(g1[:, 0] < np.median(g1[:, 0]))
        alone, among = self.own.call(g1[weak], g2[weak], active[weak], power), np.asarray(self.outputs())[:, weak]
        if np.abs(alone - among).max() > 0.01 * np.abs(among).max():  # a solver may stop when all rows are close enough
            yield ROW_DEPENDENCE
