"""A panel's scales, limits and labels."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, ScalarFormatter

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.report._curves import PROBABILITIES
from phy.report._table import COLUMNS
from phy.report._words import axis_label, quantity
from phy.report.plotting._earlier import Limits
from phy.report.plotting._figure_plan import FigurePlan, Trace
from phy.report.plotting._marks import MOST_ARROW_STEPS, as_typed, customised

_POWERS = {"snr_db": "P/N_0", "ebn0_db": "E_b/N_0"}


def label(columns: Sequence[str], baseline: str = "") -> str:
    if len(columns) > 1:
        units = {quantity(column)[1] for column in columns}
        if all(column in PROBABILITIES for column in columns):
            return "Error rate" if all(column.endswith("er") for column in columns) else "Probability"
        return units.pop() if len(units) == 1 and "" not in units else ", ".join(label([c]) for c in columns)
    (column,) = columns
    if column in _POWERS:  # in the font of the text, unless the user has chosen one for mathematics
        formula = _POWERS[column] if customised("mathtext.fontset") else rf"\mathdefault{{{_POWERS[column]}}}"
        return f"${formula}$ (dB)"
    if column in COLUMNS and column.endswith("_ratio") and baseline:
        return as_typed(f"{axis_label(column)} to {baseline}")
    return as_typed(axis_label(column))


def suits_log(columns: Sequence[str], traces: Sequence[Trace]) -> bool:
    """Probabilities do, and capacities, ratios and the user's columns where they span decades."""
    if all(column in PROBABILITIES for column in columns) or (traces and all(trace.probability for trace in traces)):
        return True
    shown = np.concatenate([[], *(trace.data.y for trace in traces)])
    if all(column.endswith("_ratio") for column in columns):
        shown = np.append(shown[shown != 0], 1)
    may = all(
        c.startswith("capacity") or c.endswith("_ratio") or c in PROBABILITIES or c not in COLUMNS for c in columns
    )
    return may and bool(np.nanmax(shown, initial=0) > 100 * np.nanmin(shown, initial=np.inf) > 0)


def set_x(panel: Axes, plan: FigurePlan, limits: Limits) -> None:
    """A key that was swept in equal ratios over a wide range gets a logarithmic axis."""
    x = np.unique(np.concatenate([[], *(trace.data.x for trace in plan.traces)]))
    x = x[np.isfinite(x)]
    wide = len(x) > 2 and x[0] > 0 and x[-1] >= 50 * x[0] and np.median(x) < x[-1] / 4
    if wide and not plan.x.endswith("_db") and all(limit is None or limit > 0 for limit in limits):
        panel.set_xscale("log")
        if x[0] >= 1e-4:
            panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        panel.xaxis.set_minor_formatter(NullFormatter())
    elif panel.get_xscale() == "linear":
        panel.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=bool((x % 1 == 0).all())))
    panel.autoscale(axis="x")
    if limits != (None, None):
        panel.set_xlim(*limits)


def set_y(panel: Axes, columns: Sequence[str], traces: Sequence[Trace], log: bool, limits: Limits, kept: Real) -> None:
    """`kept` are values that the axes showed before, and must still show."""
    if log:
        if any(limit is not None and limit <= 0 for limit in limits):
            raise InputError("ylim must be above 0 on a logarithmic axis; log=False (--linear) gives a linear one")
        panel.set_ylim(*_log_range(columns, traces, sorted(panel.get_xlim()), kept))
        panel.set_yscale("log")
    else:
        panel.autoscale(axis="y")
        if panel.get_yscale() == "linear":
            panel.yaxis.set_major_formatter(ScalarFormatter(useOffset=False))  # ratios are near 1
    if limits != (None, None):
        panel.set_ylim(*limits)


def _log_range(columns: Sequence[str], traces: Sequence[Trace], span: list[float], kept: Real) -> tuple[float, float]:
    """The simulated values within the x axis's `span` set it: exact ones may fall hundreds of decades further."""
    shown = [kept, np.ones(int(columns[0].endswith("_ratio")))]
    with_arrows: Counter[tuple[int, int]] = Counter()  # the curves of each panel
    for trace in traces:
        data = trace.data
        within = ~((data.x < span[0]) | (data.x > span[1]))
        shown += [data.y[within], data.high[within], np.fmax(data.low, data.y / 2)[within]]
        with_arrows[trace.panel] += bool((data.y[within] == 0).any())
    arrows = max(with_arrows.values(), default=0)
    room = 0.1 + 0.035 * min(arrows, MOST_ARROW_STEPS + 1) if arrows else 0.0
    values = np.concatenate(shown)
    low, high = np.log10([values[values > 0].min(), values[values > 0].max()]) if (values > 0).any() else (-1.0, 0.0)
    margin = max(0.05 * (high - low), 0.3 if arrows else 0.03)
    low, high = low - max(margin, room * (high - low + margin)), high + margin
    return 10 ** max(low, -307), 10 ** (min(high, 0.1 + margin / 4) if set(columns) <= set(PROBABILITIES) else high)
