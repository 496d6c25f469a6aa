"""A transmitter and a receiver for real payloads. Both work from the known channels alone."""

import numpy as np

from phy._arrays import Complex
from phy.blocks._bits import Frames, some_frames
from phy.blocks.channels._model import Channel
from phy.link._air import powers_of, receive, transmit
from phy.link._slots import lay_out, rank
from phy.link._system import Setting, System, observe


class Modem:
    """For a run of frames whose known responses are [frame, hop, N]. Frames are [slot, frame], with room for any S."""

    def __init__(self, system: System, setting: Setting, responses: Complex) -> None:
        self._system, self._setting = system, setting
        self._known = [Channel(system.subcarriers, response=responses[:, hop]) for hop in range(system.hops)]
        self._layouts = lay_out(system, setting, rank(system, [channel.gains for channel in self._known]))
        self._places = [slice(None) if layout.frames is None else layout.frames for layout in self._layouts]
        self.selected = np.empty(len(responses), np.int64)  # each frame's S
        for layout, places in zip(self._layouts, self._places):
            self.selected[places] = layout.gains.selected

    def modulate(self, hop: int, frames: Frames) -> Complex:
        """The samples [frame, prefix + N]."""
        system = self._system
        samples = np.empty((len(self.selected), system.prefix + system.subcarriers), complex)
        for layout, places in zip(self._layouts, self._places):
            slots = layout.gains.slots
            own = some_frames(Frames(frames.active[:slots], frames.labels[:slots]), layout.frames)
            symbols = system.scheme.constellation.symbols(own.labels, powers_of(self._setting, layout, hop, own))
            samples[places] = transmit(system, layout, hop, symbols)
        return samples

    def demodulate(self, hop: int, samples: Complex) -> Frames:
        system, shape = self._system, (self._system.ranked, len(self.selected))
        frames = Frames(np.zeros(shape, bool), np.zeros(shape, np.uint8))
        for layout, places in zip(self._layouts, self._places):
            z = receive(system, layout, hop, layout.rows(samples), self._known[hop])
            for whole, part in zip(frames, system.scheme.decide(observe(system, self._setting, layout.gains, hop, z))):
                whole[: len(part), places] = part
        return frames
