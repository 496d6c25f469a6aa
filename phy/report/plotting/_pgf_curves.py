"""A panel's lines, bands and bars as commands of pgfplots, with the colours and markers that these need."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex, to_rgba
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.transforms import Transform

from phy.common._arrays import Real
from phy.report.plotting._latex import with_formulas

_DASHES = {"-": "solid", "--": "dashed", "-.": "dashdotted", ":": "dotted", "None": "only marks"}
_STEPS = {Path.MOVETO: "moveto", Path.LINETO: "lineto", Path.CURVE4: "curveto", Path.CLOSEPOLY: "close"}
_MOST_SPANS = 12  # of an axis, beyond its ends. TeX cannot compute with lengths above 16384 pt.


def number(value: float) -> str:
    return f"{value + 0.0:.10g}"


class Definitions:
    """Each colour and marker is defined once, at the head of the picture."""

    def __init__(self) -> None:
        self._colours: dict[str, str] = {}
        self._marks: dict[str, str] = {}

    @property
    def lines(self) -> list[str]:
        colours = [rf"\definecolor{{{name}}}{{HTML}}{{{code}}}" for code, name in self._colours.items()]
        return colours + [rf"\pgfdeclareplotmark{{{name}}}{{{outline}}}" for outline, name in self._marks.items()]

    def colour(self, colour: Any) -> str:
        return self._colours.setdefault(to_hex(colour)[1:].upper(), f"colour{len(self._colours) + 1}")

    def style(self, line: Line2D, markers: bool = True) -> str:
        options = [f"color={self.colour(line.get_color())}", _DASHES[str(line.get_linestyle())]]
        options += [f"line width={line.get_linewidth():.3g}pt"]
        options += [] if line.get_alpha() is None else [f"opacity={line.get_alpha():.3g}"]
        marker = MarkerStyle(line.get_marker(), line.get_fillstyle())
        if not (markers and marker):
            return ", ".join([*options, "no marks"])
        face, filled = line.get_markerfacecolor(), marker.is_filled() and to_rgba(line.get_markerfacecolor())[3] > 0
        outline = _outline(marker.get_path(), marker.get_transform(), "fillstroke" if filled else "stroke")
        if (other_half := marker.get_alt_path()) is not None:
            outline += _outline(other_half, marker.get_alt_transform(), "stroke")
        name = self._marks.setdefault(outline, f"marker{len(self._marks) + 1}")
        look = f"solid, line join=round, line width={line.get_markeredgewidth():.3g}pt"
        look += f", fill={self.colour(face)}" if filled else ""
        return ", ".join(
            [*options, f"mark={name}, mark size={line.get_markersize() / 2:.3g}pt, mark options={{{look}}}"]
        )


def _outline(path: Path, transform: Transform, use: str) -> str:
    """In units of the mark's size, which is half of matplotlib's."""
    steps = ""
    for values, code in path.iter_segments(transform, simplify=False):
        corners = [] if code == Path.CLOSEPOLY else 2 * values.reshape(-1, 2)
        points = "".join(rf"{{\pgfqpoint{{{x:.3f}\pgfplotmarksize}}{{{y:.3f}\pgfplotmarksize}}}}" for x, y in corners)
        steps += f"%\n  \\pgfpath{_STEPS[code]}{points}"
    return f"{steps}%\n  \\pgfusepathq{use}"


def plots(panel: Axes, defined: Definitions) -> Iterator[str]:
    """From the back to the front."""
    artists: list[Artist] = [*panel.collections, *panel.patches, *panel.lines]
    for artist in sorted(artists, key=lambda artist: artist.get_zorder()):
        if isinstance(artist, Line2D):
            yield from _line(panel, artist, defined)
        elif isinstance(artist, LineCollection):
            ink, (width,) = defined.colour(artist.get_edgecolor()[0]), np.ravel(artist.get_linewidth())
            bars = [np.vstack([ends, [np.nan, np.nan]]) for ends in artist.get_segments() if len(ends)]
            yield from _plot(panel, f"color={ink}, line width={width:.3g}pt", np.vstack([np.empty((0, 2)), *bars]))
        elif isinstance(artist, PolyCollection | Patch):
            ink = defined.colour(np.ravel(artist.get_facecolor())[:3])
            for path in artist.get_paths() if isinstance(artist, PolyCollection) else [artist.get_path()]:
                corners = _in_data(panel, artist, np.asarray(path.vertices))
                yield from _plot(panel, f"draw=none, fill={ink}, fill opacity={artist.get_alpha()}", corners)


def _line(panel: Axes, line: Line2D, defined: Definitions) -> Iterator[str]:
    points, marked = _in_data(panel, line, np.asarray(line.get_xydata())), line.get_markevery()
    if not (name := str(line.get_label())).startswith("_"):
        yield f"% {with_formulas(name).strip()}"
    if marked is None or np.asarray(marked).all():
        yield from _plot(panel, defined.style(line), points)
    else:
        yield from _plot(panel, defined.style(line, markers=False), points)
        yield from _plot(panel, f"{defined.style(line)}, only marks", points[np.asarray(marked)])


def _in_data(panel: Axes, artist: Artist, points: Real) -> Real:
    """Level lines are placed across the panel, and not by x."""
    transform = artist.get_transform()
    return points if transform == panel.transData else np.asarray((transform - panel.transData).transform(points))


def _plot(panel: Axes, style: str, points: Real) -> Iterator[str]:
    """What lies very far outside the panel, as 0 does on a logarithmic axis, is moved closer."""
    known = np.isfinite(points[:, :1]) & np.isfinite(points[:, 1:])
    if not known.any():
        return
    ends = np.column_stack([_reach(panel.xaxis), _reach(panel.yaxis)])
    points = np.where(known, np.clip(points, *ends), np.nan)
    yield rf"\addplot[{style}, forget plot] coordinates {{"
    pairs = " ".join(f"({number(x)},{number(y)})" for x, y in points)
    yield from textwrap.wrap(pairs, 118, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
    yield "};"


def _reach(axis: Axis) -> Real:
    """The least and the largest value that TeX can place."""
    log, ends = axis.get_scale() == "log", np.sort(axis.get_view_interval())
    ends = np.log10(ends) if log else ends
    ends = ends + _MOST_SPANS * np.ptp(ends) * np.array([-1, 1])
    return np.asarray(10 ** ends.clip(-320, 308) if log else ends)
