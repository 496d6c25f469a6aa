"""Allocation rules: from the gains and the pattern to each hop's powers.

Every built-in rule gives a lone active slot the whole budget, so the complementary slot needs no special case.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from phy._arrays import (
    Bool,
    Int,
    Real,
    checked_gains,
    checked_power,
    from_columns,
    one_of,
    same_shape,
    to_columns,
)
from phy._errors import InputError
from phy.blocks._gains import Gains
from phy.blocks.allocation._joint import joint
from phy.blocks.allocation._waterfilling import equal_snr, fill, uniform

AllocationFunction = Callable[[Real, Real, Bool, float], tuple[Any, Any]]


class Rule:
    """An allocation. A subclass defines `hop` if each hop can be solved alone, and `hops` otherwise.

    Patterns and powers are [slot, frame]. Slots outside `rows` count as inactive, and their powers are undefined.
    """

    def hop(self, gains: Gains, hop: int, active: Bool, rows: Int, budget: float) -> Real:
        """One hop's powers."""
        return self.hops(gains, active, rows, budget)[hop]

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        """Every hop's powers."""
        return [self.hop(gains, hop, active, rows, budget) for hop in range(len(gains.hops))]


class Uniform(Rule):
    floor = 1.0  # it is water-filling with nothing left above the floor

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        return [uniform(active, rows, budget)] * len(gains.hops)


@dataclass(frozen=True)
class Waterfilling(Rule):
    floor: float
    centralized: bool

    def hop(self, gains: Gains, hop: int, active: Bool, rows: Int, budget: float) -> Real:
        own = gains.link if self.centralized else gains.hops[hop]
        return fill(own.inverse, own.descending, active, rows, budget, self.floor)

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        if self.centralized:
            return [self.hop(gains, 0, active, rows, budget)] * len(gains.hops)
        return super().hops(gains, active, rows, budget)


class EqualSnr(Rule):
    def hop(self, gains: Gains, hop: int, active: Bool, rows: Int, budget: float) -> Real:
        return equal_snr(gains.hops[hop].inverse, active, rows, budget)


class Joint(Rule):
    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        if len(gains.hops) == 1:
            return Waterfilling(0.0, False).hops(gains, active, rows, budget)
        return list(joint(gains.hops[0].inverse, gains.hops[1].inverse, active, rows, budget))


@dataclass(frozen=True)
class Custom(Rule):
    """A function of (g1, g2, active, power) on [frame, S] arrays. It never sees the all-zero pattern."""

    function: AllocationFunction

    def hops(self, gains: Gains, active: Bool, rows: Int, budget: float) -> list[Real]:
        on = np.zeros_like(active)
        on[rows] = active[rows]
        powers = [np.zeros(on.shape) for _ in gains.hops]
        selected = gains.selected
        busy = on[:selected].any(axis=0)
        frames = slice(None) if busy.all() else np.flatnonzero(busy)
        if busy.any():
            pattern = on[:selected, frames].T
            g1, g2 = (gains.hops[hop].values[:selected, frames].T.copy(order="F") for hop in (0, -1))
            answer = self.function(g1, g2, pattern.copy(order="F"), budget)
            if not isinstance(answer, tuple | list) or len(answer) != 2:
                raise self._refusal("must return two arrays, (p1, p2)")
            for hop, out in enumerate(powers):
                out[:selected, frames] = self._checked(answer[hop], f"p{hop + 1}", pattern, budget).T
        if gains.complementary:
            for out in powers:
                out[-1] = budget * on[-1]
        return powers

    def _checked(self, answer: Any, name: str, pattern: Bool, budget: float) -> Real:
        powers = np.asarray(answer)
        if powers.shape != pattern.shape:
            raise self._refusal(f"returned {name} with shape {powers.shape}, not [frame, S] = {pattern.shape}")
        if powers.dtype.kind not in "biuf" or not np.isfinite(powers).all():
            raise self._refusal(f"returned {name} with NaN, infinite or non-real powers")
        if powers.min() < 0:
            raise self._refusal(f"returned a negative power in {name}: {powers.min():.6g}")
        if ((powers != 0) & ~pattern).any():
            raise self._refusal(f"powers an inactive slot in {name}; multiply by `active`")
        if (spent := powers.sum(axis=1).max()) > budget * (1 + 1e-6):
            raise self._refusal(f"overspends: {name} sums to {spent:.7g}, and the budget is {budget:.7g}")
        return powers

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"allocation {function_name(self.function)!r} {reason}")


def function_name(function: Any) -> str:
    """What a user's allocation is called in results and messages."""
    return str(
        getattr(function, "__name__", None) or getattr(getattr(function, "func", type(function)), "__name__", "")
    )


def make_rule(allocation: str | AllocationFunction, floor: float = 0.0, selection: str = "decentralized") -> Rule:
    """The rule for a name or a function."""
    one_of("selection", selection, ("decentralized", "centralized"))
    if not 0 <= floor <= 1:
        raise InputError(f"floor = {floor}, but it must be from 0 to 1")
    if callable(allocation):
        return Custom(allocation)
    rules = {
        "uniform": Uniform(),
        "waterfilling": Waterfilling(float(floor), selection == "centralized") if floor < 1 else Uniform(),
        "equal_snr": EqualSnr(),
        "joint": Joint(),
    }
    one_of("allocation", allocation, tuple(rules))
    return rules[allocation]


def allocate(
    g1: ArrayLike,
    g2: ArrayLike | None,
    active: ArrayLike,
    power: float,
    allocation: str | AllocationFunction = "waterfilling",
    *,
    floor: float = 0.0,
    selection: str = "decentralized",
) -> tuple[Real, Real]:
    """Both hops' powers [..., slot] for the slots' gains and the pattern, each hop with the budget `power`.

    `allocation` is `uniform`, `waterfilling`, `equal_snr`, `joint` or a function like this one. `centralized`
    water-fills once, on min(g1, g2). For one hop g2 is None, and p2 repeats p1.

    >>> allocate([1, 3], [2, 2], [True, True], 4, "equal_snr")
    (array([3., 1.]), array([2., 2.]))
    """
    first, second, on = same_shape(
        g1=checked_gains(g1, "g1"), g2=checked_gains(g1 if g2 is None else g2, "g2"), active=active
    )
    gains = Gains([to_columns(g, float) for g in ([first] if g2 is None else [first, second])], complementary=False)
    powers = make_rule(allocation, floor, selection).hops(gains, to_columns(on, bool), gains.rows, checked_power(power))
    return from_columns(powers[0], on.shape[:-1]), from_columns(powers[-1], on.shape[:-1])
