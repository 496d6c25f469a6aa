"""OFDM without index bits: every selected slot is always on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phy.blocks import _bits
from phy.blocks._bits import Frames
from phy.blocks._constellation import bit_labels, label_bits
from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import Rule
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._scheme import SchemeView, padded
from phy.blocks.schemes._slotted import Slotted
from phy.common._arrays import Bool, Int, Real
from phy.parts._part import Context


@dataclass(frozen=True, kw_only=True)
class Ofdm(Slotted):
    name, title = "ofdm", "OFDM"

    def usual_selected(self) -> int:
        return self.subcarriers

    def build(self, view: SchemeView, context: Context) -> Ofdm:
        if "allocation" not in context.given and context.given.get("selected") in (None, view.subcarriers):
            context.notify(
                'scheme = "ofdm" water-fills all its subcarriers by default; plain OFDM is '
                'allocation = "uniform" with pairing = "index"'
            )
        return super().build(view, context)

    def mean_bits(self, selected: int) -> float:
        return selected * self.constellation.bits

    def mean_symbols(self, selected: int) -> float:
        return selected

    def _pattern(self, coins: Bool) -> Bool:
        return np.ones_like(coins)

    def mean_powers(self, gains: Gains, rule: Rule, budget: float) -> Real:
        return rule.hop(gains, 0, gains.everything, gains.rows, budget)

    def decide(self, seen: Observation) -> Frames:
        return seen.symbols(seen.gains.everything)

    def pattern_information(self, seen: Observation, active: Bool) -> Real:
        return np.zeros(seen.gains.frames)

    def count_errors(self, sent: Frames, got: Frames) -> Int:
        return _bits.count_slot_errors(*sent, *got, 0, self.constellation.bits)

    def symbols_in_frame(self, selected: int) -> int:
        return selected

    def count_symbol_errors(self, sent: Frames, got: Frames) -> Int:
        return np.asarray((sent.labels != got.labels).sum(axis=0, dtype=np.int32))

    def index_bits(self, selected: int) -> int:
        return 0

    def split(self, bits: Int, selected: Int, rows: int) -> tuple[Frames, int]:
        width = self.constellation.bits
        used = int(np.searchsorted(np.cumsum(selected) * width, len(bits))) + 1
        active = np.arange(rows)[:, None] < selected[:used]
        labels, taken = np.zeros(active.shape, np.uint8), int(active.sum()) * width
        labels.T[active.T] = bit_labels(padded(bits, taken).reshape(-1, width))
        return Frames(active, labels), taken

    def join(self, frames: Frames, selected: Int) -> tuple[Int, Int]:
        width = self.constellation.bits
        return label_bits(frames.labels.T[frames.active.T], width).reshape(-1), selected * width
