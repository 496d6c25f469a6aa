"""Workers on this machine: one thread, joined by processes once the run is long enough to pay for their start."""

import contextlib
import math
import os
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from phy.common._errors import SimulationWarning
from phy.engine._process import Process
from phy.engine._work import Outcome, Source, Task, perform, prepare_process
from phy.readers._mapped import dumps_sharing, release_pages

_WORTH_A_PROCESS = 2.0  # seconds of work left
_MOST_DEATHS = 3  # after which lost processes are not replaced


def available_cores() -> int:
    """The cores that this process may use, under an affinity mask or a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores, math.ceil(quota / period))
    return cores


class _Worker:
    """A thread that does one task after another, itself or by waiting for a process."""

    def __init__(self, do: Callable[[Task], Outcome]) -> None:
        self._do, self.thread = do, ThreadPoolExecutor(1, "ofdm-im")
        self.queued: list[Future[Any]] = []
        self.warm = False  # its first job is done: the kernels are compiled, or the process is up

    def room(self) -> int:
        """Once warm, it has a second task at hand, so that it never waits for the next."""
        busy = [future for future in self.queued if not future.done()]
        self.warm |= len(busy) < len(self.queued)
        self.queued = busy
        return 1 + self.warm - len(busy)

    def submit(self, task: Task) -> Future[Outcome]:
        self.queued.append(future := self.thread.submit(self._do, task))
        return future


class LocalWorkers:
    def __init__(self, sources: Sequence[Source], workers: int | None) -> None:
        prepare_process()
        self._sources, self._most_processes = sources, (workers or available_cores()) - 1
        self._limits = threadpool_limits(1, "blas")  # the workers are the parallelism
        self._closed = threading.Event()
        self._own = _Worker(partial(perform, sources, abandoned=self._closed.is_set))
        self._others: dict[Process, _Worker] = {}
        self._deaths = 0

    def _freest(self) -> _Worker:
        return max(
            [self._own, *(worker for process, worker in self._others.items() if process.alive)], key=_Worker.room
        )

    def has_room(self) -> bool:
        return self._freest().room() > 0

    def submit(self, task: Task) -> Future[Outcome]:
        return self._freest().submit(task)

    def tend(self, seconds_left: float) -> None:
        for process in [process for process in self._others if not process.alive]:
            process.kill()
            self._others.pop(process).thread.shutdown(wait=False)
            self._deaths += 1
            if process.complaint is not None:
                self._start_no_more(process.complaint)
            else:
                warnings.warn("a worker process died; its batches are run again", SimulationWarning, stacklevel=2)
        missing = min(self._most_processes, int(seconds_left / _WORTH_A_PROCESS)) - len(self._others)
        if missing > 0 and self._own.warm and self._deaths <= _MOST_DEATHS:
            self._start_processes(missing)

    def _start_processes(self, count: int) -> None:
        try:
            sources, descriptors = dumps_sharing(self._sources)
            for _ in range(count):
                process = Process(descriptors)
                worker = self._others[process] = _Worker(process.perform)
                worker.queued.append(worker.thread.submit(process.prepare, sources))
        except Exception as error:  # a user's function may hold what cannot be pickled
            self._start_no_more(error)

    def _start_no_more(self, error: Exception) -> None:
        self._most_processes = 0
        warnings.warn(
            f"the run goes on without more workers, because the work cannot be sent to other processes: {error}",
            SimulationWarning,
            stacklevel=2,
        )

    def close(self) -> None:
        self._closed.set()
        for worker in (self._own, *self._others.values()):
            worker.thread.shutdown(wait=False, cancel_futures=True)
        for process in self._others:
            process.kill()
        wait([future for future in self._own.queued if not future.cancelled()], timeout=0.3)
        self._limits.restore_original_limits()
        release_pages()
