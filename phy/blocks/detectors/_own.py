"""A user's detector: a function from rows of y and h to bits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.detectors._detector import Detector, DetectorView, Phases
from phy.blocks.schemes._scheme import F, Scheme
from phy.common._arrays import Complex
from phy.parts._part import Context, OwnPart
from phy.parts._trial import ROW_DEPENDENCE, Trial, TrialView, fixed_rng, trial_rows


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

    def trial(self, view: TrialView) -> Trial:
        slots = view.selected + view.scheme.complementary
        width = view.scheme.row_width(slots)
        return _DetectorTrial(self.own, width, view.power * width / slots)


@dataclass(frozen=True)
class _DetectorTrial(Trial):
    width: int
    power: float

    def inputs(self) -> tuple[Complex, Complex, float]:
        """Random sparse signals at SNRs from −5 to 35 dB, so that many rows lie near a decision boundary."""
        rng, rows = fixed_rng(), trial_rows(self.width, 512)
        h, x, noise = rng.normal(0, 0.5**0.5, (3, rows, 2 * self.width)).view(complex)
        h *= 10 ** rng.uniform(-0.25, 1.75, (rows, 1))
        x *= (rng.random_sample(x.shape) < 0.5) * (2 / self.width) ** 0.5
        return h * x + noise, h / self.power**0.5, self.power

    def slips(self) -> Iterator[str]:
        y, h, power = self.inputs()
        strong = np.flatnonzero(np.abs(y).sum(axis=1) > np.median(np.abs(y).sum(axis=1)))
        alone = np.asarray(self.own.call(y[strong], h[strong], power)) > 0.5
        if np.mean(alone != (np.asarray(self.outputs())[strong] > 0.5)) > 0.01:
            yield ROW_DEPENDENCE
