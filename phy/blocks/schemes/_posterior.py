"""What the sums over all codewords share. They work on columns [position, column], a subblock of one frame each."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phy.blocks._constellation import label_bits
from phy.common._arrays import Real

_VALUES = 2**17  # in a table of [hypothesis, column]
_LEAST = 1e-304


def columns(array: NDArray[Any], size: int) -> NDArray[Any]:
    """[subblock × position, frame] to [position, frame × subblock]."""
    return array.reshape(-1, size, array.shape[1]).transpose(1, 2, 0).reshape(size, -1)


def in_pieces(rows: int, *arrays: NDArray[Any]) -> Iterator[list[NDArray[Any]]]:
    """So few columns at a time that a table of so many rows stays small."""
    step = max(16, _VALUES // rows)
    for start in range(0, arrays[0].shape[1], step):
        yield [np.ascontiguousarray(array[:, start : start + step]) for array in arrays]


def weights(table: Real) -> Real:
    """Likelihoods from their logarithms [hypothesis, column], with 1 for the best."""
    return np.exp(np.maximum(table - table.max(axis=0), -700.0))


@lru_cache(maxsize=8)
def bit_values(width: int) -> Real:
    """Which numbers have each bit at 0, and at 1: [value, bit, number]."""
    bits = label_bits(np.arange(1 << width), width).T
    return np.array([1 - bits, bits], float)


def log_ratio(sums: Real) -> Real:
    """ln P(1)/P(0) from [value, ...]."""
    logs = np.log(np.maximum(sums, _LEAST))
    return logs[1] - logs[0]
