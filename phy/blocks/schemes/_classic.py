"""OFDM-IM without selection: every subcarrier is a slot, and each group has a fixed number on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from phy._arrays import Bool, Int, Real
from phy._errors import InputError
from phy._kinds import Whole
from phy._parts import Context, key
from phy.blocks._bits import Frames
from phy.blocks._constellation import bit_labels, label_bits
from phy.blocks.detection import _soft
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._combinations import Codebook
from phy.blocks.schemes._scheme import padded
from phy.blocks.schemes._slotted import Slotted

if TYPE_CHECKING:
    from phy.link._plan import Plan


@dataclass(frozen=True, kw_only=True)
class Classic(Slotted):
    name, title, mistaken = "classic", "classic OFDM-IM", ("ofdm-im", "im", "basar")
    selects = False

    group: int = key(4, Whole(1, 64), "subcarriers in a group, a divisor of N", symbol="n")
    active: int = key(2, Whole(1, 64), "how many of a group are on", symbol="k")

    def build(self, plan: Plan, context: Context, subcarriers: int) -> Classic:
        if subcarriers % self.group:
            raise InputError(f"group = {self.group} does not divide subcarriers = {subcarriers}; choose a divisor")
        if self.active > self.group:
            raise InputError(f"active = {self.active}, but it must be at most group = {self.group}")
        return super().build(plan, context, subcarriers)

    @cached_property
    def _book(self) -> Codebook:
        return Codebook(self.group, self.active)

    def mean_bits(self, selected: int) -> float:
        return selected // self.group * self.bits_in_row(selected)

    def row_width(self, slots: int) -> int:
        return self.group

    def bits_in_row(self, slots: int) -> int:
        return self._book.bits + self.active * self.constellation.bits

    def row_bits(self, frames: Frames) -> Int:
        return self.join(frames, np.empty(0, int))[0].reshape(-1, self.bits_in_row(self.subcarriers))

    def from_row_bits(self, bits: Bool, seen: Observation) -> Frames:
        selected = np.full(seen.gains.frames, self.subcarriers)
        return self.split(bits.reshape(-1).astype(np.uint8), selected, self.subcarriers)[0]

    def _pattern(self, coins: Bool) -> Bool:
        groups = coins.reshape(-1, self._book.group, coins.shape[1])
        return self._book.patterns(bit_labels(groups[:, : self._book.bits].swapaxes(1, 2).astype(np.uint8)))

    def _slot_power(self, seen: Observation) -> float:
        return seen.budget / (self._book.active * seen.gains.slots // self._book.group)

    def decide(self, seen: Observation) -> Frames:
        on = seen.cost_if_on(np.full(seen.z.shape, self._slot_power(seen)))
        return seen.symbols(self._book.cheapest(on, seen.energy))

    def pattern_information(self, seen: Observation, active: Bool) -> Real:
        amplitudes = seen.root * np.sqrt(self._slot_power(seen))
        on = np.stack([_soft.evidence_on(self.constellation, z, size) for z, size in zip(seen.z, amplitudes)])
        return self._book.information(on, _soft.evidence_off(seen.z), active)

    def count_errors(self, sent: Frames, got: Frames) -> Int:
        return self._book.count_errors(sent, got, self.constellation.bits)

    def index_bits(self, selected: int) -> int:
        return selected // self._book.group * self._book.bits

    def split(self, bits: Int, selected: Int, rows: int) -> tuple[Frames, int]:
        book, width = self._book, self.constellation.bits
        groups, group_bits = rows // book.group, book.bits + book.active * width
        used = min(len(selected), -(-len(bits) // (groups * group_bits)))
        fields = padded(bits, used * groups * group_bits).reshape(used, groups, group_bits)
        active = book.patterns(bit_labels(fields[..., : book.bits]).T)
        labels = np.zeros(active.shape, np.uint8)
        labels.T[active.T] = bit_labels(fields[..., book.bits :].reshape(-1, width))
        return Frames(active, labels), fields.size

    def join(self, frames: Frames, selected: Int) -> tuple[Int, Int]:
        index = label_bits(self._book.numbers(frames.active).T, self._book.bits)
        symbols = label_bits(frames.labels.T[frames.active.T], self.constellation.bits).reshape(*index.shape[:2], -1)
        bits = np.concatenate([index, symbols], axis=-1)
        return bits.reshape(-1), np.full(len(bits), bits[0].size)
