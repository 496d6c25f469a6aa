"""The waveforms on plain arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks.waveforms import WAVEFORMS
from phy.blocks.waveforms._own import NameOrMatrix
from phy.blocks.waveforms._waveform import Waveform, WaveformView
from phy.common._arrays import Complex, check_range, check_whole, checked_array
from phy.common._errors import InputError
from phy.common._text import shown
from phy.parts._part import keys_of

_KIND = NameOrMatrix(WAVEFORMS)


def waveform_of(waveform: str | ArrayLike, subcarriers: int, keys: dict[str, Any]) -> Waveform:
    """The waveform of this name or with this matrix. Beside its own keys it takes `doppler`."""
    check_whole("subcarriers", subcarriers, 1)
    check_range("doppler", doppler := keys.get("doppler", 0.0), 0, np.inf)
    chosen = _KIND.checked("waveform", waveform)
    part = type(chosen) if isinstance(chosen, Waveform) else _KIND.parts[chosen]
    kinds = {key.name: key.kind for key in keys_of(part)}
    if unknown := sorted(keys.keys() - {*kinds, "doppler"}):
        raise InputError(f"{shown(unknown[0])} is no key of this waveform; it has {', '.join([*kinds, 'doppler'])}")
    values = {name: kind.checked(name, keys[name]) for name, kind in kinds.items() if keys.get(name) is not None}
    built = chosen if isinstance(chosen, Waveform) else part(**values)
    assert isinstance(built, Waveform)
    return built.settled(WaveformView(subcarriers, doppler))


def waveform_matrix(waveform: str | ArrayLike, subcarriers: int, **keys: Any) -> Complex:
    """The unitary matrix A [sample, symbol] of a waveform.

    The keys are `afdm_c1`, `afdm_c2` and `doppler_bins`, as in `simulate`. `doppler` sets the default of `afdm_c1`.

    >>> (waveform_matrix("otfs", 4, doppler_bins=2).real * 2**0.5).round() + 0
    array([[ 1.,  0.,  1.,  0.],
           [ 0.,  1.,  0.,  1.],
           [ 1.,  0., -1.,  0.],
           [ 0.,  1.,  0., -1.]])
    """
    return waveform_of(waveform, subcarriers, keys).columns(0, subcarriers).copy()


def waveform_modulate(symbols: ArrayLike, waveform: str | ArrayLike, cyclic_prefix: int = 0, **keys: Any) -> Complex:
    """The samples A·x of the symbols [..., N] after a cyclic prefix, [..., prefix + N]. See `waveform_matrix`.

    >>> waveform_modulate([1, 2, 3], "single_carrier", cyclic_prefix=1).real
    array([3., 1., 2., 3.])
    """
    symbols = checked_array(symbols, "symbols", "[..., N]").astype(complex)
    check_whole("cyclic_prefix", cyclic_prefix, 0, size := symbols.shape[-1])
    samples = waveform_of(waveform, size, keys).samples(symbols)
    return np.concatenate([samples[..., size - cyclic_prefix :], samples], axis=-1)


def waveform_demodulate(samples: ArrayLike, waveform: str | ArrayLike, cyclic_prefix: int = 0, **keys: Any) -> Complex:
    """Drop the cyclic prefix from the samples [..., prefix + N] and apply Aᴴ: the inverse of `waveform_modulate`.

    >>> waveform_demodulate(waveform_modulate([1, 2], "afdm", 1), "afdm", 1).real.round(9)
    array([1., 2.])
    """
    samples = checked_array(samples, "samples", "[..., sample]").astype(complex)
    check_whole("cyclic_prefix", cyclic_prefix, 0, samples.shape[-1] // 2)
    return waveform_of(waveform, samples.shape[-1] - cyclic_prefix, keys).symbols(samples[..., cyclic_prefix:])
