"""Regularised least squares for many banded matrices at once: x = M⁻¹·Hᴴ·y and aᴴ·M⁻¹·a, with M = HᴴH + ridge·I.

M is never formed, since that would square the condition number, and a channel that moves is often nearly singular.
The rows of H are rotated one by one into the factors of M = Uᴴ·D·U, with a unit upper triangular U (Gentleman's Givens
rotations without square roots, 1973). U has the width w of the band. So n unknowns cost about n·w² operations, and each
aᴴ·M⁻¹·a costs n·w more. A dense matrix is the case w = n.
"""

import numpy as np

from phy.common._arrays import Complex, Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, evens, get, lanes, odds, put, scratch

_BLOCK = 8  # vectors a that go through U together, while its rows are in cache


def least_squares(entries: Complex, columns: Int, y: Complex, ridge: float, vectors: Complex) -> tuple[Complex, Real]:
    """x [n, problem], and aᴴ·M⁻¹·a [vector, problem] for the `vectors` [n, vector] that all problems share.

    H has its `entries` [row, entry, problem] in the `columns` [row, entry]; y is [row, problem]. The ridge is positive.
    """
    firsts, count = columns.min(axis=1), vectors.shape[1]
    width, order = int((columns.max(axis=1) - firsts).max()) + 1, np.argsort(firsts, kind="stable")
    paired = np.zeros((len(vectors), count + count % 2), complex)
    paired[:, :count] = vectors
    x, forms = _solve(as_parts(entries), columns - firsts[:, None], firsts, order, as_parts(y), width, ridge, paired)
    return x[:, : y.shape[1]], forms[:count, : y.shape[1]]


def as_parts(array: Complex) -> Real:
    """[..., problem] as [row, 2 × problem], with real and imaginary parts in turn. Zeros fill the last lanes."""
    rows = np.ascontiguousarray(array, complex).reshape(-1, array.shape[-1])
    spare = -rows.shape[1] % WIDTH
    return (np.pad(rows, ((0, 0), (0, spare))) if spare else rows).view(np.float64)


@inline
def load_complex(parts: Real, row: int, problem: int) -> tuple[Lanes, Lanes]:
    """The real and the imaginary parts of eight problems."""
    at = (row * parts.shape[1] + 2 * problem) // WIDTH
    low, high = get(parts, at), get(parts, at + 1)
    return evens(low, high), odds(low, high)


@inline
def _rotate(row: Real, upper: Real, here: int, at: int, step: tuple[Lanes, Lanes, Lanes, Lanes, Lanes]) -> None:
    """One rotation's effect on an entry of the new row, and on the entry of U above it."""
    pivot_re, pivot_im, cosine, sine_re, sine_im = step
    x_re, x_im, u_re, u_im = get(row, 2 * here), get(row, 2 * here + 1), get(upper, 2 * at), get(upper, 2 * at + 1)
    put(row, 2 * here, x_re - pivot_re * u_re + pivot_im * u_im)
    put(row, 2 * here + 1, x_im - pivot_re * u_im - pivot_im * u_re)
    put(upper, 2 * at, cosine * u_re + sine_re * x_re + sine_im * x_im)
    put(upper, 2 * at + 1, cosine * u_im + sine_re * x_im - sine_im * x_re)


@inline
def _absorb(row: Real, first: int, size: int, width: int, upper: Real, diagonal: Real) -> None:
    """Rotate a row into the factors. Its y comes after its entries, and takes the place of U's unit diagonal."""
    weight, length = lanes(1.0), min(width, size - first)
    for j in range(length):
        re, im, old = get(row, 2 * j), get(row, 2 * j + 1), get(diagonal, first + j)
        new = old + weight * (re * re + im * im)
        inverse, at = 1.0 / new, (first + j) * width
        step = (re, im, old * inverse, weight * inverse * re, weight * inverse * im)
        weight = weight * step[2]
        put(diagonal, first + j, new)
        for k in range(j + 1, length):
            _rotate(row, upper, k, at + k - j, step)
        _rotate(row, upper, width, at, step)


@inline
def _substitute_back(upper: Real, size: int, width: int) -> None:
    """Solve U·x = the rotated y, in its place."""
    for i in range(size - 1, -1, -1):
        re, im = get(upper, 2 * i * width), get(upper, 2 * i * width + 1)
        for k in range(1, min(width, size - i)):
            u_re, u_im = get(upper, 2 * (i * width + k)), get(upper, 2 * (i * width + k) + 1)
            x_re, x_im = get(upper, 2 * (i + k) * width), get(upper, 2 * (i + k) * width + 1)
            re, im = re - u_re * x_re + u_im * x_im, im - u_re * x_im - u_im * x_re
        put(upper, 2 * i * width, re)
        put(upper, 2 * i * width + 1, im)


@inline
def _forms(
    upper: Real, inverses: Real, width: int, vectors: Complex, first: int, count: int, recent: Real, sums: Real
) -> None:
    """Σ|u|²/d with Uᴴ·u = a, for a block of vectors, two at a time. `recent` is a ring that holds the last u."""
    mask = len(recent) // (2 * _BLOCK * WIDTH) - 1
    for k in range(count):
        put(sums, k, lanes(0.0))
    for i in range(len(vectors)):
        for k in range(0, count, 2):
            a, b = vectors[i, first + k], vectors[i, first + k + 1]
            a_re, a_im, b_re, b_im = lanes(a.real), lanes(a.imag), lanes(b.real), lanes(b.imag)
            for j in range(max(0, i - width + 1), i):
                at, old = 2 * (j * width + i - j), 2 * ((j & mask) * _BLOCK + k)
                u_re, u_im = get(upper, at), get(upper, at + 1)
                re, im = get(recent, old), get(recent, old + 1)
                a_re, a_im = a_re - u_re * re - u_im * im, a_im + u_im * re - u_re * im
                re, im = get(recent, old + 2), get(recent, old + 3)
                b_re, b_im = b_re - u_re * re - u_im * im, b_im + u_im * re - u_re * im
            new = 2 * ((i & mask) * _BLOCK + k)
            put(recent, new, a_re)
            put(recent, new + 1, a_im)
            put(recent, new + 2, b_re)
            put(recent, new + 3, b_im)
            put(sums, k, get(sums, k) + (a_re * a_re + a_im * a_im) * get(inverses, i))
            put(sums, k + 1, get(sums, k + 1) + (b_re * b_re + b_im * b_im) * get(inverses, i))


@kernel
def _solve(
    entries: Real, offsets: Int, firsts: Int, order: Int, y: Real, width: int, ridge: float, vectors: Complex
) -> tuple[Complex, Real]:
    (size, count), problems, ring = vectors.shape, y.shape[1] // 2, 1
    while ring < width:
        ring *= 2
    x, forms = np.empty((size, problems), np.complex128), np.empty((count, problems))
    upper, diagonal, row = scratch(2 * size * width), scratch(size), scratch(2 * width + 2)
    recent, sums = scratch(2 * _BLOCK * ring), scratch(_BLOCK)
    for f in range(0, problems, WIDTH):
        for i in range(2 * size * width):
            put(upper, i, lanes(0.0))
        for i in range(size):
            put(diagonal, i, lanes(ridge))
        for r in order:
            for k in range(2 * width):
                put(row, k, lanes(0.0))
            for e in range(offsets.shape[1]):
                re, im = load_complex(entries, r * offsets.shape[1] + e, f)
                put(row, 2 * offsets[r, e], re)
                put(row, 2 * offsets[r, e] + 1, im)
            re, im = load_complex(y, r, f)
            put(row, 2 * width, re)
            put(row, 2 * width + 1, im)
            _absorb(row, firsts[r], size, width, upper, diagonal)
        _substitute_back(upper, size, width)
        for i in range(size):
            put(diagonal, i, 1.0 / get(diagonal, i))
            for lane in range(WIDTH):
                x[i, f + lane] = complex(upper[2 * i * width * WIDTH + lane], upper[(2 * i * width + 1) * WIDTH + lane])
        for first in range(0, count, _BLOCK):
            _forms(upper, diagonal, width, vectors, first, min(_BLOCK, count - first), recent, sums)
            for k in range(min(_BLOCK, count - first)):
                put(forms, ((first + k) * problems + f) // WIDTH, get(sums, k))
    return x, forms
