"""The random part of a batch, drawn on first use and shared by all points of a system."""

from functools import cached_property

import numpy as np

from phy._arrays import Complex, Int
from phy.blocks._estimation import estimate
from phy.blocks._selection import draw_ranked_gains
from phy.blocks.channels._model import Channel
from phy.kernels._noise import complex_normal
from phy.link._slots import Ranking, rank
from phy.link._system import Purpose, Streams, System


class Draws:
    def __init__(self, system: System, streams: Streams, frames: int) -> None:
        self.system, self.streams, self.frames = system, streams, frames

    @cached_property
    def channels(self) -> list[Channel]:
        models = enumerate(self.system.channels)
        return [model.draw(self.streams(Purpose.CHANNEL + hop), self.frames) for hop, model in models]

    @cached_property
    def true_ranking(self) -> Ranking:
        """The ranking of nodes that know the channels."""
        system = self.system
        if not system.draws_ranked_gains:
            return rank(system, [channel.gains for channel in self.channels])
        means = [model.mean_gain for model in system.channels]
        rng = self.streams(Purpose.CHANNEL)
        gains = draw_ranked_gains(rng, means, system.subcarriers, system.ranked, self.frames, system.centralized)
        return Ranking(gains, [])

    def known(self, power: float) -> list[Channel]:
        """The channels as the nodes know them, after pilots of this power."""
        system = self.system
        if system.csi == "perfect":
            return self.channels
        return [
            Channel(
                system.subcarriers, response=estimate(true.response, noise, model, power * system.pilots, system.csi)
            )
            for true, noise, model in zip(self.channels, self._pilot_noise, system.channels)
        ]

    @cached_property
    def _pilot_noise(self) -> list[Complex]:
        shape = (self.frames, self.system.subcarriers)
        return [complex_normal(self.streams(Purpose.PILOTS + hop), shape) for hop in range(self.system.hops)]

    @cached_property
    def noise(self) -> list[Complex]:
        """Each hop's CN(0, 1) noise: [frame, sample] for a waveform, otherwise [slot, frame]."""
        system = self.system
        rngs = [self.streams(Purpose.NOISE + hop) for hop in range(system.hops)]
        if system.waveform:
            return [complex_normal(r, (self.frames, system.prefix + system.subcarriers), np.complex64) for r in rngs]
        return [complex_normal(rng, (system.ranked, self.frames)) for rng in rngs]

    @cached_property
    def words(self) -> Int:
        """The bits to send, 16 for each [slot, frame]."""
        return self._words(Purpose.BITS)

    @cached_property
    def preceding_words(self) -> list[Int]:
        """Each hop's bits for the frames whose echoes a short prefix lets in."""
        return [self._words(Purpose.PRECEDING_BITS + hop) for hop in range(self.system.hops)]

    def _words(self, purpose: int) -> Int:
        count = self.system.ranked * self.frames
        raw = self.streams(purpose).bit_generator.random_raw(-(-count // 4))
        return raw.view(np.uint16)[:count].reshape(-1, self.frames)
