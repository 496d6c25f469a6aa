"""Channel estimates from full-band pilots."""

import math

import numpy as np
from numpy.typing import ArrayLike

from phy._arrays import Complex, one_of
from phy._errors import InputError
from phy.blocks.channels._model import ChannelModel
from phy.kernels._noise import complex_normal


def estimate_channel(
    response: ArrayLike, model: ChannelModel, rng: np.random.Generator, power: float, pilots: int = 1, csi: str = "ls"
) -> Complex:
    """Estimate responses [..., N] from `pilots` full-band symbols, each of total power `power`, with N0 = 1.

    `ls` is h + CN(0, σ²) with σ² = N/(power·pilots). `lmmse` multiplies that by R(R + σ²I)⁻¹, with the model's
    R = E[hhᴴ].

    >>> from phy.blocks import AwgnChannel
    >>> estimate_channel([1, 1], AwgnChannel(2), np.random.default_rng(0), power=1e12).real.round(3)
    array([1., 1.])
    """
    one_of("csi", csi, ("ls", "lmmse"))
    if not (power > 0 and pilots >= 1):
        raise InputError("an estimate needs a positive power and at least one pilot")
    response = np.asarray(response)
    return estimate(response, complex_normal(rng, response.shape), model, power * pilots, csi)


def estimate(response: Complex, noise: Complex, model: ChannelModel, pilot_energy: float, csi: str) -> Complex:
    """The estimate for given CN(0, 1) noise."""
    from scipy import fft

    variance = model.subcarriers / pilot_energy
    least_squares = response + math.sqrt(variance) * noise
    if csi == "ls":
        return least_squares
    strengths, vectors = model.modes()
    weights = strengths / (strengths + variance)
    if vectors is None:
        return fft.fft(fft.ifft(least_squares)[..., : len(weights)] * weights, model.subcarriers)
    return (least_squares @ vectors.conj() * weights) @ vectors.T
