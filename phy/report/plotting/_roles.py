"""What each key that varies becomes in a figure: a panel, a colour or a line style."""

from collections.abc import Sequence
from typing import NamedTuple

from phy.report._differences import distinct, settles
from phy.report._table import Row

_PANEL_KEYS = ("selection", "subcarriers", "hops", "channel", "tdl_profile", "modulation", "pairing", "selected", "csi")
_STYLE_KEYS = ("allocation", "code", "detector", "pairing", "csi", "channel", "selection", "scheme")
_MOST_PANELS, _MOST_STYLES = 4, 4  # along one side; in one figure


class Roles(NamedTuple):
    down: list[str]
    across: list[str]
    colour: list[str]
    style: list[str]


def assign(rows: Sequence[Row], keys: Sequence[str], sides: int, styled: bool) -> Roles:
    """Roles for these keys, with panels along at most so many `sides`, and line styles if `styled`."""
    keys = list(keys)

    def crosses(key: str, most: int) -> bool:
        """Whether the key means something in every row, and most of its combinations with the other keys occur."""
        found = distinct(rows, [key])
        possible = len(found) * len(distinct(rows, [other for other in keys if other != key]))
        return (
            key in keys and (None,) not in found and len(found) <= most and len(distinct(rows, keys)) > 0.7 * possible
        )

    panels: list[str] = []
    for key in _PANEL_KEYS:
        crowded = len(keys) > 1 + styled and len(distinct(rows, keys)) > (6 if styled else 3)
        if crowded and len(panels) < sides and crosses(key, _MOST_PANELS):
            panels.append(key)
            keys.remove(key)
    style = [key for key in _STYLE_KEYS if styled and len(keys) > 1 and crosses(key, _MOST_STYLES)][:1]
    if style == ["allocation"] and "floor" in keys:
        style = []
    return Roles(panels[:-1], panels[-1:], [key for key in keys if key not in style], style)


def leading_keys(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    """Without the keys that only come along with another one's value, as `taps` does with a multipath channel."""
    leading = list(keys)
    for key in reversed(keys):
        others = [other for other in leading if other != key]
        if len({row.get(key) for row in rows} - {None}) == 1 and settles(rows, others, key):
            leading = others
    return leading
