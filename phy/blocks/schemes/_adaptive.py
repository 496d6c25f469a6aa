"""The paper's scheme: an index bit switches each selected slot, and the complementary one stands in for all zeros."""

from dataclasses import dataclass

import numpy as np

from phy.blocks import _bits
from phy.blocks._bits import Frames
from phy.blocks._gains import Gains
from phy.blocks.allocation._rule import Rule
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.detection import _soft
from phy.blocks.detection._decide import decide
from phy.blocks.detection._hypotheses import Observation, all_patterns
from phy.blocks.schemes._slotted import Slotted
from phy.common._arrays import Bool, Int, Real
from phy.common._errors import InputError


@dataclass(frozen=True, kw_only=True)
class Adaptive(Slotted):
    name, title = "adaptive", "adaptive OFDM-IM"
    complementary = varies = True

    def mean_bits(self, selected: int) -> float:
        return selected + self.mean_symbols(selected) * self.constellation.bits

    def mean_symbols(self, selected: int) -> float:
        return selected / 2 + 2.0**-selected

    def check_soft(self, what: str, selected: int | None) -> None:
        if (selected or self.subcarriers - 1) > _soft.SUMMED_SLOTS:
            raise InputError(
                f"{what} sums over all 2^S patterns, so selected must be at most {_soft.SUMMED_SLOTS}, "
                f"not {selected or 'auto'}"
            )

    def row_width(self, slots: int) -> int:
        return slots

    def row_bits(self, frames: Frames) -> Int:
        return frames.active[:-1].T.astype(np.uint8)

    def bits_in_row(self, slots: int) -> int:
        return slots - 1

    def from_row_bits(self, bits: Bool, seen: Observation) -> Frames:
        return seen.symbols(_bits.with_complementary(np.ascontiguousarray(bits.T)))

    def _pattern(self, coins: Bool) -> Bool:
        return _bits.with_complementary(coins[:-1])

    def mean_powers(self, gains: Gains, rule: Rule, budget: float) -> Real:
        share = 2.0**-gains.selected  # of each pattern
        if isinstance(rule, Uniform):
            return budget * np.append(np.full(gains.selected, (1 - share) / gains.selected), share)[:, None]
        total = np.zeros((gains.slots, gains.frames))
        for rows in all_patterns(gains.selected)[1]:
            powers = rule.hop(gains, 0, gains.everything, rows, budget)
            for k in rows:
                total[k] += powers[k]
        return total * share

    def decide(self, seen: Observation) -> Frames:
        return decide(seen)

    def pattern_information(self, seen: Observation, active: Bool) -> Real:
        return _soft.pattern_information(seen, active)

    def count_errors(self, sent: Frames, got: Frames) -> Int:
        return _bits.count_slot_errors(*sent, *got, len(sent.active) - 1, self.constellation.bits)

    def index_bits(self, selected: int) -> int:
        return selected

    def split(self, bits: Int, selected: Int, rows: int) -> tuple[Frames, int]:
        width = self.constellation.bits
        active, labels, used, taken = _bits.split(bits, selected[: len(bits) // (1 + width) + 1], rows, width)
        return Frames(active[:, :used], labels[:, :used]), taken

    def join(self, frames: Frames, selected: Int) -> tuple[Int, Int]:
        return _bits.join(*frames, selected, self.constellation.bits)
