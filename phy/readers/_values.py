"""The numbers that an array stands for: its own, amplitudes for decibels, or complex ones for two real parts."""

import numpy as np

from phy.readers._names import DECIBELS, DEGREES, RADIANS, says, words
from phy.readers._stored import Array, Stored, from_parts


class Values:
    """The loaded `parts`, and the way from the same piece of each to its values, so that no whole copy is made."""

    def __init__(self, stored: Stored, decibels: bool = False) -> None:
        self.parts = [part.load() for part in (stored, stored.second) if part is not None]
        self.decibels = decibels or (stored.polar and says(stored, DECIBELS))
        self.doubts: list[str] = []
        self._radians = self._unit(stored.second.name) if stored.polar and stored.second else None

    def _unit(self, name: str) -> float:
        """That of the angles, in radians. It is a guess if neither their name nor their range settles it."""
        finite = np.isfinite(angles := self.parts[1])
        reach = max(float(angles.max(where=finite, initial=0)), -float(angles.min(where=finite, initial=0)))
        if words(name) & DEGREES:
            return np.pi / 180
        if words(name) & RADIANS or reach < 2 * np.pi + 0.01:
            return 1.0
        unit = "degrees" if reach <= 360 else "unwrapped radians"
        self.doubts.append(
            f"{name} has values up to {reach:.4g}, so it is read as {unit}; "
            "end its name in _deg or _rad to state its unit"
        )
        return np.pi / 180 if reach <= 360 else 1.0

    def of(self, first: Array, second: Array | None = None) -> Array:
        """In the precision of the file."""
        if self.decibels:
            with np.errstate(over="ignore"):
                first = 10 ** (first.astype(np.result_type(first, np.float32)) / 20)
        if second is None:
            return first
        if self._radians is None:
            return from_parts(first, second)
        with np.errstate(invalid="ignore"):
            return np.asarray(first * np.exp(1j * self._radians * second.astype(np.result_type(second, np.float32))))
