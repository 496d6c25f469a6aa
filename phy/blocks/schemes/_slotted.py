"""Schemes in which each slot is off, or sends one symbol with a power of its own."""

from dataclasses import dataclass

import numpy as np

from phy.blocks._bits import Frames
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.detection._soft import symbol_information
from phy.blocks.schemes._scheme import Scheme
from phy.common._arrays import Bool, Complex, Int, Real


@dataclass(frozen=True, kw_only=True)
class Slotted(Scheme[Frames]):
    def mean_symbols(self, selected: int) -> float:
        """The expected number of active slots."""
        raise NotImplementedError

    def random_frames(self, words: Int) -> Frames:
        """One codeword a slot: its top bit is an index bit, its lowest ones the label."""
        active = self._pattern(words >= 0x8000)
        return Frames(active, (words.astype(np.uint8) & (len(self.constellation.points) - 1)) * active)

    def _pattern(self, coins: Bool) -> Bool:
        """The pattern that takes its index bits from these."""
        raise NotImplementedError

    def pattern(self, frames: Frames) -> Bool:
        return frames.active

    def symbols(self, frames: Frames, powers: Real | None, budget: float) -> Complex:
        assert powers is not None
        return self.constellation.symbols(frames.labels, powers)

    def information(self, seen: Observation, sent: Frames) -> Real:
        return self.pattern_information(seen, sent.active) + symbol_information(seen, sent)

    def pattern_information(self, seen: Observation, active: Bool) -> Real:
        """The bits that each frame's pattern got across."""
        raise NotImplementedError
