"""A user's detector: a function from rows of y and h to bits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.detectors._detector import Detector, DetectorView, Phases
from phy.blocks.schemes._scheme import F, Scheme
from phy.common._arrays import Complex
from phy.parts._part import Context, OwnPart


def detector_inputs(scheme: Scheme[Any], seen: Observation, phases: Phases) -> tuple[Complex, Complex, float]:
    """y and h as [row, slot], and a row's share of the power."""
    width, turn = scheme.row_width(len(seen.z)), phases()
    y, h = (np.ascontiguousarray((array * turn).T).reshape(-1, width) for array in (seen.z, seen.root))
    return y, h, seen.budget * width / len(seen.z)


@dataclass(frozen=True, kw_only=True)
class OwnDetector(Detector, OwnPart):
    signature = "f(y, h, power)"

    def build(self, view: DetectorView, context: Context) -> Detector:
        view.scheme.row_width(1)
        return super().build(view, context)

    def decide(self, scheme: Scheme[F], seen: Observation, phases: Phases) -> F:
        y, h, power = detector_inputs(scheme, seen, phases)
        shape = (len(y), scheme.bits_in_row(len(seen.z)))
        return scheme.from_row_bits(self.own.array(self.own.call(y, h, power), "bits", "[row, bit]", shape) > 0.5, seen)
