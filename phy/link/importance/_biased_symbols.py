"""The symbols of `adaptive` with QAM, biased towards those that make a wrong index bit likely.

A slot that is switched on or off changes the amplitudes of all others by √(A/(A ± 1)). That shows least on the inner
points, and on those that then land on another point, as the level 9 does on 11 when three slots become two. A slot that
is taken for off has an inner point itself. With many slots such symbols are rare, and yet they cause most errors.
"""

import math

import numpy as np

from phy.blocks._constellation import Constellation
from phy.common._arrays import Bool, Int, Real
from phy.link.importance._biased_densities import DensityFamily, draw_from_rows
from phy.link.importance._proposal import energy

_SHARPNESS = (2.0, 6.0, 20.0, 80.0)  # d²/4 of one step of the grid: the rarer the errors, the larger


class BiasedSymbols(DensityFamily):
    """Each component has its own feature, −ln q/p. Without `index_bits`, or with one ring, the symbols are unbiased."""

    def __init__(self, shape: Constellation, index_bits: int) -> None:
        energies, counts = energy(shape.points), np.arange(1, max(index_bits, 1) + 1)
        components = [
            (np.zeros((len(counts), len(energies))), False)
        ]  # ln of the masses [A − 1, label]; an inner slot?
        if index_bits and shape.rings > 1:
            slopes = 2.0 ** np.arange(-1, math.ceil(math.log2(1 / shape.step**2)))
            components += [(components[0][0] - slope * energies, False) for slope in slopes] + [
                (components[0][0], True)
            ]
            for others, inner in ((np.maximum(counts - 1, 1), True), (counts + 1, False)):
                components += [(_landing(shape, np.sqrt(counts / others), each), inner) for each in _SHARPNESS]
        logs, self._has_inner = (np.array(each) for each in zip(*components))
        masses = np.exp(logs - logs.max(axis=2, keepdims=True)) + 1e-9
        self._ratios = masses / masses.mean(axis=2, keepdims=True)  # q/p of a symbol, [component, A − 1, label]
        self._inner = energies < 1.01 * energies.min()
        self.biases, self.log_means = np.eye(len(components)), np.zeros(len(components))
        self.prior = np.append(max(len(components) / 4, 1), np.ones(len(components) - 1))

    def draw(self, rng: np.random.Generator, components: Int, active: Bool) -> tuple[Int, Real]:
        ratios, inner, counts = self._ratios, self._inner, active.sum(axis=0)
        if len(ratios) == 1:
            return rng.integers(len(inner), size=active.shape, dtype=np.uint8) * active, np.zeros((len(components), 1))
        rows = np.broadcast_to(components * ratios.shape[1] + counts - 1, active.shape)
        labels = draw_from_rows(rng, ratios.reshape(-1, len(inner)), rows)
        singled = (np.cumsum(active, axis=0) == 1 + rng.integers(counts)) & self._has_inner[components]
        labels = np.where(singled, rng.choice(np.flatnonzero(inner), len(components)), labels).astype(np.uint8) * active

        each = np.where(active, ratios[:, counts - 1, labels], 1.0)  # [component, slot, frame]
        of_singling = (active * inner[labels] / each).sum(axis=1) / (counts * inner.mean())
        of_singling[~self._has_inner] = 1.0
        return labels, -np.log(np.maximum(each.prod(axis=1) * of_singling, 1e-300)).T


def _landing(shape: Constellation, scales: Real, sharpness: float) -> Real:
    """ln Σ exp(−sharpness·distance²) from each point to all scaled ones, in steps of the grid, [scale, label]."""
    parts = np.stack([shape.points.real, shape.points.imag])[:, None, :, None]
    misses = (parts - scales[:, None, None] * shape.axis) / shape.step
    return np.asarray(np.logaddexp.reduce(-sharpness * misses**2, axis=3).sum(axis=0))
