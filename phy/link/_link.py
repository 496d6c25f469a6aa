"""A link: one transmitter, its channel and one receiver. Frames cross it as a waveform, or slot by slot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from phy.blocks._gains import HopGains
from phy.blocks._ofdm import Signal, ofdm_demodulate
from phy.blocks.channels._channel import Channel
from phy.blocks.channels._propagation import propagate
from phy.blocks.detection._combining import combine_slots, norm
from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Complex, Real, take_frames
from phy.kernels._jit import kernel
from phy.link._draws import LinkDraws
from phy.link._routing import ChannelState
from phy.link._slots import Layout
from phy.link._system import Purpose, Setting, System
from phy.link._transceiver import grid_of, observe, on_slots, phases_of, symbols_of

_SINGLE_PRECISION_SNR = 1e8  # below 80 dB, rounding to 24 bits stays 50 dB and more under the noise


def arrive(system: System, samples: Complex, noise: Complex, rng: Callable[[], np.random.Generator]) -> Complex:
    """The samples [frame, prefix + N] at one antenna, from the channel's output. A user's stage gets `rng`."""
    for stage in system.radio.receive:
        samples = stage(samples, system.prefix)
    if system.radio.last_stage:
        samples = system.radio.last_stage(rng(), samples)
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


@dataclass(eq=False)
class Link:
    """It carries the frames of one layout, on the subcarriers of one hop."""

    system: System
    layout: Layout
    hop: int
    draws: LinkDraws
    state: ChannelState | None  # None where only the gains were drawn
    ranked: bool = True  # whether the layout's gains are this link's; those of the direct link are not

    def send(self, setting: Setting, frames: Any, powers: Real | None = None) -> Observation:
        """What the receiver has of these frames. Without `powers`, the transmitter allocates them."""
        return self.carry(setting, symbols_of(self.system, setting, self.layout, self.hop, frames, powers))

    def carry(self, setting: Setting, symbols: Complex, preceding: Callable[[], Complex] | None = None) -> Observation:
        """IFFT and cyclic prefix, channel, noise and FFT for symbols [slot, frame]; or where it is exact, h·x + noise.

        `preceding` gives the symbols that were sent just before, if they are not random frames of the scheme.
        """
        if self.system.time_domain:
            z = self._as_waveform(setting, symbols, preceding or (lambda: self.preceding_symbols(setting, self.hop)))
        else:
            noise = take_frames(self.draws.slot_noise[: len(symbols)], self.layout.frames)
            z = _slot_by_slot(symbols, self._seen_response, noise)
        return observe(self.system, setting, self.layout, self.hop, z, self._present)

    def grid(self, setting: Setting, symbols: Complex) -> Complex:
        """What leaves the transmitter's first antenna on all subcarriers, [frame, N]."""
        return grid_of(self.system, setting, self.layout, self.hop, symbols)

    def preceding_symbols(self, setting: Setting, hop: int) -> Complex:
        """The symbols of random frames with a hop's powers, whose echoes a short cyclic prefix lets in."""
        frames = self.layout.random_frames(self.system.scheme, self.draws.preceding_words)
        return symbols_of(self.system, setting, self.layout, hop, frames)

    def phases(self) -> Complex:
        """e^(jφ) of the h that the receiver works with, [slot, frame]."""
        if self.state:
            return phases_of(self.layout, self.hop, self.state.detecting)
        return take_frames(self.draws.phases()[: self.layout.gains.slots], self.layout.frames)

    @cached_property
    def true_gains(self) -> HopGains:
        if self.ranked and self.system.knows_channels:
            return self.layout.gains.hops[self.hop]
        if self.state is None:
            return HopGains(take_frames(self.draws.slot_gains[: self.layout.gains.slots], self.layout.frames))
        return HopGains(norm(self._true_responses) ** 2)

    @cached_property
    def _true_responses(self) -> list[Complex]:
        assert self.state
        return [self.layout.response(self.hop, channel) for channel in self.state.true]

    @cached_property
    def _known_responses(self) -> list[Complex]:
        assert self.state
        if self.system.csi.perfect:
            return self._true_responses
        return [self.layout.response(self.hop, channel) for channel in self.state.detecting]

    @cached_property
    def _seen_response(self) -> Complex | Real:
        """The true h on the slots, as the receiver's combining leaves it."""
        if self.system.csi.perfect:
            return self.true_gains.root
        return combine_slots(self._true_responses, self._known_responses)

    @cached_property
    def _present(self) -> Real | None:
        """‖ĥ‖ on the slots, where that is not what they were selected by."""
        if self.ranked and self.system.radio.outdate is None:
            return None
        return self.true_gains.root if self.system.csi.perfect else norm(self._known_responses)

    def _as_waveform(self, setting: Setting, symbols: Complex, preceding: Callable[[], Complex]) -> Complex:
        system, layout, hop, state = self.system, self.layout, self.hop, self.state
        assert state
        dtype = np.complex64 if setting.power * self.true_gains.peak < _SINGLE_PRECISION_SNR else np.complex128
        before = None
        if self._hears_preceding:
            before = Signal(grid_of(system, setting, layout, hop, preceding().astype(dtype)), system.prefix)
        grid = grid_of(system, setting, layout, hop, symbols.astype(dtype))
        signal = Signal(grid, system.prefix, before, self._unused_samples)
        grids = [self._through(signal, layout.channel(channel), antenna) for antenna, channel in enumerate(state.true)]
        return on_slots(layout, hop, grids, state.detecting)

    @property
    def _unused_samples(self) -> int:
        """The receiver drops the cyclic prefix, but a user's stage may look at it."""
        return 0 if self.system.radio.last_stage else self.system.prefix

    @property
    def _hears_preceding(self) -> bool:
        """Whether echoes of the frame before reach a sample that is used."""
        return self._unused_samples < self.draws.model.taps - 1

    def _stage_rng(self, antenna: int) -> np.random.Generator:
        """With `auto`, the frames of each S go through a user's stage on their own, and need other numbers."""
        rng = self.draws.rng(Purpose.IMPAIRMENT, antenna)
        return rng if self.layout.frames is None else rng.spawn(self.layout.gains.selected)[-1]

    def _through(self, signal: Signal, channel: Channel, antenna: int) -> Complex:
        """The subcarriers [frame, N] that one antenna receives."""
        from scipy import fft

        radio, noise = self.system.radio, self.draws.sample_noise[antenna][self.layout.places]
        stages = radio.receive or radio.last_stage
        if signal.before is not None or stages or type(channel) is not Channel or not channel._few_taps:
            samples = arrive(self.system, channel._carry(signal), noise, partial(self._stage_rng, antenna))
            return ofdm_demodulate(samples, signal.prefix)
        samples = fft.ifft(signal.grid, norm="ortho", overwrite_x=radio.antennas == 1)
        propagate(samples, signal.prefix, channel.taps, noise)  # the same steps, all in one array
        return np.asarray(fft.fft(samples, norm="ortho", overwrite_x=True))
