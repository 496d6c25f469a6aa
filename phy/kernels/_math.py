"""Elementary functions without branches or library calls, so that loops over them vectorise.

Each is accurate to about 1e-14, relative.
"""

import math
from typing import Any

import numpy as np

from phy.common._arrays import Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import Lanes, split_exponent, where

LN2 = math.log(2.0)


@inline
def log(x: Any) -> Any:
    """ln x of a positive, normal float or of lanes: write x = m·2^e with m near 1, and sum the series of 2·atanh."""
    m, exponent = split_exponent(x)
    return _log_series((m - 1.0) / (m + 1.0)) + exponent * LN2


@inline
def log1p(x: Lanes) -> Lanes:
    """ln(1 + x) for x ≥ 0. A small x is used as it is, since 1 + x would round it."""
    m, exponent = split_exponent(1.0 + x)
    return _log_series(where(exponent > 0.0, m - 1.0, x) / (m + 1.0)) + exponent * LN2


@inline
def _log_series(s: Any) -> Any:
    t = s * s
    high = 2 / 9 + t * (2 / 11 + t * (2 / 13 + t * (2 / 15 + t * (2 / 17))))
    return s * (2.0 + t * (2 / 3 + t * (2 / 5 + t * (2 / 7 + t * high))))


@inline
def exp(x: float) -> float:
    """e^x for x ≤ 0; about 1e-304 below −700."""
    x = max(x, -700.0)
    n = np.floor(x / LN2 + 0.5)
    r = x - n * LN2
    high = 1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800)))))
    series = 1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * high)))))
    return series * np.int64((np.int64(np.int32(n)) + 1023) << 52).view(np.float64)


@inline
def sincos(x: float) -> tuple[float, float]:
    """sin x and cos x for |x| ≤ π/4."""
    t = x * x
    sine = -1 / 5040 + t * (1 / 362880 + t * (-1 / 39916800 + t * (1 / 6227020800)))
    cosine = -1 / 720 + t * (1 / 40320 + t * (-1 / 3628800 + t * (1 / 479001600 - t * (1 / 87178291200))))
    return x * (1.0 + t * (-1 / 6 + t * (1 / 120 + t * sine))), 1.0 + t * (-1 / 2 + t * (1 / 24 + t * cosine))


@kernel
def log_sum_exp(table: Real) -> Real:
    """ln Σ e^table over the rows of [row, frame]."""
    rows, frames = table.shape
    peak = table[0].copy()
    for r in range(1, rows):
        for f in range(frames):
            peak[f] = max(peak[f], table[r, f])
    total = np.zeros(frames)
    for r in range(rows):
        for f in range(frames):
            total[f] += exp(table[r, f] - peak[f])
    for f in range(frames):
        total[f] = peak[f] + log(total[f])
    return total
