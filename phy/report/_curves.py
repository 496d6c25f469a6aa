"""A column's values along a curve, with their 95% band, exact values and bounds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.common._text import shown, suggestion
from phy.link._outputs import Outputs
from phy.link._statistics import Z95, rate_interval
from phy.report._differences import is_number
from phy.report._table import COLUMNS, TEXT_FACTS, Row, declared, key_columns

_BOUNDED = ("ber", "ser", "fer", "outage")  # with columns for the ends of their intervals
_SHARES = (*_BOUNDED, "hop1_ber", "index_ber", "bler", "starved", "papr_exceeded")  # counted in frames
_ENDS = tuple(f"{column}_{end}" for column in _BOUNDED for end in ("low", "high"))
PROBABILITIES = (*_SHARES, *_ENDS, "ber_theory", "ber_bound", "outage_theory")


class Curve(NamedTuple):
    """Arrays [point], with NaN for what is not known."""

    x: Real
    y: Real
    low: Real
    high: Real
    exact: Real
    bound: Real


def column_name(spelling: Any, argument: str, rows: Sequence[Row] = ()) -> str:
    """The numeric column that this spells, as `x`, `y` or a level. `rows` may have columns of the user's."""
    if not isinstance(spelling, str):
        raise InputError(f"{argument} = {shown(spelling)}, but it must be the name of a column")
    own = [name for name in {name: 0 for row in rows for name in row} if isinstance(name, str) and name not in COLUMNS]
    left_out = (*TEXT_FACTS, "format", *(key for key in key_columns(rows) if argument != "x" and key != "snr_db"))
    choices = [name for name in (*COLUMNS, *own) if name not in left_out]
    for name in (spelling, spelling.strip().lower(), spelling.strip().lower().replace("-", "_")):
        if name in choices:
            return name
    raise InputError(f"{argument} = {shown(spelling)} is no column of numbers{suggestion(spelling, choices)}")


def usual_column(rows: Sequence[Row]) -> str:
    """What a run is most likely about."""
    measures = {row.get("measure") for row in rows}
    if any(row.get("experiment") and row.get("ber") is not None for row in rows):
        return "ber"
    if own := declared(rows, "own_columns"):
        return own[0]
    if measures == {"papr"}:
        return "papr_exceeded" if len({row.get("papr_threshold_db") for row in rows}) > 1 else "papr_db"
    if measures in ({"information"}, {"outage"}):
        return str(measures.pop())
    sent = measures == {"link"} or not any(row.get("capacity") is not None for row in rows)
    return "ber" if sent and any(row.get("ber") is not None for row in rows) else "capacity"


def is_probability(column: str, rows: Sequence[Row]) -> bool:
    """Whether it is one of ours, or the mean of booleans that a user's function returned."""
    return column in PROBABILITIES or any(column in Outputs.of_row(row).booleans for row in rows)


def numbers(rows: Sequence[Row], name: str) -> Real:
    found = np.array([row[name] if is_number(row.get(name)) else np.nan for row in rows], float)
    return np.where(np.isfinite(found), found, np.nan)


def curve(rows: Sequence[Row], x: str, y: str) -> Curve:
    """In the order of the rows. The band is from the first there is of `_low` and `_high`, `_se`, and the frames."""
    value, error = numbers(rows, y), numbers(rows, f"{y}_se")
    low, high = value - Z95 * error, value + Z95 * error
    if y in COLUMNS and y.endswith("_ratio"):
        low = np.maximum(low, 0)
    if y in _SHARES:
        # One trial a sample. For the rates of bits that errs on the wide side. Weighted frames are no such trials.
        trials = np.fmin(numbers(rows, "blocks"), numbers(rows, "frames"))
        plain = np.array([row.get("estimator") != "importance" for row in rows])
        low, high = np.where(plain, rate_interval(value, trials), np.clip([low, high], 0, 1))
    given = numbers(rows, f"{y}_low"), numbers(rows, f"{y}_high")
    low, high = np.where(np.isnan(given), (low, high), given)
    return Curve(numbers(rows, x), value, low, high, numbers(rows, f"{y}_theory"), numbers(rows, f"{y}_bound"))
