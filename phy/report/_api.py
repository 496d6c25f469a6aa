"""`phy.plot` and `phy.compare`."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from phy._errors import InputError
from phy.report._table import COLUMNS, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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

    >>> from phy import simulate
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
