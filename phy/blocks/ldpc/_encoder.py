"""Systematic encoding, by solving the parity checks one block row after another."""

import numpy as np

from phy.blocks.ldpc._graph import CORE_ROWS, Graph
from phy.common._arrays import Int
from phy.kernels._jit import inline, kernel


def encode(graph: Graph, bits: Int) -> Int:
    """Information bits [block, k] to the bits that are sent, [block, n]."""
    bits = np.ascontiguousarray(bits, np.uint8)
    return _encode(bits, graph.z, graph.first_parity, graph.starts, graph.columns, graph.shifts, graph.n)


@inline
def _add(total: Int, column: Int, shift: int) -> None:
    shifted = column[shift:]
    for i in range(len(total)):
        total[i] ^= shifted[i]


@inline
def _settle(column: Int, total: Int, shift: int) -> None:
    """Give a column the bits that, shifted, equal `total`. Then clear that."""
    z = len(total)
    for i in range(z):
        place = i + shift if i + shift < z else i + shift - z
        column[place] = column[place + z] = total[i]
        total[i] = 0


@kernel
def _encode(bits: Int, z: int, first_parity: int, starts: Int, columns: Int, shifts: Int, n: int) -> Int:
    """In the sum of the core rows, all parity blocks cancel but one, which gives the first parity column.

    After that, the last block of each row is its only unknown one. Each column is stored twice over, so that a cyclic
    shift is only an offset.
    """
    blocks, k = bits.shape
    out = np.empty((blocks, n), np.uint8)
    word, total = np.zeros((first_parity + len(starts) - 1, 2 * z), np.uint8), np.zeros(z, np.uint8)
    for block in range(blocks):
        for column in range(first_parity):
            own = bits[block, column * z : (column + 1) * z]
            for i in range(len(own)):
                word[column, i] = word[column, i + z] = own[i]
        unpaired = 0
        for edge in range(starts[CORE_ROWS]):
            if columns[edge] < first_parity:
                _add(total, word[columns[edge]], shifts[edge])
            elif columns[edge] == first_parity:
                unpaired ^= shifts[edge]  # two of the three shifts are equal
        _settle(word[first_parity], total, unpaired)
        for row in range(len(starts) - 1):
            last = starts[row + 1] - 1
            for edge in range(starts[row], last):
                _add(total, word[columns[edge]], shifts[edge])
            _settle(word[columns[last]], total, shifts[last])
        done = 0
        for column in range(2, len(word)):
            own = out[block, done : done + (min(z, k - column * z) if column < first_parity else z)]
            for i in range(len(own)):
                own[i] = word[column, i]
            done += len(own)
    return out
