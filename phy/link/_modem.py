"""A transmitter and a receiver for real payloads. Both work from the known channels alone."""

from functools import partial
from typing import Any

import numpy as np

from phy.blocks._bits import Frames, some_frames
from phy.blocks._ofdm import ofdm_demodulate, ofdm_modulate
from phy.blocks.channels._channel import Channel
from phy.common._arrays import Complex
from phy.link._slots import Layout, lay_out, rank
from phy.link._system import Setting, System
from phy.link._transceiver import grid_of, observe, on_slots, phases_of, symbols_of


class Modem:
    """For a run of frames whose known responses are [frame, hop, N]. With `auto`, frames have room for any S."""

    def __init__(self, system: System, setting: Setting, responses: Complex) -> None:
        self._system, self._setting = system, setting
        self._known = [Channel(system.subcarriers, response=responses[:, hop]) for hop in range(system.hops)]
        self._layouts = lay_out(system, setting, rank(system, [channel.gains for channel in self._known]))
        self.selected = np.empty(len(responses), np.int64)  # each frame's S
        for layout in self._layouts:
            self.selected[layout.places] = layout.gains.selected

    def grid(self, hop: int, frames: Any) -> Complex:
        """What is sent on all subcarriers, [frame, N]."""
        system, setting = self._system, self._setting
        grid = np.empty((len(self.selected), system.subcarriers), complex)
        for layout in self._layouts:
            own = frames
            if layout.frames is not None:
                own = some_frames(Frames(*(array[: layout.gains.slots] for array in frames)), layout.frames)
            grid[layout.places] = grid_of(system, setting, layout, hop, symbols_of(system, setting, layout, hop, own))
        return grid

    def modulate(self, hop: int, frames: Any) -> Complex:
        """The samples [frame, prefix + N]."""
        return ofdm_modulate(self.grid(hop, frames), self._system.prefix)

    def demodulate(self, hop: int, samples: Complex) -> Any:
        if self._system.selected is not None:
            return self._decide(self._layouts[0], hop, samples)
        shape = (self._system.ranked, len(self.selected))
        frames = Frames(np.zeros(shape, bool), np.zeros(shape, np.uint8))
        for layout in self._layouts:
            for whole, part in zip(frames, self._decide(layout, hop, samples[layout.places])):
                whole[: len(part), layout.places] = part
        return frames

    def _decide(self, layout: Layout, hop: int, samples: Complex) -> Any:
        system, setting, known = self._system, self._setting, [self._known[hop]]
        z = on_slots(layout, hop, [ofdm_demodulate(samples, system.prefix)], known)
        seen = observe(system, setting, layout, hop, z)
        return setting.detector.decide(system.scheme, seen, partial(phases_of, layout, hop, known))
