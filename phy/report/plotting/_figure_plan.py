"""What a figure shows: which rows make which curve, in which panel, and under which name. It draws nothing."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from phy.common._errors import InputError, SimulationWarning
from phy.common._text import shown
from phy.report._curves import PROBABILITIES, Curve, curve, is_probability
from phy.report._differences import (
    distinct,
    grouped,
    is_number,
    settles,
    split,
    swept_key,
    telling_keys,
    values,
    with_defaults,
)
from phy.report._no_theory import why_no_theory
from phy.report._outside import PLACE
from phy.report._table import COLUMNS, Row, declared, key_columns
from phy.report._words import phrase, quantity
from phy.report.plotting._legends import Namer, rate_text, subtitle, with_rates
from phy.report.plotting._roles import Roles, assign, leading_keys
from phy.scenario._keys import POWER_KEYS

_MOST_CURVES = 200
# Cells that are added to the rows, to be treated like keys: the y column, its words, and a level line's name.
_COLUMN, _Y, _LEVEL = "<column>", "<y>", "<level>"


@dataclass(frozen=True)
class Trace:
    """One curve. If it lacks the x key, it is one point whose x is NaN, and is drawn as a level line."""

    data: Curve
    column: str
    name: str
    panel: tuple[int, int]
    colour: int
    style: int
    place: float  # of the first row that has this colour and style
    probability: bool


@dataclass(frozen=True)
class FigurePlan:
    x: str
    columns: list[list[str]]  # on the y axis of each row of panels
    titles: list[list[str]]  # of the panels
    traces: list[Trace]
    factors: tuple[dict[int, str], dict[int, str]] | None  # names of colours and of styles, if that is a shorter legend
    named: bool  # whether the curves need a legend
    baseline: str  # what a ratio is taken to
    subtitle: str


def arrange(
    rows: Sequence[Row], ys: Sequence[str], x: str | None, renamed: Mapping[Any, str] | None, one_panel: bool
) -> FigurePlan:
    """`renamed` has the user's words for names in the legend, or for parts of them."""
    rows, x = _drawable(with_defaults(rows), ys, x)
    along = x if x in (*key_columns(rows), *POWER_KEYS) else _along(rows, x)
    rows, keys = _with_levels(*split(rows, along, besides=_following(rows, x)), x)
    if (count := len(distinct(rows, keys)) * len(ys)) > _MOST_CURVES:
        raise InputError(f"{count} curves are too many for one figure; plot at most {_MOST_CURVES}")
    leading = leading_keys(rows, keys)
    roles = _roles(rows, leading, ys, one_panel)
    name = Namer(rows, leading, renamed or {})
    versus = {row["versus"] for row in rows if row.get("versus")}
    baseline = name([{"allocation": versus.pop()}], ["allocation"]) if len(versus) == 1 else "baseline"

    rows = [
        row | {_Y: quantity(y)[0], _COLUMN: y} for row in with_rates(rows, keys) for y in ys if is_number(row.get(y))
    ]
    places = [distinct(rows, role) for role in roles]
    said = _said(rows, [*keys, _Y], roles, one_y=len(ys) == 1)
    panels = grouped(rows, roles.down + roles.across)
    titles = [[name(panels.get(i + j, [{}]), said.down + said.across) for j in places[1]] for i in places[0]]
    columns = [[y for (y,) in distinct(group, [_COLUMN])] for group in grouped(rows, roles.down).values()]

    def place(row: Row) -> list[int]:
        return [found.index(values(row, role)) for found, role in zip(places, roles)]

    drawn = [row for row in rows if not _is_baseline(row)] or rows
    kinds = grouped(drawn, roles.colour + roles.style).values()
    labelled = all(row.get("label") for row in rows) and settles(rows, keys, "label")
    if labelled and "label" not in keys:  # one label for all curves
        keys, said = ["label", *keys], said._replace(colour=["label", *said.colour])
    in_legend = [key for key in (*keys, _Y) if key in said.colour + said.style] or [
        "scheme",
        "allocation",
        "experiment",
    ]
    nameless = f"with {quantity(x)[0]}" if _LEVEL in keys else "simulated" if rows[0].get("frames") else "reference"
    names = [name(kind, in_legend, rate_text(kind)) or nameless for kind in kinds]
    traces = []
    for text, kind in zip(names, kinds):
        for points in grouped(kind, roles.down + roles.across).values():
            points.sort(key=lambda row: row[along] if is_number(row.get(along)) else 0)
            y, (i, j, colour, style) = points[0][_COLUMN], place(points[0])
            traces.append(
                Trace(
                    curve(points, x, y),
                    y,
                    text,
                    (i, j),
                    colour,
                    style,
                    kind[0].get(PLACE, 0.0),
                    is_probability(y, points),
                )
            )

    factors = None
    colours, styles = grouped(drawn, roles.colour), grouped(drawn, roles.style)
    rates_fit = all(rate_text(kind) == rate_text(colours[values(kind[0], roles.colour)]) for kind in kinds)
    if len(kinds) > len(colours) + len(styles) and rates_fit:
        factors = (
            {place(group[0])[2]: name(group, said.colour, rate_text(group)) for group in colours.values()},
            {place(group[0])[3]: name(group, said.style) for group in styles.values()},
        )
    name.check_all_used()
    return FigurePlan(
        x, columns, titles, traces, factors, bool(roles.colour or renamed or labelled), baseline, subtitle(rows)
    )


def _drawable(rows: list[Row], ys: Sequence[str], x: str | None) -> tuple[list[Row], str]:
    """The rows that have something to show, and the x axis. Only a missing key makes a level line."""
    for y in ys:
        filled, why = sum(is_number(row.get(y)) for row in rows), why_no_theory(rows, y)
        if not filled:
            raise InputError(f"no row{_of(rows)} has a number for {y}; {why or 'choose another column'}")
        if why:
            message = f"{len(rows) - filled} of {len(rows)} rows have no {y}; {why}"
            warnings.warn(message, SimulationWarning, stacklevel=5)
    kept = [row for row in rows if any(is_number(row.get(y)) for y in ys)]
    if x is None:
        ccdf = ys[0] == "papr_exceeded" and len(distinct(kept, ["papr_threshold_db"])) > 1
        x = "papr_threshold_db" if ccdf else swept_key(kept)
    if not any(is_number(row.get(x)) for row in kept):
        raise InputError(f"no row{_of(kept)} has a number for both {ys[0]} and {x}; choose another column")
    if x in POWER_KEYS or x not in key_columns(rows):
        kept = [row for row in kept if is_number(row.get(x))]
    drawn = set(map(id, kept))
    lost = [row for row in rows if id(row) not in drawn and row.get("frames") != 0]
    if lost and not all(y.endswith(("_theory", "_bound")) for y in ys):
        first = Namer(rows, [], {})(lost[:1], telling_keys(rows))
        lacking = x if any(is_number(lost[0].get(y)) for y in ys) else " or ".join(ys)
        message = f"{len(lost)} of {len(rows)} rows have no {lacking} and are not drawn, such as {first}"
        warnings.warn(message, SimulationWarning, stacklevel=5)
    return kept, x


def _of(rows: Sequence[Row]) -> str:
    labels = {row.get("label") for row in rows}
    return f" of {shown(labels.pop())}" if len(labels) == 1 and None not in labels else ""


def _along(rows: Sequence[Row], x: str) -> str:
    """Against a result, or a column of the user's, curves run along the key that it follows from."""
    keys = telling_keys(rows)
    if x not in COLUMNS and not settles(rows, [*keys, "seed"], x):
        return x  # the user's column is a key in its own right
    numeric = [key for key in keys if all(is_number(row.get(key)) for row in rows)]
    powerless = _is_added(rows, x) and settles(rows, [key for key in keys if key not in POWER_KEYS], x)
    return next((key for key in numeric if settles(rows, [key], x)), x if powerless else swept_key(rows))


def _is_added(rows: Sequence[Row], column: str) -> bool:
    """Whether it is a column of the user's that was not simulated: a parameter, or one that was added to the table."""
    return column not in (*COLUMNS, *declared(rows, "own_columns"))


def _following(rows: Sequence[Row], x: str) -> list[str]:
    """The keys that vary only with a column of the user's, such as the names of a family of functions."""
    if not (_is_added(rows, x) and all(is_number(row.get(x)) for row in rows)):
        return []
    keys = [key for key in telling_keys(rows, besides=[x]) if settles(rows, [x], key)]
    # Two functions or two labels that are each swept over a range of their own are still two curves.
    swept = x in declared(rows, "parameters")
    keys = [key for key in keys if settles(rows, [key], x) or not (swept or key == "label")]
    # A column with another value in every row settles every key, also where it is just computed from the results.
    tied = len(distinct(rows, [x])) < len(rows) or any(settles(rows, [key], x) for key in keys)
    return keys if tied else []


def _with_levels(rows: list[Row], keys: list[str], x: str) -> tuple[list[Row], list[str]]:
    """Name the level lines by their x key, where that is a word such as "auto", or nothing else sets them apart."""
    named = [row | {_LEVEL: None if is_number(row.get(x)) else phrase(x, row.get(x))} for row in rows]
    if settles(named, keys, _LEVEL):
        named = [row if isinstance(row.get(x), str) else row | {_LEVEL: None} for row in named]
    if not any(row[_LEVEL] for row in named):
        return rows, keys
    order = key_columns(rows)
    place = sum(key in order[: order.index(x)] for key in keys)
    return named, [*keys[:place], _LEVEL, *keys[place:]]


def _kind(column: str) -> str:
    """Columns of one kind can share an axis."""
    return "share" if column in PROBABILITIES else quantity(column)[1] or column


def _roles(rows: Sequence[Row], keys: list[str], ys: Sequence[str], one_panel: bool) -> Roles:
    """Several columns are line styles if they can share an axis, and else rows of panels."""
    stacked = not one_panel and len({_kind(y) for y in ys}) > 1
    roles = assign(rows, keys, sides=0 if one_panel else 2 - stacked, styled=len(ys) == 1 or stacked)
    if stacked:
        return roles._replace(down=[_Y])
    return roles if len(ys) == 1 else roles._replace(style=[_Y]) if roles.colour else roles._replace(colour=[_Y])


def _said(rows: Sequence[Row], keys: Sequence[str], roles: Roles, one_y: bool) -> Roles:
    """The keys that are named with each role: its own, and those that come along with them."""
    said = Roles([], [], [], [])
    for key in keys:
        if key != _Y or not (one_y or _Y in roles.down):
            homes = [i for i, role in enumerate(roles) if key in role]
            homes += [i for i, role in enumerate(roles) if role and settles(rows, role, key)]
            (said[homes[0]] if homes else said.colour).append(key)
    return said


def _is_baseline(row: Row) -> bool:
    """Whether this is a ratio of a point to itself, which the line at 1 stands for."""
    own = row.get("versus") is not None and row.get("allocation") == row["versus"] and not row.get("floor")
    return own and row[_COLUMN].endswith("_ratio")
