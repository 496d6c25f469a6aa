"""How curves, bands, exact values and upper bounds look. Sizes are in proportion to the user's rcParams."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path

from phy.common._arrays import Real
from phy.report.plotting._figure_plan import FigurePlan, Trace
from phy.report.plotting._overlaps import Marking, Points, alone, markings

Look = dict[str, Any]
EXACT, UNION_BOUND, UNSEEN = "exact", "union bound", "none seen: upper bound"
ERRORS = ("bands", "bars", "none")  # the ways to show the 95% intervals
_MOST_BOUNDS = 4  # in a panel; more would hide the curves
MOST_ARROW_STEPS = 5  # by which arrows at one place differ in length; more arrows get shorter steps

# Okabe and Ito's, with wine in place of black, which is for the exact values.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999999")
_MARKERS = "os^DPXp<*>hd"  # none points down, as the arrow of an upper bound does
_FILLS = ("none", "full", "left", "bottom", "right", "top")
_LINES = ("-", "--", "-.", ":")
_GREY = "0.35"


def customised(name: Any) -> bool:
    return bool(matplotlib.rcParams[name] != matplotlib.rcParamsDefault[name])


def as_typed(text: str) -> str:
    """Text that matplotlib neither reads as mathematics nor leaves out of a legend."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


class Pen:
    """Draws a plan's curves, with colours and markers that the `earlier` lines of the axes have not had."""

    def __init__(self, plan: FigurePlan, earlier: Sequence[Line2D], errors: str) -> None:
        names = [str(line.get_label()) for line in earlier]
        self._plan, self._errors = plan, errors
        used = [line.get_marker() for line in earlier]
        self._markers = [marker for marker in _MARKERS if marker not in used] or list(_MARKERS)
        self._styles = 1 + max((trace.style for trace in plan.traces), default=0)
        self._taken = sum(not name.startswith("_") and name not in (EXACT, UNION_BOUND, UNSEEN) for name in names)
        own = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color") if customised("axes.prop_cycle") else None
        self._colours = own or _COLOURS
        self._width, self._size = matplotlib.rcParams["lines.linewidth"], matplotlib.rcParams["lines.markersize"]
        bounds = Counter(trace.panel for trace in plan.traces if (trace.data.bound > 0).any())
        self._draws_bounds = 0 < max(bounds.values(), default=0) <= _MOST_BOUNDS
        self._dashes_are_free = not self._draws_bounds and not any(trace.style for trace in plan.traces)
        self._notes: dict[str, Look] = {}

    def draw(self, panel: Axes, traces: Sequence[Trace], log: bool, ratio: bool) -> None:
        """Every curve has its full name as its label, so that `panel.legend()` says what the figure's legend does."""
        earlier = [_points_of(line, panel) for line in panel.lines if line.get_gid() == "curve"]
        small = [self._look(t.colour, t.style)["fillstyle"] == "full" and not _is_level(t) for t in traces]
        points = [Points(trace.data.x, _shown(trace, log), is_small) for trace, is_small in zip(traces, small)]
        for trace, marking in zip(traces, markings(points, earlier, log)):
            self._curve(panel, trace, log, marking)
        if ratio:
            look: Look = {"color": _GREY, "linewidth": 0.6 * self._width}
            panel.axhline(1, zorder=1.8, **look, label=self._note(panel, self._plan.baseline, look))
        for trace in traces:
            self._theory(panel, trace)
        unseen = [trace for trace in traces if log and ((trace.data.y == 0) & (trace.data.high > 0)).any()]
        drawn = sum(line.get_gid() == "arrows" for line in panel.lines)
        step = min(1.0, MOST_ARROW_STEPS / max(1, drawn + len(unseen) - 1))
        for place, trace in enumerate(unseen, drawn):
            self._arrows(panel, trace, steps=place * step)

    def legend(self) -> list[tuple[str, Line2D]]:
        """The entries, once all panels are drawn."""
        plan, looks = self._plan, []
        if plan.factors:
            for colour, text in plan.factors[0].items():
                level = all(_is_level(trace) for trace in plan.traces if trace.colour == colour)
                looks.append((text, self._look(colour, 0, level)))
            looks += [(text, self._look(0, style, ink=_GREY)) for style, text in plan.factors[1].items()]
        elif plan.named:
            firsts = {(trace.colour, trace.style): trace for trace in plan.traces}
            looks = [(trace.name, self._look(*place, _is_level(trace))) for place, trace in firsts.items()]
        elif self._notes.keys() & {EXACT, UNION_BOUND}:  # one curve, which needs a name only beside its theory
            looks = [("simulated", self._look(0, 0))]
        return [(text, Line2D([], [], **look)) for text, look in (*looks, *self._notes.items())]

    def _look(self, colour: int, style: int, level: bool = False, ink: str | None = None) -> Look:
        """Each curve has its own marker, for grey print: the shape repeats the colour, and the fill the line style."""
        shapes, shape, fill = len(self._markers), colour, _FILLS[style % len(_FILLS)]
        if colour >= shapes:  # the shapes again, with the fills that no line style has
            rounds, shape = divmod((colour - shapes) * self._styles + style, shapes)
            fill = _FILLS[(self._styles + rounds) % len(_FILLS)]
        colour += self._taken
        ink = ink or self._colours[colour % len(self._colours)]
        return {
            "color": ink,
            "marker": "none" if level else self._markers[shape],
            "fillstyle": fill,
            "markersize": self._size * (0.55 if fill == "full" else 1),
            "linestyle": _LINES[(colour if self._dashes_are_free else style) % len(_LINES)],
            "linewidth": 0.9 * self._width,
        }

    def _curve(self, panel: Axes, trace: Trace, log: bool, marking: Marking) -> None:
        data, look, y = trace.data, self._look(trace.colour, trace.style, _is_level(trace)), _shown(trace, log)
        seen, band = np.isfinite(y), {"color": look["color"], "alpha": 0.2, "linewidth": 0}
        look["zorder"] = 2 + 0.005 * (look["linestyle"] != "-") - 0.01 * marking.behind  # dashes let the other through
        if _is_level(trace):
            look["linewidth"] *= 1 + 1.5 * marking.behind
            panel.axhline(y[0], **look, label=as_typed(trace.name), gid="curve")
            if seen[0] and data.high[0] > data.low[0] and self._errors != "none":
                panel.axhspan(data.low[0], data.high[0], **band)
            return
        look["markersize"] *= 1 + 0.6 * marking.behind
        panel.plot(data.x, y, markevery=marking.marked.tolist(), **look, label=as_typed(trace.name), gid="curve")
        known = seen & (data.high > data.low)
        if self._errors == "bands":
            panel.fill_between(data.x, data.low, data.high, where=seen.tolist(), **band)
            if (bars := known & alone(seen)).any():
                panel.vlines(data.x[bars], data.low[bars], data.high[bars], look["color"], linewidth=look["linewidth"])
        elif self._errors == "bars" and known.any():
            lengths = np.maximum([y - data.low, data.high - y], 0)[:, known]
            thin: Look = {"elinewidth": 0.55 * self._width, "capthick": 0.55 * self._width, "capsize": self._size / 3}
            panel.errorbar(data.x[known], y[known], lengths, fmt="none", color=look["color"], **thin)

    def _theory(self, panel: Axes, trace: Trace) -> None:
        ink = self._look(trace.colour, 0)["color"]
        exact: Look = {"color": matplotlib.rcParams["text.color"], "linewidth": 0.4 * self._width}
        bound: Look = {"color": _GREY, "linewidth": 0.5 * self._width, "linestyle": (0, (5, 3))}
        for text, values, plain in ((EXACT, trace.data.exact, exact), (UNION_BOUND, trace.data.bound, bound)):
            if not (values > 0).any() or (plain is bound and not self._draws_bounds):
                continue
            look: Look = plain | {"label": self._note(panel, text, plain), "zorder": 3}
            look |= {"color": ink} if plain is bound else {}
            if _is_level(trace):
                panel.axhline(values[0], **look)
            else:
                lone = "_" if (values > 0).sum() == 1 else "none"
                panel.plot(trace.data.x, np.where(values > 0, values, np.nan), marker=lone, markersize=14, **look)

    def _arrows(self, panel: Axes, trace: Trace, steps: float) -> None:
        """Curves of as many frames have the same bound, so each curve's arrows are longer, by so many `steps`.

        In a row of them all but the first are faint, or the row would read as an error floor.
        """
        data, ink = trace.data, self._look(trace.colour, trace.style)["color"]
        look: Look = {"linestyle": "none", "markeredgewidth": 0.8}
        label = self._note(panel, UNSEEN, look | _arrow(0.9 * self._size, 0, top=4) | {"color": _GREY})
        look |= {"color": ink, "markerfacecolor": ink if trace.style % 2 else "white", "zorder": 2.5 - 0.01 * steps}
        strong: Look = look | _arrow(self._size, steps) | {"label": label, "gid": "arrows"}
        if _is_level(trace):
            panel.add_artist(Line2D([0.5], data.high, **strong, transform=panel.get_yaxis_transform()))
            return
        unseen = (data.y == 0) & (data.high > 0)
        first = unseen & ~np.pad(unseen, 1)[:-2]
        panel.add_artist(Line2D(data.x[first], data.high[first], **strong))
        if (later := unseen & ~first).any():
            faint: Look = look | _arrow(self._size, steps, width=0.7) | {"alpha": 0.4, "zorder": 1.8 - 0.01 * steps}
            panel.add_artist(Line2D(data.x[later], data.high[later], **faint))
        panel.update_datalim(np.column_stack([data.x[unseen], data.high[unseen]]))

    def _note(self, panel: Axes, text: str, look: Look) -> str:
        """Enter a kind of mark in the legend. The label is for its first line in a panel."""
        self._notes.setdefault(text, look)
        return "_" if any(line.get_label() == as_typed(text) for line in panel.lines) else as_typed(text)


def _arrow(size: float, steps: float, width: float = 1.0, top: float = 0.0) -> Look:
    """A bar at the bound, and an arrow that hangs from it. A step is the length of its head."""
    neck = -4.5 - 3.5 * steps
    corners = np.array([(-1.5, 0), (1.5, 0), (0, 0), (0, neck), (-1.4, neck), (0, neck - 3.5), (1.4, neck), (0, neck)])
    corners = corners * (width, 1) + (0, top)
    path = Path(corners, [Path.MOVETO, Path.LINETO, Path.MOVETO, *[Path.LINETO] * 5])
    return {"marker": path, "markersize": 0.45 * size * np.abs(corners).max()}


def _shown(trace: Trace, log: bool) -> Real:
    return np.where(trace.data.y > 0, trace.data.y, np.nan) if log else trace.data.y


def _points_of(line: Line2D, panel: Axes) -> Points:
    x, y = np.asarray(line.get_xydata(), float).T
    level = line.get_transform() != panel.transData
    return Points(np.array([np.nan]), y[:1], False) if level else Points(x, y, line.get_fillstyle() == "full")


def _is_level(trace: Trace) -> bool:
    return bool(np.isnan(trace.data.x).all())
