"""A record of what a user's function returned for fixed inputs, short enough for a cell of the results.

Each returned array is divided by its root mean square, and all of them are projected on a few fixed random directions.
So two records agree when the outputs agree within rounding (also that of float32), and almost never otherwise.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from phy.common._arrays import Real, without_tensors

UNCHECKED = "unchecked"  # the record of a function that gives no fixed outputs to compare
_DIRECTIONS = 4
_TOLERANCE = 2e-5  # of the outputs' root mean square


def record_of(outputs: Any) -> str:
    """The record of an array, or of lists and dicts of arrays."""
    sums = np.zeros(_DIRECTIONS)
    rng = np.random.RandomState(0)  # NumPy never changes the streams of this generator
    for values in _arrays(without_tensors(outputs)):
        values = np.nan_to_num(values, nan=-7.0, posinf=11.0, neginf=-13.0)
        if (peak := np.abs(values).max(initial=0.0)) > 0:
            size = peak * math.sqrt(np.mean((values / peak) ** 2))
            values = np.append(values / size / math.sqrt(len(values)), math.log(size))
        else:
            values = np.append(values, 0.0)
        sums += rng.standard_normal((_DIRECTIONS, len(values))) @ values
    return " ".join(f"{value:.6f}" for value in sums)


def _arrays(outputs: Any) -> Iterator[Real]:
    if isinstance(outputs, Mapping | tuple | list):
        for item in outputs.values() if isinstance(outputs, Mapping) else outputs:
            yield from _arrays(item)
    elif np.iscomplexobj(array := np.asarray(outputs)):
        yield np.stack([array.real, array.imag], axis=-1).astype(float).ravel()
    else:
        yield array.astype(float).ravel()


def joined(records: Mapping[str, str]) -> str | None:
    """The record of a point, from that of the function under each key. None if it has no function."""
    return " / ".join(f"{key} {record}" for key, record in sorted(records.items())) or None


def agree(first: str, second: str) -> bool:
    """Whether two records of a function, or of a point, are the same within rounding."""
    words = first.split(), second.split()
    return len(words[0]) == len(words[1]) and all(map(_close, *words))


def differing(first: str, second: str) -> list[str]:
    """The keys whose functions differ between two records of one point."""
    return [one.split()[0] for one, other in zip(first.split(" / "), second.split(" / ")) if not agree(one, other)]


def _close(first: str, second: str) -> bool:
    try:
        return abs(float(first) - float(second)) <= _TOLERANCE
    except ValueError:
        return first == second
