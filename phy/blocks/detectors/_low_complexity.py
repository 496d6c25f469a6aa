"""Two low-complexity detectors for `classic`.

Each gives every subcarrier a metric, picks the activation pattern with the largest sum of metrics, and then decides
the symbols on its active subcarriers.
"""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.detectors._detector import Detector, DetectorView, Phases
from phy.blocks.schemes._classic import Classic
from phy.blocks.schemes._scheme import F, Scheme
from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.parts._part import Context


@dataclass(frozen=True, kw_only=True)
class MetricDetector(Detector):
    def build(self, view: DetectorView, context: Context) -> Detector:
        self.check(view.scheme)
        return super().build(view, context)

    def check(self, scheme: Scheme[Any]) -> None:
        if scheme.name != "classic":
            raise InputError(f'detector = "{self.name}" needs scheme = "classic", not "{scheme.name}"')

    def costs(self, scheme: Classic, seen: Observation) -> Real:
        """The cost of each slot when off and when on, [2, slot, frame]. The metric is their difference."""
        raise NotImplementedError

    def decide(self, scheme: Scheme[F], seen: Observation, phases: Phases) -> F:
        classic = cast(Classic, scheme)
        return cast(F, classic.decide(seen, self.costs(classic, seen)))


@dataclass(frozen=True, kw_only=True)
class Llr(MetricDetector):
    """The metric is |y|² + ln Σ exp(−|y − h·x|²), over the M scaled symbols."""

    name, title = "llr", "LLR"

    def costs(self, scheme: Classic, seen: Observation) -> Real:
        return -scheme.evidence(seen)


@dataclass(frozen=True, kw_only=True)
class Greedy(MetricDetector):
    """The metric is |y|², so the pattern is found without the channel."""

    name, title, mistaken = "greedy", "greedy", ("gd", "energy")

    def costs(self, scheme: Classic, seen: Observation) -> Real:
        return np.stack([seen.z.real**2 + seen.z.imag**2, np.zeros(seen.z.shape)])
