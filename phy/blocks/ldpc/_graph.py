"""The parity-check matrix of a 5G NR code, as in 3GPP TS 38.212 and built as Sionna builds it.

The matrix is made of Z × Z blocks. A base graph lists those that are not zero, and each of them is a cyclically shifted
identity: check i of block row r includes bit (i + shift) mod Z of block column c.

The first columns hold the k information bits, and then filler bits, which are zero. The parity bits follow. The n bits
that are sent begin after the first 2·Z, and skip the filler bits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phy.common._arrays import Int

# Base graph 1 or 2 as a table with a line for each block: its row, its column, and its shift in each of the eight sets.
BaseGraphs = Callable[[int], Int]

CORE_ROWS = 4  # every later row has a parity column that no other row includes
_INFORMATION_COLUMNS = {1: 22, 2: 10}
_LIFTING_SETS = (2, 3, 5, 7, 9, 11, 13, 15)  # Z is one of these times a power of two


class Graph(NamedTuple):
    """The blocks that matter for one k and n, row by row.

    Rows whose own parity bits are all unsent tell a decoder nothing, and are left out. So are the columns that hold
    only filler bits.
    """

    k: int
    n: int
    z: int
    first_parity: int  # the first column of parity bits
    starts: Int  # row r has the blocks from starts[r] up to starts[r + 1]
    columns: Int  # [block]
    shifts: Int  # [block]


def lift(base_graphs: BaseGraphs, k: int, n: int) -> Graph:
    """The graph of the code with k information bits in n."""
    number = 2 if k <= 292 or (k <= 3824 and k / n <= 0.67) or k / n <= 0.25 else 1
    filled = 22 if number == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    sizes = ((least << doublings, index) for index, least in enumerate(_LIFTING_SETS) for doublings in range(8))
    z, index = min(size for size in sizes if filled * size[0] >= k)

    first_parity, parity_bits = -(-k // z), n - (k - 2 * z)
    row_count = max(CORE_ROWS, -(-parity_bits // z))
    rows, columns, shifts = base_graphs(number)[:, [0, 1, 2 + index]].T
    is_parity = columns >= _INFORMATION_COLUMNS[number]
    kept = (rows < row_count) & (is_parity | (columns < first_parity))
    columns = columns - is_parity * (_INFORMATION_COLUMNS[number] - first_parity)
    starts = np.searchsorted(rows[kept], np.arange(row_count + 1))
    return Graph(k, n, z, first_parity, starts, columns[kept], shifts[kept] % z)
