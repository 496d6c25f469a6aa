"""A finished figure as source for pgfplots: its panels, limits, ticks and legend are read off matplotlib's."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text

from phy.common._errors import SimulationWarning
from phy.report.plotting._latex import beyond_pdflatex, escaped, with_formulas
from phy.report.plotting._pgf_curves import Definitions, number, plots

_FONTS = ((11.0, r"\large"), (9.5, ""), (8.5, r"\small"), (7.5, r"\footnotesize"), (6.0, r"\scriptsize"), (0, r"\tiny"))
_COMMON = (
    "scale only axis, anchor=south west, unbounded coords=jump, clip marker paths=true, clip mode=individual",
    "grid=major, grid style={black!15}, tick pos=left, tick align=outside, scaled ticks=false",
    "label style={align=center}, title style={align=center, yshift=-5pt}, legend cell align=left",
)


def source(figure: Figure) -> str:
    """One tikzpicture, for \\input."""
    figure.draw_without_rendering()
    defined = Definitions()
    legend = next(filter(None, (*figure.legends, *(panel.get_legend() for panel in figure.axes))), None)
    body = [
        line for panel in figure.axes for line in _axis(panel, legend if panel is figure.axes[-1] else None, defined)
    ]
    for text in figure.texts:
        box = text.get_window_extent()
        place = f"({(box.x0 + box.x1) / 2 / figure.dpi:.3f}in, {box.y0 / figure.dpi:.3f}in)"
        body.append(rf"\node[anchor=south, inner sep=1pt, align=center, font={_font(text)}] at {place} {_text(text)};")
    head = [
        r"% Put \usepackage{pgfplots} in the preamble, and \input this file where the figure belongs.",
        rf"\begin{{tikzpicture}}[font={_font(figure.axes[0].yaxis.label)}]",
        r"\pgfplotsset{compat=1.16}",
    ]
    written = "\n".join([*head, *defined.lines, *body, r"\end{tikzpicture}%", ""])
    if unusual := beyond_pdflatex(written):
        message = f"pdfLaTeX cannot set {' '.join(unusual[:8])} in the labels; use LuaLaTeX with a font that has them"
        warnings.warn(message, SimulationWarning, stacklevel=3)
    return written


def _axis(panel: Axes, legend: Legend | None, defined: Definitions) -> Iterator[str]:
    left, bottom, width, height = np.array(panel.bbox.bounds) / panel.figure.dpi
    options = [f"at={{({left:.3f}in, {bottom:.3f}in)}}, width={width:.3f}in, height={height:.3f}in", *_COMMON]
    options += [*_scale("x", panel.xaxis), *_scale("y", panel.yaxis)]
    options += [f"title={_text(panel.title)}"] if panel.get_title() else []
    options += _legend_style(panel, legend) if legend else []
    yield r"\begin{axis}["
    yield from (f"  {option}," for option in options)
    yield "]"
    yield from plots(panel, defined)
    for handle, text in zip(legend.legend_handles, legend.get_texts()) if legend else ():
        assert isinstance(handle, Line2D)
        yield rf"\addlegendimage{{{defined.style(handle)}}}"
        yield rf"\addlegendentry{{{_text(text)}}}"
    yield r"\end{axis}"


def _scale(name: str, axis: Axis) -> Iterator[str]:
    ends, log = axis.get_view_interval(), axis.get_scale() == "log"
    low, high = sorted(ends)
    limits = f"{name}mode={'log' if log else 'normal'}, {name}min={number(low)}, {name}max={number(high)}"
    yield limits + f", {name} dir=reverse" * bool(ends[0] > ends[1])
    if axis.label.get_text():
        yield f"{name}label={_text(axis.label)}"
    slack = 0.0 if log else 1e-9 * (high - low)
    major, minor = (
        {tick.get_loc(): tick.label1 for tick in ticks if low - slack <= tick.get_loc() <= high + slack}
        for ticks in (axis.get_major_ticks(), axis.get_minor_ticks())
    )
    major |= {place: label for place, label in minor.items() if label.get_text()}  # within a decade or so
    places = sorted(major)
    labels = [
        with_formulas(major[place].get_text()) if log else _tick(0 if abs(place) < slack else place) for place in places
    ]
    shown = any(label.get_visible() for label in major.values())
    yield f"{name}tick={{{', '.join(map(number, places))}}}"
    yield f"{name}ticklabels={{{','.join(f'{{{label}}}' for label in labels if shown)}}}"
    if unlabelled := sorted(minor.keys() - major.keys()):
        yield f"minor {name}tick={{{', '.join(map(number, unlabelled))}}}"


def _tick(value: float) -> str:
    digits, _, exponent = number(value).partition("e")
    return rf"${digits}\cdot10^{{{int(exponent)}}}$" if exponent else f"${digits}$"


def _legend_style(panel: Axes, legend: Legend) -> list[str]:
    """LaTeX's fonts give the legend another size, so it is held by the sides that are nearest to the panel's frame."""
    box = legend.get_window_extent().transformed(panel.transAxes.inverted())
    x, y = (box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2
    across = "" if y < 0 or abs(x - 0.5) < 0.01 else "west" if x < 0.5 or x > 1 else "east"
    up = "" if x > 1 or abs(y - 0.5) < 0.01 else "north" if y < 0 or y > 0.5 else "south"
    x, y = {"west": box.x0, "east": box.x1}.get(across, x), {"south": box.y0, "north": box.y1}.get(up, y)
    texts = legend.get_texts()
    frame = "draw=black!20" if legend.get_frame_on() else "draw=none, fill=none"
    columns = len({round(text.get_window_extent().x0) for text in texts})
    place = f"at={{({x:.3f}, {y:.3f})}}, anchor={f'{up} {across}'.strip() or 'center'}"
    look = f"{frame}, font={_font(texts[0])}, cells={{align=left}}, inner sep=2pt, row sep=-2pt"
    return [f"legend style={{{place}, {look}}}", f"legend columns={-(-len(texts) // columns)}, transpose legend"]


def _font(text: Any) -> str:
    """Text of 10 points takes the size of the document's."""
    return next(f"{{{command}}}" for least, command in _FONTS if text.get_fontsize() >= least)


def _text(text: Text) -> str:
    return f"{{{(with_formulas if text.get_parse_math() else escaped)(text.get_text())}}}"
