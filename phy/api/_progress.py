"""Progress on standard error: a live table on a terminal, plain lines in a log."""

import contextlib
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator

from phy.api._study import Study
from phy.common._text import duration, printable, tell
from phy.kernels._jit import is_compiling
from phy.report._differences import telling_keys
from phy.report._summary import summary

_LOG_SECONDS = 5.0  # between lines at first; a tenth of the time so far later, up to five minutes
_COMPILING = "compiling (first use only)"


class _Progress:
    def __init__(self, name: str, study: Study) -> None:
        self._name, self._study = name, study
        self._keys = telling_keys([point.keys for point in study.points])
        self.started = time.monotonic()
        self._history: deque[tuple[float, float]] = deque(maxlen=40)

    def headline(self, done: float, left: float) -> str:
        now = time.monotonic()
        if self._study.finished:
            points = f"{len(self._study.exact)} of {len(self._study.tracks)} points done"
            return f"{self._name}: computing exact values and bounds, {points}, {duration(now - self.started)} so far"
        self._history.append((now, done))
        then, done_then = self._history[0]
        speed = min(max((done - done_then) / (now - then), 0.5), 1e4) if now - then > 1 else 1.0
        finished = sum(track.stop is not None for track in self._study.tracks)
        hedge = "up to" if any(track.may_stop_sooner for track in self._study.tracks) else "about"
        remaining = f"{hedge} {duration(left / speed)} left" if done else "starting"
        remaining = _COMPILING if is_compiling() else remaining
        share = done / (done + left) if done else 0.0
        return f"{self._name}: {share:.0%}, {finished} of {len(self._study.tracks)} points done, {remaining}"

    def table(self, most: int) -> list[str]:
        running = [i for i, track in enumerate(self._study.tracks) if track.stop is None and track.now.frames]
        if not running:
            return []
        lines = summary(self._study.rows(running[:most], theory_seconds=0), self._keys, running=True)
        return lines + ([f"... and {len(running) - most} more"] if len(running) > most else [])


@contextlib.contextmanager
def showing_progress(name: str, study: Study) -> Iterator[Callable[[float, float], None]]:
    """The function to call with the work done and left."""
    progress = _Progress(name, study)
    if not sys.stderr.isatty():
        due, told = progress.started + 2, False

        def log(done: float, left: float) -> None:
            nonlocal due, told
            line, now = progress.headline(done, left), time.monotonic()
            if not told and is_compiling():
                due, told = now + _LOG_SECONDS, True
                tell(f"{name}: {_COMPILING}")
            if now >= due:
                due = now + min(max(_LOG_SECONDS, (now - progress.started) / 10), 300)
                tell("\n  ".join([line, *progress.table(most=8)]))

        yield log
        return

    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    console = Console(stderr=True)

    def refresh(done: float, left: float) -> None:
        table = progress.table(most=max(1, min(30, console.height - 6)))
        headline, *lines = (Text(printable(line), no_wrap=True) for line in [progress.headline(done, left), *table])
        bar = ProgressBar(total=(done + left) or 1, completed=done, width=min(60, console.width))
        live.update(Group(headline, bar, Text(), *lines), refresh=True)

    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield refresh
