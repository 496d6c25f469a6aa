"""Receive antennas with independent channels and noise, joined by maximum-ratio combining."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks.detection._combining import combine_slots, norm
from phy.blocks.impairments._impairment import Impairment, Radio
from phy.common._arrays import Complex, Real, checked_array, same_shape
from phy.parts._kinds import Whole
from phy.parts._part import key


@dataclass(frozen=True, kw_only=True)
class Antennas(Impairment):
    name = "rx_antennas"

    rx_antennas: int = key(
        1,
        Whole(1, 64),
        "The number of receive antennas at each relay and at the destination.",
        label="receive antennas",
    )

    def change(self, radio: Radio) -> Radio:
        return replace(radio, antennas=self.rx_antennas)


def combine(y: ArrayLike, h: ArrayLike) -> tuple[Complex, Real]:
    """Maximum-ratio combining of y and the known h, both [..., antenna, slot].

    It returns Σ h*·y/‖h‖ and ‖h‖, both [..., slot]: the y and h of one antenna that is as good, with the same noise.

    >>> combine([[3j], [4]], [[3j], [4]])
    (array([5.+0.j]), array([5.]))
    """
    y, h = same_shape(y=checked_array(y, "y", "[..., antenna, slot]"), h=checked_array(h, "h", "[..., antenna, slot]"))
    ys, hs = ([np.array(each, complex).reshape(1, -1) for each in np.moveaxis(array, -2, 0)] for array in (y, h))
    shape = (*y.shape[:-2], y.shape[-1])
    return combine_slots(ys, hs).reshape(shape), norm(hs).reshape(shape)
