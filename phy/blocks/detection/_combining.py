"""Maximum-ratio combining: z = Σ ĥ*·y/‖ĥ‖. With one antenna, that turns y back by the phase of ĥ."""

import math

import numpy as np

from phy._arrays import Complex, Real
from phy.kernels._jit import kernel


def combine_slots(y: list[Complex], h: list[Complex]) -> Complex:
    """z from each antenna's y and ĥ, all [slot, frame]. Where ĥ is zero, it is the first antenna's y."""
    if len(y) == 1:
        return align(y[0], h[0])
    size = norm(h)
    total = sum((a * b.conj() for a, b in zip(y[1:], h[1:])), y[0] * h[0].conj())
    return np.divide(total, size, out=y[0].astype(complex), where=size > 0)


def norm(h: list[Complex]) -> Real:
    """‖h‖ over the antennas."""
    return np.sqrt(sum((each.real**2 + each.imag**2 for each in h), np.zeros(h[0].shape)))


@kernel
def align(y: Complex, h: Complex) -> Complex:
    """Turn y back by the phase of h, both [slot, frame]."""
    out = np.empty_like(y)
    for k in range(len(y)):
        for f in range(y.shape[1]):
            size = math.sqrt(h[k, f].real ** 2 + h[k, f].imag ** 2)
            out[k, f] = y[k, f] * h[k, f].conjugate() * (1 / size) if size > 0.0 else y[k, f]
    return out
