"""Workers on this machine: one thread, joined by processes once the run is long enough to pay for their start."""

import contextlib
import os
import signal
import threading
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from typing import Any

from phy._errors import SimulationWarning
from phy.engine._runner import WorkerLost
from phy.engine._work import Outcome, Source, Task, perform

_WORTH_PROCESSES = 2.0  # seconds of work left
_RESTARTS = 3
_ONE_THREAD = {name: "1" for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")}


def available_cores() -> int:
    """The cores that this process may use, under affinity masks and container limits."""
    import loky

    return int(loky.cpu_count())


def prepare_process() -> None:
    """Make the C library keep the memory of one batch for the next, where it would hand it back to the system.

    glibc raises its thresholds to the size of the largest block freed so far. Without that, page faults can take as
    long as the simulation.
    """
    import numpy as np

    np.empty(30 * 2**20, np.uint8)


class LocalWorkers:
    def __init__(self, sources: Sequence[Source], workers: int | None) -> None:
        from threadpoolctl import threadpool_limits

        prepare_process()
        self._sources, self._workers = sources, workers
        self._limits = threadpool_limits(1, "blas")  # the workers are the parallelism
        self._thread = ThreadPoolExecutor(1, "ofdm-im")
        self._here: list[Future[Outcome]] = []
        self._there: list[Future[Outcome]] = []
        self._pool: Any = None
        self._awake: list[Future[None]] = []
        self._starts = 0
        self._warm = False

    def _room(self) -> tuple[bool, bool]:
        self._warm |= any(future.done() for future in self._here)
        self._here, self._there = ([f for f in futures if not f.done()] for futures in (self._here, self._there))
        processes = len(self._awake) if any(future.done() for future in self._awake) else 0
        return len(self._here) < 1 + self._warm, len(self._there) < 2 * processes

    def has_room(self) -> bool:
        return any(self._room())

    def submit(self, task: Task) -> Future[Outcome]:
        here, there = self._room()
        if not there or (here and len(self._here) * len(self._awake) <= len(self._there)):
            self._here.append(self._thread.submit(perform, self._sources, task))
            return self._here[-1]
        result: Future[Outcome] = Future()
        self._there.append(result)
        try:
            self._pool.submit(_perform, task).add_done_callback(lambda future: _pass_on(future, result))
        except BrokenExecutor:
            self._stop_processes()
            warnings.warn("a worker process died; its batches are run again", SimulationWarning, stacklevel=2)
            result.set_exception(WorkerLost())
        return result

    def tend(self, seconds_left: float) -> None:
        if self._pool is None and self._warm and seconds_left > _WORTH_PROCESSES and self._starts <= _RESTARTS:
            self._starts += 1
            if processes := min((self._workers or available_cores()) - 1, int(seconds_left)):
                self._start_processes(processes)

    def _start_processes(self, processes: int) -> None:
        import cloudpickle
        import loky

        try:
            payload = cloudpickle.dumps(self._sources)
        except Exception as error:  # a user's function can hold anything
            self._starts = _RESTARTS + 1
            message = f"running on one core: the allocation cannot be sent to other processes ({error})"
            warnings.warn(message, SimulationWarning, stacklevel=2)
            return
        self._pool = loky.ProcessPoolExecutor(
            processes, initializer=_start_worker, initargs=(os.getpid(), payload), env=_ONE_THREAD
        )
        self._awake = [Future() for _ in range(processes)]
        self._starter = threading.Thread(target=_wake, args=(self._pool, self._awake), daemon=True)
        self._starter.start()

    def _stop_processes(self) -> None:
        if self._pool is not None:
            self._starter.join()
            self._pool.shutdown(kill_workers=True)
        self._pool, self._awake = None, []

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        self._stop_processes()
        self._limits.restore_original_limits()


def _wake(pool: Any, awake: list[Future[None]]) -> None:
    """Start the processes. They inherit this thread's blocked Ctrl-C, which only the parent is to act on."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    with contextlib.suppress(BrokenExecutor):
        for flag in awake:
            pool.submit(os.getpid).add_done_callback(lambda _, flag=flag: flag.set_result(None))


def _pass_on(future: Future[Outcome], result: Future[Outcome]) -> None:
    error = WorkerLost() if future.cancelled() else future.exception()
    if error is None:
        result.set_result(future.result())
    else:
        result.set_exception(WorkerLost() if isinstance(error, BrokenExecutor) else error)


_sources: Sequence[Source] = ()  # in a worker process


def _start_worker(parent: int, payload: bytes) -> None:
    import cloudpickle

    global _sources
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()
    prepare_process()
    _sources = cloudpickle.loads(payload)


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _perform(task: Task) -> Outcome:
    return perform(_sources, task)
