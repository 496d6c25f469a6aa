"""Subcarrier mapping, the unitary FFT pair and the cyclic prefix. Arrays are [..., subcarrier] or [..., sample]."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from phy.common._arrays import Complex, Int, check_whole, checked_array, same_leading, same_shape
from phy.common._errors import InputError


@dataclass(frozen=True)
class Signal:
    """Frames on their way into a channel."""

    grid: Complex  # [frame, N]
    prefix: int
    before: Signal | None = None  # what was sent just before each, if its echoes matter
    unused: int = 0  # so many of the first samples to arrive are never looked at

    @cached_property
    def samples(self) -> Complex:
        return ofdm_modulate(self.grid, self.prefix)


def _checked_slots(slots: ArrayLike, subcarriers: int) -> Int:
    numbers = checked_array(slots, "slots", "[..., slot]", "iu")
    if numbers.size and not 0 <= numbers.min() <= numbers.max() < subcarriers:
        raise InputError(f"slots must be subcarrier numbers from 0 to {subcarriers - 1}")
    return numbers


def map_subcarriers(symbols: ArrayLike, slots: ArrayLike, subcarriers: int) -> Complex:
    """Put symbols [..., slot] on the subcarriers numbered `slots`, and zeros on the others: [..., N].

    >>> map_subcarriers([1, 2], [3, 0], subcarriers=4).real
    array([2., 0., 0., 1.])
    """
    check_whole("subcarriers", subcarriers, 1)
    symbols = checked_array(symbols, "symbols", "[...]")
    symbols, slots = same_shape(symbols=symbols, slots=_checked_slots(slots, subcarriers))
    grid = np.zeros((*symbols.shape[:-1], subcarriers), np.result_type(symbols, np.complex64))
    np.put_along_axis(grid, slots, symbols, axis=-1)
    return grid


def demap_subcarriers(grid: ArrayLike, slots: ArrayLike) -> Complex:
    """Read the subcarriers numbered `slots` from [..., N]: received values, responses or gains.

    >>> demap_subcarriers([2, 0, 0, 1], [3, 0])
    array([1, 2])
    """
    grid = checked_array(grid, "grid", "[..., N]")
    slots = _checked_slots(slots, grid.shape[-1])
    leading = same_leading(grid=grid, slots=slots)
    grid, slots = (np.broadcast_to(array, (*leading, array.shape[-1])) for array in (grid, slots))
    return np.take_along_axis(grid, slots, axis=-1)


def ofdm_modulate(grid: ArrayLike, cyclic_prefix: int = 0) -> Complex:
    """The unitary IFFT of [..., N], with its last samples repeated in front: [..., prefix + N].

    >>> ofdm_modulate([2, 0, 0, 0], cyclic_prefix=1).real
    array([1., 1., 1., 1., 1.])
    """
    from scipy import fft

    samples = fft.ifft(checked_array(grid, "grid", "[..., N]"), norm="ortho")
    check_whole("cyclic_prefix", cyclic_prefix, 0, samples.shape[-1])
    return np.concatenate([samples[..., samples.shape[-1] - cyclic_prefix :], samples], axis=-1)


def ofdm_demodulate(samples: ArrayLike, cyclic_prefix: int = 0) -> Complex:
    """Drop the cyclic prefix from [..., prefix + N] and take the unitary FFT: [..., N].

    >>> ofdm_demodulate([1, 1, 1, 1, 1], cyclic_prefix=1).real
    array([2., 0., 0., 0.])
    """
    from scipy import fft

    samples = checked_array(samples, "samples", "[..., sample]")
    check_whole("cyclic_prefix", cyclic_prefix, 0)
    if not 2 * cyclic_prefix <= samples.shape[-1]:
        raise InputError(f"cyclic_prefix = {cyclic_prefix} does not fit frames of {samples.shape[-1]} samples")
    return fft.fft(samples[..., cyclic_prefix:], norm="ortho")
