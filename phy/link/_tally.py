"""A tally holds counts and sums by name, so tallies add up. A `ColumnSet` derives the rates from them at the end.

Sums of squares run over independent samples: frames, or with a code, blocks of frames. A field that a
point does not have is NaN, which stays NaN in every sum and becomes an empty cell.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, Protocol

import numpy as np

from phy.common._arrays import Real

Cells = Callable[[str], Real]  # a column of the rows at hand, with NaN for an empty cell


class Sums(Protocol):
    """Each field of several tallies, as an array."""

    def __getitem__(self, name: str, /) -> Real: ...


class Tally(dict[str, float]):
    def __missing__(self, name: str) -> float:
        return 0.0

    def add(self, names: Iterable[str], sums: Iterable[Any]) -> None:
        for name, value in zip(names, sums, strict=True):
            self[name] += value

    def add_samples(self, name: str, values: Real) -> None:
        """The sum and the sum of squares."""
        self.add((name, f"{name}_sq"), (values.sum(), np.square(values).sum()))


def time_slots(cells: Cells) -> Real:
    """The number of transmissions that a frame takes. In results of version 0.2 that is the number of hops."""
    return np.where(np.isnan(cells("time_slots")), cells("hops"), cells("time_slots"))


class ColumnSet:
    """Some fields of the tally, and the columns that follow from them."""

    fields: ClassVar[tuple[str, ...]] = ()
    columns: ClassVar[tuple[str, ...]] = ()
    whole: ClassVar[tuple[str, ...]] = ()  # the columns that are counts

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        """The columns that are not fields themselves, with NaN for an empty cell."""
        return {}

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        """The inverse, for merging: the fields that are not columns themselves. A missing cell raises KeyError."""
        return {}
