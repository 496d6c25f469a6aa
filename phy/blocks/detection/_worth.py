"""Two cheaper detectors for `classic`: the combination in use with the largest sum of a subcarrier's worth, and then
the nearest symbols."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from phy._arrays import Real
from phy._errors import InputError
from phy._parts import Context
from phy.blocks.detection._detector import Detector, Phases
from phy.blocks.detection._hypotheses import Observation

if TYPE_CHECKING:
    from phy.blocks.schemes._classic import Classic
    from phy.blocks.schemes._scheme import F, Scheme
    from phy.link._plan import Plan


@dataclass(frozen=True, kw_only=True)
class ByWorth(Detector):
    def build(self, plan: Plan, context: Context) -> Detector:
        self.check(plan.scheme)
        return super().build(plan, context)

    def check(self, scheme: Scheme[Any]) -> None:
        if scheme.name != "classic":
            raise InputError(f'detector = "{self.name}" needs scheme = "classic", not "{scheme.name}"')

    def costs(self, scheme: Classic, seen: Observation) -> Real:
        """Of each slot when off and when on, [2, slot, frame]. The worth is their difference."""
        raise NotImplementedError

    def decide(self, scheme: Scheme[F], seen: Observation, phases: Phases) -> F:
        classic = cast("Classic", scheme)
        return cast("F", classic.decide(seen, self.costs(classic, seen)))


@dataclass(frozen=True, kw_only=True)
class Llr(ByWorth):
    """The worth is |y|² + ln Σ exp(−|y − h·x|²), over the M scaled symbols."""

    name, title = "llr", "LLR"

    def costs(self, scheme: Classic, seen: Observation) -> Real:
        return -scheme.evidence(seen)


@dataclass(frozen=True, kw_only=True)
class Greedy(ByWorth):
    """The worth is |y|², so the combination is found without the channel."""

    name, title, mistaken = "greedy", "greedy", ("gd", "energy")

    def costs(self, scheme: Classic, seen: Observation) -> Real:
        return np.stack([seen.z.real**2 + seen.z.imag**2, np.zeros(seen.z.shape)])
