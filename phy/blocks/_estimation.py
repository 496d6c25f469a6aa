"""What the nodes know of a channel: the truth, or an estimate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks.channels._model import ChannelModel
from phy.common._arrays import Complex, check_range, checked_array, checked_power, one_of
from phy.common._errors import InputError
from phy.kernels._noise import complex_normal
from phy.parts._kinds import Number, Whole
from phy.parts._part import Part, key

_ERROR_DB = Number(-300, 100)


@dataclass(frozen=True, kw_only=True)
class Csi(Part):
    perfect: ClassVar[bool] = False
    uses_power: ClassVar[bool] = False
    uses_mean_gain: ClassVar[bool] = False

    def check(self, model: ChannelModel) -> None:
        """Refuse a channel that it cannot estimate."""

    def error_variance(self, model: ChannelModel, power: float) -> float:
        """That of the white error in a raw estimate."""
        return 0.0

    def estimate(self, response: Complex, noise: Complex, model: ChannelModel, power: float) -> Complex:
        """ĥ for the responses [..., N], given CN(0, 1) noise of that shape."""
        return response + math.sqrt(self.error_variance(model, power)) * noise


@dataclass(frozen=True, kw_only=True)
class Perfect(Csi):
    name, title, perfect = "perfect", "perfect CSI", True


@dataclass(frozen=True, kw_only=True)
class LeastSquares(Csi):
    """ĥ = h + CN(0, σ²), with σ² = N/(P·pilots)."""

    name, title, uses_power = "ls", "LS estimates", True

    pilots: int = key(1, Whole(1, 10**9), "The number of pilot symbols. Each spreads the power P over all subcarriers.")

    def error_variance(self, model: ChannelModel, power: float) -> float:
        return model.subcarriers / (power * self.pilots)


@dataclass(frozen=True, kw_only=True)
class Lmmse(LeastSquares):
    """The least-squares estimate times R(R + σ²I)⁻¹, with the model's R = E[hhᴴ]."""

    name, title, mistaken = "lmmse", "LMMSE estimates", ("mmse",)

    def check(self, model: ChannelModel) -> None:
        model.modes()

    def estimate(self, response: Complex, noise: Complex, model: ChannelModel, power: float) -> Complex:
        from scipy import fft

        least_squares = super().estimate(response, noise, model, power)
        strengths, vectors = model.modes()
        weights = strengths / (strengths + self.error_variance(model, power))
        if vectors is None:
            return np.asarray(fft.fft(fft.ifft(least_squares)[..., : len(weights)] * weights, model.subcarriers))
        return np.asarray((least_squares @ vectors.conj() * weights) @ vectors.T)


@dataclass(frozen=True, kw_only=True)
class Noisy(Csi):
    """ĥ = h + CN(0, μ·10^(csi_error_db/10)), whatever the SNR."""

    name, title, uses_mean_gain = "noisy", "noisy CSI", True

    csi_error_db: float = key(
        -20.0,
        _ERROR_DB,
        "The variance of the estimation error, relative to the mean gain.",
        label="CSI error",
        unit="dB",
    )

    def error_variance(self, model: ChannelModel, power: float) -> float:
        return model.mean_gain * 10 ** (self.csi_error_db / 10)


KNOWLEDGE: list[type[Csi]] = [Perfect, LeastSquares, Lmmse, Noisy]


def estimate_channel(
    response: ArrayLike,
    model: ChannelModel,
    rng: np.random.Generator,
    power: float,
    pilots: int = 1,
    csi: str = "ls",
    *,
    csi_error_db: float = -20.0,
) -> Complex:
    """Estimate responses [..., N] from `pilots` full-band symbols, each of total power `power`, with N0 = 1.

    `ls` is h + CN(0, σ²) with σ² = N/(power·pilots). `lmmse` multiplies that by R(R + σ²I)⁻¹, with the model's
    R = E[hhᴴ]. `noisy` takes no pilots: there σ² is `csi_error_db` above the model's mean gain.

    >>> from phy.blocks import AwgnChannel
    >>> estimate_channel([1, 1], AwgnChannel(2), np.random.default_rng(0), power=1e12).real.round(3)
    array([1., 1.])
    """
    one_of("csi", csi, ("ls", "lmmse", "noisy"))
    check_range("csi_error_db", csi_error_db, _ERROR_DB.low, _ERROR_DB.high)
    if not (checked_power(power) > 0 and checked_power(pilots, "pilots") >= 1):
        raise InputError("an estimate needs a positive power and at least one pilot")
    response = checked_array(response, "response", "[..., N]")
    if response.shape[-1] != model.subcarriers:
        raise InputError(f"response has the shape {response.shape}, but the model has N = {model.subcarriers}")
    parts = {
        "ls": LeastSquares(pilots=pilots),
        "lmmse": Lmmse(pilots=pilots),
        "noisy": Noisy(csi_error_db=csi_error_db),
    }
    return parts[csi].estimate(response, complex_normal(rng, response.shape), model, power)
