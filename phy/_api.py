"""`phy.simulate` and `phy.plot`."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from phy._errors import InputError, Interrupted
from phy._study import Study, deferring
from phy.cli._console import tell
from phy.report._curves import column_name
from phy.report._table import COLUMNS, Row
from phy.scenario._points import Builder
from phy.scenario._scenario import load

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def simulate(
    scenario: str | os.PathLike[str] | None = None,
    /,
    *,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
    **keys: Any,
) -> pd.DataFrame:
    """Run a sweep, and return its results with a row a point.

    The keys are those of a scenario file, and a list or a range sweeps its key. `case` is a list of dicts, and
    `allocation` may hold functions. A `scenario` (a path or a bundled name) supplies the keys that are left out.
    `workers` defaults to all cores; a Dask `client` takes their place. `progress` shows the points as they run.

    Bad input raises `InputError`. Ctrl-C raises `Interrupted`, whose `table` holds the results so far.

    >>> table = simulate(allocation="uniform", snr_db=[0, 10], measure="capacity")
    >>> table[["snr_db", "capacity", "capacity_theory"]].round(1)
       snr_db  capacity  capacity_theory
    0     0.0       1.5              1.5
    1    10.0       4.3              4.3
    """
    if workers is not None and not (isinstance(workers, int | np.integer) and workers >= 1):
        raise InputError(f"workers = {workers!r}, but it must be a whole number from 1")
    if scenario is not None and not isinstance(scenario, str | os.PathLike):
        raise InputError("the first argument is a scenario's path or name; give keys by name, as in snr_db=10")
    loaded = load(scenario, keys)
    y = column_name(loaded.y, "y") if loaded.y else None
    study = Study(Builder(tell).points(loaded))
    if client is not None:
        from phy.engine._cluster import check_versions

        check_versions(client)
    with contextlib.ExitStack() as stack:
        stopped = stack.enter_context(deferring(signal.SIGINT))
        if progress:
            from phy.cli._progress import showing_progress

            study.run(workers, client, stopped, stack.enter_context(showing_progress(loaded.name or "run", study)))
        else:
            study.run(workers, client, stopped, lambda done, left: None)
    table = pd.DataFrame([[np.nan if v is None else v for v in row.values()] for row in study.rows()], columns=COLUMNS)
    table.attrs.update(title=loaded.title, y=y)
    if stopped():
        raise Interrupted(table)
    return table


def plot(
    table: pd.DataFrame | str | os.PathLike[str],
    y: str | None = None,
    *,
    x: str | None = None,
    title: str | None = None,
    log: bool | None = None,
) -> Figure:
    """Draw the column `y` of a table, or of a results file, with 95% bands and exact values where they are known.

    `y` defaults to what was measured. `x` defaults to `snr_db`, or to the key that varies if that does not; it may be
    `ebn0_db`. The other keys that vary become panels, colours and line styles. If pyplot has been imported, the
    figure is one of its own, and `plt.show()` shows it.

    >>> plot(simulate(snr_db=[0, 5], frames=100), y="ber").axes[0].get_yscale()
    'log'
    """
    from phy.report._csv import read_results
    from phy.report._figure import draw

    options: dict[str, Any] = {}
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        options["new_figure"] = pyplot.figure
    if isinstance(table, str | os.PathLike):
        return draw(read_results(Path(table)), y, x, Path(table).stem if title is None else title, log, **options)
    if not isinstance(table, pd.DataFrame):
        raise InputError("plot takes the table that phy.simulate returns, or the path of a results file")
    title = table.attrs.get("title", "") if title is None else title
    return draw(_rows(table), y or table.attrs.get("y"), x, title, log, **options)


def _rows(table: pd.DataFrame) -> list[Row]:
    records = table.astype(object).where(table.notna(), None).to_dict("records")
    return [dict.fromkeys(COLUMNS) | record for record in records]
