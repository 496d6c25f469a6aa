"""`phy.plot` and `phy.compare`."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from phy.common._errors import InputError
from phy.report import _compare
from phy.report._csv import read_results
from phy.report._frame import WideTable, as_rows
from phy.report._table import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(
    table: pd.DataFrame | str | os.PathLike[str],
    y: str | Sequence[str] | None = None,
    *,
    x: str | None = None,
    title: str | None = None,
    log: bool | None = None,
    ax: Axes | None = None,
    size: tuple[float, float] | None = None,
    labels: Sequence[str] | Mapping[Any, str] | None = None,
    xlim: tuple[float | None, float | None] | None = None,
    ylim: tuple[float | None, float | None] | None = None,
) -> Figure:
    """Draw the column `y` of a table, or of a results file, with 95% bands and exact values where they are known.

    `y` defaults to what was measured; it may be a list, or a column that you added. `x` defaults to whichever of
    `snr_db` and `ebn0_db` was given, or to the key that varies if that does not. The other keys that vary become
    panels, colours and line styles, and those that are fixed are stated under the title; `title=""` drops both.

    `size` is in inches, and `ax` takes the curves in place of a new figure. `labels` is a list with a name for each
    curve, or a dict such as `{"waterfilling": "proposed"}`. Fonts follow `rcParams`, and the figure's `savefig` embeds
    them as TrueType. If pyplot has been imported, the figure is one of its own, and `plt.show()` shows it.

    >>> from phy import simulate
    >>> plot(simulate(snr_db=[0, 5], frames=100), y="ber", size=(3.5, 2.6)).axes[0].get_yscale()
    'log'
    """
    from phy.report.plotting._figure import draw

    rows = _rows(table, "plot")
    stored = {"title": Path(table).stem} if isinstance(table, str | os.PathLike) else table.attrs
    if title is None and ax is None:
        title = stored.get("title") or None
    options: dict[str, Any] = {"ax": ax, "size": size, "labels": labels, "xlim": xlim, "ylim": ylim}
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        options["new_figure"] = pyplot.figure
    return draw(rows, stored.get("y") if y is None else y, x or stored.get("x"), title, log, **options)


def compare(table: pd.DataFrame | str | os.PathLike[str], **level: float) -> pd.DataFrame:
    """The power at which each curve of a table, or of a results file, reaches one level, such as `ber=1e-4`.

    A row has the keys that tell the curves apart, `snr_db` with its 95% interval `snr_db_low` to `snr_db_high`,
    `ebn0_db`, and `gain_db`: how much less this curve needs than the first, in Eb/N0 if that was given, else in SNR.

    Between the two points around the level, decibels are linear in the logarithm of an error rate, or in any other
    column itself. Nothing is extrapolated or read from a point without errors: such a curve has NaN, and warns.

    >>> from phy import simulate
    >>> table = simulate(snr_db=range(-10, 11), allocation="uniform", hops=[2, 1], measure="capacity")
    >>> compare(table, capacity_theory=2)[["hops", "snr_db", "gain_db"]].round(1)
       hops  snr_db  gain_db
    0     2     2.2      0.0
    1     1    -3.1      5.3
    """
    if len(level) != 1:
        raise InputError("compare takes one level, as in compare(table, ber=1e-4)")
    ((column, value),) = level.items()
    found = _compare.compare(_rows(table, "compare"), column, value)
    return WideTable([{name: np.nan if cell is None else cell for name, cell in row.items()} for row in found])


def _rows(table: Any, caller: str) -> list[Row]:
    if isinstance(table, str | os.PathLike):
        return read_results(Path(table))
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{caller} takes the table that phy.simulate returns, or the path of a results file")
    if table.empty:
        raise InputError("the table has no rows")
    return as_rows(table)
