"""Pairs of codewords. An error from one to the other depends only on |x_i − x_j|² on each subcarrier."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from phy.common._arrays import Complex, Int, Real
from phy.common._errors import InputError
from phy.common._heartbeat import heartbeat
from phy.kernels._jit import inline, kernel

MOST_WORDS = 4096
_MOST_VALUES, _MOST_MATRIX_VALUES = 2**26, 2**27  # that are kept, and whose eigenvalues are found
ROUNDING = 1e-13  # an eigenvalue below this share of the largest is none
_PLACES, _PIECE = 2**20, 2**18


class Pairs(NamedTuple):
    """A row stands for all pairs that are alike."""

    values: Real  # [row, n]: |x_i − x_j|², or the eigenvalues of K·diag of that
    weights: Real  # [row]: the share of a word's bits that is wrong, summed over j and averaged over i


def pairs_of(words: Complex) -> Pairs:
    return collected(words, words.shape[1], partial(_collect, np.array(words)))


def collected(words: Complex, width: int, collect: Callable[..., int]) -> Pairs:
    """Rows of `width` values, which a kernel fills with `merge_row`, given an empty hash table of keys and rows."""
    count, size = len(words), words.shape[-1]
    if count > MOST_WORDS:
        raise InputError(f"codebook has {count} codewords, but the sums over all pairs take at most {MOST_WORDS}")
    room = min(count * (count - 1) // 2, _MOST_VALUES // width)
    values, weights = np.empty((room + 1, width)), np.empty(room + 1)  # only what is written takes memory
    keys, rows = np.zeros(_PLACES, np.uint64), np.full(_PLACES, -1, np.int32)
    used = collect(np.bitwise_count(np.arange(count)), values, weights, keys, rows)
    if used > room:
        raise InputError(f"{count} codewords on {size} subcarriers have too many distinct differences to sum over")
    values.resize((used, width), refcheck=False)
    return Pairs(values, weights[:used] * (2 / (count * (count.bit_length() - 1))))


def through(pairs: Pairs, covariance: Complex) -> Pairs:
    """The eigenvalues of K·D in place of D."""
    size, gains = len(covariance), covariance.diagonal().real
    if np.abs(covariance - np.diag(gains)).max() <= ROUNDING * gains.max():
        return pairs if np.allclose(gains, 1, rtol=ROUNDING, atol=0) else Pairs(pairs.values * gains, pairs.weights)
    powers, vectors = np.linalg.eigh(covariance)
    factor = (vectors * np.sqrt(np.abs(powers)))[:, powers > ROUNDING * powers[-1]]  # K = F·Fᴴ, [n, rank]
    rank = factor.shape[1]
    if len(pairs.values) * rank**2 > _MOST_MATRIX_VALUES:
        raise InputError(
            f"the codebook has too many distinct codeword differences to sum over on {size} correlated subcarriers"
        )
    values, step = np.empty((len(pairs.values), rank)), max(1, _PIECE // (size * rank))
    for start in range(0, len(values), step):
        heartbeat()
        found = np.linalg.eigvalsh((factor.conj().T * pairs.values[start : start + step, None]) @ factor)
        values[start : start + step] = np.where(found > ROUNDING * found[:, -1:], found, 0.0)
    return Pairs(values, pairs.weights)


@inline
def merge_row(values: Real, weights: Real, used: int, weight: int, keys: Int, rows: Int) -> int:
    """Keep the row `used`, unless the table still knows one that agrees to 12 digits. Returns the rows now in use."""
    key = np.uint64(0)
    for k in range(values.shape[1]):
        key ^= (np.float64(values[used, k]).view(np.uint64) + np.uint64(2048)) >> np.uint64(12)
        key *= np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    place = np.int64(key >> np.uint64(32)) % _PLACES
    if rows[place] >= 0 and keys[place] != key:
        place ^= 1
    if rows[place] < 0 or keys[place] != key:
        keys[place], rows[place], weights[used] = key, used, 0.0
        used += 1
    weights[rows[place]] += weight
    return used


@kernel
def _collect(words: Complex, ones: Int, values: Real, weights: Real, keys: Int, rows: Int) -> int:
    """Fill a row for each kind of pair, and count them."""
    used = 0
    for i in range(len(words)):
        for j in range(i):
            for k in range(words.shape[1]):
                step = words[i, k] - words[j, k]
                square = step.real * step.real + step.imag * step.imag
                values[used, k] = square if square > 1e-26 else 0.0  # what rounding leaves of equal points
            used = merge_row(values, weights, used, ones[i ^ j], keys, rows)
            if used == len(values):
                return used
    return used
