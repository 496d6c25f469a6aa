"""What the engine is asked to do, and the unit in which workers do it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

Tally = NDArray[np.float64]  # [..., field]: counts and sums, which add up
Sampler = Callable[[Sequence[int], Callable[[int], np.random.Generator], int], Tally]


@dataclass(frozen=True)
class Goal:
    """When one point is done. `progress` maps tallies [batch, field] to their errors and their precision."""

    fingerprint: str
    frames: int
    errors: int | None
    precision: float | None
    progress: Callable[[Tally], tuple[Tally, Tally]]

    @property
    def has_target(self) -> bool:
        return self.errors is not None or self.precision is not None


@dataclass(frozen=True)
class Source:
    """Points that share their draws. `sampler(points, streams, frames)` gives one batch's tallies [point, field]."""

    sampler: Sampler
    seed: int
    batch_frames: int
    fields: int
    check: Callable[[], None] | None = None  # raises an error in a process where the sampler would give other counts


def checked(sources: Sequence[Source]) -> Sequence[Source]:
    """The sources that a worker has been sent, once their checks have passed."""
    for check in dict.fromkeys(source.check for source in sources if source.check):
        check()
    return sources


@dataclass(frozen=True)
class Task:
    """Consecutive batches of some of a source's points. Only a point's last batch can be short."""

    source: int
    points: tuple[int, ...]
    first_batch: int
    frames: int


@dataclass(frozen=True)
class Outcome:
    tallies: Tally  # [point, batch, field]
    seconds: float


class WorkerLost(Exception):
    """A task's worker died. The task is run again."""


def prepare_process() -> None:
    """Make the C library keep the memory of one batch for the next, where it would hand it back to the system.

    glibc raises its thresholds to the size of the largest block freed so far. Without that, page faults can take as
    long as the simulation.
    """
    np.empty(30 * 2**20, np.uint8)


def stream(seed: int, batch: int, purpose: int) -> np.random.Generator:
    """An independent generator for each seed, batch and purpose, so that no count depends on who runs the batch."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(batch, int(purpose)))))


def perform(sources: Sequence[Source], task: Task, abandoned: Callable[[], bool] = lambda: False) -> Outcome:
    """Run a task's batches, and keep their tallies apart: the stop rules read them one by one."""
    started, source = time.perf_counter(), sources[task.source]
    size = source.batch_frames
    tallies = []
    for batch, done in enumerate(range(0, task.frames, size), task.first_batch):
        if abandoned():
            raise WorkerLost
        tallies.append(source.sampler(task.points, partial(stream, source.seed, batch), min(size, task.frames - done)))
    return Outcome(np.stack(tallies, axis=1), time.perf_counter() - started)
