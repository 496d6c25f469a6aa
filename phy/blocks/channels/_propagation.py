"""What a channel does to samples: convolution and noise."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phy.common._arrays import Complex, checked_array, checked_power, same_leading
from phy.common._errors import InputError
from phy.kernels._jit import inline, kernel
from phy.kernels._noise import complex_normal

DIRECT_TAPS = 32  # longer channels are transformed and convolved by FFTs
Parts = NDArray[Any]  # complex samples as real and imaginary parts in turn, in single or double precision


def convolve(samples: ArrayLike, taps: ArrayLike, previous: ArrayLike | None = None) -> Complex:
    """Linear convolution of each frame [..., sample] with its taps [..., tap], cut to the frame's length.

    `previous` holds the samples sent just before, whose echoes reach into the frame; silence by default.

    >>> convolve([1, 2, 3], [1, 1], previous=[5]).real
    array([6., 3., 5.])
    """
    samples, taps = checked_array(samples, "samples", "[..., sample]"), checked_array(taps, "taps", "[..., tap]")
    dtype = np.result_type(samples, np.complex64)
    length, memory = samples.shape[-1], taps.shape[-1] - 1
    if previous is not None:
        before = checked_array(previous, "previous", "[...]")
        if before.ndim == 0 or before.shape[:-1] != samples.shape[:-1]:
            raise InputError(f"previous has the shape {before.shape}, but samples has {samples.shape}")
        samples = np.concatenate([before[..., max(0, before.shape[-1] - memory) :], samples], axis=-1)
    leading = same_leading(samples=samples, taps=taps)
    x, h = (np.broadcast_to(a, (*leading, a.shape[-1])).reshape(-1, a.shape[-1]) for a in (samples, taps))
    if memory < DIRECT_TAPS:
        parts = np.finfo(dtype).dtype
        out = _convolve(np.ascontiguousarray(x, dtype).view(parts), np.ascontiguousarray(h, dtype)).view(dtype)
    else:
        from scipy import fft

        size = fft.next_fast_len(x.shape[1] + memory)
        out = fft.ifft(fft.fft(x.astype(dtype), size) * fft.fft(h.astype(dtype), size))[:, : x.shape[1]]
    return out[:, x.shape[1] - length :].reshape(*leading, length)


def add_noise(samples: ArrayLike, rng: np.random.Generator, variance: float = 1.0) -> Complex:
    """Add complex white Gaussian noise of this variance (N0) to each sample.

    >>> add_noise([1, 2], np.random.default_rng(0), variance=0).real
    array([1., 2.])
    """
    samples = checked_array(samples, "samples", "[...]")
    return samples + math.sqrt(checked_power(variance, "variance")) * complex_normal(rng, samples.shape)


def propagate(frames: Complex, prefix: int, taps: Complex, noise: Complex) -> None:
    """In place, for [frame, N] after the IFFT: add the cyclic prefix, convolve, add the noise and drop the prefix.

    Each frame makes the whole trip in the fastest cache. `noise` is complex64, [frame, prefix + N].
    """
    _propagate(frames.view(frames.real.dtype), 2 * prefix, taps.astype(frames.dtype), noise.view(np.float32))


@kernel
def _workspace(x: Parts, length: int, taps: int) -> tuple[Parts, Parts, Parts]:
    """Room for a frame after its channel's memory of silence, for j times that, and for the result."""
    padded = -(-length // 32) * 32  # no scalar loop at the end of each pass
    return np.zeros(2 * taps - 2 + padded, x.dtype), np.zeros(2 * taps - 2 + padded, x.dtype), np.zeros(padded, x.dtype)


@inline
def _filter(taps: Complex, plain: Parts, turned: Parts, result: Parts) -> None:
    """With j·x at hand, a complex tap is two real multiply-adds for each value."""
    for i in range(len(plain) // 2):
        turned[2 * i], turned[2 * i + 1] = -plain[2 * i + 1], plain[2 * i]
    for i in range(len(result)):
        result[i] = 0
    for lag in range(len(taps)):
        real, imaginary, start = taps[lag].real, taps[lag].imag, 2 * (len(taps) - 1 - lag)
        late, late_turned = plain[start:], turned[start:]
        for i in range(len(result)):
            result[i] += real * late[i] + imaginary * late_turned[i]


@inline
def _copy(source: Parts, target: Parts, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def _convolve(x: Parts, taps: Complex) -> Parts:
    length, memory = x.shape[1], 2 * taps.shape[1] - 2
    out, (plain, turned, result) = np.empty_like(x), _workspace(x, length, taps.shape[1])
    for f in range(len(x)):
        _copy(x[f], plain[memory:], length)
        _filter(taps[f], plain, turned, result)
        _copy(result, out[f], length)
    return out


@kernel
def _propagate(x: Parts, prefix: int, taps: Complex, noise: Parts) -> None:
    length, memory = x.shape[1], 2 * taps.shape[1] - 2
    plain, turned, result = _workspace(x, prefix + length, taps.shape[1])
    for f in range(len(x)):
        _copy(x[f, length - prefix :], plain[memory:], prefix)
        _copy(x[f], plain[memory + prefix :], length)
        _filter(taps[f], plain, turned, result)
        for i in range(prefix + length):
            result[i] += noise[f, i]
        _copy(result[prefix:], x[f], length)
