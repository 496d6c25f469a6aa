"""What the user's axes show already, and a further plot into them must keep."""

from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes

from phy.common._arrays import Real

Limits = tuple[float | None, float | None]
_NOTE = "_ofdm_im_note"  # the attribute in which axes remember our last plot


@dataclass(frozen=True)
class _Note:
    x: str
    y: list[str]
    limits: dict[str, Limits]  # the ends that we chose, with None for those of the user
    labels: tuple[str, str]


@dataclass(frozen=True)
class Earlier:
    """Each field is empty for new axes."""

    x: str | None = None  # the columns of our last plot, and its scale
    y: list[str] = field(default_factory=list)
    log: bool | None = None
    xlim: Limits = (None, None)  # the ends and the labels that the user chose
    ylim: Limits = (None, None)
    xlabel: str = ""
    ylabel: str = ""
    values: Real = field(default_factory=lambda: np.empty(0))  # the least and largest y above 0 on this y axis


def look_at(panel: Axes) -> Earlier:
    note = _note(panel)
    spans = [each.dataLim for each in panel.get_shared_y_axes().get_siblings(panel) if each.has_data()]
    labels = panel.get_xlabel(), panel.get_ylabel()
    xlabel, ylabel = ("" if note and text.replace("\n", " ") in note.labels else text for text in labels)
    return Earlier(
        x=note.x if note else None,
        y=note.y if note else [],
        log=panel.get_yscale() == "log" if note else None,
        xlim=_chosen(panel, "x"),
        ylim=_chosen(panel, "y"),
        xlabel=xlabel,
        ylabel=ylabel,
        values=np.ravel([(span.minposy, span.y1) for span in spans if np.isfinite(span.minposy)]),
    )


def remember(panel: Axes, x: str, y: list[str], xlim: Limits, ylim: Limits, labels: tuple[str, str]) -> None:
    """The limits are the user's, and the labels ours."""
    limits = {}
    for axis, users, (low, high) in (("x", xlim, panel.get_xlim()), ("y", ylim, panel.get_ylim())):
        limits[axis] = (low if users[0] is None else None, high if users[1] is None else None)
    setattr(panel, _NOTE, _Note(x, y, limits, labels))


def either(given: Limits, kept: Limits) -> Limits:
    return kept[0] if given[0] is None else given[0], kept[1] if given[1] is None else given[1]


def _note(panel: Axes) -> _Note | None:
    """None also once the axes have been cleared."""
    return getattr(panel, _NOTE, None) if any(line.get_gid() == "curve" for line in panel.lines) else None


def _chosen(panel: Axes, axis: str) -> Limits:
    """The ends of an axis that were fixed, and not by us, here or on a panel that shares it."""
    if getattr(panel, f"get_autoscale{axis}_on")():
        return None, None
    notes = filter(None, map(_note, getattr(panel, f"get_shared_{axis}_axes")().get_siblings(panel)))
    ours = [note.limits[axis] for note in notes]
    low, high = getattr(panel, f"get_{axis}lim")()
    return None if any(low == each[0] for each in ours) else low, None if any(
        high == each[1] for each in ours
    ) else high
