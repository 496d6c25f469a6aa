"""A user's experiment: a function that draws and measures whole frames itself, in place of our link."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.link._outputs import OWN, Outputs, arrays_of
from phy.link._results import AT, FIELDS
from phy.link._system import Purpose, Streams
from phy.link._tally import Sums
from phy.link.measures._bit_counts import BitCounts
from phy.link.measures._errors import Errors
from phy.link.measures._measure import Measure
from phy.parts._own import Own
from phy.parts._part import Context, OwnPart
from phy.parts._trial import IGNORES_RNG, Trial, TrialView, ignores_rng

BATCH_FRAMES = 1024  # a frame of the user's may hold large arrays
_COUNTS = ("bits", "bit_errors")
_TRIAL_FRAMES = 251  # a prime, so that no other axis has this length


@dataclass(frozen=True, kw_only=True)
class Experiment(Measure, OwnPart):
    """It takes the place of the plan's measure, and `ExperimentSampler` that of the link."""

    signature = "f(rng, frames, power)"

    counts_bits: bool = False

    @property
    def counts_errors(self) -> bool:
        return self.counts_bits or self.outputs.names[0] in self.outputs.booleans

    def with_outputs(self, view: TrialView, context: Context, is_taken: Callable[[str], bool]) -> Self:
        """The experiment, once a trial has shown which columns it returns."""
        outputs, counts_bits = context.once(_outputs, self.own, view.power)
        outputs.check_names(self.own, is_taken, allowed=("capacity", "outage"))
        return replace(self, outputs=outputs, counts_bits=counts_bits)

    def tally(self, rng: np.random.Generator, frames: int, power: float) -> Real:
        arrays, tally = _run(self.own, rng, frames, power), np.zeros(len(FIELDS))
        tally[AT["frames"]] = tally[AT["samples"]] = frames
        if self.counts_bits and "bits" not in arrays:
            raise self.own.refusal("returned bits in its trial and not now; it must return the same names every time")
        if self.counts_bits:
            tally[[AT[name] for name in BitCounts.fields]] = BitCounts.sums(*map(arrays.pop, _COUNTS))
        return np.append(tally, self.outputs.sums(self.own, arrays))

    def progress(self, sums: Sums, scored: bool, target_precision: float | None) -> tuple[Real, Real]:
        if self.counts_bits:
            return Errors().progress(sums, scored, target_precision)
        return self.outputs.progress(sums["frames"], sums[OWN])

    def trial(self, view: TrialView) -> Trial:
        return _ExperimentTrial(self.own, view.power)


@dataclass(frozen=True)
class ExperimentSampler:
    """Every point gets the same random numbers, so the differences between points are sharp."""

    experiments: Sequence[Experiment]
    powers: Sequence[float]

    def __call__(self, points: Sequence[int], streams: Streams, frames: int) -> Real:
        return np.array([self.experiments[i].tally(streams(Purpose.MEASURE), frames, self.powers[i]) for i in points])


def _run(own: Own, rng: np.random.Generator, frames: int, power: float) -> dict[str, NDArray[Any]]:
    answer = own.call(rng, frames, power)
    if isinstance(answer, Mapping) and isinstance(answer.get("bits"), int | np.integer):  # the same in every frame
        answer = {**answer, "bits": np.full(frames, answer["bits"])}
    arrays = arrays_of(own, answer, frames)
    if ("bits" in arrays) != ("bit_errors" in arrays):
        raise own.refusal("returned only one of bits and bit_errors; return both, as counts for each frame")
    if "bits" in arrays:
        bits, errors = (arrays[name].astype(float) for name in _COUNTS)
        if (bits % 1).any() or (errors % 1).any() or (errors < 0).any() or (errors > bits).any():
            raise own.refusal("must return bits and bit_errors as counts for each frame, with 0 ≤ bit_errors ≤ bits")
    return arrays


def _outputs(own: Own, power: float) -> tuple[Outputs, bool]:
    arrays = _run(own, np.random.default_rng(0), _TRIAL_FRAMES, power)
    return Outputs.of({name: array for name, array in arrays.items() if name not in _COUNTS}), "bits" in arrays


@dataclass(frozen=True)
class _ExperimentTrial(Trial):
    power: float

    def outputs(self, seed: int = 0) -> list[dict[str, NDArray[Any]]]:
        """At the point's power errors may be too rare to show an edit, so two lower powers are tried as well."""
        found = [_run(self.own, np.random.default_rng(seed), _TRIAL_FRAMES, self.power)]
        for power in (self.power / 30, self.power / 1000):
            with contextlib.suppress(InputError):  # it may know only the powers of its sweep
                found.append(_run(self.own, np.random.default_rng(seed), _TRIAL_FRAMES, power))
        return found

    def slips(self) -> Iterator[str]:
        first, other = (np.column_stack([a for run in self.outputs(seed) for a in run.values()]) for seed in (0, 1))
        if ignores_rng(first, other):
            yield IGNORES_RNG
