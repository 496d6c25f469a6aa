"""Curves from elsewhere, laid over the simulated ones in every panel, and the user's own list of names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from phy.common._errors import InputError
from phy.common._text import printable
from phy.report._differences import power_key
from phy.report._outside import part
from phy.report._table import Row
from phy.report.plotting._figure_plan import FigurePlan, arrange

Labels = Sequence[str] | Mapping[Any, str] | None


def plan_figure(rows: Sequence[Row], ys: Sequence[str], x: str | None, labels: Labels, one_panel: bool) -> FigurePlan:
    renamed = dict(labels) if isinstance(labels, Mapping) else {}
    simulated, outside = part(rows)
    if not outside:
        plan = arrange(simulated, ys, x, renamed, one_panel)
    else:
        x, names = x or power_key(rows), {row.get("label") for row in outside}
        theirs = {old: new for old, new in renamed.items() if old in names}
        ours = {old: new for old, new in renamed.items() if old not in names}
        shared = [y for y in ys if any(row.get(y) is not None for row in outside)] or ys
        plan = _overlaid(arrange(simulated, ys, x, ours, one_panel), arrange(outside, shared, x, theirs, True))
    return plan if labels is None or isinstance(labels, Mapping) else _named(plan, labels)


def _overlaid(plan: FigurePlan, other: FigurePlan) -> FigurePlan:
    """Each of the other's curves gets a colour of its own."""
    added = [
        replace(trace, panel=(i, j), colour=colour, style=0)
        for colour, trace in enumerate(other.traces, 1 + max(trace.colour for trace in plan.traces))
        for i, columns in enumerate(plan.columns)
        for j in range(len(plan.titles[i]))
        if trace.column in columns
    ]
    factors = plan.factors and (plan.factors[0] | {trace.colour: trace.name for trace in added}, plan.factors[1])
    traces = sorted([*plan.traces, *added], key=lambda trace: trace.place)
    return replace(plan, traces=traces, factors=factors, named=True)


def _named(plan: FigurePlan, labels: Sequence[str]) -> FigurePlan:
    """The labels are in the order of the rows."""
    names = {(trace.colour, trace.style): trace.name for trace in plan.traces}
    if len(labels) == 1 and len(names) > 1:
        labels = [text.strip() for text in str(labels[0]).split(",")]  # as typed on a command line
    if len(labels) != len(names):
        listed = "; ".join(list(names.values())[:6]) + "; ..." * (len(names) > 6)
        raise InputError(f"{len(labels)} labels for {len(names)} curves, which are in this order: {listed}")
    given = {look: printable(str(text)) for look, text in zip(names, labels)}
    traces = [replace(trace, name=given[trace.colour, trace.style]) for trace in plan.traces]
    return replace(plan, traces=traces, factors=None, named=True)
