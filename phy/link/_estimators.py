"""The two ways to draw the batches of a point: plain Monte Carlo, and importance sampling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, cast

from phy.common._arrays import Real
from phy.link._batch import Sampler
from phy.link._experiment import BATCH_FRAMES, Experiment, ExperimentSampler
from phy.link._results import progress
from phy.link._system import Setting, Streams, System
from phy.link.importance._sampler import OutageSampler, WeightedSampler
from phy.link.measures._measure import Measure
from phy.link.measures._weighted import Weighted, WeightedOutage
from phy.parts._part import Part

Sample = Callable[[Sequence[int], Streams, int], Real]  # the tallies [point, field] of some points in one batch
Progress = Callable[[Real], tuple[Real, Real]]  # the errors and the precision of tallies [batch, field]


@dataclass(frozen=True, kw_only=True)
class Estimator(Part):
    name, title, mistaken = "plain", "plain sampling", ("monte carlo", "mc")
    weighted: ClassVar[bool] = False  # whether frames are drawn from biased densities, and weighted

    def sampler(self, system: System, settings: tuple[Setting, ...], measures: tuple[Measure, ...]) -> Sample:
        """What the engine calls for a batch."""
        return Sampler(system, settings, measures)

    def batch_frames(self, system: System) -> int:
        return system.batch_frames

    def progress(self, measure: Measure, scored: bool, target_precision: float | None) -> Progress:
        """What the stop rules look at."""
        return partial(progress, measure=measure, scored=scored, target_precision=target_precision)


@dataclass(frozen=True, kw_only=True)
class Importance(Estimator):
    name, title, spellings, mistaken = "importance", "importance sampling", ("importance sampling",), ("is", "rare")
    weighted = True

    def sampler(self, system: System, settings: tuple[Setting, ...], measures: tuple[Measure, ...]) -> Sample:
        return (WeightedSampler if measures[0].sends else OutageSampler)(system, settings)

    def progress(self, measure: Measure, scored: bool, target_precision: float | None) -> Progress:
        rates = Weighted if measure.sends else WeightedOutage
        return partial(progress, measure=rates, scored=False, target_precision=target_precision)


@dataclass(frozen=True, kw_only=True)
class OfExperiment(Estimator):
    """Plain sampling of a user's experiments, which stand in the place of the measures."""

    def sampler(self, system: System, settings: tuple[Setting, ...], measures: tuple[Measure, ...]) -> Sample:
        return ExperimentSampler(cast(tuple[Experiment, ...], measures), [setting.power for setting in settings])

    def batch_frames(self, system: System) -> int:
        return BATCH_FRAMES


ESTIMATORS: list[type[Estimator]] = [Estimator, Importance]
