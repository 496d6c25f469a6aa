"""Maximum-likelihood search: Σ‖y − H·x‖² over the positions of each codeword of a list, for many H and y at once.

A position is a subcarrier with its own H, and x is what the antennas send on it. Many codewords send the same x there,
so each distinct x is tried once. They form a tree by their entries that are not zero, in which a node takes one column
of H off its parent's residual.
"""

import numpy as np

from phy.blocks.equalizers._least_squares import as_parts, load_complex
from phy.common._arrays import Complex, Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, get, lanes, least, put, scratch, store, where


class Search:
    """For the codewords [codeword, position, column]."""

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
        """Each problem's first best codeword. h is [position, row, column, problem]; y has no column."""
        return self._run(h, y, amplitude, False)[0].astype(np.int64)

    def closeness(self, h: Complex, y: Complex, amplitude: float) -> Real:
        """−Σ‖y − amplitude·H·x‖², [codeword, problem]."""
        return np.ascontiguousarray(self._run(h, y, amplitude, True))

    def _run(self, h: Complex, y: Complex, amplitude: float, table: bool) -> Real:
        tree = (self._nodes, self._values * amplitude, self._leaves, self._count)
        return _search(as_parts(h), as_parts(y), h.shape[1], h.shape[2], *tree, table)[:, : y.shape[-1]]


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
def _load(h: Real, y: Real, f: int, position: int, rows: int, matrix: Real, residuals: Real) -> Lanes:
    """Begin a position for eight problems, and return ‖y‖². In both rooms, each column ends with its energy."""
    columns, stride = len(h) // len(y), 2 * rows + 1
    for c in range(-1, columns):
        room, parts, energy = residuals if c < 0 else matrix, y if c < 0 else h, lanes(0.0)
        for r in range(rows):
            re, im = load_complex(parts, position * rows + r if c < 0 else (position * rows + r) * columns + c, f)
            put(room, max(c, 0) * stride + 2 * r, re)
            put(room, max(c, 0) * stride + 2 * r + 1, im)
            energy += re * re + im * im
        put(room, max(c, 0) * stride + 2 * rows, energy)
    return get(residuals, 2 * rows)


@inline
def _descend(matrix: Real, column: int, residuals: Real, parent: int, rows: int, value: complex) -> Lanes:
    """Write the parent's residual less value·column after the parent's, and return its energy."""
    own, energy = parent + 2 * rows + 1, lanes(0.0)
    for r in range(0, 2 * rows, 2):
        h_re, h_im = get(matrix, column + r), get(matrix, column + r + 1)
        re = get(residuals, parent + r) - value.real * h_re + value.imag * h_im
        im = get(residuals, parent + r + 1) - value.real * h_im - value.imag * h_re
        put(residuals, own + r, re)
        put(residuals, own + r + 1, im)
        energy += re * re + im * im
    put(residuals, own + 2 * rows, energy)
    return energy


@inline
def _match(matrix: Real, column: int, residuals: Real, parent: int, rows: int) -> tuple[Lanes, Lanes]:
    """Twice the matched filter's output, columnᴴ·residual."""
    re = im = lanes(0.0)
    for r in range(0, 2 * rows, 2):
        h_re, h_im = get(matrix, column + r), get(matrix, column + r + 1)
        y_re, y_im = get(residuals, parent + r), get(residuals, parent + r + 1)
        re, im = re + (h_re * y_re + h_im * y_im), im + (h_re * y_im - h_im * y_re)
    return re + re, im + im


@inline
def _costs(h: Real, y: Real, f: int, rows: int, nodes: Int, values: Complex, room: tuple[Real, Real, Real]) -> None:
    """‖y − H·x‖² at each node, for eight problems. Leaves with one parent and one column share a matched filter."""
    matrix, residuals, costs = room
    re = im = lanes(0.0)
    matched = -1
    for node in range(len(nodes)):
        depth, value = nodes[node, 1], values[node]
        column, parent = nodes[node, 2] * (2 * rows + 1), (depth - 1) * (2 * rows + 1)
        if depth == 0:
            total, matched = _load(h, y, f, nodes[node, 0], rows, matrix, residuals), -1
        elif node + 1 < len(nodes) and nodes[node + 1, 1] > depth:
            total, matched = _descend(matrix, column, residuals, parent, rows, value), -1
        else:
            if matched != column + parent * len(matrix):
                (re, im), matched = _match(matrix, column, residuals, parent, rows), column + parent * len(matrix)
            own = (value.real * value.real + value.imag * value.imag) * get(matrix, column + 2 * rows)
            total = get(residuals, parent + 2 * rows) + own - value.real * re - value.imag * im
        put(costs, nodes[node, 3], total)


@kernel
def _search(
    h: Real, y: Real, rows: int, columns: int, nodes: Int, values: Complex, leaves: Int, count: int, table: bool
) -> Real:
    problems, costs = y.shape[1] // 2, scratch(count + 1)
    out = np.empty((len(leaves) if table else 1, problems))
    room = (scratch((2 * rows + 1) * columns), scratch((2 * rows + 1) * (columns + 1)), costs)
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
