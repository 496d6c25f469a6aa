"""The pairs of codewords [codeword, antenna, n] on Rayleigh fading, where the antennas' signals add up at the receiver.

With δ the difference of two codewords, a receive antenna sees the difference Σ_t h_t(i)·δ_t(i) on subcarrier i. Its
covariance is K times Σ_t δ_t·δ_tᴴ, entry by entry. That n × n matrix has the eigenvalues of the larger K·D, in which D
has a T × T block for each subcarrier.
"""

from functools import partial

import numpy as np

from phy.common._arrays import Complex, Int, Real
from phy.common._heartbeat import heartbeat
from phy.kernels._jit import kernel
from phy.theory._pairs import ROUNDING, Pairs, collected, merge_row

_PIECE = 2**18


def antenna_pairs(words: Complex, covariance: Complex) -> Pairs:
    """The eigenvalues for each kind of pair."""
    rows, columns = np.nonzero(np.abs(covariance) > ROUNDING * np.abs(covariance).max())
    collect = partial(_collect, words.swapaxes(1, 2).copy(), rows.copy(), columns.copy())
    entries, weights = collected(words, len(rows), collect)
    used, size = len(entries), words.shape[2]
    if (rows == columns).all():
        return Pairs(entries * covariance[rows, rows].real, weights)
    values, step = np.empty((used, size)), max(1, _PIECE // size**2)
    for start in range(0, used, step):
        heartbeat()
        parts = np.zeros((len(entries[start : start + step]), size, size))
        parts[:, rows, columns] = entries[start : start + step]
        found = np.linalg.eigvalsh((np.tril(parts) + 1j * np.triu(parts, 1).swapaxes(1, 2)) * covariance, "L")
        values[start : start + step] = np.where(found > ROUNDING * found[:, -1:], found, 0.0)
    return Pairs(values, weights)


@kernel
def _collect(
    words: Complex, rows: Int, columns: Int, ones: Int, entries: Real, weights: Real, keys: Int, known: Int
) -> int:
    """Fill a row for each kind of pair with the lower triangle of Σ δ·δᴴ, and above it with its imaginary parts."""
    step, used = np.empty(words.shape[1:], np.complex128), 0
    for i in range(len(words)):
        for j in range(i):
            for n in range(words.shape[1]):
                for t in range(words.shape[2]):
                    change = words[i, n, t] - words[j, n, t]
                    step[n, t] = change if abs(change.real) + abs(change.imag) > 1e-13 else 0j
            for k in range(len(rows)):
                total, scale = 0j, 0.0
                for t in range(words.shape[2]):
                    term = step[max(rows[k], columns[k]), t] * step[min(rows[k], columns[k]), t].conjugate()
                    total, scale = total + term, scale + abs(term.real) + abs(term.imag)
                part = total.real if rows[k] >= columns[k] else total.imag
                entries[used, k] = part if abs(part) > 1e-14 * scale else 0.0
            used = merge_row(entries, weights, used, ones[i ^ j], keys, known)
            if used == len(entries):
                return used
    return used
