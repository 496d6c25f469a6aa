"""The power at which each curve reaches a level, and its gain over the first."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from phy.common._arrays import Real
from phy.common._errors import InputError, SimulationWarning
from phy.common._text import printable, shown
from phy.report._curves import Curve, column_name, curve, is_probability, numbers
from phy.report._differences import grouped, is_number, power_key, split, with_defaults
from phy.report._no_theory import why_no_theory
from phy.report._outside import PLACE, part
from phy.report._table import Row, cell_text
from phy.scenario._keys import POWER_KEYS

RESULTS = ("snr_db", "snr_db_low", "snr_db_high", "ebn0_db", "gain_db", "slope")
EBN0_INTERVAL = ("ebn0_db_low", "ebn0_db_high")  # these follow where the curves are compared in Eb/N0
_MOST_WARNINGS = 8


def compare(rows: Sequence[Row], spelling: str, level: Any) -> list[Row]:
    """A row a curve, with the keys that tell the curves apart, and `RESULTS`. What cannot be read off is None."""
    column = column_name(spelling, "the level's column", rows)
    if column in POWER_KEYS:
        raise InputError(f"compare finds the {column} at which a result reaches a level; give that, as in ber=1e-4")
    level = _level(column, level, is_probability(column, rows))
    if not any(is_number(row.get(column)) for row in rows):
        raise InputError(f"no row has a number for {column}; {why_no_theory(rows, column) or 'choose another column'}")
    power = power_key(rows)
    if not all(is_number(row.get(power)) for row in rows if row.get("frames") != 0):
        raise InputError("compare needs the column snr_db or ebn0_db, with a number in every row of every curve")
    rows, keys = _told_apart(rows, power)
    found: list[Row] = []
    remarks = []
    results = RESULTS + EBN0_INTERVAL if power == "ebn0_db" else RESULTS
    for combination, points in grouped(rows, keys).items():
        reading, remark = _read(points, power, column, level)
        found.append(dict(zip(keys, combination)) | {name: reading.get(name) for name in results})
        if remark:
            name = ", ".join(
                f"{key} = {cell_text(value)}" for key, value in zip(keys, combination) if value is not None
            )
            remarks.append(f"{printable(name) or 'the curve'}: {remark}")
            if len(found) == 1 and not reading and keys:
                remarks[0] += ". Gains are over this first curve, so there are none"
    if len(remarks) > _MOST_WARNINGS:
        remarks[_MOST_WARNINGS - 1 :] = [f"{len(remarks) - _MOST_WARNINGS + 1} more curves have such gaps"]
    for remark in remarks:
        warnings.warn(remark, SimulationWarning, stacklevel=3)
    first: Any = found[0][power]
    return [row | {"gain_db": None if first is None or row[power] is None else first - row[power]} for row in found]


def _told_apart(rows: Sequence[Row], power: str) -> tuple[list[Row], list[str]]:
    """The rows in their order, and the columns that tell their curves apart. A curve from elsewhere has a label."""
    simulated, outside = part(rows)
    rows, keys = split(with_defaults(simulated), power)
    if outside:
        outside, theirs = split([row | {"label": row.get("label") or "reference"} for row in outside], power)
        rows, keys = sorted([*rows, *outside], key=lambda row: row[PLACE]), [*keys, "label", *theirs]
    return rows, list(dict.fromkeys(keys))


def _level(column: str, given: Any, probability: bool) -> float:
    try:
        level = float(given.replace("−", "-") if isinstance(given, str) else given)
    except (TypeError, ValueError):
        level = np.nan
    if isinstance(given, bool) or not np.isfinite(level):
        raise InputError(f"{column} = {shown(given)}, but the level must be one number")
    if probability and not 0 < level < 1:
        raise InputError(f"{column} = {level:g}, but the level must be between 0 and 1, as in 1e-4")
    return level


def _read(rows: Sequence[Row], power: str, column: str, level: float) -> tuple[Row, str]:
    """Where one curve reaches the level, and what the user must know of that."""
    points = sorted((row for row in rows if is_number(row.get(column))), key=lambda row: row[power])
    if not points:
        why = why_no_theory(rows, column)
        return {}, f"{column} is empty; {why}" if why else f"it has no {column}"
    probability = is_probability(column, points)
    data = curve(points, power, column)

    def above(values: Real) -> Real:
        """NaN where no error was seen."""
        return np.log(np.where(values > 0, values, np.nan) / level) if probability else values - level

    def at(place: float, values: Real) -> float | None:
        ends = values[int(np.floor(place))], values[int(np.ceil(place))]
        return None if np.isnan(ends).any() else float(ends[0] + place % 1 * (ends[1] - ends[0]))

    places = _crossings(above(data.y))
    if not len(places):
        if probability and (data.y == 0).any() and (data.y > level).any():
            return {}, f"{column} passes {level:g} only at a point without errors; run more frames, or finer steps"
        span = f"{np.nanmin(data.y):.3g} to {np.nanmax(data.y):.3g}"
        return {}, f"{column} does not cross {level:g} (it spans {span}); widen the sweep"
    place = places[0]
    # The interval ends where the level leaves the band, on each side. A point without errors has no band to go by.
    edges = np.concatenate([_crossings(above(edge) + 0 * above(data.y)) for edge in (data.low, data.high)])
    before, after = edges[edges <= place], edges[edges >= place]
    reading: Row = {"slope": _slope(data, place)}
    for key in POWER_KEYS:
        decibels = numbers(points, key)
        reading[key] = at(place, decibels)
        reading[f"{key}_low"] = at(before.max(), decibels) if len(before) else None
        reading[f"{key}_high"] = at(after.min(), decibels) if len(after) else None
    if len(places) > 1:
        return reading, f"{column} crosses {level:g} {len(places)} times, and the first is taken"
    if not (len(before) and len(after)) and np.isfinite(data.high).any():
        return reading, f"the 95% band of {column} does not cross {level:g} on both sides, so the interval is open"
    return reading, ""


def _slope(data: Curve, place: float) -> float | None:
    """The decades that the curve falls in 10 dB there. At one of its points, that is on the way to it, if it can be."""
    with np.errstate(all="ignore"):
        slopes = -10 * np.diff(np.log10(data.y)) / np.diff(data.x)
    around = slopes[max(0, int(np.ceil(place)) - 1) : int(place) + 1]
    return next((float(slope) for slope in around if np.isfinite(slope)), None)


def _crossings(heights: Real) -> Real:
    """The places, as fractional indices in rising order, at which the straight lines through `heights` meet zero."""
    between = np.flatnonzero(np.sign(heights[:-1]) * np.sign(heights[1:]) < 0)
    shares = heights[between] / (heights[between] - heights[between + 1])
    return np.sort(np.concatenate([np.flatnonzero(heights == 0), between + shares]))
