"""Keys and columns in words."""

from typing import Any

from phy.scenario._keys import DEFAULTS


def default(key: str) -> Any:
    return DEFAULTS.get(key)
