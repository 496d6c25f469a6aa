"""The TDL channels of 3GPP TR 38.901, drawn by Sionna."""

import math
import threading
from functools import cache

import numpy as np
import tensorflow as tf
from sionna.phy import config
from sionna.phy.channel import cir_to_time_channel, time_lag_discrete_time_channel
from sionna.phy.channel.tr38901 import TDL

from phy._arrays import Complex, Real
from phy._errors import InputError
from phy.blocks.channels._model import Channel, ChannelModel

_GENERATOR = threading.Lock()  # Sionna has one, for the whole process


@cache
def _model(profile: str, delay_spread_ns: float) -> TDL:
    # Nothing moves, so the carrier frequency plays no part.
    return TDL(profile, delay_spread_ns * 1e-9, carrier_frequency=3.5e9, precision="double")


class TdlChannel(ChannelModel):
    """Sionna draws the paths' gains, and samples each path with a sinc pulse that begins six samples early.

    Tap 0 is that earliest lag, as for a receiver that opens its window there. The cut-off pulses lose a little energy,
    which one constant factor restores, so that the mean gain is μ.
    """

    def __init__(
        self, subcarriers: int, profile: str, delay_spread_ns: float, spacing_khz: float, gain_db: float
    ) -> None:
        self._parameters, self._rate = (profile, delay_spread_ns), subcarriers * spacing_khz * 1e3
        model = _model(*self._parameters)
        first, last = map(int, time_lag_discrete_time_channel(self._rate, tf.reduce_max(model.delays)))
        if last - first + 1 > subcarriers:
            raise InputError(
                f"TDL-{profile} spans {last - first + 1} taps here, more than subcarriers = {subcarriers}; "
                "raise subcarriers, or lower delay_spread_ns or spacing_khz"
            )
        super().__init__(subcarriers, last - first + 1, gain_db)
        paths = len(model.delays)
        each_alone = tf.reshape(tf.eye(paths, dtype=tf.complex128), (paths, 1, 1, 1, 1, paths, 1))
        delays = tf.tile(model.delays[None, None, None], (paths, 1, 1, 1))
        pulses = cir_to_time_channel(self._rate, each_alone, delays, first, last).numpy().reshape(paths, -1).real
        self._powers = model.mean_powers.numpy()
        self._pulses = pulses * math.sqrt(self.mean_gain / (self._powers @ np.square(pulses).sum(axis=1)))

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        with _GENERATOR:
            model, generator = _model(*self._parameters), config.tf_rng
            users_state = generator.state.numpy()
            generator.reset(rng.integers(2**63, size=users_state.shape))
            try:
                gains, _ = model(frames, 1, self._rate)
            finally:
                generator.reset(users_state)
        return Channel(self.subcarriers, taps=gains.numpy().reshape(frames, -1) @ self._pulses)

    def modes(self) -> tuple[Real, Complex]:
        paths = np.fft.fft(self._pulses * np.sqrt(self._powers)[:, None], self.subcarriers)
        vectors, singular, _ = np.linalg.svd(paths.T, full_matrices=False)
        return singular**2, vectors
