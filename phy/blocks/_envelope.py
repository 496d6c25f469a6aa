"""A frame's envelope between its samples, and the ratio of its peak to its mean power."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from phy.common._arrays import Complex, Real, checked_array

_FACTOR = 4


def oversample(grid: Complex) -> Complex:
    """[..., N] to [..., 4N] samples v, whose mean|v|² is the frame's energy over N.

    The subcarriers from ⌈N/2⌉ up are the negative frequencies.
    """
    from scipy import fft

    size, scaled = grid.shape[-1], grid * math.sqrt(1 / grid.shape[-1])
    wide = np.zeros((*grid.shape[:-1], _FACTOR * size), np.result_type(scaled, np.complex64))
    wide[..., : -(-size // 2)] = scaled[..., : -(-size // 2)]
    wide[..., _FACTOR * size - size // 2 :] = scaled[..., -(-size // 2) :]
    return fft.ifft(wide, norm="forward", overwrite_x=True)


def in_band(samples: Complex) -> Complex:
    """The inverse of `oversample`, which drops what lies outside the N subcarriers. It writes over the samples."""
    from scipy import fft

    size, wide = samples.shape[-1] // _FACTOR, fft.fft(samples, overwrite_x=True)
    grid = np.concatenate([wide[..., : -(-size // 2)], wide[..., _FACTOR * size - size // 2 :]], axis=-1)
    grid *= 1 / (_FACTOR * math.sqrt(size))
    return grid


def papr(grid: ArrayLike) -> Real:
    """max|v|²/mean|v|² of frames [..., N], oversampled four times; linear. A silent frame has 1.

    >>> papr([[1, 0, 0, 0], [1, 1, 1, 1]]).round(6)
    array([1., 4.])
    """
    samples = oversample(checked_array(grid, "grid", "[..., N]"))
    power = samples.real**2 + samples.imag**2
    peak, mean = power.max(axis=-1), power.mean(axis=-1, dtype=np.float64)
    return np.divide(peak, mean, out=np.ones(mean.shape), where=mean > 0)
