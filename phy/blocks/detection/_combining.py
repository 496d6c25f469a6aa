"""Maximum-ratio combining: z = Σ ĥ*·y/‖ĥ‖. With one antenna, that turns y back by the phase of ĥ."""

import math

import numpy as np

from phy.common._arrays import Complex, Real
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
    out = np.empty(y.shape, np.complex128)
    for k in range(len(y)):
        for f in range(y.shape[1]):
            a, b = y[k, f], h[k, f]
            scale = 1.0 / math.sqrt(b.real * b.real + b.imag * b.imag)
            real, imaginary = a.real * b.real + a.imag * b.imag, a.imag * b.real - a.real * b.imag
            out[k, f] = complex(real * scale, imaginary * scale) if scale < np.inf else a
    return out
