"""Schemes in which a pattern gives each subcarrier a mode, and the subcarrier sends a symbol of that mode.

Given the pattern the subcarriers are independent. So each one's cost is worked out once for each mode, and only the
patterns are searched or summed over: exactly ML, with no list of codewords. Labels go in subcarrier order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from phy.blocks._constellation import label_bits
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._grouped import Grouped, Groups
from phy.blocks.schemes._modes import Modes
from phy.blocks.schemes._patterns import Patterns, Table
from phy.blocks.schemes._posterior import bit_values, columns, in_pieces, log_ratio, weights
from phy.common._arrays import Complex, Int, Real
from phy.kernels._jit import kernel
from phy.kernels._math import LN2


@dataclass(frozen=True, kw_only=True)
class SubcarrierWise(Grouped):
    """A subclass defines `constellations`, `choices` and `fields`."""

    def constellations(self) -> Sequence[Complex]:
        """Each mode's points [label], at any common scale."""
        raise NotImplementedError

    @property
    def choices(self) -> Patterns:
        """They all use each mode equally often."""
        raise NotImplementedError

    @cached_property
    def modes(self) -> Modes:
        given = self.constellations()
        first = self.choices.modes(np.zeros((1, 1), np.int64))[:, 0]
        energy = self.fields.parts * sum(np.mean(np.abs(given[mode]) ** 2) for mode in first)
        return Modes([points / np.sqrt(energy) for points in given])

    @cached_property
    def energies(self) -> Real:
        """The sum over all patterns, without a list of them: column i scores ln(1 + energy) at place i alone."""
        scores = np.log1p(np.mean(np.abs(self.modes.points) ** 2, axis=1))[:, None, None] * np.eye(self.group)
        energies = np.expm1(self.choices.log_total(scores) - self.choices.bits * LN2)
        return self.fields.parts * np.where(energies > 1e-12, energies, 0.0)

    def received(self, seen: Observation) -> tuple[Complex, Real]:
        """z and |h| of each part's subcarriers, [slot, frame]."""
        return seen.z, seen.root

    def on_slots(self, labels: Int, modes: Int) -> Int:
        """The labels [symbol, frame] on the slots that send them."""
        return _move(labels, modes, self.group, self.fields.symbols, False) if self.modes.silent else labels

    def in_order(self, labels: Int, modes: Int) -> Int:
        """The inverse."""
        return _move(labels, modes, self.group, self.fields.symbols, True) if self.modes.silent else labels

    def sent(self, frames: Groups, amplitude: float) -> Complex:
        modes = self.choices.modes(frames.index)
        return self.modes.symbols(modes, self.on_slots(frames.labels, modes), amplitude)

    def decide(self, seen: Observation, costs: Real | None = None) -> Groups:
        """With `costs` [mode, slot, frame], they choose the pattern in place of the distances."""
        distances, labels = self.modes.nearest(*self.received(seen), self.amplitude(seen.budget))
        index = self.choices.cheapest(distances if costs is None else costs)
        modes = self.choices.modes(index)
        chosen = labels[1] if self.modes.silent else np.take_along_axis(labels, modes[None], axis=0)[0]
        return Groups(index, self.in_order(chosen, modes))

    def evidence(self, seen: Observation) -> Real:
        """ln p(z | mode), up to a constant, [mode, slot, frame]."""
        z, root = self.received(seen)
        found = []
        for some, sizes in in_pieces(self.modes.rows, z.reshape(1, -1), root.reshape(1, -1)):
            found.append(evidence := np.zeros((len(self.modes.points), *some.shape)))
            for _ in self.modes.tables(some, sizes * self.amplitude(seen.budget), evidence):
                pass
        return np.concatenate(found, axis=2).reshape(-1, *z.shape)

    def _pieces(self, seen: Observation, rows: int, *others: Int) -> Any:
        z, root = self.received(seen)
        arrays = (columns(array, self.group) for array in (z, root * self.amplitude(seen.budget), *others))
        return in_pieces(max(rows, self.modes.rows * self.group), *arrays)

    def information(self, seen: Observation, sent: Groups) -> Real:
        all_modes, surprises = self.choices.modes(sent.index), []
        for z, size, modes, labels in self._pieces(
            seen, self.choices.rows, all_modes, self.on_slots(sent.labels, all_modes)
        ):
            evidence, of_labels = np.zeros((len(self.modes.points), *z.shape)), np.zeros(z.size)
            for factor, table in self.modes.tables(z, size, evidence):
                if factor.mask:
                    points = np.searchsorted(factor.labels, np.arange(256) & factor.mask).take(labels.reshape(-1))
                    of_labels -= table.take(points * z.size + np.arange(z.size)) * (modes.reshape(-1) == factor.mode)
            evidence -= np.take_along_axis(evidence, modes[None], axis=0)  # the sent pattern's total is now exactly 0
            surprises.append(self.choices.log_total(evidence) + of_labels.reshape(z.shape).sum(axis=0))
        return self.groups * self.word_bits - np.concatenate(surprises).reshape(seen.z.shape[1], -1).sum(axis=1) / LN2

    def llrs(self, seen: Observation) -> Real:
        (patterns, sources), (index_width, symbols, width, _) = self._sources, self.fields
        found = []
        for z, size in self._pieces(seen, max(sources.shape)):
            evidence = np.zeros((len(self.modes.points), *z.shape))
            given_mode = np.zeros((len(evidence), 2, width, z.size))  # P(bit = value | z, mode)
            for factor, table in self.modes.tables(z, size, evidence):
                own = bit_values(width)[..., factor.labels] * label_bits(factor.mask, width)[:, None]
                given_mode[factor.mode] += own @ np.exp(np.maximum(table, -700.0))
            likely = weights(patterns.totals(evidence - evidence.max(axis=0)))
            origin = (sources @ likely).reshape(symbols, *evidence.shape)
            of_symbols = np.einsum("smic,mvbic->vsbc", origin, given_mode.reshape(-1, 2, width, *z.shape))
            sums = [bit_values(index_width) @ likely, of_symbols.reshape(2, symbols * width, -1)]
            found.append(log_ratio(np.concatenate(sums, axis=1)).T)
        return np.concatenate(found).reshape(seen.z.shape[1], -1)

    @cached_property
    def _sources(self) -> tuple[Table, Any]:
        """The patterns, and a sparse [symbol × mode × position, pattern] that says where each sends each symbol."""
        from scipy.sparse import csr_array

        patterns, symbols, modes = self.choices.listed(), self.fields.symbols, len(self.modes.points)
        number, position = np.nonzero(patterns.table >= self.modes.silent)
        rows = (np.arange(len(number)) % symbols * modes + patterns.table[number, position]) * self.group + position
        return patterns, csr_array((np.ones(len(rows)), (rows, number)), (symbols * modes * self.group, patterns.rows))


@kernel
def _move(labels: Int, on: Int, size: int, symbols: int, gather: bool) -> Int:
    """Between a subblock's j-th label and its j-th slot that is on. Comparing bytes is quicker than a jump."""
    groups, frames = len(on) // size, on.shape[1]
    out = np.zeros((groups * symbols if gather else len(on), frames), np.uint8)
    count, rank = np.empty(frames, np.uint8), np.empty(frames, np.uint8)
    for g in range(groups):
        count[:] = 0
        for i in range(size):
            slot, row = g * size + i, on[g * size + i]
            for f in range(frames):
                count[f] += row[f]
                rank[f] = count[f] * row[f]
            for j in range(max(0, i + symbols - size), min(i + 1, symbols)):
                wanted, symbol = np.uint8(j + 1), g * symbols + j
                source, target = (labels[slot], out[symbol]) if gather else (labels[symbol], out[slot])
                for f in range(frames):
                    target[f] |= source[f] * (rank[f] == wanted)
    return out
