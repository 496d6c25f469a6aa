"""Zero forcing (ZF) and the linear minimum mean square error (MMSE) equalizer.

Each gives an unbiased estimate z of every symbol, with the variance v of its noise and remaining interference. The
symbol then counts as an independent channel with y = z/√v and h = 1/√v.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.equalizers._equalizer import Equalizer
from phy.blocks.equalizers._matrices import ChannelMatrix
from phy.blocks.schemes._grouped import Grouped
from phy.common._arrays import Complex, Int, Real
from phy.common._errors import InputError
from phy.kernels._jit import kernel

_NO_RIDGE = 1e-120  # far below any gain, so that it only keeps a singular H from dividing by zero
_UNREACHED, _ROUNDING = 1e90, 1e-13  # H does not reach a symbol whose v is above the first, or β below the second


@dataclass(frozen=True, kw_only=True)
class Linear(Equalizer):
    def ridge(self, symbol_power: float) -> float:
        """What is added to the diagonal of HᴴH."""
        raise NotImplementedError

    def observe(self, scheme: Grouped, matrix: ChannelMatrix, y: Complex, blank: Observation) -> Observation:
        ridge = self.ridge(blank.budget / scheme.slots)
        x, diagonal = matrix.solve(y, ridge)
        z, root = whiten(np.ascontiguousarray(x), np.ascontiguousarray(diagonal), ridge, *scheme.positions)
        return replace(blank, z=z, present=root)


@dataclass(frozen=True, kw_only=True)
class ZeroForcing(Linear):
    """z = (HᴴH)⁻¹·Hᴴ·y and v = [(HᴴH)⁻¹]_kk."""

    name, title, spellings = "zf", "ZF", ("zero forcing",)

    def ridge(self, symbol_power: float) -> float:
        return _NO_RIDGE

    def prepare(self, scheme: Grouped, receivers: int) -> Grouped:
        if receivers < scheme.antennas:
            raise InputError(
                f'equalizer = "zf" needs rx_antennas of at least tx_antennas = {scheme.antennas}, not {receivers}; '
                'add antennas, or use equalizer = "mmse"'
            )
        return scheme


@dataclass(frozen=True, kw_only=True)
class Mmse(Linear):
    """With W = (HᴴH + I/p)⁻¹·Hᴴ and β = [W·H]_kk: z = [W·y]_k/β and v = p·(1/β − 1)."""

    name, title, spellings = "mmse", "MMSE", ("lmmse",)

    def ridge(self, symbol_power: float) -> float:
        return 1 / symbol_power


@kernel
def whiten(x: Complex, diagonal: Real, ridge: float, antennas: Int, symbols: Int) -> tuple[Complex, Real]:
    """z/√v and 1/√v as [slot, frame], from the results [antenna, frame, symbol] of `ChannelMatrix.solve`.

    1 − β is ridge·diagonal and v is diagonal/β, which keep their precision at any SNR.
    """
    frames = x.shape[1]
    z, root = np.empty((len(symbols), frames), np.complex128), np.empty((len(symbols), frames))
    for start in range(0, frames, 8):
        for slot in range(len(symbols)):
            for f in range(start, min(start + 8, frames)):
                value, error = x[antennas[slot], f, symbols[slot]], diagonal[antennas[slot], f, symbols[slot]]
                beta = 1.0 - ridge * error
                if beta > _ROUNDING and error < _UNREACHED:
                    scale = 1.0 / math.sqrt(beta * error)
                    z[slot, f], root[slot, f] = complex(scale * value.real, scale * value.imag), scale * beta
                else:
                    z[slot, f], root[slot, f] = 0.0, 0.0
    return z, root
