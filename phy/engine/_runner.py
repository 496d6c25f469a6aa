"""The loop that hands out tasks and takes in results. It computes nothing itself, so it can always be stopped."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from typing import Protocol

from phy.engine._schedule import Schedule
from phy.engine._state import State
from phy.engine._work import Outcome, Task, WorkerLost

_TICK_SECONDS = 0.25
_SAVE_SECONDS = 2.0


class Backend(Protocol):
    """Where tasks run."""

    def has_room(self) -> bool:
        """Whether to submit another task now. This bounds the tasks in flight."""

    def submit(self, task: Task) -> Future[Outcome]: ...

    def tend(self, seconds_left: float) -> None:
        """Called a few times a second, with the work left for one core."""

    def close(self) -> None:
        """Drop the tasks in flight, and leave no worker behind."""


def run(
    schedule: Schedule,
    backend: Backend,
    state: State | None,
    stopped: Callable[[], bool],
    on_progress: Callable[[float, float], None],
) -> None:
    """Run until every point has stopped or `stopped()` says so. The state is saved on every way out.

    `on_progress` gets the work done and left, in seconds of one core.
    """
    finished: SimpleQueue[Future[Outcome]] = SimpleQueue()
    flying: dict[Future[Outcome], Task] = {}
    lost: list[Task] = []
    unfinished = {track for tracks in schedule.tracks for track in tracks if track.stop is None}
    tick, save = _Every(_TICK_SECONDS), _Every(_SAVE_SECONDS)
    try:
        while unfinished and not stopped():
            while backend.has_room() and (task := lost.pop() if lost else schedule.next_task()):
                future = backend.submit(task)
                flying[future] = task
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=0.1)
                task = flying.pop(future)
                tracks = schedule.record(task, future.result())
                unfinished.difference_update(track for track in tracks if track.stop is not None)
                if state is not None:
                    state.note(tracks)
            except Empty:
                pass
            except WorkerLost:
                assert task is not None
                lost.append(task)
            if tick.is_due():
                done, left = schedule.work()
                backend.tend(left)
                on_progress(done, left)
                tick.rest(times=20)
            if state is not None and save.is_due():
                state.save()
                save.rest(times=100)
    finally:
        try:
            if state is not None:
                state.save(last=True)
        finally:
            backend.close()


class _Every:
    """A chore's timer. A chore that turns out slow comes round less often, so that its share of the time is bounded."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._began = seconds, 0.0
        self._due = time.monotonic() + seconds

    def is_due(self) -> bool:
        self._began = time.monotonic()
        return self._began >= self._due

    def rest(self, times: float) -> None:
        now = time.monotonic()
        self._due = now + max(self._seconds, min(times * (now - self._began), 5 * self._seconds))
