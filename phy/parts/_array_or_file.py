"""Keys that take the path of a file or, in Python, the array itself."""

import os
import warnings
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from phy.common._errors import SimulationWarning
from phy.parts._kinds import File

_HEADINGS_IGNORED = (
    "the headings of a DataFrame are ignored, so each of its columns is read as a subcarrier. If some columns hold "
    "I and Q, bit labels or times, save it with to_csv and give the path. Otherwise pass to_numpy() to end this warning"
)


class ArrayOrFile(File):
    """A subclass says in `parse_array` what becomes of an array."""

    def is_one(self, given: Iterable[Any]) -> bool:
        """A list of paths or of whole arrays is a sweep."""
        if hasattr(given, "__array__") or hasattr(given, "toarray"):
            return getattr(getattr(given, "dtype", None), "kind", "") not in ("O", "U")
        return isinstance(given, list | tuple) and len(given) > 0 and not any(map(_is_whole, given))

    def parse(self, value: Any) -> Any:
        if any(isinstance(heading, str) for heading in getattr(value, "columns", ())):
            warnings.warn(_HEADINGS_IGNORED, SimulationWarning, stacklevel=2)
        value = value.toarray() if hasattr(value, "toarray") else value  # a sparse matrix
        return super().parse(value) if isinstance(value, str | os.PathLike) else self.parse_array(value)

    def parse_array(self, value: Any) -> Any:
        raise NotImplementedError


def _is_whole(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return any(isinstance(row, Collection) and not isinstance(row, str) for row in item)
    return item is None or isinstance(item, str | os.PathLike) or np.ndim(item) > 1
