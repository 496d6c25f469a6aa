"""Gaussian and exponential variates from the raw words of a NumPy generator, one word a sample."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from phy.blocks._arrays import Complex, Real
from phy.blocks._jit import inline, kernel
from phy.blocks._math import log, sincos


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


def _words(rng: np.random.Generator, count: int) -> NDArray[np.int64]:
    if isinstance(rng.bit_generator, np.random.MT19937):  # its raw words hold only 32 bits
        return rng.integers(0, 2**64, count, np.uint64).view(np.int64)
    return rng.bit_generator.random_raw(count).view(np.int64)


@inline
def _energy(word: int) -> float:
    """−ln u, with u in (0, 1) made of the word's upper 40 bits."""
    mantissa = ((word >> 24) & 0xFFFFFFFFFF) << 12 | 0x800
    return -log(np.int64(0x3FF0000000000000 | mantissa).view(np.float64) - 1.0)


@kernel
def _exponential(words: NDArray[np.int64]) -> Real:
    out = np.empty(len(words))
    for i in range(len(words)):
        out[i] = _energy(words[i])
    return out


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
