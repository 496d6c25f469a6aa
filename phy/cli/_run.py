"""`ofdm-im run`. Every scenario is checked before anything is simulated or written."""

import contextlib
import signal
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from phy._errors import InputError, RunError, SimulationWarning, require_extra
from phy._files import prepare_outputs
from phy._study import Study, deferring
from phy._text import printable, tell
from phy.engine._state import State, sole_writer
from phy.link._tally import FIELDS
from phy.report._csv import write_results
from phy.report._curves import column_name
from phy.report._progress import showing_progress
from phy.report._roles import telling_keys
from phy.report._summary import summary
from phy.report._table import Row
from phy.scenario._points import Builder
from phy.scenario._scenario import Scenario, blaming, load, overrides


def run(
    sources: Sequence[str],
    assignments: Sequence[str],
    out: Path,
    workers: int | None,
    scheduler: str | None,
    fresh: bool,
    plot: bool,
    quiet: bool,
) -> None:
    say: Callable[[str], None] = (lambda message: None) if quiet else tell
    scenarios = _load_all(sources, assignments)
    builder = Builder(say)
    points = [builder.points(scenario) for scenario in scenarios]
    del builder  # with it go the channel files' raw arrays
    with contextlib.ExitStack() as stack:
        client = None if scheduler is None else _connect(scheduler)
        studies = []
        for scenario, own in zip(scenarios, points):
            prepare_outputs(out, *(f"{scenario.name}.{suffix}" for suffix in ("csv", "png", "pdf", "state")))
            stack.enter_context(sole_writer(out / f"{scenario.name}.csv"))
            studies.append(Study(own, State(out / f"{scenario.name}.state", FIELDS, fresh)))
        for scenario, study in zip(scenarios, studies):
            results = out / f"{scenario.name}.csv"
            started = time.monotonic()
            if resumed := sum(track.resumed for track in study.tracks):
                say(f"{scenario.name}: going on from {resumed:,} saved frames")
            rows = _simulate(scenario.name, study, results, workers, client, fresh, quiet)
            if not quiet:
                print(printable("\n".join([scenario.title, *summary(rows, telling_keys(rows)), ""])), flush=True)
            written = [results, *(_draw(scenario, rows, out) if plot else [])]
            say(f"{scenario.name}: done in {time.monotonic() - started:.1f} s; wrote {', '.join(map(str, written))}")


def _load_all(sources: Sequence[str], assignments: Sequence[str]) -> list[Scenario]:
    scenarios: dict[str, Scenario] = {}
    for source in dict.fromkeys(sources):
        scenario = load(source, overrides(assignments), "--set")
        if (first := scenarios.setdefault(scenario.name.lower(), scenario)) is not scenario:
            raise InputError(f"{first.origin} and {source} would both write {scenario.name}.csv; rename one")
        if scenario.y:
            with blaming(source):
                column_name(scenario.y, "y")
    return list(scenarios.values())


def _connect(address: str) -> Any:
    require_extra("cluster", "--scheduler")
    from phy.engine._cluster import check_versions, connect

    client = connect(address)
    check_versions(client)
    return client


def _simulate(
    name: str, study: Study, results: Path, workers: int | None, client: Any, fresh: bool, quiet: bool
) -> list[Row]:
    """Run, and write the results so far on every way out."""
    failure = None
    with deferring(signal.SIGINT, signal.SIGTERM) as stopped:
        display = contextlib.nullcontext(lambda done, left: None) if quiet else showing_progress(name, study)
        try:
            with display as on_progress:
                study.run(workers, client, stopped, on_progress)
        except RunError as error:
            failure = error
        rows = study.rows() if study.finished and not stopped() else study.rows(theory_seconds=0.3)
        try:
            if any(row["frames"] for row in rows) or not results.exists():
                write_results(results, rows)
        except RunError as error:
            failure = failure or error
    how = f"run the same command again{' without --fresh' if fresh else ''} to go on"
    if failure is not None:
        raise RunError(f"{failure}. Once that is mended, {how}")
    if stopped():
        raise KeyboardInterrupt(f"the results so far are in {results}; {how}")
    return rows


def _draw(scenario: Scenario, rows: list[Row], out: Path) -> list[Path]:
    from phy.report._figure import draw, save

    try:
        figure = draw(rows, scenario.y, title=printable(scenario.title))
    except InputError as error:
        warnings.warn(f"no figure for {scenario.name}: {error}", SimulationWarning, stacklevel=2)
        return []
    paths = [out / f"{scenario.name}.{suffix}" for suffix in ("png", "pdf")]
    for path in paths:
        save(figure, path)
    return paths
