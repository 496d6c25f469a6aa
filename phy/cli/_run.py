"""`ofdm-im run`. Every scenario is checked before anything is simulated or written."""

import contextlib
import itertools
import signal
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from phy.api._saving import figure_columns, input_files, run_and_write, saved_study
from phy.api._study import Study, deferring
from phy.common._errors import InputError, RunError, SimulationWarning, require_extra
from phy.common._files import prepare_outputs, protect
from phy.common._text import printable, tell
from phy.report._differences import telling_keys
from phy.report._summary import summary
from phy.report._table import Row
from phy.scenario._ideas import load_functions
from phy.scenario._points import Builder
from phy.scenario._scenario import Scenario, load, overrides

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run(
    sources: Sequence[str],
    assignments: Sequence[str],
    functions: Sequence[Path],
    out: Path,
    workers: int | None,
    scheduler: str | None,
    fresh: bool,
    plot: bool,
    quiet: bool,
) -> None:
    say: Callable[[str], None] = (lambda message: None) if quiet else tell
    scenarios = _load_all(sources, overrides(assignments, say), load_functions(functions))
    builder = Builder(say)
    points = [builder.points(scenario) for scenario in scenarios]
    figures = {scenario.name: figure_columns(scenario, own) for scenario, own in zip(scenarios, points)}
    del builder  # with it go the channel files' raw arrays
    protect(input_files(itertools.chain(*points)), *(out / f"{scenario.name}.csv" for scenario in scenarios))
    with contextlib.ExitStack() as stack:
        client = None if scheduler is None else _connect(scheduler)
        studies = []
        for scenario, own in zip(scenarios, points):
            prepare_outputs(out, *(f"{scenario.name}.{suffix}" for suffix in ("png", "pdf")))
            studies.append(stack.enter_context(saved_study(own, out / f"{scenario.name}.csv", fresh, say)))
        stack.enter_context(_advising(fresh))
        if fresh:  # for all scenarios at once, or going on after Ctrl-C would resume the old counts of the later ones
            with deferring(*_SIGNALS) as stopped:
                for study in studies:
                    study.save()
            if stopped():
                raise KeyboardInterrupt
        for scenario, study in zip(scenarios, studies):
            results = out / f"{scenario.name}.csv"
            started = time.monotonic()
            rows = _simulate(scenario.name, study, results, workers, client, quiet)
            if not quiet:
                print(printable("\n".join([scenario.title, *summary(rows, telling_keys(rows)), ""])), flush=True)
            written = [results, *(_draw(scenario, rows, figures[scenario.name], out) if plot else [])]
            say(f"{scenario.name}: done in {time.monotonic() - started:.1f} s; wrote {', '.join(map(str, written))}")


def _load_all(sources: Sequence[str], changes: dict[str, Any], named: dict[str, Any]) -> list[Scenario]:
    scenarios: dict[str, Scenario] = {}
    for source in dict.fromkeys(sources):
        scenario = load(source, changes, "--set", named)
        if (first := scenarios.setdefault(scenario.name.lower(), scenario)) is not scenario:
            raise InputError(f"{first.origin} and {source} would both write {scenario.name}.csv; rename one")
    return list(scenarios.values())


def _connect(address: str) -> Any:
    require_extra("cluster", "--scheduler")
    from phy.engine._cluster import check_versions, connect

    client = connect(address)
    check_versions(client)
    return client


@contextlib.contextmanager
def _advising(fresh: bool) -> Iterator[None]:
    """Whatever stops the run in this block, its message says how to go on."""
    how = f"run the same command again{' without --fresh' if fresh else ''} to go on"
    try:
        yield
    except RunError as failure:
        raise RunError(f"{failure}. Once that is mended, {how}") from None
    except KeyboardInterrupt as interrupt:
        raise KeyboardInterrupt(f"{str(interrupt) or 'what was simulated is saved'}; {how}") from None


def _simulate(name: str, study: Study, results: Path, workers: int | None, client: Any, quiet: bool) -> list[Row]:
    rows, stopped = run_and_write(study, results, workers, client, None if quiet else name, _SIGNALS)
    if stopped:
        simulated = any(row["frames"] for row in rows)
        raise KeyboardInterrupt(f"the results so far are in {results}" if simulated else f"{name} has no frames yet")
    return rows


def _draw(scenario: Scenario, rows: list[Row], y_and_x: tuple[Any, Any], out: Path) -> list[Path]:
    from phy.report.plotting._figure import draw, save

    try:
        figure = draw(rows, *y_and_x, title=printable(scenario.title))
    except InputError as error:
        warnings.warn(f"no figure for {scenario.name}: {error}", SimulationWarning, stacklevel=2)
        return []
    paths = [out / f"{scenario.name}.{suffix}" for suffix in ("png", "pdf")]
    for path in paths:
        save(figure, path)
    return paths
