"""OFDM-IM on each axis (Fan, Yu and Guan, 2015): the real and the imaginary parts have a combination each.

A codeword's first half of bits is a codeword of `classic` with the modulation's PAM levels, which sets the real parts.
The second half sets the imaginary parts.
"""

from dataclasses import dataclass

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._activation import ActivationScheme
from phy.blocks.schemes._grouped import Fields, Groups
from phy.blocks.schemes._modes import OFF
from phy.blocks.schemes._subcarrier_wise import SubcarrierWise
from phy.common._arrays import Complex, Real
from phy.common._errors import InputError


@dataclass(frozen=True, kw_only=True)
class Iq(ActivationScheme, SubcarrierWise):
    name, title, mistaken = "iq", "I/Q OFDM-IM", ("ofdm-iq-im", "ofdm-gim2", "quadrature")

    def check(self) -> None:
        if not len(self.constellation.axis):
            raise InputError(f'scheme = "{self.name}" needs QPSK or QAM, not "{self.modulation}"')
        super().check()

    def constellations(self) -> list[Complex]:
        return [OFF, self.constellation.axis.astype(complex)]

    @property
    def fields(self) -> Fields:
        return Fields(self.choices.bits, self.active, self.constellation.bits // 2, parts=2)

    def sent(self, frames: Groups, amplitude: float) -> Complex:
        parts = super().sent(frames, amplitude).reshape(-1, 2, self.group, frames.index.shape[1])
        return (parts[:, 0] + 1j * parts[:, 1]).reshape(-1, frames.index.shape[1])

    def received(self, seen: Observation) -> tuple[Complex, Real]:
        groups, shape = (-1, 1, self.group, seen.z.shape[1]), (2 * len(seen.z), -1)
        z, root = seen.z.reshape(groups), seen.root.reshape(groups)
        return np.hstack([z.real, z.imag], dtype=complex).reshape(shape), np.hstack([root, root]).reshape(shape)
