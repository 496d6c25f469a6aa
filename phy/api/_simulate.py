"""`phy.simulate`."""

from __future__ import annotations

import contextlib
import os
import signal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phy.api._saving import figure_columns, run_and_write, saved_study
from phy.api._study import Study
from phy.common._errors import InputError, Interrupted
from phy.common._text import tell
from phy.report._frame import as_table
from phy.scenario._points import Builder
from phy.scenario._scenario import load


def simulate(
    scenario: str | os.PathLike[str] | None = None,
    /,
    *,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
    out: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    **keys: Any,
) -> pd.DataFrame:
    """Run a sweep, and return its results with one row for each point.

    The keys are those of a scenario file, and a list or a range sweeps its key. `case` is a list of dicts.
    Keys such as `allocation`, `channel`, `measure` and `experiment` may hold your own functions, whose further
    parameters are then keys too. A `scenario` (a path or a bundled name) supplies the keys that are left out. With
    `out`, a .csv file, the run is saved and goes on from where it was left, unless it is `fresh`.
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
    if out is not None and not (isinstance(out, str | os.PathLike) and Path(out).suffix.lower() == ".csv"):
        raise InputError(f"out = {out!r}, but it must be the path of a .csv file")
    arguments = {"workers": workers, "client": client, "progress": progress, "out": out, "fresh": fresh}
    loaded = load(scenario, keys, arguments=[name for name in arguments if arguments[name] not in (None, False)])
    points, results = Builder(tell).points(loaded), None if out is None else Path(out).expanduser()
    y, x = figure_columns(loaded, points)
    if client is not None:
        from phy.engine._cluster import check_versions

        check_versions(client)
    saving = contextlib.nullcontext(Study(points)) if results is None else saved_study(points, results, fresh, tell)
    with saving as study:
        name = (loaded.name or "run") if progress else None
        rows, stopped = run_and_write(study, results, workers, client, name, [signal.SIGINT])
    table = as_table(rows)
    table.attrs.update(title=loaded.title, y=y, x=x)
    if stopped:
        raise Interrupted(table)
    return table
