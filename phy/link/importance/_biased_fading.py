"""Tilted channels that are drawn on all N subcarriers. Each draw is a hop's gains [frame, N]."""

import math

import numpy as np

from phy.blocks.channels._fading import Fading
from phy.blocks.channels._iid import IidChannel
from phy.blocks.channels._model import ChannelModel
from phy.common._arrays import Bool, Complex, Int, Real
from phy.kernels._jit import kernel
from phy.kernels._noise import complex_normal
from phy.link.importance._biased_densities import Family, ladder, rung_shares
from phy.link.importance._proposal import energy


class Steady(Family):
    """A channel as it is."""

    def __init__(self, model: ChannelModel) -> None:
        self._model, self.tilts, self.log_means, self.prior = model, np.zeros((1, 1)), np.zeros(1), np.ones(1)

    def draw(self, rng: np.random.Generator, members: Int, active: Bool) -> tuple[Real, Real]:
        return self._model.draw(rng, len(members)).gains, np.zeros((len(members), 1))


class TapEnergy(Family):
    """The whole band fades. Few slots on few taps can fade in no other way."""

    def __init__(self, model: Fading, likely: float, top: float) -> None:
        self._model, rungs = model, ladder(model._powers, top)
        self.tilts, self.prior = rungs[:, None], rung_shares(rungs, likely)
        self.log_means = -np.log1p(self.tilts * model._powers).sum(axis=1)

    def draw(self, rng: np.random.Generator, members: Int, active: Bool) -> tuple[Real, Real]:
        model = self._model
        taps = model._scatter(rng, len(members)) / np.sqrt(1 + self.tilts[members] * model._powers)
        return model._realise(taps).gains, energy(taps).sum(axis=1, keepdims=True)


class FewSubcarriers(Family):
    """The subcarriers `places`, moved up the band by any number, fade together. Each rung has its own feature.

    Where all subcarriers are in use, one is enough for an error.
    """

    def __init__(self, model: Fading, places: Int, likely: float, top: float) -> None:
        self._model, self._places, self._group = model, places, Group(model, places)
        _, sizes, self._axes = np.linalg.svd(self._group.factor, full_matrices=False)
        self._means, self._rungs = sizes**2, ladder(sizes**2, top)
        self.tilts, self.prior = np.eye(len(self._rungs)), rung_shares(self._rungs, likely)
        self.log_means = -np.log1p(np.outer(self._rungs, self._means)).sum(axis=1)

    def draw(self, rng: np.random.Generator, members: Int, active: Bool) -> tuple[Real, Real]:
        faded = complex_normal(rng, (len(members), len(self._means)))
        faded /= np.sqrt(1 + np.outer(self._rungs[members], self._means))
        v = np.einsum("fr,rs->fs", faded, self._axes.conj())
        gains = self._group.gains(rng, v, rng.integers(self._model.subcarriers, size=len(members)))
        return gains, self.features(gains)

    def features(self, gains: Real) -> Real:
        sums = sum((np.roll(gains, -place, axis=1) for place in self._places[1:]), gains)
        return _soft_minima(sums, self._rungs)


@kernel
def _soft_minima(gains: Real, rungs: Real) -> Real:
    """−ln of the mean of exp(−a·g) over the subcarriers, [frame, rung], for ascending rungs."""
    out = np.zeros((len(gains), len(rungs)))
    for f in range(len(gains)):
        least = gains[f].min()
        for gain in gains[f]:
            for k in range(len(rungs)):
                if rungs[k] * (gain - least) > 36.0:
                    break
                out[f, k] += math.exp(-rungs[k] * (gain - least))
        for k in range(len(rungs)):
            out[f, k] = rungs[k] * least - math.log(out[f, k] / gains.shape[1])
    return out


class Group:
    """Some subcarriers of a Rayleigh channel. Their response is `factor`·v, with v made of independent CN(0, 1)."""

    def __init__(self, model: Fading, places: Int) -> None:
        self._model, self._places = model, places
        if isinstance(model, IidChannel):
            self.factor: Complex = np.diag(np.full(len(places), math.sqrt(model.mean_gain), complex))
            return
        turns = np.outer(np.arange(model.taps), places) % model.subcarriers / model.subcarriers
        self._basis, upper = np.linalg.qr(np.sqrt(model._powers)[:, None] * np.exp(2j * np.pi * turns))
        self.factor = np.ascontiguousarray(upper.conj().T)

    def gains(self, rng: np.random.Generator, v: Complex, shifts: Int) -> Real:
        """The gains [frame, N], given v [frame, rank] for the group that lies `shifts` subcarriers further up."""
        model, frames = self._model, len(v)
        if isinstance(model, IidChannel):
            gains = model.mean_gain * rng.standard_exponential((frames, model.subcarriers))
        else:
            white = complex_normal(rng, (frames, model.taps))
            white += np.einsum("fr,lr->fl", v - np.einsum("fl,lr->fr", white, self._basis.conj()), self._basis)
            gains = model._realise(white * np.sqrt(model._powers)).gains
        gains[:, self._places] = energy(np.einsum("fr,nr->fn", v, self.factor))  # no rounding of the taps fills a fade
        return np.take_along_axis(gains, (np.arange(model.subcarriers) - shifts[:, None]) % model.subcarriers, axis=1)
