"""The TDL profiles of 3GPP TR 38.901, from the tables that Sionna ships. TensorFlow is not loaded for them."""

import importlib.util
import json
from pathlib import Path

from phy.blocks.channels._tdl import Profile
from phy.common._errors import require_extra
from phy.common._files import read_text


def read_profile(name: str) -> Profile:
    """In a profile with a line of sight, the first entry is that, and the second the same path's Rayleigh part."""
    require_extra("tf", 'channel = "tdl"')
    sionna = importlib.util.find_spec("sionna")
    assert sionna is not None and sionna.submodule_search_locations
    models = Path(sionna.submodule_search_locations[0], "phy", "channel", "tr38901", "models")
    table = json.loads(read_text(models / f"TDL-{name}.json"))
    linear = [10 ** (decibels / 10) for decibels in table["powers"]]
    powers, first = [power / sum(linear) for power in linear], int(table["los"])
    return Profile(name, tuple(table["delays"][first:]), tuple(powers[first:]), powers[0] * first)
