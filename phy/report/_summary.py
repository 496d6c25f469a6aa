"""Results as a short table of text: the keys that vary, and the main columns."""

from collections.abc import Sequence

import numpy as np

from phy.link._statistics import Z95
from phy.report._curves import is_probability
from phy.report._differences import grouped, power_key, swept_key, with_defaults
from phy.report._table import Row, cell_text, declared
from phy.scenario._keys import POWER_KEYS

_MOST_LINES = 72  # unless there are more curves than that
_RUNNING = ("frame_errors", "effective_errors", "ber")
_SENT = ("frame_errors", "bit_errors", "effective_errors", "ber", "ber_low", "ber_high", "ber_theory", "ber_bound")
_OF_BLOCKS = {"frame_errors": "block_errors", "fer": "bler"}
_OUTAGE = ("effective_errors", "outage", "outage_low", "outage_high", "outage_theory")
_MEANS = ("information", "papr_db", "capacity_ratio", "ber_ratio")


def summary(rows: Sequence[Row], keys: Sequence[str], running: bool = False) -> list[str]:
    """Lines of text. A long table shows fewer points of each curve, but every curve."""
    columns = main_columns(rows, keys, running)
    shown = _thinned(with_defaults(rows), keys)
    headings = ["±95%" if column.endswith("_se") else column for column in columns]
    cells = [[_half_width(row, c) if c.endswith("_se") else cell(row, c) for c in columns] for row in shown]
    note = [f"{len(shown)} of {len(rows)} points, from every curve; the CSV has them all"]
    return aligned([headings, *cells]) + (note if len(shown) < len(rows) else [])


def aligned(cells: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells)]
    return ["  ".join(text.rjust(width) for text, width in zip(line, widths)) for line in cells]


def main_columns(rows: Sequence[Row], keys: Sequence[str], running: bool = False) -> list[str]:
    """These keys, the power, and the results that were asked for, each with its uncertainty and its exact value."""

    def filled(*columns: str) -> list[str]:
        return [column for column in dict.fromkeys(columns) if any(row.get(column) is not None for row in rows)]

    measures = {row.get("measure") for row in rows}
    outage = _OUTAGE if "outage" in measures else ()
    own = _own_columns(rows)
    if running:
        results = filled(*_RUNNING, *outage[:2], *own[:1]) or filled("information", "papr_db") or filled("capacity")
    else:
        results = filled(*_SENT, "fer", "goodput", *outage, "capacity")
        results += filled("capacity_se", "capacity_theory") if "capacity" in measures else []
        results += filled(*(column for mean in _MEANS for column in (mean, f"{mean}_se")), "papr_exceeded")
        results = [*(column for column in results if column not in own), *own]
        results += ["stop"] if any(row.get("stop") != "frames" for row in rows) else []
    if all(row.get("blocks") is not None for row in rows):  # the frames of a code block fail together
        results = [_OF_BLOCKS.get(column, column) for column in results]
    return [*(key for key in keys if key not in POWER_KEYS), power_key(rows), "frames", *results]


def _own_columns(rows: Sequence[Row]) -> list[str]:
    """The first few results of the user's functions: a mean with its standard error, a rate with its interval."""
    own = declared(rows, "own_columns")
    names = [name for name in own if f"{name}_se" in own][:4]
    return [name + end for name in names for end in (("", "_low", "_high") if f"{name}_low" in own else ("", "_se"))]


def cell(row: Row, column: str) -> str:
    """A key as the CSV spells it, or a result to a few digits."""
    value = row.get(column)
    if value is None:
        return "-"
    if not isinstance(value, float):
        return cell_text(value)
    own = declared([row], "own_columns")
    if column in ("ber", "outage", *own) and value == 0 and (high := row.get(f"{column}_high")):
        return f"<{high:.1e}"
    if is_probability(column.removesuffix("_low").removesuffix("_high"), [row]):
        return f"{value:.2e}" if value else "0"
    if column == "effective_errors":
        return f"{value:.0f}"
    if column.endswith("_se"):
        return f"{round(value, 14):.2g}"  # a ratio of a point to itself has only rounding errors
    if column in (*_MEANS, "capacity", "capacity_theory", "goodput", *own):
        return f"{value:#.4g}".rstrip(".")
    return f"{value:.12g}"


def _half_width(row: Row, error: str) -> str:
    return "-" if row.get(error) is None else cell({error: Z95 * row[error]}, error)


def _thinned(rows: Sequence[Row], keys: Sequence[str]) -> Sequence[Row]:
    if len(rows) <= _MOST_LINES:
        return rows
    along = swept_key(rows)
    curves = grouped(rows, [key for key in keys if key != along]).values()
    each = max(1, _MOST_LINES // len(curves))
    places = np.linspace(0, 1, each) if each > 1 else [0.5]
    return [curve[i] for curve in curves for i in sorted({round(place * (len(curve) - 1)) for place in places})]
