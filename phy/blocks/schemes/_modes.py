"""Modes: the constellations among which a pattern chooses for each subcarrier. A mode of one point carries no label."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from phy.common._arrays import Complex, Int, Real
from phy.kernels._jit import kernel
from phy.kernels._lanes import WIDTH, get, lanes, least, put, scratch, store, where
from phy.kernels._math import log_sum_exp

OFF = np.zeros(1, complex)
_BLOCK = 256  # samples that are taken apart at a time


class Factor(NamedTuple):
    """A mode's points, or those of one axis where the mode is a grid: then 2√M distances stand for M."""

    mode: int
    mask: int  # the label bits that it decides
    labels: Int  # [point]: their values
    points: Complex
    axes: tuple[float, float]  # 1 where the real, or the imaginary part counts


class Modes:
    def __init__(self, modes: Sequence[Complex]) -> None:
        self.points = np.array([np.resize(points, max(map(len, modes))) for points in modes], complex)  # [mode, label]
        self.silent = len(modes[0]) == 1  # whether mode 0 is off
        self.factors = [factor for mode, points in enumerate(modes) for factor in _factors(mode, points)]
        self.rows = sum(len(factor.points) for factor in self.factors)
        ends = np.cumsum([len(factor.points) for factor in self.factors])
        self._spans = np.array([(f.mode, end - len(f.points), end) for f, end in zip(self.factors, ends)])
        self._flat = np.concatenate([(f.points.real, f.points.imag, f.labels) for f in self.factors], axis=1).T.copy()
        self._axes = np.array([factor.axes for factor in self.factors])

    def symbols(self, modes: Int, labels: Int, amplitude: float) -> Complex:
        """[slot, frame]."""
        return _symbols(modes.reshape(-1), labels.reshape(-1), self.points * amplitude).reshape(modes.shape)

    def nearest(self, z: Complex, root: Real, amplitude: float) -> tuple[Real, Int]:
        """The least |z − root·amplitude·x|² in each mode, and that point's label, both [mode, slot, frame].

        The labels of a mode that is off are not set.
        """
        costs, labels = _nearest(z.reshape(-1), root.reshape(-1), amplitude, self._flat, self._spans, self._axes)
        return costs.reshape(-1, *z.shape), labels.reshape(-1, *z.shape)

    def tables(self, z: Complex, size: Real, evidence: Real) -> Iterator[tuple[Factor, Real]]:
        """Each factor's ln P(point | z, mode), [point, sample]. Adds ln p(z | mode) to `evidence` [mode, ...]."""
        for factor in self.factors:
            table = _closeness(z.reshape(-1), size.reshape(-1), factor.points, *factor.axes)
            table -= (peak := table.max(axis=0))
            table -= (total := log_sum_exp(table))
            evidence[factor.mode] += (peak + (total - np.log(len(table)))).reshape(z.shape)
            yield factor, table


def _factors(mode: int, points: Complex) -> list[Factor]:
    labels, full = np.arange(len(points)), len(points) - 1
    real, imaginary = full & 0xAA, full & 0x55
    if len(points) < 16 or (points != points[labels & real].real + 1j * points[labels & imaginary].imag).any():
        return [Factor(mode, full, labels, points.astype(complex), (1.0, 1.0))]
    own = {mask: np.unique(labels & mask) for mask in (real, imaginary)}
    return [Factor(mode, mask, own[mask], points[own[mask]], axes) for mask, axes in zip(own, ((1.0, 0.0), (0.0, 1.0)))]


@kernel
def _symbols(modes: Int, labels: Int, points: Complex) -> Complex:
    out = np.empty(len(modes), np.complex128)
    for i in range(len(out)):
        out[i] = points[modes[i], labels[i]]
    return out


@kernel
def _closeness(z: Complex, size: Real, points: Complex, along: float, across: float) -> Real:
    table = np.empty((len(points), len(z)))
    for m, point in enumerate(points):
        for i in range(len(z)):
            x, y = z[i].real - size[i] * point.real, z[i].imag - size[i] * point.imag
            table[m, i] = -(along * x * x + across * y * y)
    return table


@kernel
def _nearest(z: Complex, root: Real, amplitude: float, points: Real, spans: Int, axes: Real) -> tuple[Real, Int]:
    modes = spans[-1, 0] + 1
    costs, labels = np.empty((modes, len(z))), np.empty((modes, len(z)), np.uint8)
    rows = _BLOCK // WIDTH
    real, imaginary, sizes, sums, found = scratch(rows), scratch(rows), scratch(rows), scratch(rows), scratch(rows)
    for start in range(0, len(z), _BLOCK):
        some, roots, off = z[start : start + _BLOCK], root[start : start + _BLOCK], costs[0, start : start + _BLOCK]
        for i in range(len(some)):
            along, across = some[i].real, some[i].imag
            real[i], imaginary[i], sizes[i] = along, across, roots[i] * amplitude
            off[i] = along * along + across * across
        for factor in range(1 if spans[0, 2] == 1 else 0, len(spans)):  # a first mode that is off is done
            mode, along, across = spans[factor, 0], axes[factor, 0], axes[factor, 1]
            for row in range(-(-len(some) // WIDTH)):
                u, v = get(real, row) * along, get(imaginary, row) * across
                a, b = get(sizes, row) * along, get(sizes, row) * across
                best, label = lanes(np.inf), lanes(0.0)
                for m in range(np.uint64(spans[factor, 1]), np.uint64(spans[factor, 2])):
                    x, y = u - a * points[m, 0], v - b * points[m, 1]
                    distance = x * x + y * y
                    label, best = where(distance < best, points[m, 2], label), least(distance, best)
                if along == 0.0:  # the second axis of a grid
                    label, best = label + get(found, row), best + get(sums, row)
                put(found, row, label)
                put(sums, row, best)
                store(costs, mode, start + row * WIDTH, best)
            own = labels[mode, start : start + _BLOCK]
            for i in range(len(own)):
                own[i] = np.int32(found[i])
    return costs, labels
