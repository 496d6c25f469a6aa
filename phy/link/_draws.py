"""The random part of a batch. Each array is drawn on first use, and shared by all points of a system."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._model import ChannelModel
from phy.common._arrays import Complex, Int, Real
from phy.kernels._noise import complex_normal, exponential
from phy.link._routing import ChannelState, choose_relay, draw_ranking
from phy.link._slots import Ranking
from phy.link._system import Purpose, Streams, System, link_streams

T = TypeVar("T")


class LinkDraws:
    """The channels and the noise of one link, from that link's own streams.

    Where one of several relays is chosen, the channels are those of all `candidates`, as [frame × relay].
    """

    def __init__(self, system: System, model: ChannelModel, streams: Streams, frames: int, candidates: int) -> None:
        self._system, self.model, self._streams = system, model, streams
        self._frames, self._channels = frames, frames * candidates
        self._pilot_noise: dict[int, list[Complex]] = {}  # by purpose

    def rng(self, purpose: int, antenna: int = 0) -> np.random.Generator:
        """A new generator at the start of a receive antenna's stream."""
        return self._streams(purpose + Purpose.ANTENNA * antenna)

    def _per_pair(self, purpose: int, draw: Callable[[np.random.Generator, int], T]) -> list[T]:
        """For each pair of antennas, with all receive antennas for one transmit antenna and then for the next."""
        pairs = np.ndindex(self._system.scheme.antennas, self._system.radio.antennas)
        purposes = [purpose + Purpose.TRANSMIT_ANTENNA * t + Purpose.ANTENNA * r for t, r in pairs]
        return [draw(self._streams(each), pair) for pair, each in enumerate(purposes)]

    def _normals(self, purpose: int, shape: tuple[int, int], dtype: type = np.complex128) -> list[Complex]:
        """For each receive antenna."""
        return [complex_normal(self.rng(purpose, r), shape, dtype) for r in range(self._system.radio.antennas)]

    @cached_property
    def channels(self) -> list[Channel]:
        return self._per_pair(Purpose.CHANNEL, lambda rng, _: self.model.draw(rng, self._channels))

    @cached_property
    def _outdated(self) -> list[Channel]:
        outdate = self._system.radio.outdate
        assert outdate is not None
        return self._per_pair(Purpose.OUTDATED, lambda rng, r: outdate(self.channels[r], self.model, rng))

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
            self._pilot_noise[purpose] = self._per_pair(
                purpose, lambda rng, _: complex_normal(rng, (self._channels, size))
            )
        pairs = zip(channels, self._pilot_noise[purpose])
        return [Channel(size, response=csi.estimate(true.response, noise, self.model, power)) for true, noise in pairs]

    @cached_property
    def sample_noise(self) -> list[Complex]:
        """CN(0, 1) for a waveform, [antenna][frame, sample]."""
        return self._normals(
            Purpose.NOISE, (self._frames, self._system.prefix + self._system.subcarriers), np.complex64
        )

    @cached_property
    def slot_noise(self) -> Complex:
        """CN(0, 1) on each [slot, frame]. Combining antennas leaves the noise as it is on one."""
        return complex_normal(self._streams(Purpose.NOISE), (self._system.ranked, self._frames))

    @cached_property
    def subcarrier_noise(self) -> Complex:
        """CN(0, 1) on each [antenna, frame, subcarrier]."""
        shape = (self._system.radio.antennas, self._frames, self._system.subcarriers)
        return complex_normal(self._streams(Purpose.NOISE), shape)

    @cached_property
    def slot_gains(self) -> Real:
        """The gains [slot, frame] of an i.i.d. Rayleigh link that has no say in which subcarriers are used."""
        return self.model.mean_gain * exponential(self._streams(Purpose.CHANNEL), (self._system.ranked, self._frames))

    @cached_property
    def preceding_noise(self) -> Complex:
        """CN(0, 1) on each [slot, frame], for the noise that an AF relay sent on with the frame before."""
        return complex_normal(self._streams(Purpose.PRECEDING_NOISE), (self._system.ranked, self._frames))

    def phases(self) -> Complex:
        """The phases of the slots' responses, [slot, frame], where only their gains were drawn."""
        return np.exp(2j * np.pi * self._streams(Purpose.PHASES).random((self._system.ranked, self._frames)))

    @cached_property
    def preceding_words(self) -> Int:
        """The bits of the frames whose echoes a short cyclic prefix lets in."""
        return _words(self._system, self._streams(Purpose.PRECEDING_BITS), self._frames)


class Draws:
    """The bits of a batch, and the draws of all its links."""

    def __init__(self, system: System, streams: Streams, frames: int) -> None:
        self.system, self.streams, self.frames = system, streams, frames
        topology, hops = system.topology, range(system.hops)

        def link(hop: int, route: int = 0, candidates: int = 1) -> LinkDraws:
            own = link_streams(streams, topology.link_number(hop, route))
            return LinkDraws(system, system.radio.models[hop], own, frames, candidates)

        self.routes = [[link(hop, route, topology.candidates) for hop in hops] for route in range(topology.routes)]
        self.links = self.routes[0]
        self.direct = link(system.hops) if topology.direct_link else None

    @cached_property
    def words(self) -> Int:
        """The bits to send, as 16-bit codewords [row, frame]."""
        return _words(self.system, self.streams(Purpose.BITS), self.frames)

    def ranking(self, power: float) -> tuple[Ranking, list[ChannelState] | None]:
        """The ranked subcarriers and the state of each hop, through the chosen relay, after pilots of this power.

        There are no states where only the best gains were drawn.
        """
        return self._ranked(power) if self.system.csi.uses_power else self._only_ranking

    def _ranked(self, power: float) -> tuple[Ranking, list[ChannelState]]:
        system, states = self.system, [link.state(power) for link in self.links]
        if system.matrix:  # nothing is selected or allocated by the gains
            return Ranking([np.broadcast_to(1.0, (system.ranked, self.frames))] * system.hops, []), states
        return choose_relay(system, states)

    @cached_property
    def _only_ranking(self) -> tuple[Ranking, list[ChannelState] | None]:
        if not self.system.draws_ranked_gains:
            return self._ranked(1.0)
        return draw_ranking(self.system, self.streams(Purpose.CHANNEL), self.frames), None


def _words(system: System, rng: np.random.Generator, frames: int) -> Int:
    count = system.scheme.random_rows(system.ranked) * frames
    return rng.bit_generator.random_raw(-(-count // 4)).view(np.uint16)[:count].reshape(-1, frames)
