"""The results of a user's `measure` or `experiment`: a dict of arrays [frame], each of which becomes a column.

A name's column is its mean over the frames. It has a standard error, and for booleans a 95% interval. The tally of such
a point goes on after our fields, with the sum and the sum of squares of each name.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from phy.common._arrays import Real
from phy.common._text import listed, shown
from phy.link._statistics import Z95, mean_and_error, rate_interval, relative_width, restored
from phy.parts._own import Own

OWN = "own"  # the name under which `Sums` has all these fields, as [..., field]
_MOST_NAMES = 200


@dataclass(frozen=True)
class Outputs:
    names: tuple[str, ...] = ()
    booleans: frozenset[str] = frozenset()  # those of the names whose means are probabilities

    @classmethod
    def of(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        return cls(tuple(arrays), frozenset(name for name, array in arrays.items() if array.dtype == bool))

    @classmethod
    def of_row(cls, row: Mapping[str, Any]) -> Self:
        """Those that a row of results lists under `own_columns`."""
        columns = (row.get("own_columns") or "").split()
        names = tuple(name for name, following in pairwise(columns) if following == f"{name}_se")
        pairs = set(pairwise(columns))
        return cls(names, frozenset(name for name in names if (f"{name}_se", f"{name}_low") in pairs))

    @property
    def columns(self) -> list[str]:
        return [
            name + end for name in self.names for end in ("", "_se", "_low", "_high")[: 2 + 2 * (name in self.booleans)]
        ]

    @property
    def fields(self) -> tuple[str, ...]:
        """The colon keeps them apart from ours."""
        return tuple(f"own:{name}{end}" for name in self.names for end in ("", "_sq"))

    def check_names(self, own: Own, is_taken: Callable[[str], bool], allowed: Collection[str] = ()) -> None:
        """Refuse names that cannot be columns. The `allowed` ones may be used although they are ours."""
        seen: set[str] = set()
        for name in self.names:
            columns = [column.lower() for column in Outputs((name,), frozenset([name])).columns]
            if name not in allowed and any(map(is_taken, [name, *columns])):
                raise own.refusal(f"returned {name!r}, which is taken by a key, a parameter or a column; rename it")
            if seen & set(columns):
                raise own.refusal(f"returned {name!r}, which clashes with a column of another of its names; rename it")
            seen.update(columns)

    def sums(self, own: Own, arrays: Mapping[str, NDArray[Any]]) -> list[float]:
        """The values of the `fields` for one call's arrays."""
        if set(arrays) != set(self.names):
            now, before = (listed(names, 6) or "nothing" for names in (arrays, self.names))
            raise own.refusal(f"returned {now} after {before}; it must return the same names every time")
        for name in Outputs.of(arrays).booleans ^ self.booleans:
            raise own.refusal(f"returned {name!r} once as booleans and once as numbers; it must keep to one type")
        values = (arrays[name].astype(float) for name in self.names)
        return [total for each in values for total in (each.sum(), each @ each)]

    def derive(self, frames: Real, sums: Real) -> dict[str, Real]:
        """The columns for the frames [point] and the sums [point, field], with NaN for an empty cell."""
        out = {}
        for place, name in enumerate(self.names):
            one = {"frames": frames, "samples": frames, "x": sums[:, 2 * place], "x_sq": sums[:, 2 * place + 1]}
            out[name], out[f"{name}_se"] = mean_and_error(one, "x")
            if name in self.booleans:
                out[f"{name}_low"], out[f"{name}_high"] = rate_interval(out[name], frames)
        return out

    def restore(self, row: Mapping[str, Any]) -> list[float]:
        """The inverse of `derive`, for merging."""
        if not row["frames"]:
            return [0.0] * len(self.fields)
        pairs = (
            [round(row[name] * row["frames"])] * 2
            if name in self.booleans
            else restored(name, row, row["frames"]).values()
            for name in self.names
        )
        return [value for pair in pairs for value in pair]

    def progress(self, frames: Real, sums: Real) -> tuple[Real, Real]:
        """What the stop rules look at: the first name's count if it is boolean, and its interval as a share of it."""
        name = self.names[0]
        first = Outputs((name,), self.booleans).derive(frames, sums)
        if name not in self.booleans:
            return np.zeros_like(frames), Z95 * first[f"{name}_se"] / np.abs(first[name])
        return sums[:, 0], relative_width(first[name], first[f"{name}_low"], first[f"{name}_high"])


def arrays_of(own: Own, answer: Any, frames: int) -> dict[str, NDArray[Any]]:
    """A function's answer as a dict of real or boolean arrays [frame], or an error that says what is wrong with it."""
    if not isinstance(answer, Mapping) or not 0 < len(answer) <= _MOST_NAMES:
        what = f"{len(answer)} names" if isinstance(answer, Mapping) else type(answer).__name__
        raise own.refusal(
            f'returned {what}, not a dict of 1 to {_MOST_NAMES} arrays [frame], such as {{"rate": rates}}'
        )
    for name in answer:
        if not (isinstance(name, str) and name.isidentifier()):
            raise own.refusal(f"returned the name {shown(name)}; a column's name has only letters, digits and _")
    return {name: own.array(value, repr(name), "[frame]", (frames,)) for name, value in answer.items()}
