"""Deciding from several copies of a frame, each of the form z = |h|·√p·x + CN(0, 1), by the least Σ|z − |h|·√p·x|²."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from phy.blocks._bits import Frames
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.detection._hypotheses import STARVED_TOLL, Observation
from phy.common._arrays import Bool, Complex, Int, Real
from phy.kernels._jit import kernel
from phy.kernels._lanes import WIDTH, lanes, least, load, most, sqrt, store, where


def combined(copies: Sequence[Observation], patterns_vary: bool) -> Observation:
    """One observation that is as good as all the copies.

    That is their maximum-ratio combination, unless the transmitters' powers differ and depend on the pattern.
    """
    first = copies[0]
    if len(copies) == 1:
        return first
    if first.rule.same_on_hops or all(copy.hop == first.hop for copy in copies):
        return _maximum_ratio(first, [copy.z for copy in copies], [copy.root for copy in copies])
    if patterns_vary:
        (other,) = copies[1:]
        return TwoCopies(**{field.name: getattr(first, field.name) for field in fields(first)}, other=other)
    share = first.budget / first.gains.slots  # the powers become part of the channel
    roots = [copy.root * np.sqrt(copy.powers(copy.gains.everything) / share) for copy in copies]
    return _maximum_ratio(replace(first, rule=Uniform()), [copy.z for copy in copies], roots)


def _maximum_ratio(model: Observation, z: list[Complex], roots: list[Real]) -> Observation:
    total, size = _weighted_sum(z[0], roots[0], z[1], roots[1])
    for other, root in zip(z[2:], roots[2:]):
        total, size = _weighted_sum(total, size, other, root)
    return replace(model, z=total, present=size)


@kernel
def _weighted_sum(z1: Complex, a1: Real, z2: Complex, a2: Real) -> tuple[Complex, Real]:
    """(a1·z1 + a2·z2)/a and a = √(a1² + a2²). Where both amplitudes are zero, it is z1."""
    z, size = np.empty(z1.shape, np.complex128), np.empty(z1.shape)
    for k in range(len(z1)):
        for f in range(z1.shape[1]):
            size[k, f] = a = np.sqrt(a1[k, f] * a1[k, f] + a2[k, f] * a2[k, f])
            w1, w2 = (a1[k, f] / a, a2[k, f] / a) if a > 0.0 else (1.0, 0.0)
            z[k, f] = complex(w1 * z1[k, f].real + w2 * z2[k, f].real, w1 * z1[k, f].imag + w2 * z2[k, f].imag)
    return z, size


@dataclass(frozen=True, kw_only=True)
class TwoCopies(Observation):
    """Two copies whose transmitters would give one pattern different powers. Only the exhaustive search takes it."""

    other: Observation

    @cached_property
    def _parts(self) -> tuple[Real, Real, Real]:
        """Real and imaginary parts [4 × slot, frame], each frame's energy, and the points of one quadrant."""
        parts: Real = np.concatenate([self.z.real, self.z.imag, self.other.z.real, self.other.z.imag])
        points = self.constellation.points
        quadrant = points[(points.real >= 0) & (points.imag >= 0)]
        return parts, np.einsum("kf,kf->f", parts, parts)[None], np.stack([quadrant.real, quadrant.imag], axis=1)

    def cost(self, active: Bool, rows: Int | None = None, frames: Int | None = None) -> Real:
        assert rows is not None and frames is None
        powers = (self.powers(active, rows), self.other.powers(active, rows))
        return _cost(*self._parts, self.root, self.other.root, *powers, rows, self.symbol_cost)

    def symbols(self, active: Bool) -> Frames:
        first, second = (copy.root * np.sqrt(copy.powers(active)) for copy in (self, self.other))
        return Frames(active, self.constellation.decide(*_weighted_sum(self.z, first, self.other.z, second)))


@kernel
def _cost(
    parts: Real, energy: Real, quadrant: Real, a1: Real, a2: Real, p1: Real, p2: Real, rows: Int, symbol_cost: float
) -> Real:
    """With the amplitudes b, an active slot adds Σb²·|x|² − 2·Re(x*·Σb·z) to the energy, for the best point x."""
    slots, out = len(a1), np.empty(energy.shape)
    for f in range(0, energy.shape[1], WIDTH):
        total = received = load(energy, 0, f)
        for k in rows:
            b1, b2 = load(a1, k, f) * sqrt(load(p1, k, f)), load(a2, k, f) * sqrt(load(p2, k, f))
            real = b1 * load(parts, k, f) + b2 * load(parts, 2 * slots + k, f)
            imaginary = b1 * load(parts, slots + k, f) + b2 * load(parts, 3 * slots + k, f)
            real, imaginary = 2.0 * most(real, 0.0 - real), 2.0 * most(imaginary, 0.0 - imaginary)
            strength, best = b1 * b1 + b2 * b2, lanes(np.inf)
            for m in range(len(quadrant)):
                x, y = quadrant[m, 0], quadrant[m, 1]
                best = least(best, strength * (x * x + y * y) - real * x - imaginary * y)
            total += where(strength > 0.0, best, STARVED_TOLL * received) + symbol_cost
        store(out, 0, f, total)
    return out[0]
