"""What the channels do to the frames of one layout: as a waveform, or slot by slot."""

from functools import cached_property
from typing import Any

import numpy as np

from phy.blocks._gains import Gains
from phy.blocks._ofdm import Signal, ofdm_demodulate
from phy.blocks.channels._channel import Channel
from phy.blocks.channels._propagation import propagate
from phy.blocks.detection._combining import combine_slots, norm
from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Complex, Int, Real, take_frames
from phy.kernels._jit import kernel
from phy.link._draws import Channels, Draws, Knowledge
from phy.link._slots import Layout
from phy.link._system import Setting, System
from phy.link._transceiver import grid_of, observe, on_slots, phases_of, symbols_of

_SINGLE_PRECISION_SNR = 1e8  # below 80 dB, rounding to 24 bits stays 50 dB and more under the noise


def arrive(system: System, signal: Signal, channel: Channel, noise: Complex) -> Complex:
    """The samples [frame, prefix + N] at one antenna."""
    samples = channel._carry(signal)
    for stage in system.radio.receive:
        samples = stage(samples, system.prefix)
    samples += noise
    return samples


@kernel
def _slot_by_slot(x: Complex, h: Complex | Real, noise: Complex) -> Complex:
    """h·x + noise, all [slot, frame]."""
    z = np.empty(x.shape, np.complex128)
    for k in range(len(x)):
        for f in range(x.shape[1]):
            a, b = x[k, f], h[k, f]
            z[k, f] = complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real) + noise[k, f]
    return z


class Air:
    """The frames of a layout, with their true channels and their noise. `known` is None if the nodes know those."""

    def __init__(self, draws: Draws, layout: Layout, known: Knowledge | None) -> None:
        self.draws, self._known = draws, known
        self.system, self.layout = draws.system, layout

    def _responses(self, channels: Channels) -> list[list[Complex]]:
        return [[self.layout.response(hop, each) for each in antennas] for hop, antennas in enumerate(channels)]

    @cached_property
    def _true_responses(self) -> list[list[Complex]]:
        return self._responses(self.draws.channels)

    @cached_property
    def _known_responses(self) -> list[list[Complex]]:
        return self._true_responses if self.system.csi.perfect else self._responses(self._detecting)

    @property
    def _detecting(self) -> Channels:
        return self.draws.channels if self._known is None else self._known.detecting

    @cached_property
    def true_gains(self) -> Gains:
        if self._known is None:
            return self.layout.gains
        return Gains([norm(antennas) ** 2 for antennas in self._true_responses], self.layout.gains.complementary)

    @cached_property
    def _seen_responses(self) -> list[Complex] | list[Real]:
        """The true h on each hop's slots, as the receiver's combining leaves it."""
        if self.system.csi.perfect:
            return [hop.root for hop in self.true_gains.hops]
        return [combine_slots(true, known) for true, known in zip(self._true_responses, self._known_responses)]

    @cached_property
    def _present(self) -> list[Real] | list[None]:
        """‖ĥ‖ on each hop's slots, where that is not what they were selected by."""
        if self.system.radio.outdate is None:
            return [None] * self.system.hops
        return [norm(antennas) for antennas in self._known_responses]

    @cached_property
    def random_frames(self) -> Any:
        """What the source sends when there is no code."""
        return self._frames(self.draws.words)

    def _frames(self, words: Int) -> Any:
        scheme = self.system.scheme
        rows = scheme.random_rows(self.layout.gains.slots)
        return scheme.random_frames(take_frames(words[:rows], self.layout.frames))

    def send(self, setting: Setting, hop: int, frames: Any, powers: Real | None = None) -> Observation:
        """Send frames over one hop. Without `powers`, the transmitter allocates them."""
        symbols = symbols_of(self.system, setting, self.layout, hop, frames, powers)
        if self.system.waveform:
            z = self._as_waveform(setting, hop, symbols)
        else:
            noise = take_frames(self.draws.slot_noise[hop][: len(symbols)], self.layout.frames)
            z = _slot_by_slot(symbols, self._seen_responses[hop], noise)
        return observe(self.system, setting, self.layout, hop, z, self._present[hop])

    def decide(self, setting: Setting, seen: Observation) -> Any:
        return setting.detector.decide(self.system.scheme, seen, lambda: self.phases(seen.hop))

    def phases(self, hop: int) -> Complex:
        if self.layout.numbers:
            return phases_of(self.layout, hop, self._detecting[hop])
        return take_frames(self.draws.phases(hop)[: self.layout.gains.slots], self.layout.frames)

    def _as_waveform(self, setting: Setting, hop: int, symbols: Complex) -> Complex:
        system, layout = self.system, self.layout
        quiet = setting.power * self.true_gains.hops[hop].peak < _SINGLE_PRECISION_SNR
        dtype = np.complex64 if quiet else np.complex128
        before = None
        if system.prefix < system.radio.models[hop].taps - 1:
            echo = symbols_of(system, setting, layout, hop, self._frames(self.draws.preceding_words[hop]))
            before = Signal(grid_of(system, setting, layout, hop, echo.astype(dtype)), system.prefix)
        grid = grid_of(system, setting, layout, hop, symbols.astype(dtype))
        signal = Signal(grid, system.prefix, before, unused=system.prefix)
        antennas = zip(self.draws.channels[hop], self.draws.sample_noise[hop])
        grids = [self._through(signal, layout.channel(channel), layout.rows(noise)) for channel, noise in antennas]
        return on_slots(layout, hop, grids, self._detecting[hop])

    def _through(self, signal: Signal, channel: Channel, noise: Complex) -> Complex:
        """The subcarriers [frame, N] that one antenna receives."""
        from scipy import fft

        radio = self.system.radio
        if signal.before is not None or radio.receive or type(channel) is not Channel or not channel._few_taps:
            return ofdm_demodulate(arrive(self.system, signal, channel, noise), signal.prefix)
        samples = fft.ifft(signal.grid, norm="ortho", overwrite_x=radio.antennas == 1)
        propagate(samples, signal.prefix, channel.taps, noise)  # the same steps, all in one array
        return np.asarray(fft.fft(samples, norm="ortho", overwrite_x=True))
