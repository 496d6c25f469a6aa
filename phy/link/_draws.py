"""The random part of a batch, drawn on first use and shared by all points of a system."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from phy.blocks._selection import draw_ranked_gains
from phy.blocks.channels._channel import Channel, total_gains
from phy.common._arrays import Complex, Int
from phy.kernels._noise import complex_normal
from phy.link._slots import Ranking, rank
from phy.link._system import Purpose, Streams, System

T = TypeVar("T")
Channels = list[list[Channel]]  # [hop][antenna]


class Knowledge(NamedTuple):
    """The channels as the nodes know them. The two are one object unless feedback is outdated."""

    selecting: Channels  # for selection and allocation
    detecting: Channels


class Draws:
    def __init__(self, system: System, streams: Streams, frames: int) -> None:
        self.system, self.streams, self.frames = system, streams, frames

    def _each(self, purpose: int, draw: Callable[[np.random.Generator, int, int], T]) -> list[list[T]]:
        """`draw(rng, hop, antenna)` as [hop][antenna]."""
        antennas = range(self.system.radio.antennas)
        return [
            [draw(self.streams(purpose + hop + Purpose.ANTENNA * antenna), hop, antenna) for antenna in antennas]
            for hop in range(self.system.hops)
        ]

    @cached_property
    def channels(self) -> Channels:
        return self._each(Purpose.CHANNEL, lambda rng, hop, _: self.system.radio.models[hop].draw(rng, self.frames))

    @cached_property
    def _outdated(self) -> Channels:
        outdate, models = self.system.radio.outdate, self.system.radio.models
        assert outdate is not None
        return self._each(Purpose.OUTDATED, lambda rng, hop, r: outdate(self.channels[hop][r], models[hop], rng))

    def knowledge(self, power: float) -> Knowledge:
        """What the nodes know, after pilots of this power."""
        present = self._estimates(self.channels, lambda: self._pilot_noise, power)
        if self.system.radio.outdate is None:
            return Knowledge(present, present)
        return Knowledge(self._estimates(self._outdated, lambda: self._outdated_pilot_noise, power), present)

    def _estimates(self, channels: Channels, noise: Callable[[], list[list[Complex]]], power: float) -> Channels:
        csi, size = self.system.csi, self.system.subcarriers
        if csi.perfect:
            return channels
        return [
            [Channel(size, response=csi.estimate(true.response, n, model, power)) for true, n in zip(antennas, noises)]
            for antennas, noises, model in zip(channels, noise(), self.system.radio.models)
        ]

    def _normals(self, purpose: int, samples: int, dtype: type = np.complex128) -> list[list[Complex]]:
        return self._each(purpose, lambda rng, *_: complex_normal(rng, (self.frames, samples), dtype))

    @cached_property
    def _pilot_noise(self) -> list[list[Complex]]:
        return self._normals(Purpose.PILOTS, self.system.subcarriers)

    @cached_property
    def _outdated_pilot_noise(self) -> list[list[Complex]]:
        return self._normals(Purpose.OUTDATED_PILOTS, self.system.subcarriers)

    def ranking(self, power: float) -> tuple[Ranking, Knowledge | None]:
        """The nodes' ranking, and the knowledge behind it if that is not the truth."""
        if self.system.csi.uses_power:
            return self._ranked(self.knowledge(power))
        return self._only_ranking

    def _ranked(self, known: Knowledge) -> tuple[Ranking, Knowledge | None]:
        ranking = rank(self.system, [total_gains(antennas) for antennas in known.selecting])
        return ranking, None if self.system.knows_channels else known

    @cached_property
    def _only_ranking(self) -> tuple[Ranking, Knowledge | None]:
        system = self.system
        if not system.draws_ranked_gains:
            return self._ranked(self.knowledge(1.0))
        means, rng = [model.mean_gain for model in system.radio.models], self.streams(Purpose.CHANNEL)
        centralized = system.selection.centralized
        gains = draw_ranked_gains(rng, means, system.subcarriers, system.ranked, self.frames, centralized)
        return Ranking(gains, []), None

    @cached_property
    def sample_noise(self) -> list[list[Complex]]:
        """CN(0, 1) for a waveform, [hop][antenna][frame, sample]."""
        return self._normals(Purpose.NOISE, self.system.prefix + self.system.subcarriers, np.complex64)

    @cached_property
    def slot_noise(self) -> list[Complex]:
        """CN(0, 1) on each hop's [slot, frame]. Combining antennas leaves the noise as it is on one."""
        shape = (self.system.ranked, self.frames)
        return [complex_normal(self.streams(Purpose.NOISE + hop), shape) for hop in range(self.system.hops)]

    def phases(self, hop: int) -> Complex:
        """Those of the slots' responses, [slot, frame], where only their gains were drawn."""
        return np.exp(2j * np.pi * self.streams(Purpose.PHASES + hop).random((self.system.ranked, self.frames)))

    @cached_property
    def words(self) -> Int:
        """The bits to send, as 16-bit words [row, frame]."""
        return self._words(Purpose.BITS)

    @cached_property
    def preceding_words(self) -> list[Int]:
        """Each hop's bits for the frames whose echoes a short prefix lets in."""
        return [self._words(Purpose.PRECEDING_BITS + hop) for hop in range(self.system.hops)]

    def _words(self, purpose: int) -> Int:
        count = self.system.scheme.random_rows(self.system.ranked) * self.frames
        raw = self.streams(purpose).bit_generator.random_raw(-(-count // 4))
        return raw.view(np.uint16)[:count].reshape(-1, self.frames)
