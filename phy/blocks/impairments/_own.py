"""A user's impairment: a function on one antenna's received samples, after all others and before the noise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phy.blocks.impairments._impairment import RECEIVED, Impairment, Radio
from phy.common._arrays import Complex
from phy.parts._part import Choice, OwnPart, key
from phy.parts._trial import IGNORES_RNG, Trial, TrialView, fixed_rng, ignores_rng, trial_rows


@dataclass(frozen=True, kw_only=True)
class OwnStage(OwnPart):
    signature = "f(rng, samples)"

    def apply(self, rng: np.random.Generator, samples: Complex) -> Complex:
        answer = self.own.call(rng, samples.astype(complex))
        return self.own.array(answer, "samples", "[frame, prefix + N]", samples.shape, "biufc").astype(complex)

    def trial(self, view: TrialView) -> Trial:
        return _StageTrial(self.own, view.samples, view.power / view.subcarriers)


@dataclass(frozen=True, kw_only=True)
class OwnImpairment(Impairment):
    name, distorts = "impairment", True

    impairment: OwnStage | None = key(
        None, Choice([], OwnStage), "Changes each antenna's received samples, before the noise.", when=RECEIVED
    )

    def change(self, radio: Radio) -> Radio:
        assert self.impairment
        return replace(radio, last_stage=self.impairment.apply)


@dataclass(frozen=True)
class _StageTrial(Trial):
    samples: int
    mean_power: float  # of a sample

    def inputs(self) -> tuple[Any, ...]:
        rng, rows = fixed_rng(), trial_rows(self.samples)
        samples = rng.normal(0, (self.mean_power / 2) ** 0.5, (rows, 2 * self.samples)).view(complex)
        return np.random.default_rng(0), samples * 10 ** rng.uniform(-1, 1, (rows, 1))

    def slips(self) -> Iterator[str]:
        """Equal frames come out unequal only if it draws random numbers."""
        _, samples = self.inputs()
        first, other = (self.own.call(np.random.default_rng(seed), samples[[0] * len(samples)]) for seed in (0, 1))
        if ignores_rng(np.round(first / np.abs(first).max(), 6), np.round(other / np.abs(first).max(), 6)):
            yield IGNORES_RNG
