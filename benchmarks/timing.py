"""Timing on a noisy machine: warm, in turns, and the best of several."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Mapping

import phy

Run = Callable[[int], object]


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Threads that start in here stay on one core. Only Linux can promise that."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def ours(**keys: object) -> Run:
    """A workload through `phy.simulate`, every column included."""
    return lambda frames: phy.simulate(**keys, frames=frames, workers=1)


def rates(runs: Mapping[str, Run], repeats: int, length: float, least: int = 2048) -> dict[str, float]:
    """Each run's best frames a second. Runs last about `length` seconds and take turns, so noise hits all alike."""
    sizes = {}
    for name, run in runs.items():
        frames = least
        run(frames)  # compile, and warm up
        while (took := seconds(lambda run=run, frames=frames: run(frames))) < length / 4:
            frames *= 4
        sizes[name] = max(1, round(frames * length / took / least)) * least
    best = dict.fromkeys(runs, 0.0)
    for _ in range(repeats):
        for name, run in runs.items():
            best[name] = max(best[name], sizes[name] / seconds(lambda name=name, run=run: run(sizes[name])))
    return best
