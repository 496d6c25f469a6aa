"""A column's values along a curve, with their 95% band and what the axes are called."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phy._arrays import Real
from phy._errors import InputError
from phy._text import shown, suggestion
from phy.link._statistics import Z95, rate_interval
from phy.report._table import KEY_COLUMNS, RESULT_COLUMNS, Row

PROBABILITIES = ("ber", "hop1_ber", "fer", "bler", "outage", "starved")
AXIS_LABELS = {
    "snr_db": "P/N₀ (dB)",
    "ebn0_db": "Eb/N₀ (dB)",
    "capacity": "Capacity (bit/s/Hz)",
    "capacity_cutset": "Cut-set capacity (bit/s/Hz)",
    "information": "Mutual information (bit/s/Hz)",
    "goodput": "Goodput (bit/s/Hz)",
    "ber": "Bit error rate",
    "hop1_ber": "Bit error rate at the relay",
    "fer": "Frame error rate",
    "bler": "Block error rate",
    "outage": "Outage probability",
    "starved": "Share of frames with a starved slot",
    "mean_selected": "Mean of S (subcarriers)",
    "selected": "Selected subcarriers S",
    "subcarriers": "Subcarriers N",
    "cyclic_prefix": "Cyclic prefix (samples)",
    "delay_spread_ns": "Delay spread (ns)",
    "hop1_gain_db": "Mean gain of hop 1 (dB)",
    "hop2_gain_db": "Mean gain of hop 2 (dB)",
}


class Curve(NamedTuple):
    x: Real
    y: Real
    low: Real
    high: Real
    exact: Real


def column_name(spelling: str, argument: str) -> str:
    """The numeric column that this spells, as the figure's `x` or `y`."""
    choices = (*RESULT_COLUMNS, "frames", *(KEY_COLUMNS if argument == "x" else ()))
    if (name := spelling.strip().lower().replace("-", "_")) not in choices:
        raise InputError(f"{argument} = {shown(spelling)} is no column to plot{suggestion(spelling, choices)}")
    return name


def usual_column(rows: Sequence[Row]) -> str:
    """What a run is most likely about."""
    measures = {row["measure"] for row in rows}
    return "ber" if measures == {"link"} else "information" if measures == {"information"} else "capacity"


def curve(rows: Sequence[Row], x: str, y: str) -> Curve:
    rows = sorted(rows, key=lambda row: row[x])

    def column(name: str) -> Real:
        return np.array([row.get(name) for row in rows], float)

    value = column(y)
    if y == "ber":
        low, high = column("ber_low"), column("ber_high")
    elif y in PROBABILITIES:
        # One trial a sample. For `hop1_ber` that errs on the wide side.
        low, high = rate_interval(value, np.where(np.isnan(column("blocks")), column("frames"), column("blocks")))
    else:
        low, high = value - Z95 * column(f"{y}_se"), value + Z95 * column(f"{y}_se")
    return Curve(column(x), value, low, high, column(f"{y}_theory"))
