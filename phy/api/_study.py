"""A run from end to end: points go to the engine, and come back as rows."""

import contextlib
import signal
import threading
import time
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from phy.api._behaviour import after_run, records_of, saved_names
from phy.common._errors import SimulationWarning
from phy.common._heartbeat import heartbeat, only_while
from phy.common._text import tell
from phy.engine import _runner
from phy.engine._local import LocalWorkers
from phy.engine._schedule import Schedule
from phy.engine._state import State
from phy.engine._track import Track
from phy.engine._work import Goal, Source
from phy.link._importance_limits import advice, doubts
from phy.link._results import FIELDS
from phy.link._theory import exact_values
from phy.parts._trial import check_copies
from phy.report._table import Row, make_rows
from phy.scenario._points import Point

_MOST_SHARING = 256  # points of one source; beyond that the shared draws are a negligible part of the work
_TICK_SECONDS = 0.25  # between reports of progress while exact values are computed


class Study:
    def __init__(self, points: Sequence[Point], state: State | None = None, say: Callable[[str], None] = tell) -> None:
        self.points, self._state, self._say = points, state, say
        sharing: dict[Hashable, list[int]] = {}
        for i in sorted(range(len(points)), key=lambda i: points[i].setting.power):
            plan = points[i].plan
            sharing.setdefault((id(points[i].system), plan.seed, plan.measure.outputs), []).append(i)
        sources, tracks = [], {}
        names, check = saved_names(points, state, say), partial(check_copies, records_of(points))
        groups = [
            g[start : start + _MOST_SHARING] for g in sharing.values() for start in range(0, len(g), _MOST_SHARING)
        ]
        for group in groups:
            system, plan = points[group[0]].system, points[group[0]].plan
            settings, measures = zip(*((points[i].setting, points[i].plan.measure) for i in group))
            sampler = plan.estimator.sampler(system, settings, measures)
            fields = len(FIELDS) + len(plan.measure.outputs.fields)
            sources.append(Source(sampler, plan.seed, plan.estimator.batch_frames(system), fields, check))
            for i in group:
                goal = _goal(points[i], names[i])
                tracks[i] = Track(goal, sources[-1], state.checkpoints(goal.fingerprint) if state else ())
        self.tracks = [tracks[i] for i in range(len(points))]
        self._schedule = Schedule(sources, [[tracks[i] for i in group] for group in groups])
        self.exact: dict[int, dict[str, float]] = {}  # by point: the exact values and bounds that are computed so far

    @property
    def finished(self) -> bool:
        return all(track.stop for track in self.tracks)

    def outdated(self) -> list[Point]:
        """The points that are saved only as they were before a correction of their physics."""

        names = {name.partition(" ")[0] for name in self._state.names()} if self._state else set()

        def saved(fingerprint: str, point: Point) -> bool:
            return f"{fingerprint}-{point.plan.seed}" in names

        return [p for p in self.points if any(saved(old, p) for old in p.former) and not saved(p.fingerprint, p)]

    def save(self) -> None:
        """Write the state now. For a fresh run this drops all that was saved before."""
        if self._state is not None:
            self._state.save(last=True)

    def run(
        self, workers: int | None, client: Any, stopped: Callable[[], bool], on_progress: Callable[[float, float], None]
    ) -> None:
        backend: _runner.Backend
        if client is None or self.finished:
            backend = LocalWorkers(self._schedule.sources, workers)
        else:
            from phy.engine._cluster import ClusterWorkers

            backend = ClusterWorkers(self._schedule.sources, client)
        _runner.run(self._schedule, backend, self._state, stopped, on_progress)
        after_run(self.points, self.finished)
        due = time.monotonic() + _TICK_SECONDS

        def go_on() -> bool:
            nonlocal due
            if time.monotonic() >= due:
                on_progress(*self._schedule.work())
                due = time.monotonic() + _TICK_SECONDS
            return not stopped()

        self._find_exact(range(len(self.points)), go_on)

    def _find_exact(self, which: Sequence[int], go_on: Callable[[], bool]) -> None:
        """A union bound can take a minute, so `go_on` is also asked while one is computed."""
        with only_while(go_on):
            for i in which:
                if i not in self.exact:
                    heartbeat()
                    point = self.points[i]
                    self.exact[i] = exact_values(point.plan, point.system, point.setting)

    def rows(self, which: Sequence[int] | None = None, theory_seconds: float = np.inf) -> list[Row]:
        """The results so far. Exact values that are still missing after `theory_seconds` are left out."""
        which = range(len(self.points)) if which is None else which
        deadline, given = time.monotonic() + theory_seconds, []
        self._find_exact(which, lambda: time.monotonic() < deadline)
        for i in which:
            point, exact = self.points[i], self.exact.get(i, {})
            identity = {"fingerprint": point.fingerprint, "behaviour": point.behaviour}
            given.append(point.keys | exact | identity | {"stop": self.tracks[i].stop or "interrupted"})
        return make_rows(given, [self.tracks[i].now.tally for i in which])

    def remark(self, rows: Sequence[Row]) -> None:
        """Say what the rows of a finished run leave open."""
        if short := sum(track.stop == "frames" and track.goal.has_target for track in self.tracks):
            self._say(f"{short} of {len(rows)} points ran out of frames before their target; raise frames to reach it")
        for notice in advice([(p.plan, p.system, p.setting) for p in self.points], rows):
            self._say(notice)
        for doubt in doubts(rows):
            warnings.warn(doubt, SimulationWarning, stacklevel=4)


def _goal(point: Point, name: str) -> Goal:
    plan = point.plan
    progress = plan.estimator.progress(plan.measure, point.system.scored, plan.target_precision)
    return Goal(name, point.keys["frames"], plan.target_errors, plan.target_precision, progress)


@contextlib.contextmanager
def deferring(*signals: int) -> Iterator[Callable[[], bool]]:
    """Note these signals in place of acting on them, so that they never land between two steps of the bookkeeping."""
    caught: list[int] = []
    in_charge = signals if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in in_charge}
    try:
        yield lambda: bool(caught)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
