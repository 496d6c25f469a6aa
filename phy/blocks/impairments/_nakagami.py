"""Nakagami-m fading: each path's gain is Gamma distributed with the shape m and its usual mean, at a uniform phase."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._fading import Fading, Reshaped
from phy.blocks.channels._model import ChannelModel
from phy.blocks.impairments._impairment import Impairment, Radio
from phy.common._arrays import Complex, Real, check_range, check_whole
from phy.common._errors import InputError
from phy.kernels._noise import complex_normal
from phy.parts._kinds import Number
from phy.parts._part import key

_SHAPE = Number(0.5, 100)


@dataclass(frozen=True, kw_only=True)
class Nakagami(Impairment):
    name, channels = "nakagami_m", ("iid", "multipath")

    nakagami_m: float = key(
        1.0,
        _SHAPE,
        "The Nakagami shape of each subcarrier (`iid`) or each tap (`multipath`). 1 is Rayleigh fading.",
        label="Nakagami m",
    )

    def change(self, radio: Radio) -> Radio:
        if radio.outdate is not None or isinstance(radio.models[0], Reshaped):
            raise InputError(
                f"nakagami_m = {self.nakagami_m:g} cannot be combined with k_factor_db, doppler or csi_correlation, "
                "which are defined for Gaussian paths"
            )
        return radio.with_models(NakagamiChannel, self.nakagami_m)


class NakagamiChannel(ChannelModel):
    """An `IidChannel` or a `MultipathChannel` with Nakagami-m fading on each subcarrier or each tap.

    >>> from phy.blocks import IidChannel
    >>> round(float(NakagamiChannel(IidChannel(4), m=5).draw(np.random.default_rng(0), 50_000).gains.var()), 2)
    0.2
    """

    def __init__(self, model: ChannelModel, m: float) -> None:
        check_range("m", m, _SHAPE.low, _SHAPE.high)
        if not isinstance(model, Fading) or isinstance(model, Reshaped):
            raise InputError("model must be an IidChannel or a MultipathChannel")
        self.subcarriers, self.taps, self.mean_gain = model.subcarriers, model.taps, model.mean_gain
        self._rayleigh, self._m = model, m

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        check_whole("frames", frames, 0)
        powers = self._rayleigh._powers
        paths = complex_normal(rng, (frames, len(powers)))  # only their phases are kept
        gains = rng.standard_gamma(self._m, paths.shape) * (powers / self._m)
        return self._rayleigh._realise(paths * np.sqrt(gains / np.maximum(paths.real**2 + paths.imag**2, 1e-200)))

    def modes(self) -> tuple[Real, Complex | None]:
        return self._rayleigh.modes()
