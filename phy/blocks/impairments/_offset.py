"""A frequency offset on each hop. Its common phase is known, so what remains is a loss and interference."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks.impairments._impairment import RECEIVED, Impairment, Radio
from phy.common._arrays import Complex, check_range, check_whole, checked_array
from phy.parts._kinds import Number
from phy.parts._part import key

_OFFSET = Number(-0.5, 0.5)


@dataclass(frozen=True, kw_only=True)
class FrequencyOffset(Impairment):
    name, distorts = "frequency_offset", True

    frequency_offset: float = key(
        0.0,
        _OFFSET,
        "The carrier frequency offset (CFO) on each link, in subcarrier spacings.",
        symbol="ε",
        when=RECEIVED,
    )

    def change(self, radio: Radio) -> Radio:
        return replace(radio, receive=(*radio.receive, self._shift))

    def _shift(self, samples: Complex, prefix: int) -> Complex:
        return shift_frequency(samples, self.frequency_offset, prefix)


def shift_frequency(samples: ArrayLike, offset: float, cyclic_prefix: int = 0) -> Complex:
    """Multiply frames [..., prefix + N] by exp(j2π·offset·(m − (N − 1)/2)/N), with m = 0 just after the cyclic prefix.

    >>> np.angle(shift_frequency([1, 1], offset=0.5), deg=True)
    array([-45.,  45.])
    """
    samples = checked_array(samples, "samples", "[..., sample]")
    check_range("offset", offset, _OFFSET.low, _OFFSET.high)
    check_whole("cyclic_prefix", cyclic_prefix, 0, samples.shape[-1] // 2)
    size = samples.shape[-1] - cyclic_prefix
    turn = np.exp(2j * np.pi * offset * (np.arange(-cyclic_prefix, size) - (size - 1) / 2) / size)
    return samples * turn.astype(np.result_type(samples, np.complex64))
