"""Gaussian, exponential and gamma variates in bulk, from vectorised generators that the caller's one seeds."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from phy.common._arrays import Complex, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._math import log, sincos

_GENERATORS = 128


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...], dtype: DTypeLike = np.complex128) -> Complex:
    """Independent CN(0, 1) samples, by Box and Muller's method.

    The radius takes 40 random bits, which carries the tails of each component to 7.5σ. The angle takes 24.

    >>> z = complex_normal(np.random.default_rng(0), (100_000,))
    >>> round(float(np.mean(abs(z) ** 2)), 1)
    1.0
    """
    out = np.empty(shape, dtype)
    box_muller(_words(rng, out.size), out.reshape(-1).view(out.real.dtype))
    return out


def exponential(rng: np.random.Generator, shape: tuple[int, ...]) -> Real:
    """Independent samples of |CN(0, 1)|²."""
    return _exponential(_words(rng, math.prod(shape))).reshape(shape)


def gamma(rng: np.random.Generator, shape: int, count: int) -> Real:
    """Sums of `shape` exponentials, by Marsaglia and Tsang's method (2000). NumPy redraws the few that it rejects."""
    words = _words(rng, 2 * count)
    normals = np.empty(2 * count)
    box_muller(words[: -(-count // 2)], normals)
    out = _propose_gamma(normals, words[count:], shape - 1 / 3)
    rejected = np.flatnonzero(out <= 0)
    out[rejected] = rng.standard_gamma(shape, len(rejected))
    return out


@kernel
def _propose_gamma(normals: Real, words: NDArray[np.int64], d: float) -> Real:
    """`normals` have the variance ½. A rejected proposal gives 0."""
    out, scale = np.empty(len(words)), math.sqrt(2 / (9 * d))
    for i in range(len(words)):
        x = normals[i]
        v = max(1.0 + scale * x, 1e-90) ** 3
        out[i] = d * v if -_energy(words[i]) < x * x + d * (1.0 - v + log(v)) else 0.0
    return out


def _words(rng: np.random.Generator, count: int) -> NDArray[np.int64]:
    shape, source = (3, _GENERATORS), rng.bit_generator
    # The same words by a quicker way, for the engine's generator; others may have only 32 raw bits.
    seeds = (
        source.random_raw(shape) if isinstance(source, np.random.SFC64) else rng.integers(0, 2**64, shape, np.uint64)
    )
    return sfc64(seeds, -(-count // _GENERATORS)).view(np.int64).reshape(-1)[:count]


@kernel
def sfc64(seeds: NDArray[np.uint64], steps: int) -> NDArray[np.uint64]:
    """The words [step, generator] of Doty-Humphrey's SFC64, as NumPy has it, for many generators side by side."""
    count = seeds.shape[1]
    a, b, c = np.empty(count, np.uint64), np.empty(count, np.uint64), np.empty(count, np.uint64)
    for i in range(count):
        a[i], b[i], c[i] = seeds[0, i], seeds[1, i], seeds[2, i]
    words = np.empty((steps, count), np.uint64)
    for step in range(steps):
        for i in range(count):
            word = a[i] + b[i] + np.uint64(step)
            a[i] = b[i] ^ (b[i] >> np.uint64(11))
            b[i] = c[i] + (c[i] << np.uint64(3))
            c[i] = ((c[i] << np.uint64(24)) | (c[i] >> np.uint64(40))) + word
            words[step, i] = word
    return words


@inline
def _energy(word: int) -> float:
    """−ln u, with u in (0, 1) made of the word's upper 40 bits."""
    mantissa = ((word >> 24) & 0xFFFFFFFFFF) << 12 | 0x800
    return -log(np.int64(0x3FF0000000000000 | mantissa).view(np.float64) - 1.0)


@kernel
def _exponential(words: NDArray[np.int64]) -> Real:
    """It writes over the words, to spare the cache."""
    for i in range(len(words)):
        words[i] = np.float64(_energy(words[i])).view(np.int64)
    return words.view(np.float64)


@kernel
def box_muller(words: NDArray[np.int64], out: NDArray[Any]) -> None:
    """Fill `out` with the real and imaginary part of one sample for each word."""
    for i in range(len(words)):
        word = words[i]
        radius = math.sqrt(_energy(word))
        radius = -radius if word & 1 else radius
        sine, cosine = sincos((np.int32((word >> 2) & 0x3FFFFF) + 0.5 - 2.0**21) * (math.pi / 2.0**23))
        out[2 * i] = radius * (sine if word & 2 else cosine)
        out[2 * i + 1] = radius * (cosine if word & 2 else sine)
