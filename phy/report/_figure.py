"""Figures that are fit for a paper as they come. Users' text is never read as mathtext."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from phy._errors import InputError
from phy._files import replacing
from phy.report._curves import AXIS_LABELS, PROBABILITIES, Curve, column_name, curve, usual_column
from phy.report._roles import Roles, assign, distinct, label, values
from phy.report._table import Row
from phy.scenario._keys import WHOLE_KEYS

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")  # Okabe and Ito
_MARKERS = "os^DPXph*"  # the downward triangle is kept for upper bounds
_LINES = ("-", "--", ":", "-.")
_BOUND: dict[str, Any] = {"marker": "v", "linestyle": "none", "markersize": 6}
_MOST_CURVES = 200
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PANEL, _LEFT, _BOTTOM, _GAP = (4.3, 3.1), 0.85, 0.55, 0.2  # inches


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show the figure without pyplot."""
        self.savefig(image := io.BytesIO(), format="png", dpi=100)
        return image.getvalue()


def draw(
    rows: Sequence[Row],
    y: str | None = None,
    x: str | None = None,
    title: str = "",
    log: bool | None = None,
    new_figure: Callable[..., Figure] = _Figure,
) -> Figure:
    y = column_name(y, "y") if y else usual_column(rows)
    x = column_name(x, "x") if x else None
    rows = [row for row in rows if row.get(y) is not None and isinstance(row.get(x or "snr_db"), int | float)]
    if not rows:
        raise InputError(f"no row has a number for both {y} and {x or 'snr_db'}; choose another column")
    roles = assign(rows, x)
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        place = tuple(values(row, keys) for keys in (roles.rows, roles.columns, roles.colour, roles.style))
        groups.setdefault(place, []).append(row)
    if len(groups) > _MOST_CURVES:
        raise InputError(f"{len(groups)} curves are too many for one figure; plot at most {_MOST_CURVES}")
    curves = {place: curve(group, roles.x, y) for place, group in groups.items()}
    if log is None:
        shown = [row[y] for row in rows]
        log = y in PROBABILITIES or (y.startswith("capacity") and max(shown) > 100 * min(shown) > 0)

    down, across, colours, styles = (distinct(rows, k) for k in (roles.rows, roles.columns, roles.colour, roles.style))
    legend = _legend(roles, colours, styles, list(curves.values()), bounds=log and y in PROBABILITIES)
    figure, axes = _canvas(new_figure, len(down), len(across), title, legend)
    for (row_key, column_key, colour, style), data in curves.items():
        panel = axes[down.index(row_key), across.index(column_key)]
        _draw_curve(panel, data, _look(colours.index(colour), styles.index(style), len(styles)), log)
    for (i, j), panel in np.ndenumerate(axes):
        panel.set_title(label(roles.rows + roles.columns, down[i] + across[j]), fontsize=10, parse_math=False)
        panel.set_xlabel(AXIS_LABELS.get(roles.x, roles.x) if i == len(down) - 1 else "")
        panel.set_ylabel(AXIS_LABELS.get(y, y) if j == 0 else "")
        panel.grid(color="0.88", linewidth=0.6)
    axes[0, 0].xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 5, 10], integer=roles.x in WHOLE_KEYS))
    if log:
        _log_axis(axes[0, 0], list(curves.values()), y in PROBABILITIES)
    return figure


def _look(colour: int, style: int, styles: int) -> dict[str, Any]:
    """Markers repeat what colours say, and hollow markers what line styles say, so grey print loses nothing."""
    ink = _COLOURS[colour % len(_COLOURS)]
    return {
        "color": ink,
        "marker": _MARKERS[colour % len(_MARKERS)],
        "markerfacecolor": "none" if style % 2 else ink,
        "markersize": 6.5 if style % 2 else 4,
        "linestyle": _LINES[(style if styles > 1 else colour // len(_COLOURS)) % len(_LINES)],
        "linewidth": 1.4,
    }


def _draw_curve(panel: Axes, data: Curve, look: dict[str, Any], log: bool) -> None:
    seen = data.y > 0 if log else np.isfinite(data.y)
    panel.plot(data.x, np.where(seen, data.y, np.nan), markevery=max(1, len(data.x) // 20), **look)
    if seen.sum() == 1:
        panel.vlines(data.x[seen], data.low[seen], data.high[seen], color=look["color"])
    else:
        panel.fill_between(
            data.x, data.low, data.high, where=seen.tolist(), color=look["color"], alpha=0.2, linewidth=0
        )
    if (bounded := ~seen & (data.high > 0)).any():
        panel.plot(data.x[bounded], data.high[bounded], **look | _BOUND)
    if (data.exact > 0).any():
        panel.plot(data.x, np.where(data.exact > 0, data.exact, np.nan), color="black", linewidth=0.6, zorder=3)


def _legend(
    roles: Roles, colours: list[tuple[Any, ...]], styles: list[tuple[Any, ...]], curves: list[Curve], bounds: bool
) -> list[tuple[str, dict[str, Any]]]:
    entries = []
    if roles.colour:
        entries += [(label(roles.colour, key), _look(i, 0, len(styles))) for i, key in enumerate(colours)]
    for i, key in enumerate(styles if roles.style else []):
        grey = {"color": "0.35", "markerfacecolor": "none" if i % 2 else "0.35"}
        entries.append((label(roles.style, key), _look(0, i, len(styles)) | grey))
    if any((data.exact > 0).any() for data in curves):
        entries.append(("exact", {"color": "black", "linewidth": 0.6}))
    if bounds and any((data.y == 0).any() for data in curves):
        entries.append(("none seen: upper bound", _BOUND | {"color": "0.35"}))
    return [(textwrap.fill(text, 44), look) for text, look in entries]


def _canvas(
    new_figure: Callable[..., Figure], down: int, across: int, title: str, legend: list[tuple[str, dict[str, Any]]]
) -> tuple[Figure, np.ndarray]:
    """Panels of one size, with room for the title above and the legend beside them."""
    longest = max((len(line) for text, _ in legend for line in text.split("\n")), default=0)
    right = 0.8 + 0.073 * longest if legend else _GAP
    width = _LEFT + across * (_PANEL[0] + _GAP) - _GAP + right
    title = "\n".join(textwrap.fill(line, int(width * 10)) for line in title.splitlines())
    top = (0.35 if down * across > 1 else 0.15) + (0.3 + 0.22 * title.count("\n") if title else 0)
    legend_height = 0.19 * sum(text.count("\n") + 1 for text, _ in legend)
    height = _BOTTOM + max(down * (_PANEL[1] + 2 * _GAP) - 2 * _GAP, legend_height) + top
    figure = new_figure(figsize=(width, height))
    margins = {"left": _LEFT / width, "right": 1 - right / width, "bottom": _BOTTOM / height, "top": 1 - top / height}
    spacing = {"wspace": _GAP / _PANEL[0], "hspace": 2 * _GAP / _PANEL[1]}
    axes = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False, gridspec_kw=margins | spacing)
    if title:
        figure.suptitle(title, y=1 - 0.1 / height, fontsize=12, parse_math=False)
    if legend:
        handles = [Line2D([], [], **look) for _, look in legend]
        corner = (margins["right"], margins["top"])
        box = figure.legend(
            handles,
            [" "] * len(legend),
            loc="upper left",
            bbox_to_anchor=corner,
            frameon=False,
            fontsize=9,
            handlelength=3,
        )
        for item, (text, _) in zip(box.get_texts(), legend):
            item.set(text=text, parse_math=False)
    return figure, axes


def _log_axis(panel: Axes, curves: list[Curve], probability: bool) -> None:
    """The simulated values set the range: exact ones may fall hundreds of decades further."""
    shown = np.concatenate([np.where(data.y > 0, data.y, data.high) for data in curves])
    shown = shown[shown > 0] if (shown > 0).any() else np.ones(1)
    low, high = shown.min() / 2, shown.max() * 2
    panel.set_ylim(min(low, high / 12), min(high, 1.3) if probability else high)
    panel.set_yscale("log")
    panel.yaxis.set_major_locator(LogLocator(numticks=12))
    panel.yaxis.set_major_formatter(
        FuncFormatter(lambda v, _: "10" + str(round(math.log10(v))).translate(_SUPERSCRIPTS))
    )
    panel.yaxis.set_minor_formatter(NullFormatter())


def save(figure: Figure, path: Path) -> None:
    """The suffix sets the format. Fonts are embedded as TrueType, since publishers refuse Type 3."""
    kind = path.suffix[1:].lower()
    if kind not in ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff"):
        raise InputError(f"{path}: a figure's name ends in .png, .pdf, .svg, .eps, .jpg or .tif")
    with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}), replacing(path) as draft:
        figure.savefig(draft, format=kind, dpi=150)
