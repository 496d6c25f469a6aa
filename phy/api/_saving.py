"""A run that is saved: its results, and beside them the state from which it goes on."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from phy.api._behaviour import warn_of_unstable
from phy.api._study import Study, deferring
from phy.common._errors import RunError
from phy.common._files import prepare_outputs, protect
from phy.engine._state import State, sole_writer
from phy.link._results import FIELDS
from phy.parts._kinds import Location
from phy.report._csv import write_results
from phy.report._curves import column_name
from phy.report._table import Row, all_columns
from phy.scenario._points import Point
from phy.scenario._scenario import Scenario, blaming

_LAST_THEORY_SECONDS = 0.3  # for the exact values that a stopped run has not computed yet


def figure_columns(scenario: Scenario, points: Sequence[Point]) -> tuple[str | list[str] | None, str | None]:
    """The y and x that a scenario asks for, checked before anything is simulated."""
    rows = [dict.fromkeys(all_columns([point.keys for point in points]))]
    with blaming(scenario.origin):
        y = [column_name(name, "y", rows) for name in scenario.y.split(",")] if scenario.y else None
        return y[0] if y and len(y) == 1 else y, column_name(scenario.x, "x", rows) if scenario.x else None


def input_files(points: Iterable[Point]) -> set[Path]:
    """The channel files, codebooks and weights that these points name."""
    return {value.path for point in points for value in point.given.values() if isinstance(value, Location)}


@contextlib.contextmanager
def saved_study(points: Sequence[Point], results: Path, fresh: bool, say: Callable[[str], None]) -> Iterator[Study]:
    """The study, taken up where it was left. No other run can write these results meanwhile."""
    saved = results.with_suffix(".state")
    protect(input_files(points), results)
    prepare_outputs(results.parent, results.name, saved.name)
    with sole_writer(results):
        warn_of_unstable(points, say)
        study = Study(points, State(saved, FIELDS, fresh), say)
        if outdated := study.outdated():
            channels = ", ".join(sorted({point.keys["channel"] for point in outdated}))
            say(f"{results.stem}: {channels} was corrected, so {len(outdated)} saved points are simulated again")
        if resumed := sum(track.resumed for track in study.tracks):
            say(f"{results.stem}: going on from {resumed:,} saved frames")
        yield study


def run_and_write(
    study: Study, results: Path | None, workers: int | None, client: Any, progress: str | None, signals: Sequence[int]
) -> tuple[list[Row], bool]:
    """The rows, which are written on every way out, and whether one of the signals stopped the run.

    `progress` is the name under which to show it.
    """
    failure = None
    with contextlib.ExitStack() as stack:
        stopped = stack.enter_context(deferring(*signals))
        try:
            if progress is None:
                study.run(workers, client, stopped, lambda done, left: None)
            else:
                from phy.api._progress import showing_progress

                with showing_progress(progress, study) as on_progress:
                    study.run(workers, client, stopped, on_progress)
        except RunError as error:
            failure = error
        rows = study.rows(theory_seconds=_LAST_THEORY_SECONDS)
        try:
            if results is not None and (any(row["frames"] for row in rows) or not results.exists()):
                write_results(results, rows)
        except RunError as error:
            failure = failure or error
    if failure is not None:
        raise failure
    if study.finished and not stopped():
        study.remark(rows)
    return rows, stopped()
