"""Patterns: for each value of the index bits, the mode of each position of a subblock.

Modes are uint8 [slot, frame], numbers int64 [subblock, frame], and costs and scores [mode, slot, frame].
"""

import numpy as np

from phy.common._arrays import Int, Real
from phy.kernels._jit import kernel
from phy.kernels._lanes import WIDTH, get, lanes, least, load, put, scratch, store, where
from phy.kernels._math import log_sum_exp

_FEW = 16  # patterns: comparing bytes with each of them is quicker than a look-up


class Patterns:
    bits: int  # there are 2^bits patterns
    rows: int  # of the table that `log_total` makes for each column

    def modes(self, numbers: Int) -> Int:
        raise NotImplementedError

    def cheapest(self, costs: Real) -> Int:
        """The number of the pattern with the least total cost; among equals the lowest."""
        raise NotImplementedError

    def log_total(self, scores: Real) -> Real:
        """ln Σ over the patterns of exp Σ scores, [column], for one subblock."""
        raise NotImplementedError

    def listed(self) -> "Table":
        return Table(self.modes(np.arange(1 << self.bits)[None]).T)


class Table(Patterns):
    """Patterns as a list [pattern, position]."""

    def __init__(self, table: Int) -> None:
        self.table = np.ascontiguousarray(table, np.uint8)
        self.rows, self.bits = len(table), len(table).bit_length() - 1
        self._by_position = self.table.T.copy()

    def modes(self, numbers: Int) -> Int:
        if self.rows <= _FEW:
            return _match(self._by_position, numbers.astype(np.uint8))
        return _look_up(self._by_position, numbers)

    def cheapest(self, costs: Real) -> Int:
        return _cheapest(costs.reshape(-1, costs.shape[2]), self.table, len(costs))

    def totals(self, scores: Real) -> Real:
        """Each pattern's sum of scores, [pattern, column], for one subblock."""
        return _totals(scores, self.table)

    def log_total(self, scores: Real) -> Real:
        return log_sum_exp(self.totals(scores))

    def listed(self) -> "Table":
        return self


@kernel
def _look_up(by_position: Int, numbers: Int) -> Int:
    size = len(by_position)
    modes = np.empty((len(numbers) * size, numbers.shape[1]), np.uint8)
    for k in range(len(modes)):
        choices, chosen, row = by_position[k % size], numbers[k // size], modes[k]
        for f in range(len(row)):
            row[f] = choices[np.uint64(chosen[f])]
    return modes


@kernel
def _match(by_position: Int, numbers: Int) -> Int:
    size = len(by_position)
    modes = np.zeros((len(numbers) * size, numbers.shape[1]), np.uint8)
    for k in range(len(modes)):
        chosen, row = numbers[k // size], modes[k]
        for p in range(by_position.shape[1]):
            mode, number = by_position[k % size, p], np.uint8(p)
            for f in range(len(row) if mode else 0):
                row[f] |= mode * (chosen[f] == number)
    return modes


@kernel
def _cheapest(costs: Real, table: Int, modes: int) -> Int:
    size, slots, frames = table.shape[1], len(costs) // modes, costs.shape[1]
    numbers = np.empty((slots // size, frames), np.int64)
    near, found = scratch(modes * size), np.empty((1, frames))
    for g in range(len(numbers)):
        for f in range(0, frames, WIDTH):
            for mode in range(modes):
                for i in range(size):
                    put(near, mode * size + i, load(costs, mode * slots + g * size + i, f))
            best, number = lanes(np.inf), lanes(0.0)
            for p in range(len(table)):
                total = lanes(0.0)
                for i in range(size):
                    total += get(near, table[p, i] * size + i)
                number, best = where(total < best, p, number), least(total, best)
            store(found, 0, f, number)
        for f in range(frames):
            numbers[g, f] = np.int32(found[0, f])
    return numbers


@kernel
def _totals(scores: Real, table: Int) -> Real:
    totals = np.zeros((len(table), scores.shape[2]))
    for p in range(len(table)):
        for i in range(table.shape[1]):
            row = scores[table[p, i], i]
            for f in range(len(row)):
                totals[p, f] += row[f]
    return totals
