"""Biased densities of channels that are drawn on all N subcarriers. Each draw is a hop's gains [frame, N]."""

import math

import numpy as np

from phy.blocks.channels._fading import Fading
from phy.blocks.channels._iid import IidChannel
from phy.blocks.channels._model import ChannelModel
from phy.common._arrays import Bool, Complex, Int, Real
from phy.kernels._jit import kernel
from phy.kernels._noise import complex_normal
from phy.link.importance._biased_densities import DensityFamily, bias_grid, prior_shares
from phy.link.importance._proposal import energy


class Unbiased(DensityFamily):
    """A channel that is drawn from its true density."""

    def __init__(self, model: ChannelModel) -> None:
        self._model, self.biases, self.log_means, self.prior = model, np.zeros((1, 1)), np.zeros(1), np.ones(1)

    def draw(self, rng: np.random.Generator, components: Int, active: Bool) -> tuple[Real, Real]:
        return self._model.draw(rng, len(components)).gains, np.zeros((len(components), 1))


class TapEnergy(DensityFamily):
    """The energy of the taps is biased, so the whole band fades. Few slots on few taps can fade in no other way."""

    def __init__(self, model: Fading, likely: float, top: float) -> None:
        self._model, strengths = model, bias_grid(model._powers, top)
        self.biases, self.prior = strengths[:, None], prior_shares(strengths, likely)
        self.log_means = -np.log1p(self.biases * model._powers).sum(axis=1)

    def draw(self, rng: np.random.Generator, components: Int, active: Bool) -> tuple[Real, Real]:
        model = self._model
        taps = model._scatter(rng, len(components)) / np.sqrt(1 + self.biases[components] * model._powers)
        return model._realise(taps).gains, energy(taps).sum(axis=1, keepdims=True)


class FewSubcarriers(DensityFamily):
    """The subcarriers `places`, shifted up the band by a random number, fade together.

    Where all subcarriers are in use, one fade is enough for an error. Each bias strength has a feature of its own.
    """

    def __init__(self, model: Fading, places: Int, likely: float, top: float) -> None:
        self._model, self._places, self._subblock = model, places, SubblockChannel(model, places)
        _, sizes, self._axes = np.linalg.svd(self._subblock.factor, full_matrices=False)
        self._means, self._strengths = sizes**2, bias_grid(sizes**2, top)
        self.biases, self.prior = np.eye(len(self._strengths)), prior_shares(self._strengths, likely)
        self.log_means = -np.log1p(np.outer(self._strengths, self._means)).sum(axis=1)

    def draw(self, rng: np.random.Generator, components: Int, active: Bool) -> tuple[Real, Real]:
        faded = complex_normal(rng, (len(components), len(self._means)))
        faded /= np.sqrt(1 + np.outer(self._strengths[components], self._means))
        v = np.einsum("fr,rs->fs", faded, self._axes.conj())
        gains = self._subblock.gains(rng, v, rng.integers(self._model.subcarriers, size=len(components)))
        return gains, self.features(gains)

    def features(self, gains: Real) -> Real:
        sums = sum((np.roll(gains, -place, axis=1) for place in self._places[1:]), gains)
        return _soft_minima(sums, self._strengths)


@kernel
def _soft_minima(gains: Real, strengths: Real) -> Real:
    """−ln of the mean of exp(−a·g) over the subcarriers, [frame, strength], for ascending strengths."""
    out = np.zeros((len(gains), len(strengths)))
    for f in range(len(gains)):
        least = gains[f].min()
        for gain in gains[f]:
            for k in range(len(strengths)):
                if strengths[k] * (gain - least) > 36.0:
                    break
                out[f, k] += math.exp(-strengths[k] * (gain - least))
        for k in range(len(strengths)):
            out[f, k] = strengths[k] * least - math.log(out[f, k] / gains.shape[1])
    return out


class SubblockChannel:
    """Some subcarriers of a Rayleigh channel. Their response is `factor`·v, with v made of independent CN(0, 1)."""

    def __init__(self, model: Fading, places: Int) -> None:
        self._model, self._places = model, places
        if isinstance(model, IidChannel):
            self.factor: Complex = np.diag(np.full(len(places), math.sqrt(model.mean_gain), complex))
            return
        cycles = np.outer(np.arange(model.taps), places) % model.subcarriers / model.subcarriers
        self._basis, upper = np.linalg.qr(np.sqrt(model._powers)[:, None] * np.exp(2j * np.pi * cycles))
        self.factor = np.ascontiguousarray(upper.conj().T)

    def gains(self, rng: np.random.Generator, v: Complex, shifts: Int) -> Real:
        """The gains [frame, N], given v [frame, rank] for the subblock that lies `shifts` subcarriers further up."""
        model, frames = self._model, len(v)
        if isinstance(model, IidChannel):
            gains = model.mean_gain * rng.standard_exponential((frames, model.subcarriers))
        else:
            white = complex_normal(rng, (frames, model.taps))
            white += np.einsum("fr,lr->fl", v - np.einsum("fl,lr->fr", white, self._basis.conj()), self._basis)
            gains = model._realise(white * np.sqrt(model._powers)).gains
        gains[:, self._places] = energy(np.einsum("fr,nr->fn", v, self.factor))  # no rounding of the taps fills a fade
        return np.take_along_axis(gains, (np.arange(model.subcarriers) - shifts[:, None]) % model.subcarriers, axis=1)
