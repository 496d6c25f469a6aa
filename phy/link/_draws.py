"""The random part of a batch. Each array is drawn on first use, and shared by all points of a system."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from phy.blocks._selection import draw_ranked_gains
from phy.blocks.channels._channel import Channel, total_gains
from phy.blocks.channels._model import ChannelModel
from phy.common._arrays import Complex, Int
from phy.kernels._noise import complex_normal
from phy.link._slots import Ranking, rank
from phy.link._system import Purpose, Streams, System, link_streams

T = TypeVar("T")


class ChannelState(NamedTuple):
    """A link's channel at each antenna, and the CSI that the nodes have of it. With perfect CSI all three are one."""

    true: list[Channel]
    selecting: list[Channel]  # for selection and power allocation; it may be outdated
    detecting: list[Channel]


class LinkDraws:
    """The channels and the noise of one link, from that link's own streams."""

    def __init__(self, system: System, model: ChannelModel, streams: Streams, frames: int) -> None:
        self._system, self.model, self._streams, self._frames = system, model, streams, frames
        self._pilot_noise: dict[int, list[Complex]] = {}  # by purpose

    def _per_antenna(self, purpose: int, draw: Callable[[np.random.Generator, int], T]) -> list[T]:
        return [draw(self._streams(purpose + Purpose.ANTENNA * r), r) for r in range(self._system.radio.antennas)]

    def _normals(self, purpose: int, samples: int, dtype: type = np.complex128) -> list[Complex]:
        return self._per_antenna(purpose, lambda rng, _: complex_normal(rng, (self._frames, samples), dtype))

    @cached_property
    def channels(self) -> list[Channel]:
        return self._per_antenna(Purpose.CHANNEL, lambda rng, _: self.model.draw(rng, self._frames))

    @cached_property
    def _outdated(self) -> list[Channel]:
        outdate = self._system.radio.outdate
        assert outdate is not None
        return self._per_antenna(Purpose.OUTDATED, lambda rng, r: outdate(self.channels[r], self.model, rng))

    def state(self, power: float) -> ChannelState:
        """The channels, and what the nodes know of them after pilots of this power."""
        present = self._estimates(self.channels, Purpose.PILOTS, power)
        if self._system.radio.outdate is None:
            return ChannelState(self.channels, present, present)
        return ChannelState(self.channels, self._estimates(self._outdated, Purpose.OUTDATED_PILOTS, power), present)

    def _estimates(self, channels: list[Channel], purpose: int, power: float) -> list[Channel]:
        csi, size = self._system.csi, self._system.subcarriers
        if csi.perfect:
            return channels
        if purpose not in self._pilot_noise:
            self._pilot_noise[purpose] = self._normals(purpose, size)
        pairs = zip(channels, self._pilot_noise[purpose])
        return [Channel(size, response=csi.estimate(true.response, noise, self.model, power)) for true, noise in pairs]

    @cached_property
    def sample_noise(self) -> list[Complex]:
        """CN(0, 1) for a waveform, [antenna][frame, sample]."""
        return self._normals(Purpose.NOISE, self._system.prefix + self._system.subcarriers, np.complex64)

    @cached_property
    def slot_noise(self) -> Complex:
        """CN(0, 1) on each [slot, frame]. Combining antennas leaves the noise as it is on one."""
        return complex_normal(self._streams(Purpose.NOISE), (self._system.ranked, self._frames))

    def phases(self) -> Complex:
        """The phases of the slots' responses, [slot, frame], where only their gains were drawn."""
        return np.exp(2j * np.pi * self._streams(Purpose.PHASES).random((self._system.ranked, self._frames)))

    @cached_property
    def preceding_words(self) -> Int:
        """The bits of the frames whose echoes a short cyclic prefix lets in."""
        return _words(self._system, self._streams(Purpose.PRECEDING_BITS), self._frames)


class Draws:
    """The bits of a batch, the draws of all its links, and the subcarriers that the nodes rank highest."""

    def __init__(self, system: System, streams: Streams, frames: int) -> None:
        self.system, self.streams, self.frames = system, streams, frames
        models = enumerate(system.radio.models)
        self.links = [LinkDraws(system, model, link_streams(streams, number), frames) for number, model in models]

    @cached_property
    def words(self) -> Int:
        """The bits to send, as 16-bit words [row, frame]."""
        return _words(self.system, self.streams(Purpose.BITS), self.frames)

    def ranking(self, power: float) -> tuple[Ranking, list[ChannelState] | None]:
        """The ranking, and each link's state. There are no states where only the best gains were drawn."""
        return self._ranked(power) if self.system.csi.uses_power else self._only_ranking

    def _ranked(self, power: float) -> tuple[Ranking, list[ChannelState]]:
        states = [link.state(power) for link in self.links]
        return rank(self.system, [total_gains(state.selecting) for state in states]), states

    @cached_property
    def _only_ranking(self) -> tuple[Ranking, list[ChannelState] | None]:
        system = self.system
        if not system.draws_ranked_gains:
            return self._ranked(1.0)
        means, rng = [model.mean_gain for model in system.radio.models], self.streams(Purpose.CHANNEL)
        centralized = system.selection.centralized
        gains = draw_ranked_gains(rng, means, system.subcarriers, system.ranked, self.frames, centralized)
        return Ranking(gains, []), None


def _words(system: System, rng: np.random.Generator, frames: int) -> Int:
    count = system.scheme.random_rows(system.ranked) * frames
    return rng.bit_generator.random_raw(-(-count // 4)).view(np.uint16)[:count].reshape(-1, frames)
