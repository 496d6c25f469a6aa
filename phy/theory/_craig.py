"""Craig's form of the Gaussian tail, Q(√(2γ)) = ∫ exp(−γ/sin²θ) dθ/π over 0 to π/2, averaged over the fading."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from phy.common._arrays import Real, check_whole

Transform = Callable[[Real], Real]  # E exp(−s·g) of the gain g, for s on the last axis

_STEP = 0.125
_GRID = np.arange(-30, 30, _STEP)  # through the logistic function it crowds towards both ends, which can be sharp


def fading_transform(channel: str, rx_antennas: int = 1, k_factor_db: float | None = None) -> Transform:
    """That of the gain after maximum-ratio combining, on an `awgn` channel or a `rayleigh` one with a line of sight."""
    check_whole("rx_antennas", rx_antennas, 1)
    scattered = 0.0 if channel == "awgn" else 1.0 if k_factor_db is None else 1 / (1 + 10 ** (k_factor_db / 10))
    return lambda s: np.exp(-rx_antennas * (np.log1p(scattered * s) + (1 - scattered) * s / (1 + scattered * s)))


def craig(strength: float, end: float, transform: Transform) -> Real:
    """∫ transform(strength/sin²θ) dθ from 0 to `end`."""
    share = expit(_GRID)
    return _STEP * end * (transform(strength / np.sin(end * share) ** 2) @ (share * expit(-_GRID)))
