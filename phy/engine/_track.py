"""One point's way to its goal: batches are added in their order, whatever the order in which they arrive."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from phy.engine._work import Goal, Source, Tally


@dataclass(frozen=True)
class Checkpoint:
    """The tally of a point's first frames, and the nearest that any earlier batch came to each kind of target."""

    frames: int
    tally: Tally
    errors_before: float = 0.0
    precision_before: float = math.inf


class Track:
    def __init__(self, goal: Goal, source: Source, saved: Iterable[Checkpoint] = ()) -> None:
        self.goal, self._size = goal, source.batch_frames
        self.now = self.whole = Checkpoint(0, np.zeros(source.fields))  # `whole` never ends in a short batch
        self._errors, self._precision = 0.0, math.inf  # the nearest to the targets so far, `now` included
        self.stop: str | None = None
        self.waiting: dict[int, Tally] = {}  # by first batch: what arrived before its turn
        for checkpoint in sorted(filter(self._lies_on_the_way, saved), key=lambda c: c.frames):
            self._resume(checkpoint)
        self.resumed = self.issued = self.now.frames

    def _lies_on_the_way(self, checkpoint: Checkpoint) -> bool:
        """Whether a fresh run towards this goal would have passed through the checkpoint."""
        goal, frames = self.goal, checkpoint.frames
        in_step = frames == goal.frames or (frames < goal.frames and frames % self._size == 0)
        return in_step and self._reason(checkpoint.errors_before, checkpoint.precision_before, 0) is None

    def _reason(self, errors: float, precision: float, frames: int) -> str | None:
        goal = self.goal
        if goal.errors is not None and errors >= goal.errors:
            return "errors"
        if goal.precision is not None and precision <= goal.precision:
            return "precision"
        return "frames" if frames >= goal.frames else None

    def _resume(self, checkpoint: Checkpoint) -> None:
        errors, precision = self.goal.progress(checkpoint.tally[None])
        self._move_to(checkpoint, float(errors[0]), float(precision[0]))

    def _move_to(self, checkpoint: Checkpoint, errors: float, precision: float) -> None:
        self.now = checkpoint
        self.whole = checkpoint if checkpoint.frames % self._size == 0 else self.whole
        self._errors, self._precision = errors, min(precision, checkpoint.precision_before)
        self.stop = self._reason(errors, precision, checkpoint.frames)

    def add(self, first_batch: int, tallies: Tally) -> None:
        """Take the tallies [batch, field] of consecutive batches."""
        self.waiting[first_batch] = tallies
        while self.stop is None and (due := self.waiting.pop(self.now.frames // self._size, None)) is not None:
            self._fold(due)
        if self.stop is not None:
            self.waiting.clear()

    def _fold(self, tallies: Tally) -> None:
        goal, start = self.goal, self.now.frames
        totals = np.add.accumulate(np.concatenate([self.now.tally[None], tallies]))[1:]  # strictly left to right
        errors, precision = goal.progress(totals)
        met = (errors >= (goal.errors or math.inf)) | (precision <= (goal.precision or -1.0))
        last = int(np.argmax(met)) if met.any() else len(totals) - 1
        errors_before = [self._errors, *errors]
        precision_before = np.minimum.accumulate([self._precision, *precision])
        for i in range(max(0, last - 1), last + 1):  # the one before the last may be the last whole batch
            frames = min(start + (i + 1) * self._size, goal.frames)
            checkpoint = Checkpoint(frames, totals[i].copy(), float(errors_before[i]), float(precision_before[i]))
            self._move_to(checkpoint, float(errors[i]), float(precision[i]))

    @property
    def expected_frames(self) -> float:
        """A guess at where the point will stop, for the time left."""
        goal, frames = self.goal, self.now.frames
        if self.stop is not None:
            return frames
        guesses: list[float] = [goal.frames]
        if goal.errors is not None and self._errors > 0:
            guesses.append(frames * goal.errors / self._errors)
        if goal.precision is not None and math.isfinite(self._precision):
            guesses.append(frames * (self._precision / goal.precision) ** 2)
        return min(guesses)

    @property
    def may_stop_sooner(self) -> bool:
        """Whether it has a target, and has seen too little to expect anything but its most frames."""
        return self.stop is None and self.goal.has_target and self._errors == 0 and math.isinf(self._precision)
