"""Figures that are fit for a paper as they come. Users' text is never read as mathtext."""

import io
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from phy.common._arrays import one_of
from phy.common._errors import InputError, SimulationWarning
from phy.common._files import replacing
from phy.common._text import shown
from phy.report._curves import column_name
from phy.report._differences import swept_key
from phy.report._outside import shared_column
from phy.report._table import Row
from phy.report.plotting import _axes
from phy.report.plotting._earlier import Earlier, Limits, either, look_at, remember
from phy.report.plotting._figure_plan import FigurePlan
from phy.report.plotting._layout import lay_out, lay_out_axes
from phy.report.plotting._marks import ERRORS, Pen, customised
from phy.report.plotting._overlay import Labels, plan_figure

_PANEL, _MARGIN = np.array([4.5, 3.3]), np.array([0.8, 0.5])  # inches
_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff")


class _Figure(Figure):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        FigureCanvasAgg(self)  # to measure text with

    def _repr_png_(self) -> bytes:
        """Notebooks show the figure without pyplot."""
        self.savefig(image := io.BytesIO(), format="png", dpi=100)
        return image.getvalue()


def draw(
    rows: Sequence[Row],
    y: str | Sequence[str] | None = None,
    x: str | None = None,
    title: str | None = None,
    log: bool | None = None,
    *,
    ax: Axes | None = None,
    size: Any = None,
    labels: Labels = None,
    xlim: Any = None,
    ylim: Any = None,
    errors: str = "bands",
    new_figure: Callable[..., Figure] = _Figure,
) -> Figure:
    """See `phy.plot`. With no `title` the figure still states the fixed keys; an empty one drops them too."""
    if not rows:
        raise InputError("the table has no rows")
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}; call plot once for each")
    if ax is not None and size is not None:
        raise InputError("size is for a new figure; with ax, give the size to plt.subplots(figsize=...)")
    size = _size(size)
    limits = _pair("xlim", xlim, "(0, 20)"), _pair("ylim", ylim, "(1e-5, 1)")
    errors = {"band": "bands", "bar": "bars", "None": "none"}.get(str(errors), errors)
    one_of("errors", errors, ERRORS)
    before = Earlier() if ax is None else look_at(ax)
    ys = list(dict.fromkeys(column_name(name, "y", rows) for name in _listed(y)))
    ys = ys or [name for name in before.y if _has(rows, name)] or [shared_column(rows)]
    x = _same_x(rows, before.x) if x is None else column_name(x, "x", rows)
    labels = labels if labels is None or isinstance(labels, Mapping) else _listed(labels)
    plan = plan_figure(rows, ys, x, labels, one_panel=ax is not None)

    if ax is not None:
        figure = ax.figure.figure
        earlier = [line for line in ax.lines if not str(line.get_label()).startswith("_")]
        pen = _fill(np.array([[ax]]), plan, before, errors, log, *limits)
        if title:
            ax.set_title(title, parse_math=False)
        handles, texts = ax.get_legend_handles_labels()
        everything: list[Any] = [(text.replace(r"\$", "$"), handle) for text, handle in zip(texts, handles)]
        lay_out_axes(ax, everything if earlier else pen.legend())
    else:
        shape = np.shape(plan.titles)
        figure = new_figure(figsize=size or tuple(_PANEL * shape[::-1] + _MARGIN))
        stacked = len({tuple(columns) for columns in plan.columns}) > 1
        with matplotlib.rc_context(_for_small_panels(size, shape)):
            panels = figure.subplots(*shape, sharex=True, sharey="row" if stacked else True, squeeze=False)
            pen = _fill(panels, plan, before, errors, log, *limits)
            lay_out(figure, title or "", "" if title == "" else plan.subtitle, pen.legend(), may_grow=size is None)
    figure.savefig = partial(_save_with_truetype, figure)  # type: ignore[method-assign]
    return figure


def _has(rows: Sequence[Row], column: str) -> bool:
    return any(row.get(column) is not None for row in rows)


def _same_x(rows: Sequence[Row], earlier: str | None) -> str | None:
    """Curves against SNR and against Eb/N0 must never meet on one axis unasked."""
    if earlier is not None and not _has(rows, earlier):
        own = swept_key(rows)
        raise InputError(f'these axes show {earlier}, which this table lacks; give x="{own}" to each call of plot')
    return earlier


def _fill(
    panels: Any, plan: FigurePlan, before: Earlier, errors: str, log: bool | None, xlim: Limits, ylim: Limits
) -> Pen:
    first = panels[0, 0]
    pen, log = Pen(plan, first.lines, errors), before.log if log is None else log
    on_axis = [[trace for trace in plan.traces if trace.column in columns] for columns in plan.columns]
    logs = [_axes.suits_log(*shown) if log is None else log for shown in zip(plan.columns, on_axis)]
    for (i, j), panel in np.ndenumerate(panels):
        columns, traces = plan.columns[i], [trace for trace in plan.traces if trace.panel == (i, j)]
        pen.draw(panel, traces, logs[i], ratio=any(column.endswith("_ratio") for column in columns))
        if plan.titles[i][j]:
            panel.set_title(plan.titles[i][j], parse_math=False, **_panel_title_size())
        panel.set_xlabel(before.xlabel or _axes.label([plan.x]) if i == len(panels) - 1 else "")
        panel.set_ylabel(before.ylabel or _axes.label(columns, plan.baseline) if j == 0 else "")
        panel.grid(True, **({} if customised("axes.grid") else {"alpha": 0.4, "linewidth": 0.6}))
        if logs[i] and (lost := sum(((t.data.y <= 0) & ~((t.data.y == 0) & (t.data.high > 0))).sum() for t in traces)):
            message = f"{lost} points of {columns[0]} are not above 0; log=False (--linear) shows them"
            warnings.warn(message, SimulationWarning, stacklevel=4)
    low, high = (None if logs[0] and end is not None and end <= 0 else end for end in before.ylim)
    xlim, ylim = either(xlim, before.xlim), either(ylim, (low, high))
    _axes.set_x(first, plan, xlim)
    for row, columns, traces, is_log in zip(panels, plan.columns, on_axis, logs):
        _axes.set_y(row[0], columns, traces, is_log, ylim, before.values)
    remember(
        first, plan.x, plan.columns[0], xlim, ylim, (_axes.label([plan.x]), _axes.label(plan.columns[0], plan.baseline))
    )
    return pen


def _for_small_panels(size: tuple[float, float] | None, shape: Sequence[int]) -> Any:
    """Smaller text and marks for several panels in a small figure, where the user has not chosen their sizes."""
    if size is None or max(shape) == 1 or min(size[0] / shape[1], 1.3 * size[1] / shape[0]) > 2.4:
        return {}
    smaller = {"font.size": 6.5, "lines.markersize": 3.5, "lines.linewidth": 1.0}
    return {name: value for name, value in smaller.items() if not customised(name)}


def _panel_title_size() -> dict[str, Any]:
    return {} if customised("axes.titlesize") else {"fontsize": "medium"}


def _listed(given: Any) -> list[Any]:
    return (
        [] if given is None else list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    )


def _pair(name: str, given: Any, example: str) -> Limits:
    """Two numbers, either of which may be None."""
    if given is None:
        return None, None
    try:
        first, second = (None if value is None else float(value) for value in _listed(given))
        if not np.isfinite([first or 0, second or 0]).all() or (
            first is not None and first == second and name != "size"
        ):
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(f"{name} = {shown(given)}, but it must be two numbers, as in {example}") from None
    return first, second


def _size(given: Any) -> tuple[float, float] | None:
    if given is None:
        return tuple(matplotlib.rcParams["figure.figsize"]) if customised("figure.figsize") else None
    width, height = _pair("size", given, "(3.5, 2.6)")
    if not (width and height and 1 <= width <= 50 and 1 <= height <= 50):
        raise InputError(f"size = {shown(given)}, but it must be a width and a height from 1 to 50, in inches")
    return width, height


def _save_with_truetype(figure: Figure, fname: Any, **options: Any) -> None:
    """Publishers refuse Type 3 fonts. `PdfPages` writes its fonts later, and so must be left to rcParams."""
    fonts: Any = {} if hasattr(fname, "get_pagecount") else {"pdf.fonttype": 42, "ps.fonttype": 42}
    with matplotlib.rc_context(fonts):
        type(figure).savefig(figure, fname, **options)


def save(figure: Figure, path: Path) -> None:
    """The suffix sets the format."""
    kind = path.suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError(f"{path}: a figure's name ends in .png, .pdf, .svg, .eps, .jpg or .tif, or for `plot` in .tex")
    dpi = None if customised("savefig.dpi") else 300 if figure.get_figwidth() < 5 else 150
    with replacing(path) as draft:
        _save_with_truetype(figure, draft, format=kind, dpi=dpi)
