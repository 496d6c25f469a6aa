"""A link on which symbols mix, as y = H·x + noise: with transmit antennas, an equalizer or another waveform."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from phy.blocks._ofdm import Signal, ofdm_demodulate
from phy.blocks.channels._channel import Channel
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.equalizers._matrices import ChannelMatrix, OverTime, PerSubcarrier
from phy.blocks.impairments._motion import Moving
from phy.blocks.impairments._offset import shift_frequency
from phy.blocks.schemes._grouped import Grouped
from phy.common._arrays import Complex, Int
from phy.kernels._jit import kernel
from phy.link._link import Link, arrive
from phy.link._system import MatrixModel, Setting
from phy.link._transceiver import observe


@dataclass(eq=False)
class MatrixLink(Link):
    def carry(self, setting: Setting, symbols: Complex, preceding: Callable[[], Complex] | None = None) -> Observation:
        """The waveform, the channels between all antennas, the noise and the equalizer, for symbols [slot, frame]."""
        grids = self._grids(setting, symbols)
        if self.system.time_domain:
            y = self._through_time(setting, grids)
        else:
            y = _mix(self._true.responses, np.ascontiguousarray(grids), self.draws.subcarrier_noise)
        blank = observe(self.system, setting, self.layout, self.hop, symbols[:0])
        return self._model.equalizer.observe(self._scheme, self._known, y, blank)

    def grid(self, setting: Setting, symbols: Complex) -> Complex:
        return self._grids(setting, symbols)[0]

    def phases(self) -> Complex:
        return np.ones((self.layout.gains.slots, self.layout.gains.frames), complex)

    @property
    def _model(self) -> MatrixModel:
        assert self.system.matrix
        return self.system.matrix

    @property
    def _scheme(self) -> Grouped:
        assert isinstance(self.system.scheme, Grouped)
        return self.system.scheme

    def _grids(self, setting: Setting, symbols: Complex) -> Complex:
        """What leaves each antenna on all subcarriers, [antenna, frame, N]."""
        scheme = self._scheme
        grids = self._model.waveform.to_subcarriers(_place(symbols, *scheme.positions, scheme.antennas))
        for stage in self.system.radio.transmit:
            grids = np.array([stage(grid, setting.power / scheme.antennas) for grid in grids])
        return grids

    def _through_time(self, setting: Setting, grids: Complex) -> Complex:
        """The received subcarriers [antenna, frame, N], by way of the time samples."""
        system, prefix = self.system, self.system.prefix
        before: list[Signal | None] = [None] * len(grids)
        if self._hears_preceding:
            before = [Signal(grid, prefix) for grid in self._grids(setting, self.preceding_symbols(setting, self.hop))]
        signals, y = [Signal(grid, prefix, old, self._unused_samples) for grid, old in zip(grids, before)], []
        for antenna, (channels, noise) in enumerate(zip(self._true.channels, self.draws.sample_noise)):
            samples = channels[0]._carry(signals[0])
            for channel, signal in zip(channels[1:], signals[1:]):
                samples += channel._carry(signal)
            samples = arrive(system, samples, noise, partial(self._stage_rng, antenna))
            if self._model.known_offset:  # this factor of H is unitary, so undoing it leaves the noise white
                samples = shift_frequency(samples, -self._model.known_offset, prefix)
            y.append(ofdm_demodulate(samples, prefix))
        return np.array(y)

    def _by_antenna(self, channels: list[Channel]) -> list[list[Channel]]:
        receivers = self.system.radio.antennas
        return [channels[r::receivers] for r in range(receivers)]

    @cached_property
    def _true(self) -> PerSubcarrier:
        assert self.state
        return PerSubcarrier(self._by_antenna(self.state.true), self._model.waveform)

    @cached_property
    def _known(self) -> ChannelMatrix:
        """H as the receiver knows it."""
        assert self.state
        if self._model.equalizer.knows_ici and isinstance(self.state.true[0], Moving):
            return OverTime(self._true.channels, self._model.waveform)
        if self.system.csi.perfect:
            return self._true
        return PerSubcarrier(self._by_antenna(self.state.detecting), self._model.waveform)


@kernel
def _place(slots: Complex, antennas: Int, symbols: Int, count: int) -> Complex:
    """[slot, frame] as [antenna, frame, symbol], a few frames at a time so that what is written stays in cache."""
    frames = slots.shape[1]
    out = np.empty((count, frames, len(slots) // count), np.complex128)
    for start in range(0, frames, 8):
        for slot in range(len(slots)):
            for f in range(start, min(start + 8, frames)):
                out[antennas[slot], f, symbols[slot]] = slots[slot, f]
    return out


@kernel
def _mix(responses: Complex, grids: Complex, noise: Complex) -> Complex:
    """Σ h·x + noise over the transmit antennas, on each subcarrier."""
    y = noise.copy()
    for r in range(len(y)):
        for f in range(y.shape[1]):
            for t in range(len(grids)):
                for n in range(y.shape[2]):
                    h, x = responses[r, t, f, n], grids[t, f, n]
                    y[r, f, n] += complex(h.real * x.real - h.imag * x.imag, h.real * x.imag + h.imag * x.real)
    return y
