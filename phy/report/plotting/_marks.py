"""How curves, bands, exact values and upper bounds look. Sizes are in proportion to the user's rcParams."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from phy.report.plotting._figure_plan import FigurePlan, Trace

Look = dict[str, Any]
EXACT, UNION_BOUND, UNSEEN = "exact", "union bound", "none seen: upper bound"

# Okabe and Ito's, with wine in place of black, which is for the exact values.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999999")
_MARKERS = "os^DPXph*"  # none points down, as the arrow of an upper bound does
_LINES = ("-", "--", "-.", ":")
_GREY = "0.35"
# A bar at the bound, and an arrow that hangs from it.
_ARROW = Path(
    [(-1.5, 0), (1.5, 0), (0, 0), (0, -4.5), (-1.4, -4.5), (0, -8), (1.4, -4.5), (0, -4.5)],
    [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.LINETO],
)


def customised(name: Any) -> bool:
    return bool(matplotlib.rcParams[name] != matplotlib.rcParamsDefault[name])


def as_typed(text: str) -> str:
    """Text that matplotlib neither reads as mathematics nor leaves out of a legend."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


class Pen:
    """Draws a plan's curves, in colours that the `earlier` lines of the axes have not had."""

    def __init__(self, plan: FigurePlan, earlier: Sequence[Line2D]) -> None:
        names = [str(line.get_label()) for line in earlier]
        self._sheet = plan
        self._taken = sum(not name.startswith("_") and name not in (EXACT, UNION_BOUND, UNSEEN) for name in names)
        own = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color") if customised("axes.prop_cycle") else None
        self._colours = own or _COLOURS
        self._width, self._size = matplotlib.rcParams["lines.linewidth"], matplotlib.rcParams["lines.markersize"]
        bounds = any((trace.data.bound > 0).any() for trace in plan.traces)
        self._dashes_are_free = not bounds and not any(trace.style for trace in plan.traces)
        self._notes: dict[str, Look] = {}

    def draw(self, panel: Axes, traces: Sequence[Trace], log: bool, ratio: bool) -> None:
        """Every curve has its full name as its label, so that `panel.legend()` says what the figure's legend does."""
        for trace in traces:
            twins = [other for other in traces if other is trace or _covers(trace, other)]
            turn = next(i for i, other in enumerate(twins) if other is trace)
            step = max(1, len(trace.data.x) // 20)
            self._curve(panel, trace, log, marked=(turn * step, len(twins) * step) if turn else (0, step))
        if ratio:
            look: Look = {"color": _GREY, "linewidth": 0.6 * self._width}
            panel.axhline(1, zorder=1.8, **look, label=self._note(panel, self._sheet.baseline, look))
        for trace in traces:
            self._theory(panel, trace)
        unseen = [trace for trace in traces if log and ((trace.data.y == 0) & (trace.data.high > 0)).any()]
        for place, trace in enumerate(unseen):
            gap = min(0.75 * self._size, 30 / len(unseen))
            self._arrows(panel, trace, shift=(place - (len(unseen) - 1) / 2) * gap)

    def legend(self) -> list[tuple[str, Line2D]]:
        """The entries, once all panels are drawn."""
        plan, looks = self._sheet, []
        if plan.factors:
            for colour, text in plan.factors[0].items():
                level = all(_is_level(trace) for trace in plan.traces if trace.colour == colour)
                looks.append((text, self._look(colour, 0, level)))
            looks += [(text, self._look(0, style, ink=_GREY)) for style, text in plan.factors[1].items()]
        elif plan.named:
            firsts = {(trace.colour, trace.style): trace for trace in plan.traces}
            looks = [(trace.name, self._look(*place, _is_level(trace))) for place, trace in firsts.items()]
        return [(text, Line2D([], [], **look)) for text, look in (*looks, *self._notes.items())]

    def _look(self, colour: int, style: int, level: bool = False, ink: str | None = None) -> Look:
        """Markers repeat what colours say, for grey print. They are hollow or small, so that none hides another."""
        colour += self._taken
        ink = ink or self._colours[colour % len(self._colours)]
        return {
            "color": ink,
            "marker": "none" if level else _MARKERS[colour % len(_MARKERS)],
            "markerfacecolor": ink if style % 2 else "none",
            "markersize": self._size * (0.55 if style % 2 else 1),
            "linestyle": _LINES[(colour if self._dashes_are_free else style) % len(_LINES)],
            "linewidth": 0.9 * self._width,
        }

    def _curve(self, panel: Axes, trace: Trace, log: bool, marked: tuple[int, int]) -> None:
        data, look = trace.data, self._look(trace.colour, trace.style, _is_level(trace))
        seen = data.y > 0 if log else np.isfinite(data.y)
        y, band = np.where(seen, data.y, np.nan), {"color": look["color"], "alpha": 0.2, "linewidth": 0}
        if _is_level(trace):
            panel.axhline(y[0], **look, label=as_typed(trace.name), gid="curve")
            if seen[0] and data.high[0] > data.low[0]:
                panel.axhspan(data.low[0], data.high[0], **band)
            return
        panel.plot(data.x, y, markevery=marked, **look, label=as_typed(trace.name), gid="curve")
        panel.fill_between(data.x, data.low, data.high, where=seen.tolist(), **band)
        beside = np.pad(seen, 1)
        if (alone := seen & ~beside[:-2] & ~beside[2:] & (data.high > data.low)).any():
            panel.vlines(data.x[alone], data.low[alone], data.high[alone], look["color"], linewidth=look["linewidth"])

    def _theory(self, panel: Axes, trace: Trace) -> None:
        ink = self._look(trace.colour, 0)["color"]
        exact: Look = {"color": matplotlib.rcParams["text.color"], "linewidth": 0.4 * self._width}
        bound: Look = {"color": _GREY, "linewidth": 0.5 * self._width, "linestyle": (0, (5, 3))}
        for text, values, plain in ((EXACT, trace.data.exact, exact), (UNION_BOUND, trace.data.bound, bound)):
            if not (values > 0).any():
                continue
            look: Look = plain | {"label": self._note(panel, text, plain), "zorder": 3}
            look |= {"color": ink} if plain is bound else {}
            if _is_level(trace):
                panel.axhline(values[0], **look)
            else:
                lone = "_" if (values > 0).sum() == 1 else "none"
                panel.plot(trace.data.x, np.where(values > 0, values, np.nan), marker=lone, markersize=14, **look)

    def _arrows(self, panel: Axes, trace: Trace, shift: float) -> None:
        """Each curve's arrows are `shift` points to the side, since curves of as many frames have the same bound.

        In a row of them all but the first are faint, or the row would read as an error floor.
        """
        data, ink = trace.data, self._look(trace.colour, trace.style)["color"]
        look: Look = {"marker": _ARROW, "markersize": 3.6 * self._size, "linestyle": "none", "markeredgewidth": 0.8}
        centred = {"marker": Path(_ARROW.vertices + np.array([0, 4]), _ARROW.codes), "markersize": 1.6 * self._size}
        label = self._note(panel, UNSEEN, look | centred | {"color": _GREY})
        look |= {"color": ink, "markerfacecolor": ink if trace.style % 2 else "white", "zorder": 2.5}
        aside = ScaledTranslation(shift / 72, 0, panel.figure.dpi_scale_trans)
        if _is_level(trace):
            panel.add_artist(
                Line2D([0.5], data.high, **look, transform=panel.get_yaxis_transform() + aside, label=label)
            )
            return
        unseen = (data.y == 0) & (data.high > 0)
        first = unseen & ~np.pad(unseen, 1)[:-2]
        look["transform"] = panel.transData + aside
        panel.add_artist(Line2D(data.x[first], data.high[first], **look, label=label))
        if (later := unseen & ~first).any():
            faint = {"alpha": 0.4, "markersize": 2.2 * self._size, "zorder": 1.9}
            panel.add_artist(Line2D(data.x[later], data.high[later], **look | faint))
        panel.update_datalim(np.column_stack([data.x[unseen], data.high[unseen]]))

    def _note(self, panel: Axes, text: str, look: Look) -> str:
        """Enter a kind of mark in the legend. The label is for its first line in a panel."""
        self._notes.setdefault(text, look)
        return "_" if any(line.get_label() == as_typed(text) for line in panel.lines) else as_typed(text)


def _covers(one: Trace, other: Trace) -> bool:
    """Whether one's filled markers would hide the other's. Such curves take turns."""
    alike = one.style % 2 == other.style % 2 == 1 and np.array_equal(one.data.x, other.data.x)
    return alike and np.isclose(one.data.y, other.data.y, rtol=0.05, atol=0).mean() > 0.7


def _is_level(trace: Trace) -> bool:
    return bool(np.isnan(trace.data.x).all())
