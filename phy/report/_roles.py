"""What each key that varies becomes in a figure: the x axis, a panel, a colour or a line style."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from phy.report._differences import distinct, telling_keys, values
from phy.report._table import KEY_COLUMNS, Row, cell_text

__all__ = ["Roles", "assign", "distinct", "label", "telling_keys", "values"]

_PANEL_KEYS = ("selection", "subcarriers", "hops", "channel", "tdl_profile", "modulation", "pairing", "selected", "csi")
_STYLE_KEYS = ("allocation", "code", "detector", "pairing", "csi", "channel", "selection", "scheme")
_SHORT = {"subcarriers": "N", "selected": "S"}
_SELF_EVIDENT = ("scheme", "selection", "allocation", "channel", "modulation", "results")
_MOST_PANELS, _MOST_STYLES = 4, 4  # along one side; in one figure


@dataclass(frozen=True)
class Roles:
    x: str
    rows: list[str]
    columns: list[str]
    colour: list[str]
    style: list[str]


def label(keys: Sequence[str], combination: Sequence[Any]) -> str:
    named = [(key, cell_text(value)) for key, value in zip(keys, combination) if value is not None]
    return ", ".join(text if key in _SELF_EVIDENT else f"{_SHORT.get(key, key)} = {text}" for key, text in named)


def assign(rows: Sequence[Row], x: str | None) -> Roles:
    x = x or _x_axis(rows)
    keys = telling_keys(rows, besides=("snr_db" if x == "ebn0_db" else x, "target_errors", "target_precision"))

    def crosses(key: str) -> bool:
        """Whether the key means something in every row, and most of its combinations with the other keys occur."""
        others = [other for other in keys if other != key]
        possible = len(distinct(rows, [key])) * len(distinct(rows, others))
        return all(row.get(key) is not None for row in rows) and len(distinct(rows, keys)) > 0.7 * possible

    panels: list[str] = []
    for key in _PANEL_KEYS:
        crowded = len(keys) > 2 and len(distinct(rows, keys)) > 6
        if crowded and len(panels) < 2 and key in keys and crosses(key) and len(distinct(rows, [key])) <= _MOST_PANELS:
            panels.append(key)
            keys.remove(key)
    styled = [k for k in _STYLE_KEYS if k in keys and crosses(k) and len(distinct(rows, [k])) <= _MOST_STYLES]
    style = styled[:1] if len(keys) > 1 and not (styled[:1] == ["allocation"] and "floor" in keys) else []
    return Roles(x, panels[:-1], panels[-1:], [key for key in keys if key not in style], style)


def _x_axis(rows: Sequence[Row]) -> str:
    """The SNR, or where that is fixed, the numeric key with the most values."""
    numeric = [
        key
        for key in KEY_COLUMNS
        if key != "seed"
        and all(isinstance(row.get(key), int | float) and not isinstance(row[key], bool) for row in rows)
    ]
    if len(distinct(rows, ["snr_db"])) > 1 or not numeric:
        return "snr_db"
    return max(numeric, key=lambda key: len(distinct(rows, [key])))
