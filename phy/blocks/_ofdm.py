"""Subcarrier mapping, the unitary FFT pair and the cyclic prefix. Arrays are [..., subcarrier] or [..., sample]."""

import numpy as np
from numpy.typing import ArrayLike

from phy._arrays import Complex, same_shape
from phy._errors import InputError


def map_subcarriers(symbols: ArrayLike, slots: ArrayLike, subcarriers: int) -> Complex:
    """Put symbols [..., slot] on the subcarriers numbered `slots`, and zeros on the others: [..., N].

    >>> map_subcarriers([1, 2], [3, 0], subcarriers=4).real
    array([2., 0., 0., 1.])
    """
    symbols, slots = same_shape(symbols=symbols, slots=slots)
    if slots.size and not 0 <= slots.min() <= slots.max() < subcarriers:
        raise InputError(f"slots must be subcarrier numbers from 0 to {subcarriers - 1}")
    grid = np.zeros((*symbols.shape[:-1], subcarriers), np.result_type(symbols, np.complex64))
    np.put_along_axis(grid, slots, symbols, axis=-1)
    return grid


def demap_subcarriers(grid: ArrayLike, slots: ArrayLike) -> Complex:
    """Read the subcarriers numbered `slots` from [..., N]: received values, responses or gains.

    >>> demap_subcarriers([2, 0, 0, 1], [3, 0])
    array([1, 2])
    """
    return np.take_along_axis(np.asarray(grid), np.asarray(slots), axis=-1)


def ofdm_modulate(grid: ArrayLike, cyclic_prefix: int = 0) -> Complex:
    """The unitary IFFT of [..., N], with its last samples repeated in front: [..., prefix + N].

    >>> ofdm_modulate([2, 0, 0, 0], cyclic_prefix=1).real
    array([1., 1., 1., 1., 1.])
    """
    from scipy import fft

    samples = fft.ifft(grid, norm="ortho")
    if not 0 <= cyclic_prefix <= samples.shape[-1]:
        raise InputError(f"cyclic_prefix = {cyclic_prefix}, but it must be from 0 to N = {samples.shape[-1]}")
    return np.concatenate([samples[..., samples.shape[-1] - cyclic_prefix :], samples], axis=-1)


def ofdm_demodulate(samples: ArrayLike, cyclic_prefix: int = 0) -> Complex:
    """Drop the prefix from [..., prefix + N] and take the unitary FFT: [..., N].

    >>> ofdm_demodulate([1, 1, 1, 1, 1], cyclic_prefix=1).real
    array([2., 0., 0., 0.])
    """
    from scipy import fft

    samples = np.asarray(samples)
    if not 0 <= 2 * cyclic_prefix <= samples.shape[-1]:
        raise InputError(f"cyclic_prefix = {cyclic_prefix} does not fit frames of {samples.shape[-1]} samples")
    return fft.fft(samples[..., cyclic_prefix:], norm="ortho")
