"""Which batches to run next. Sources take turns, so that an interrupted run has something for every point."""

from collections import deque
from collections.abc import Sequence

from phy.engine._track import Track
from phy.engine._work import Outcome, Source, Task

_TASK_SECONDS = 0.2  # long enough to hide the dispatch; short enough to lose little, and to stop soon after a target
_FIRST_POINTS = 32  # of a source whose cost is not known yet
_MOST_BATCHES = 512
_MOST_WAITING = 64  # results of one point that wait for a late one


class Schedule:
    def __init__(self, sources: Sequence[Source], tracks: Sequence[Sequence[Track]]) -> None:
        self.sources, self.tracks = sources, tracks
        self._turns = deque(range(len(sources)))
        self._cost: dict[int, float] = {}  # seconds for one frame of one point

    def next_task(self) -> Task | None:
        """None if there is nothing to do until more results are in."""
        for _ in range(len(self._turns)):
            source = self._turns.popleft()
            tracks = self.tracks[source]
            open_points = [i for i, t in enumerate(tracks) if t.stop is None and t.issued < t.goal.frames]
            if open_points:
                self._turns.append(source)
            if ready := [i for i in open_points if len(tracks[i].waiting) < _MOST_WAITING]:
                return self._task(source, ready)
        return None

    def _task(self, source: int, ready: list[int]) -> Task:
        """The points that are furthest behind go on together, until they catch up with others or one of them ends."""
        tracks, size, cost = self.tracks[source], self.sources[source].batch_frames, self._cost.get(source)
        start = min(tracks[i].issued for i in ready)
        behind = [i for i in ready if tracks[i].issued == start]
        frames = min(size, tracks[behind[0]].goal.frames - start)
        points = [i for i in behind if min(size, tracks[i].goal.frames - start) == frames]
        points = points[: _FIRST_POINTS if cost is None else max(1, int(5 * _TASK_SECONDS / (cost * size)))]
        if cost is not None and frames == size:
            ends = [tracks[i].goal.frames for i in points] + [tracks[i].issued for i in ready if i not in behind]
            batches = min(_TASK_SECONDS / (cost * size * len(points)), (min(ends) - start) // size, _MOST_BATCHES)
            if any(tracks[i].goal.errors or tracks[i].goal.precision for i in points):
                batches = min(batches, start // size)
            frames = max(1, int(batches)) * size
        for i in points:
            tracks[i].issued += frames
        return Task(source, tuple(points), start // size, frames)

    def record(self, task: Task, outcome: Outcome) -> list[Track]:
        """Add a task's results, and return the tracks that they belong to."""
        self._cost[task.source] = max(outcome.seconds, 1e-6) / (task.frames * len(task.points))
        tracks = [self.tracks[task.source][i] for i in task.points]
        for track, tallies in zip(tracks, outcome.tallies):
            track.add(task.first_batch, tallies)
        return tracks

    def work(self) -> tuple[float, float]:
        """The seconds of one core that this run's finished and remaining frames are worth, at the latest speeds."""
        costs = sorted(self._cost.values())
        typical = costs[len(costs) // 2] if costs else 1e-9
        done = left = 0.0
        for source, tracks in enumerate(self.tracks):
            cost = self._cost.get(source, typical)
            done += cost * sum(t.now.frames - t.resumed for t in tracks)
            left += cost * sum(max(0.0, t.expected_frames - t.now.frames) for t in tracks)
        return done, left
