"""Room for the heading, the labels and the legend, by measuring them, so that nothing is clipped at any size."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, PlaceHolderLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import BboxBase, ScaledTranslation

from phy.common._errors import InputError
from phy.report.plotting._marks import customised

Entries = Sequence[tuple[str, Line2D]]
_PLACES: Any = ("lower left", "upper right", "upper left", "lower right", "center left", "center right", "lower center")
_PAD, _LEGEND_WIDTH = 0.05, 3.2  # inches
_SMALLEST_FONT = 5.0  # points


def lay_out(figure: Figure, title: str, subtitle: str, entries: Entries, may_grow: bool) -> None:
    """Finish a figure of our own. One that `may_grow` makes room for the heading and the legend; others give it up."""
    engine = ConstrainedLayoutEngine()
    figure.set_layout_engine(engine)
    width, height = figure.get_size_inches()
    heading = [figure.suptitle(title, y=1, parse_math=False)] if title else []
    if subtitle:
        heading.append(figure.text(0.5, 1, subtitle, size="small", ha="center", va="top", parse_math=False))
    depth = _PAD if heading else 0.0
    for text in heading:
        _wrap(text, figure.bbox.width * 0.96)
        text.set_transform(figure.transFigure + ScaledTranslation(0, -depth, figure.dpi_scale_trans))
        depth += text.get_window_extent().height / figure.dpi + _PAD / 2
    if may_grow:
        figure.set_size_inches(width, height := height + depth)
    if depth > 0.5 * height:
        raise InputError(f'the title leaves no room in {width:g} × {height:g} inches; drop it with title=""')
    engine.set(rect=(0, 0, 1, 1 - depth / height))
    engine.execute(figure)
    if entries and may_grow and not _inside(figure.axes, entries, _font_sizes()[0]):
        beside = _beside(figure, entries).get_window_extent()
        height = max(height, beside.height / figure.dpi + 2 * depth + 0.7)
        figure.set_size_inches(width + beside.width / figure.dpi + 2 * _PAD, height)
        engine.set(rect=(0, 0, 1, 1 - depth / height))
    elif entries and not may_grow:
        _squeeze_in(figure, entries)
    if not may_grow:
        engine.execute(figure)
    for panel in figure.axes:
        _wrap_labels(panel)


def lay_out_axes(panel: Axes, entries: Entries) -> None:
    """Finish the user's axes. Their figure's margins change only if our labels would be clipped or run into others."""
    figure = panel.figure.figure
    engine, others = figure.get_layout_engine(), [other for other in figure.axes if other is not panel]
    if engine and not isinstance(engine, PlaceHolderLayoutEngine):
        engine.execute(figure)
    elif not figure.subfigs and all(other.get_subplotspec() for other in figure.axes):
        clipped = not _holds(figure.bbox, panel.get_tightbbox(for_layout_only=True))
        labels = [axis.label.get_window_extent() for axis in (panel.xaxis, panel.yaxis)]
        if clipped or any(label.overlaps(other.bbox) for label in labels for other in others):
            figure.tight_layout(pad=0.4)
    _wrap_labels(panel)
    sizes = _font_sizes()[:3]
    if entries and not any(_inside([panel], entries, size) for size in sizes):
        _legend(panel, entries, sizes[-1], panel.bbox.width * 0.95, loc="best").set_in_layout(False)


def _font_sizes() -> list[float]:
    """The legend's size in rcParams, and the smaller ones to try where that does not fit."""
    size = FontProperties(size=matplotlib.rcParams["legend.fontsize"]).get_size_in_points()
    return [size, *(smaller for smaller in (8.0, 7.0, 6.0, _SMALLEST_FONT) if smaller < size)]


def _squeeze_in(figure: Figure, entries: Entries) -> None:
    sizes = _font_sizes()
    for size in sizes:
        if _inside(figure.axes, entries, size):
            return
        legend = _below(figure, entries, size)
        if legend.get_window_extent().height <= figure.bbox.height * (0.45 if size == sizes[-1] else 0.25):
            return
        legend.remove()
    width, height = figure.get_size_inches()
    raise InputError(
        f"a legend of {len(entries)} entries does not fit in {width:g} × {height:g} inches; plot fewer rows"
    )


def _inside(panels: Sequence[Axes], entries: Entries, size: float) -> bool:
    """Put the legend inside a lone panel, if there is a place where it covers nothing."""
    if len(panels) > 1:
        return False
    panel = panels[0]
    legend = _legend(panel, entries, size, panel.bbox.width * 0.8, loc=_PLACES[0])
    ink = np.concatenate([np.empty((0, 2)), *_ink(panel)])
    for place in _PLACES:
        legend.set_loc(place)
        box = legend.get_window_extent()
        if _holds(panel.bbox, box) and not box.padded(2 * panel.figure.dpi / 72).count_contains(ink):
            return True
    legend.remove()
    return False


def _holds(outer: BboxBase, inner: BboxBase | None) -> bool:
    return inner is None or bool(outer.contains(*inner.min) and outer.contains(*inner.max))


def _ink(panel: Axes) -> Iterator[Any]:
    """Points along the panel's lines, arrows and error bars, in pixels."""
    for bars in panel.collections:
        for ends in bars.get_segments() if isinstance(bars, LineCollection) else ():
            pixels = panel.transData.transform(ends)
            yield np.linspace(pixels[:-1], pixels[1:], 30).reshape(-1, 2)
    for line in panel.lines:
        points = line.get_transform().transform(np.asarray(line.get_xydata()))
        yield points
        if line.get_linestyle() == "None":
            yield np.linspace(points, points - (0, line.get_markersize() / 2 * panel.figure.dpi / 72), 6).reshape(-1, 2)
        else:
            yield np.linspace(points[:-1], points[1:], 30).reshape(-1, 2)


def _beside(figure: Figure, entries: Entries) -> Legend:
    size, width = _font_sizes()[0], _LEGEND_WIDTH * figure.dpi
    if len(figure.axes) > 1:
        return _legend(figure, entries, size, width, loc="outside right center", frameon=False)
    return _legend(figure.axes[0], entries, size, width, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _below(figure: Figure, entries: Entries, size: float) -> Legend:
    """In as many columns as fit. A lone panel owns its legend, so that `panel.legend()` replaces it."""
    owner: Axes | Figure = figure
    width, place = figure.bbox.width * 0.96, dict[str, Any](loc="outside lower center")
    if len(figure.axes) == 1:
        owner = panel = figure.axes[0]
        depth = (panel.bbox.y0 - panel.xaxis.label.get_window_extent().y0) / figure.dpi + _PAD / 2
        under = panel.transAxes + ScaledTranslation(0, -depth, figure.dpi_scale_trans)
        width = panel.bbox.x1 - 2 * _PAD * figure.dpi
        place = {"loc": "upper right", "bbox_to_anchor": (1, 0), "bbox_transform": under, "borderaxespad": 0}
    for columns in range(min(len(entries), 6), 0, -1):
        legend = _legend(owner, entries, size, width, ncols=columns, frameon=False, borderpad=0.1, **place)
        if columns == 1 or legend.get_window_extent().width <= width:
            break
        legend.remove()
    if isinstance(owner, Axes) and legend.get_window_extent().width < owner.bbox.width:
        legend.set_loc("upper center")
        legend.set_bbox_to_anchor((0.5, 0), place["bbox_transform"])
    return legend


def _legend(owner: Axes | Figure, entries: Entries, size: float, width: float, **place: Any) -> Legend:
    """A legend whose entries are at most `width` pixels wide."""
    spacing = {"handlelength": 2.6, "labelspacing": 0.3, "columnspacing": 1.0, "handletextpad": 0.5}
    spacing["markerscale"] = min(1.0, size / _font_sizes()[0])
    place |= {name: value for name, value in spacing.items() if not customised(f"legend.{name}")}
    legend = owner.legend([handle for _, handle in entries], [" "] * len(entries), fontsize=size, **place)
    for item, (text, _) in zip(legend.get_texts(), entries):
        item.set(text=text, parse_math=False)
        _wrap(item, width - 4 * size * owner.figure.dpi / 72)
    return legend


def _wrap_labels(panel: Axes) -> None:
    _wrap(panel.title, panel.bbox.width)
    _wrap(panel.xaxis.label, panel.bbox.width)
    _wrap(panel.yaxis.label, panel.bbox.height * 1.1)


def _wrap(text: Text, limit: float) -> None:
    """Break lines to `limit` pixels: after commas if that suffices, else at spaces, else anywhere."""

    def fits(line: str) -> bool:
        text.set_text(line.rstrip())
        box = text.get_window_extent()
        return bool((box.height if text.get_rotation() else box.width) <= limit)

    def pieces(line: str, breaks: Sequence[str]) -> list[str]:
        if not breaks or fits(line) or (len(breaks) == 1 and "$" in line):
            return [line]
        return [piece for part in re.split(breaks[0], line) if part for piece in pieces(part, breaks[1:])]

    lines = []
    for paragraph in text.get_text().split("\n"):
        first, *others = pieces(paragraph, ("(?<=, )", "(?<= )", "")) or [""]
        lines.append(first)
        for piece in others:
            lines[-1:] = [lines[-1] + piece] if fits(lines[-1] + piece) else [lines[-1].rstrip(), piece]
    text.set_text("\n".join(lines))
