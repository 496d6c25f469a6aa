"""Rapp's amplifier in each transmitter: v/(1 + (|v|/A)^(2s))^(1/(2s)), on the frame oversampled four times."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phy.blocks._envelope import in_band, oversample
from phy.blocks.impairments._impairment import RECEIVED, Impairment, Radio
from phy.common._arrays import Complex, check_range, checked_array
from phy.kernels._jit import kernel
from phy.kernels._math import exp, log
from phy.parts._kinds import Number
from phy.parts._part import When, key

_BACKOFF, _SMOOTHNESS = Number(-30, 100), Number(0.1, 1000)
_LINEAR = "linear amplifier"
_PIECE = 512  # samples


@dataclass(frozen=True, kw_only=True)
class Amplifier(Impairment):
    name, distorts = "backoff_db", True

    backoff_db: float | None = key(
        None,
        _BACKOFF,
        "The back-off of a Rapp amplifier, which is its saturation power over the mean power P/N.",
        label="input back-off",
        unit="dB",
        when=RECEIVED,
        absent=_LINEAR,
    )
    smoothness: float = key(
        2.0,
        _SMOOTHNESS,
        "The smoothness of the Rapp amplifier's transition into saturation. Large values approach hard clipping.",
        when=When("backoff_db", lambda amplifier: amplifier.acts),
        absent=_LINEAR,
    )

    def change(self, radio: Radio) -> Radio:
        return replace(radio, transmit=(*radio.transmit, self._amplify))

    def _amplify(self, grid: Complex, power: float) -> Complex:
        assert self.backoff_db is not None
        return amplify(grid, power, self.backoff_db, self.smoothness)


def amplify(grid: ArrayLike, power: float, backoff_db: float, smoothness: float = 2.0) -> Complex:
    """What Rapp's amplifier leaves on the subcarriers [..., N] of frames with the budget `power`.

    It saturates at A² = 10^(backoff_db/10)·power/N. What falls outside the N subcarriers is filtered away, and nothing
    makes up for the lost power.

    >>> amplify([2, 0, 0, 0], power=4, backoff_db=0, smoothness=1).real.round(3) + 0
    array([1.414, 0.   , 0.   , 0.   ])
    """
    grid = checked_array(grid, "grid", "[..., N]")
    check_range("power", power, 1e-300, 1e300)
    check_range("backoff_db", backoff_db, _BACKOFF.low, _BACKOFF.high)
    check_range("smoothness", smoothness, _SMOOTHNESS.low, _SMOOTHNESS.high)
    samples = oversample(grid)
    parts = samples.reshape(-1).view(samples.real.dtype)
    per_saturation = grid.shape[-1] / (10 ** (backoff_db / 10) * power)
    if smoothness == 2:
        _compress_usual(parts, per_saturation)
    else:
        _compress(parts, per_saturation, float(smoothness))
    return in_band(samples)


@kernel
def _compress_usual(parts: NDArray[Any], per_saturation: float) -> None:
    """In place, on real and imaginary parts in turn. With s = 2, two square roots do."""
    for i in range(len(parts) // 2):
        level = (float(parts[2 * i]) ** 2 + float(parts[2 * i + 1]) ** 2) * per_saturation
        gain = 1.0 / math.sqrt(math.sqrt(1.0 + level * level))
        parts[2 * i], parts[2 * i + 1] = parts[2 * i] * gain, parts[2 * i + 1] * gain


@kernel
def _compress(parts: NDArray[Any], per_saturation: float, smoothness: float) -> None:
    """The same for any s, in logarithms so that no power overflows.

    Each function has a loop of its own over a piece that stays in cache: one long chain would stall the processor.
    """
    excess, gain = np.empty(_PIECE), np.empty(_PIECE)
    for start in range(0, len(parts), 2 * _PIECE):
        piece = parts[start : start + 2 * _PIECE]
        count = len(piece) // 2
        for i in range(count):
            level = (float(piece[2 * i]) ** 2 + float(piece[2 * i + 1]) ** 2) * per_saturation
            excess[i] = smoothness * log(max(level, 1e-300))
        for i in range(count):
            gain[i] = exp(-abs(excess[i]))
        for i in range(count):
            excess[i] = max(excess[i], 0.0) + log(1.0 + gain[i])
        for i in range(count):
            gain[i] = exp(excess[i] * (-0.5 / smoothness))
        for i in range(count):
            piece[2 * i], piece[2 * i + 1] = piece[2 * i] * gain[i], piece[2 * i + 1] * gain[i]
