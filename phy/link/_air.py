"""What the channels do to the frames of one layout: as a waveform, or slot by slot."""

from functools import cached_property

import numpy as np

from phy._arrays import Complex, Int, Real, take_frames
from phy.blocks._bits import Frames
from phy.blocks._gains import Gains
from phy.blocks._ofdm import demap_subcarriers, map_subcarriers, ofdm_demodulate, ofdm_modulate
from phy.blocks.channels._model import DIRECT_TAPS, Channel
from phy.blocks.channels._propagation import convolve, propagate
from phy.blocks.detection._detect import align
from phy.blocks.detection._hypotheses import Observation
from phy.link._draws import Draws
from phy.link._slots import Layout
from phy.link._system import Setting, System, observe

_SINGLE_PRECISION_SNR = 1e8  # below 80 dB, rounding to 24 bits stays 50 dB and more under the noise


def powers_of(setting: Setting, layout: Layout, hop: int, frames: Frames) -> Real:
    """What a hop's transmitter spends on these frames."""
    return setting.rule.hop(layout.gains, hop, frames.active, layout.gains.rows, setting.power)


def transmit(system: System, layout: Layout, hop: int, symbols: Complex) -> Complex:
    """Symbols [slot, frame] to samples [frame, prefix + N], in the symbols' precision."""
    return ofdm_modulate(map_subcarriers(symbols.T, layout.numbers[hop].T, system.subcarriers), system.prefix)


def receive(system: System, layout: Layout, hop: int, samples: Complex, known: Channel) -> Complex:
    """Samples [frame, prefix + N] to the slots [slot, frame], turned back by the known phase."""
    return _on_slots(layout, hop, ofdm_demodulate(samples, system.prefix), known)


def _on_slots(layout: Layout, hop: int, grid: Complex, known: Channel) -> Complex:
    y = demap_subcarriers(grid, layout.numbers[hop].T)
    return align(np.ascontiguousarray(y.T, complex), layout.response(hop, known))


class Air:
    """The frames of a layout, with their true channels and their noise."""

    def __init__(self, draws: Draws, layout: Layout, known: list[Channel] | None) -> None:
        self._draws, self._estimates = draws, known
        self.system, self.layout = draws.system, layout

    @cached_property
    def true_gains(self) -> Gains:
        if self._estimates is None:
            return self.layout.gains
        return Gains([np.abs(h) ** 2 for h in self._seen_responses], self.layout.gains.complementary)

    @cached_property
    def _seen_responses(self) -> list[Complex] | list[Real]:
        """The true h on each hop's slots, turned back by the known phase."""
        if self._estimates is None:
            return [hop.root for hop in self.layout.gains.hops]
        response = self.layout.response
        pairs = enumerate(zip(self._draws.channels, self._estimates))
        return [align(response(hop, true), response(hop, known)) for hop, (true, known) in pairs]

    @cached_property
    def random_frames(self) -> Frames:
        """What the source sends when there is no code."""
        return self._frames(self._draws.words)

    def _frames(self, words: Int) -> Frames:
        return self.system.scheme.random_frames(take_frames(words[: self.layout.gains.slots], self.layout.frames))

    def send(self, setting: Setting, hop: int, frames: Frames, powers: Real | None = None) -> Observation:
        """Send frames over one hop. Without `powers`, the transmitter allocates them."""
        system, layout = self.system, self.layout
        powers = powers_of(setting, layout, hop, frames) if powers is None else powers
        symbols = system.scheme.constellation.symbols(frames.labels, powers)
        if system.waveform:
            z = self._as_waveform(setting, hop, symbols)
        else:
            z = symbols * self._seen_responses[hop]
            z += take_frames(self._draws.noise[hop][: len(z)], layout.frames)
        return observe(system, setting, layout.gains, hop, z)

    def _as_waveform(self, setting: Setting, hop: int, symbols: Complex) -> Complex:
        system, layout, channel = self.system, self.layout, self._draws.channels[hop]
        quiet = setting.power * self.true_gains.hops[hop].peak < _SINGLE_PRECISION_SNR
        dtype = np.complex64 if quiet else np.complex128
        known = channel if self._estimates is None else self._estimates[hop]
        taps, noise = layout.rows(channel.taps), layout.rows(self._draws.noise[hop])
        preceding = None
        if system.prefix < taps.shape[1] - 1:
            before = self._frames(self._draws.preceding_words[hop])
            echo = system.scheme.constellation.symbols(before.labels, powers_of(setting, layout, hop, before))
            preceding = transmit(system, layout, hop, echo.astype(dtype))
        elif taps.shape[1] <= DIRECT_TAPS:  # the same steps as below, all in one array
            from scipy import fft

            grid = map_subcarriers(symbols.astype(dtype).T, layout.numbers[hop].T, system.subcarriers)
            samples = fft.ifft(grid, norm="ortho", overwrite_x=True)
            propagate(samples, system.prefix, taps, noise)
            return _on_slots(layout, hop, fft.fft(samples, norm="ortho", overwrite_x=True), known)
        samples = convolve(transmit(system, layout, hop, symbols.astype(dtype)), taps, preceding)
        samples += noise
        return receive(system, layout, hop, samples, known)
