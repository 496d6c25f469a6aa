"""What a detector is, and the two exact ones."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from phy._arrays import Complex
from phy._errors import InputError
from phy._parts import Context, Part
from phy.blocks.detection._hypotheses import Observation

if TYPE_CHECKING:
    from phy.blocks.schemes._scheme import F, Scheme
    from phy.link._plan import Plan

Phases = Callable[[], Complex]  # e^(jφ) of the known h, [slot, frame]; worked out only for a detector that asks


@dataclass(frozen=True, kw_only=True)
class Detector(Part):
    exact: ClassVar[bool] = False  # whether it is `ml` wherever frames have one length

    def build(self, plan: Plan, context: Context) -> Detector:
        if plan.code.coded and not self.exact:
            raise InputError(f'code = "{plan.code.name}" needs soft decisions, which this detector does not give')
        return self

    def decide(self, scheme: Scheme[F], seen: Observation, phases: Phases) -> F:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Ml(Detector):
    """The frame that minimises Σ|y − h·√p·x|², with the powers that it would have had."""

    name, title, exact = "ml", "ML", True

    def build(self, plan: Plan, context: Context) -> Detector:
        if not plan.scheme.varies:
            context.cells["detector"] = None
        return self

    def decide(self, scheme: Scheme[F], seen: Observation, phases: Phases) -> F:
        return scheme.decide(seen)


@dataclass(frozen=True, kw_only=True)
class Map(Ml):
    """The same, plus N0·ln M for each symbol."""

    name, title = "map", "MAP"

    def build(self, plan: Plan, context: Context) -> Detector:
        if plan.scheme.varies:
            return self
        context.notify(f'detector = "map" is "ml" for scheme = "{plan.scheme.name}", whose frames are equally likely')
        return Ml().build(plan, context)

    def decide(self, scheme: Scheme[F], seen: Observation, phases: Phases) -> F:
        return scheme.decide(replace(seen, symbol_cost=seen.constellation.bits * math.log(2)))
