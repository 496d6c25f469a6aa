"""Craig's form of the Gaussian tail, Q(√(2γ)) = ∫ exp(−γ/sin²θ) dθ/π over 0 to π/2, averaged over the fading."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from phy.common._arrays import Real

Transform = Callable[[Real], Real]  # E exp(−s·g) of the gain g, for s on the last axis

_STEP = 0.125
_GRID = np.arange(-30, 30, _STEP)  # through the logistic function it crowds towards both ends, which can be sharp


def craig(strength: float, end: float, transform: Transform) -> Real:
    """∫ transform(strength/sin²θ) dθ from 0 to `end`."""
    share = expit(_GRID)
    return _STEP * end * (transform(strength / np.sin(end * share) ** 2) @ (share * expit(-_GRID)))
