"""Maximum-likelihood search: Σ‖y − H·x‖² over the positions of each word of a list, for many H and y at once.

A position is a subcarrier with its own H, and x is what the antennas send on it. Many words send the same x there, so
each distinct x is tried once. They form a tree by their entries that are not zero, in which a node takes one column of
H off its parent's residual. Residuals keep the noise at any SNR; the usual matrix product would round it away.
"""

import numpy as np

from phy.blocks.equalizers._least_squares import as_parts, load_complex
from phy.common._arrays import Complex, Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, get, lanes, least, put, scratch, store, where


class Search:
    """For the words [word, position, column]."""

    def __init__(self, words: Complex) -> None:
        nodes, values, leaves, self._count = [], [], [], 0
        for position in range(words.shape[1]):
            depths, columns, entries, ends, own = _tree(words[:, position])
            numbers = np.where(ends, self._count + np.cumsum(ends), 0)  # 0 takes the costs that no word needs
            nodes.append(np.stack([np.full_like(depths, position), depths, columns, numbers], axis=1))
            values.append(entries)
            leaves.append(numbers[own])
            self._count += int(ends.sum())
        self._nodes, self._values, self._leaves = np.concatenate(nodes), np.concatenate(values), np.stack(leaves, 1)

    def nearest(self, h: Complex, y: Complex, amplitude: float) -> Int:
        """Each problem's best word, among equals the first. h is [position, row, column, problem], y has no columns."""
        return self._run(h, y, amplitude, False)[0].astype(np.int64)

    def closeness(self, h: Complex, y: Complex, amplitude: float) -> Real:
        """−Σ‖y − amplitude·H·x‖², [word, problem]."""
        return self._run(h, y, amplitude, True)

    def _run(self, h: Complex, y: Complex, amplitude: float, table: bool) -> Real:
        tree = (self._nodes, self._values * amplitude, self._leaves, self._count)
        return _search(as_parts(h), as_parts(y), h.shape[1], h.shape[2], *tree, table)


def _tree(vectors: Complex) -> tuple[Int, Int, Complex, Int, Int]:
    """Each node's depth, column and value, depth first; whether a vector ends at it; and each vector's node."""
    values, codes = np.unique(vectors, return_inverse=True)
    codes = np.where(vectors != 0, 1 + codes.reshape(vectors.shape) + len(values) * np.arange(vectors.shape[1]), 0)
    codes = np.take_along_axis(codes, np.argsort(codes == 0, axis=1, kind="stable"), axis=1)
    order = np.lexsort(codes.T[::-1])
    codes = codes[order]
    new = np.logical_or.accumulate(np.diff(codes, axis=0, prepend=0) != 0, axis=1) & (codes != 0)
    columns, entries = np.divmod(codes[new] - 1, len(values))
    own, ends = np.empty(len(order), np.int64), np.zeros(1 + len(columns), np.int64)
    own[order] = np.cumsum(new.sum(axis=1))
    ends[own] = 1
    return np.r_[0, 1 + np.nonzero(new)[1]], np.r_[0, columns], np.r_[0j, values[entries]], ends, own


@inline
def _costs(h: Real, y: Real, f: int, rows: int, nodes: Int, values: Complex, room: tuple[Real, Real, Real]) -> None:
    """‖y − H·x‖² at each node, for eight problems. The root of a position's tree loads its y and H."""
    matrix, residuals, costs = room
    columns = len(h) // len(y)
    for node in range(len(nodes)):
        position, depth, column, value = nodes[node, 0], nodes[node, 1], nodes[node, 2], values[node]
        total = lanes(0.0)
        for r in range(rows):
            if depth == 0:
                re, im = load_complex(y, position * rows + r, f)
                for c in range(columns):
                    h_re, h_im = load_complex(h, (position * rows + r) * columns + c, f)
                    put(matrix, 2 * (c * rows + r), h_re)
                    put(matrix, 2 * (c * rows + r) + 1, h_im)
            else:
                at, parent = 2 * (column * rows + r), 2 * ((depth - 1) * rows + r)
                h_re, h_im = get(matrix, at), get(matrix, at + 1)
                re = get(residuals, parent) - value.real * h_re + value.imag * h_im
                im = get(residuals, parent + 1) - value.real * h_im - value.imag * h_re
            put(residuals, 2 * (depth * rows + r), re)
            put(residuals, 2 * (depth * rows + r) + 1, im)
            total += re * re + im * im
        put(costs, nodes[node, 3], total)


@kernel
def _search(
    h: Real, y: Real, rows: int, columns: int, nodes: Int, values: Complex, leaves: Int, count: int, table: bool
) -> Real:
    problems, costs = y.shape[1] // 2, scratch(count + 1)
    out = np.empty((len(leaves) if table else 1, problems))
    room = (scratch(2 * rows * columns), scratch(2 * rows * (columns + 1)), costs)
    for f in range(0, problems, WIDTH):
        _costs(h, y, f, rows, nodes, values, room)
        best, winner = lanes(np.inf), lanes(0.0)
        for word in range(len(leaves)):
            total = get(costs, leaves[word, 0])
            for position in range(1, leaves.shape[1]):
                total += get(costs, leaves[word, position])
            if table:
                store(out, word, f, 0.0 - total)
            winner, best = where(total < best, word, winner), least(total, best)
        if not table:
            store(out, 0, f, winner)
    return out
