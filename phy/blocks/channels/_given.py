"""Measured channels that are given in Python as arrays, in place of a file."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phy.common._arrays import without_tensors
from phy.common._errors import InputError
from phy.parts._array_or_file import ArrayOrFile


@dataclass(frozen=True)
class GivenArrays:
    """What a file would hold. Those of one content are equal."""

    key: str  # which messages name in place of a path
    digest: str
    arrays: dict[str, NDArray[Any]] = field(compare=False, repr=False)

    def __str__(self) -> str:
        shape = next(iter(self.arrays.values())).shape
        return f"array {'x'.join(map(str, shape))} #{self.digest[:6]}"


class ChannelSource(ArrayOrFile):
    """A path, an array, or the tuple (a, tau) of complex gains and real delays that a ray tracer returns."""

    def __init__(self, key: str) -> None:
        self._key = key

    def describe(self) -> str:
        return "a path, or in Python an array"

    def is_one(self, given: Iterable[Any]) -> bool:
        return _are_paths(given) or super().is_one(given)

    def parse_array(self, value: Any) -> GivenArrays:
        named = dict(zip(("a", "tau"), value)) if _are_paths(value) else {"": value}
        arrays, digest = {name: _numbers(array) for name, array in named.items()}, hashlib.sha256()
        for array in arrays.values():
            if not array.ndim:
                raise ValueError
            if array.dtype.kind not in "iufc":
                raise InputError(f"{self._key} must be an array of numbers, but its values are of type {array.dtype}")
            digest.update(repr((array.shape, array.dtype)).encode())
            digest.update(np.ascontiguousarray(array).data)
        return GivenArrays(self._key, digest.hexdigest(), arrays)


def _are_paths(value: Any) -> bool:
    pair = isinstance(value, tuple) and len(value) == 2 and all(getattr(item, "ndim", 0) for item in value)
    return pair and [_numbers(item).dtype.kind for item in value] == ["c", "f"]


def _numbers(value: Any) -> NDArray[Any]:
    """Masked values become NaN, so that they are refused like those of a file."""
    if np.ma.is_masked(value):
        return np.where(value.mask, np.nan, value.data)
    return np.asarray(without_tensors(value))
