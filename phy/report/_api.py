"""`phy.plot`, `phy.to_pgfplots` and `phy.compare`."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from phy.common._errors import InputError
from phy.report import _compare
from phy.report._frame import WideTable, as_rows
from phy.report._outside import read_all, with_our_headings
from phy.report._table import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Tables: TypeAlias = pd.DataFrame | str | os.PathLike[str] | Sequence[pd.DataFrame | str | os.PathLike[str]]


def plot(
    table: Tables,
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
    errors: str = "bands",
) -> Figure:
    """Draw the column `y` of a table, or of a results file, with 95% bands and exact values where they are known.

    Anyone's curve will do: a table or CSV file with `snr_db` or `ebn0_db` and a result, named by its `label` column
    or its file. A list of tables and files is drawn together. `errors` is "bands", "bars" or "none".

    `y` defaults to what was measured; it may be a list, or a column that you added. `x` defaults to whichever of
    `snr_db` and `ebn0_db` was given, or to the key that varies if that does not. The other keys that vary become
    panels, colours and line styles, and those that are fixed are stated under the title; `title=""` drops both.

    `size` is in inches, and `ax` takes the curves in place of a new figure, and keeps the limits that you set. `labels`
    is a list with a name for each curve, or a dict such as `{"waterfilling": "proposed"}`. Fonts follow `rcParams`,
    and the figure's `savefig` embeds them as TrueType. If pyplot has been imported, the figure is one of its own, and
    `plt.show()` shows it.

    >>> from phy import simulate
    >>> plot(simulate(snr_db=[0, 5], frames=100), y="ber", size=(3.5, 2.6)).axes[0].get_yscale()
    'log'
    """
    options: dict[str, Any] = {"ax": ax, "size": size, "labels": labels, "xlim": xlim, "ylim": ylim, "errors": errors}
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        options["new_figure"] = pyplot.figure
    return _draw("plot", table, y, x, title, log, options)


def to_pgfplots(
    table: Tables,
    y: str | Sequence[str] | None = None,
    *,
    x: str | None = None,
    title: str | None = None,
    log: bool | None = None,
    size: tuple[float, float] | None = None,
    labels: Sequence[str] | Mapping[Any, str] | None = None,
    xlim: tuple[float | None, float | None] | None = None,
    ylim: tuple[float | None, float | None] | None = None,
    errors: str = "bands",
) -> str:
    r"""The figure of `plot` as LaTeX source: one tikzpicture, to `\input` in a document that loads pgfplots.

    It takes the document's fonts. Titles and labels are escaped, so they appear as typed.

    >>> curve = pd.DataFrame({"ebn0_db": [0, 4], "ber": [0.08, 0.012], "label": "50% of N_t"})
    >>> text = to_pgfplots(curve, size=(3.5, 2.6))
    >>> "(0,0.08) (4,0.012)" in text, r"50\% of N\_t" in text
    (True, True)
    """
    from phy.report.plotting._pgfplots import source

    options: dict[str, Any] = {"size": size, "labels": labels, "xlim": xlim, "ylim": ylim, "errors": errors}
    return source(_draw("to_pgfplots", table, y, x, title, log, options))


def _draw(
    caller: str, table: Any, y: Any, x: str | None, title: str | None, log: bool | None, options: dict[str, Any]
) -> Figure:
    from phy.report.plotting._figure import draw

    rows = _rows(table, caller)
    first = table[0] if isinstance(table, list | tuple) else table
    stored = {"title": Path(first).stem} if _is_path(first) else first.attrs
    if title is None and options.get("ax") is None:
        title = stored.get("title") or None
    return draw(rows, stored.get("y") if y is None else y, x or stored.get("x"), title, log, **options)


def compare(table: Tables, **level: float) -> pd.DataFrame:
    """The SNR at which each curve reaches a level, such as `ber=1e-4`, and its gain in dB over the first curve.

    `table` is a table of results, a CSV file, a curve from elsewhere, or a list of these. Each curve gets a row with
    the keys that tell it from the others, and with these columns:

    - `snr_db` and `ebn0_db` say where it reaches the level. `snr_db_low` and `snr_db_high` bound a 95% interval.
    - `gain_db` is how many dB less it needs than the first curve.
    - `slope` is the number of decades that it falls in 10 dB there.

    If the run was given `ebn0_db`, the gain is in Eb/N0, and `ebn0_db_low` and `ebn0_db_high` are added.

    The crossing is interpolated between two points, on a logarithmic axis for error rates. Nothing is extrapolated,
    and points without errors are not used. A curve that then has no crossing gets NaN, with a warning.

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


def _is_path(table: Any) -> bool:
    return isinstance(table, str | os.PathLike)


def _rows(table: Any, caller: str) -> list[Row]:
    tables = list(table) if isinstance(table, list | tuple) and table else [table]
    from_files, rows = read_all([Path(each) for each in tables if _is_path(each)]), []
    for number, each in enumerate(tables, 1):
        if _is_path(each):
            rows += [row for row in from_files if row["results"] == str(Path(each))]
        elif len(tables) == 1:
            rows += _rows_of(each, caller)
        else:
            name = f"table {number}"  # in place of a file's
            for row in _rows_of(each, caller):
                rows.append(
                    row | {"results": name, "label": row.get("label") or (None if row.get("fingerprint") else name)}
                )
    return rows


def _rows_of(table: Any, caller: str) -> list[Row]:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{caller} takes a table such as phy.simulate returns, the path of a CSV file, or a list of them"
        )
    if table.empty:
        raise InputError("the table has no rows")
    return with_our_headings(as_rows(table))
