"""What a detector is, and the two exact ones."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._scheme import F, Scheme
from phy.common._arrays import Complex
from phy.common._errors import InputError
from phy.parts._part import Context, Part

Phases = Callable[[], Complex]  # e^(jφ) of the known h, [slot, frame]; worked out only for a detector that asks


@dataclass(frozen=True)
class DetectorView:
    """What a detector needs to know of the point."""

    scheme: Scheme[Any]
    code: str | None  # the name of the channel code, if there is one


@dataclass(frozen=True, kw_only=True)
class Detector(Part):
    exact: ClassVar[bool] = False  # whether it is `ml` wherever frames have one length

    def build(self, view: DetectorView, context: Context) -> Detector:
        if view.code and not self.exact:
            raise InputError(f'code = "{view.code}" needs soft decisions, which this detector does not give')
        return self

    def decide(self, scheme: Scheme[F], seen: Observation, phases: Phases) -> F:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Ml(Detector):
    """The frame that minimises Σ|y − h·√p·x|², with the powers that it would have had."""

    name, title, exact = "ml", "ML", True

    def build(self, view: DetectorView, context: Context) -> Detector:
        if not view.scheme.varies:
            context.cells["detector"] = None
        return self

    def decide(self, scheme: Scheme[F], seen: Observation, phases: Phases) -> F:
        return scheme.decide(seen)


@dataclass(frozen=True, kw_only=True)
class Map(Ml):
    """The same, plus N0·ln M for each symbol."""

    name, title = "map", "MAP"

    def build(self, view: DetectorView, context: Context) -> Detector:
        if view.scheme.varies:
            return self
        context.notify(f'detector = "map" is "ml" for scheme = "{view.scheme.name}", whose frames are equally likely')
        return Ml().build(view, context)

    def decide(self, scheme: Scheme[F], seen: Observation, phases: Phases) -> F:
        return scheme.decide(replace(seen, symbol_cost=seen.constellation.bits * math.log(2)))
