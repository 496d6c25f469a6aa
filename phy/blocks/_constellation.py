"""Gray-labelled PSK and QAM with mean energy 1.

A label is a symbol's bits as an integer, first bit most significant. QPSK and QAM follow 3GPP TS 38.211, section 5.1,
as Sionna does: bits 0, 2, … set the real part, bits 1, 3, … the imaginary part. BPSK sends 0 as +1. 8- and 16-PSK put
the reflected Gray code around the circle, starting at +1.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from phy.common._arrays import Bool, Complex, Int, Real, one_of, same_shape
from phy.common._errors import InputError
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import (
    WIDTH,
    Lanes,
    evens,
    floor,
    lanes,
    least,
    load,
    most,
    odds,
    put,
    scratch,
    sqrt,
    store,
    where,
)
from phy.parts._kinds import OneOf

MODULATIONS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16psk": 4, "16qam": 4, "64qam": 6, "256qam": 8}
NAMES = OneOf(
    {name: re.sub(r"(\d+)", r"\1-", name).upper() for name in MODULATIONS},
    {"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk"} | {n[-3:] + n[:-3]: n for n in MODULATIONS if n[0].isdigit()},
)


@dataclass(frozen=True, eq=False)
class Constellation:
    """The points of one modulation, and what a detector needs to know of their shape."""

    bits: int
    points: Complex  # [label]
    rings: int  # amplitudes on one half axis; 1 for PSK
    step: float  # the amplitudes are step·(1, 3, 5, …)
    axis: Real  # QAM: the real part for each label of one axis; PSK: empty
    grid: Int  # QAM: the label at [real level, imaginary level], levels ascending

    def symbols(self, labels: Int, powers: Real) -> Complex:
        """√p·x for [slot, frame]."""
        return _scale(labels.reshape(-1), powers.reshape(1, -1), self.points).reshape(labels.shape)

    def decide(self, z: Complex, amplitude: Real) -> Int:
        """The label whose point, times the amplitude, is nearest to z. With no amplitude all tie, and 0 wins."""
        if self.rings == 1:
            return self.decide_phase(z, amplitude > 0.0)
        return _nearest_on_grid(z.reshape(-1), amplitude.reshape(-1), self.step, self.grid).reshape(z.shape)

    def decide_phase(self, z: Complex, powered: Bool) -> Int:
        """The same for PSK, which needs to know only where there is an amplitude."""
        return (_nearest_phase(_parts(z), self.points)[0] * powered.reshape(-1)).reshape(z.shape)

    def fold(self, z: Complex) -> Real:
        """Reduce z to the coordinates [axis × slot, frame] on which `residual` measures the distance.

        For QAM these are |Re z| and |Im z|. The nearest PSK point does not depend on the amplitude, so there it is
        the projection on that point; the rest of z costs every hypothesis the same.
        """
        if self.rings == 1:
            return _nearest_phase(_parts(z), self.points)[1].reshape(z.shape)
        return np.abs(np.concatenate([z.real, z.imag]))


@cache
def constellation_of(modulation: str) -> Constellation:
    """The constellation with this name."""
    one_of("modulation", modulation, tuple(MODULATIONS))
    bits = MODULATIONS[modulation]
    size = 1 << bits
    if modulation in ("bpsk", "8psk", "16psk"):
        turn = np.arange(size)
        points = np.empty(size, complex)
        points[turn ^ (turn >> 1)] = np.round(np.exp(2j * np.pi * turn / size), 15)
        return Constellation(bits, points, 1, 1.0, np.empty(0), np.empty((0, 0), np.uint8))

    signs = 1 - 2 * label_bits(np.arange(size), bits).astype(int)
    levels = np.zeros((size, 2), int)
    for depth, bit in enumerate(range(bits - 2, -1, -2)):
        levels = signs[:, bit : bit + 2] * (2**depth - levels)
    side = 1 << (bits // 2)
    step = math.sqrt(1.5 / (size - 1))
    grid = np.empty((side, side), np.uint8)
    grid[(levels[:, 0] + side) // 2, (levels[:, 1] + side) // 2] = np.arange(size)
    axis = step * levels[(signs[:, 1::2] == 1).all(axis=1), 0]
    points = step * (levels[:, 0] + 1j * levels[:, 1])
    return Constellation(bits, points, side // 2, step if side > 2 else 1.0, axis, grid)


@cache
def least_distance(modulation: str, with_zero: bool) -> float:
    """The smallest distance among the points and, if a slot can be off, zero."""
    points = np.append(constellation_of(modulation).points, [0] * with_zero)
    return float(np.abs(points[:, None] - points)[np.triu_indices(len(points), 1)].min())


def label_bits(labels: ArrayLike, width: int) -> Int:
    """[...] labels to [..., width] bits, most significant first."""
    return ((np.asarray(labels)[..., None] >> np.arange(width - 1, -1, -1)) & 1).astype(np.uint8)


def bit_labels(bits: Int) -> Int:
    """[..., width] bits, most significant first, to [...] labels."""
    return bits.astype(np.int64) @ (1 << np.arange(bits.shape[-1] - 1, -1, -1, dtype=np.int64))


def constellation(modulation: str) -> Complex:
    """The points of a modulation, [label].

    >>> constellation("bpsk").real
    array([ 1., -1.])
    """
    return constellation_of(modulation).points.copy()


def modulate(labels: ArrayLike, modulation: str, powers: ArrayLike = 1.0) -> Complex:
    """The symbols √p·x for integer labels of any shape.

    >>> modulate([0, 3], "qpsk", powers=2).round(6)
    array([ 1.+1.j, -1.-1.j])
    """
    shape = constellation_of(modulation)
    labels, powers = same_shape(labels=labels, powers=powers)
    if labels.dtype.kind not in "biu" or ((labels < 0) | (labels >= len(shape.points))).any():
        raise InputError(f"labels of {modulation} are integers from 0 to {len(shape.points) - 1}")
    if not (powers >= 0).all():
        raise InputError("powers must not be negative")
    return shape.symbols(np.array(labels, np.uint8, order="C"), np.array(powers, float, order="C"))


def demodulate(y: ArrayLike, modulation: str, h: ArrayLike = 1.0) -> Int:
    """The labels that minimise |y − h·x|, for y of any shape.

    >>> demodulate([2 + 2j, -2 - 2j], "qpsk", h=2)
    array([0, 3], dtype=uint8)
    """
    y, h = same_shape(y=y, h=h)
    z = np.array(y * np.exp(-1j * np.angle(h)), complex, order="C")
    return constellation_of(modulation).decide(z, np.array(np.abs(h), float, order="C"))


@inline
def residual(u: Lanes, spacing: Lanes, rings: int) -> Lanes:
    """The squared distance from u ≥ 0 to the nearest of spacing·(1, 3, …, 2·rings − 1)."""
    miss = u - spacing
    if rings > 1:
        miss = u - (2.0 * least(floor(u / (2.0 * spacing + 1e-300)), rings - 1.0) + 1.0) * spacing
    return miss * miss


@kernel
def _scale(labels: Int, powers: Real, points: Complex) -> Complex:
    """`powers` is one row. The roots are taken in lanes, since the look-up keeps the loop from vectorising."""
    out, roots = np.empty(len(labels), np.complex128), scratch(1)
    for start in range(0, len(labels), WIDTH):
        put(roots, 0, sqrt(load(powers, 0, start)))
        for lane in range(min(WIDTH, len(labels) - start)):
            i = np.uint64(start + lane)
            out[i] = complex(roots[lane] * points[labels[i]].real, roots[lane] * points[labels[i]].imag)
    return out


def _parts(z: Complex) -> Real:
    """Real and imaginary parts in turn, as one row."""
    return np.ascontiguousarray(z, complex).reshape(1, -1).view(np.float64)


@kernel
def _nearest_phase(parts: Real, points: Complex) -> tuple[Int, Real]:
    """The first of the nearest points, and the projection on it."""
    count = parts.shape[1] // 2
    labels, projections = np.empty((1, count), np.uint8), np.empty((1, count))
    for i in range(0, count, WIDTH):
        early = load(parts, 0, 2 * i)
        late = load(parts, 0, 2 * i + WIDTH) if 2 * i + WIDTH < 2 * count else early
        real, imaginary, winner, best = evens(early, late), odds(early, late), lanes(0.0), lanes(-np.inf)
        for label in range(len(points)):
            projection = real * points[label].real + imaginary * points[label].imag
            winner, best = where(projection > best, label, winner), most(projection, best)
        store(labels, 0, i, winner)
        store(projections, 0, i, best)
    return labels, projections


@inline
def _level(x: float, spacing: float, side: int) -> int:
    return int(min(max(np.floor(x / (2.0 * spacing)) + side // 2, 0.0), side - 1.0))


@kernel
def _nearest_on_grid(z: Complex, amplitude: Real, step: float, grid: Int) -> Int:
    labels = np.zeros(len(z), np.uint8)
    for i in range(len(z)):
        spacing = amplitude[i] * step
        if spacing > 0.0:
            labels[i] = grid[_level(z[i].real, spacing, len(grid)), _level(z[i].imag, spacing, len(grid))]
    return labels
