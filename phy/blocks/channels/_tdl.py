"""The TDL channels of 3GPP TR 38.901, with their paths at their true delays: h(n) = Σ a·exp(−j2π·f_n·τ).

Delays are no whole samples, and no pulse is cut off to make taps of them. An OFDM symbol is a sum of tones, so its
delayed copy is known exactly at any instant.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from phy.blocks._ofdm import Signal, ofdm_modulate
from phy.blocks.channels._channel import Channel
from phy.blocks.channels._fading import Fading
from phy.blocks.channels._model import ChannelModel, ChannelPart, ChannelView, spacing_key
from phy.blocks.channels._tdl_profiles import PROFILES, Profile
from phy.common._arrays import Complex, Int, Real
from phy.common._errors import InputError
from phy.parts._kinds import Number, OneOf
from phy.parts._part import Context, key

_NAMES = OneOf({name: f"TDL-{name}" for name in PROFILES}, {f"tdl{name}": name for name in PROFILES})
_PULSE_SAMPLES = 12  # by which the default prefix of version 0.1 was longer


@dataclass(frozen=True, kw_only=True)
class Tdl(ChannelPart):
    name, title = "tdl", "TDL"

    tdl_profile: str = key("A", _NAMES, "The tapped delay line (TDL) profile of 3GPP TR 38.901.", label="profile")
    delay_spread_ns: float = key(
        100.0, Number(0, 1e6), "The RMS delay spread, in nanoseconds.", label="delay spread", unit="ns"
    )
    spacing_khz: float = spacing_key()

    def model(self, subcarriers: int, gain_db: float, context: Context) -> ChannelModel:
        profile = PROFILES[self.tdl_profile]
        return context.once(TdlChannel, subcarriers, profile, self.delay_spread_ns, self.spacing_khz, gain_db)

    def build(self, view: ChannelView, context: Context) -> tuple[ChannelModel, ...]:
        models = super().build(view, context)
        former = {"cyclic_prefix": models[0].taps - 1 + _PULSE_SAMPLES} if view.default_prefix else {}
        context.correct("true delays", **former)
        return models


class TdlChannel(Fading):
    """`taps` is one more than the cyclic prefix that suffices."""

    def __init__(
        self, subcarriers: int, profile: Profile, delay_spread_ns: float, spacing_khz: float, gain_db: float
    ) -> None:
        super().__init__(subcarriers, 1, gain_db)
        self._delays = np.round(np.array(profile.delays) * (delay_spread_ns * subcarriers * spacing_khz * 1e-6), 12)
        self.taps = math.ceil(self._delays.max()) + 1
        if self.taps - 1 > subcarriers:
            raise InputError(
                f"TDL-{profile.name} spans {self.taps - 1} samples here, more than subcarriers = {subcarriers}; "
                "lower delay_spread_ns or spacing_khz"
            )
        self._powers, self._direct = self.mean_gain * np.array(profile.powers), np.eye(1, len(profile.powers))[0]
        self._sight, self._turning = math.sqrt(self.mean_gain * profile.sight), True

    @property
    def _tones(self) -> Complex:
        return _tones(self.subcarriers, *self._delays.tolist())

    def _realise(self, paths: Complex) -> Channel:
        return _Delayed(self, paths)

    def _modes(self, powers: Real, sight: float) -> tuple[Real, Complex]:
        vectors, singular, _ = np.linalg.svd(self._tones.T * np.sqrt(powers + sight**2 * self._direct), False)
        return singular**2, vectors


@lru_cache(maxsize=8)
def _tones(subcarriers: int, *delays: float) -> Complex:
    """Each path's response, [path, N]. The models do not keep it, since a sweep may have thousands of them."""
    return np.exp(-2j * np.pi * np.outer(delays, np.fft.fftfreq(subcarriers)))


class _Delayed(Channel):
    def __init__(self, model: TdlChannel, paths: Complex) -> None:
        flat = not model._delays.any()  # then the gains must tie exactly, whatever the product's order of summing
        response = paths.sum(axis=1, keepdims=True) * model._tones[0] if flat else paths @ model._tones
        super().__init__(model.subcarriers, response=response)
        self._model, self._paths = model, paths

    def _take(self, frames: Int) -> Channel:
        return _Delayed(self._model, self._paths[frames])

    def _carry(self, signal: Signal) -> Complex:
        """As if the symbol had always been on; then, until each path's delay is over, the preceding one instead."""
        grid, prefix, size = signal.grid, signal.prefix, self.subcarriers
        samples = ofdm_modulate(grid * self.response.astype(grid.dtype), prefix)
        if signal.before is not None:
            change = signal.before.grid * np.exp(2j * np.pi * prefix * np.fft.fftfreq(size)) - grid
            for gains, delay, tones in zip(self._paths.T, self._model._delays, self._model._tones):
                if len(early := np.arange(signal.unused, math.ceil(delay))):
                    samples[:, early] += gains[:, None] * ofdm_modulate(change * tones)[:, (early - prefix) % size]
        return samples
