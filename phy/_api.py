"""`phy.simulate`."""

from __future__ import annotations

import contextlib
import os
import signal
from typing import Any

import numpy as np
import pandas as pd

from phy._errors import InputError, Interrupted
from phy._study import Study, deferring
from phy._text import tell
from phy.report._curves import column_name
from phy.report._table import COLUMNS
from phy.scenario._points import Builder
from phy.scenario._scenario import load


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
            from phy.report._progress import showing_progress

            study.run(workers, client, stopped, stack.enter_context(showing_progress(loaded.name or "run", study)))
        else:
            study.run(workers, client, stopped, lambda done, left: None)
    table = pd.DataFrame([[np.nan if v is None else v for v in row.values()] for row in study.rows()], columns=COLUMNS)
    table.attrs.update(title=loaded.title, y=y)
    if stopped():
        raise Interrupted(table)
    return table
