"""A scheme as a joint search sees it: several of its codewords, which the channel mixes, make one longer codeword."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.equalizers._search import Search
from phy.blocks.schemes._grouped import LISTED_BITS, Fields, Grouped, Groups
from phy.blocks.schemes._listed import Listed
from phy.common._arrays import Complex, Int, Real
from phy.common._errors import InputError

_MOST_VALUES, _TABLE = 2**22, 2**17  # in the list of words, and in a table [word, problem]


@dataclass(frozen=True, kw_only=True)
class Mixed(Observation):
    """Received values in which the slots are still mixed. It has no z."""

    pieces: Callable[[], Iterable[tuple[Complex, Complex]]]  # h and y as `Search` takes them, frame after frame

    @classmethod
    def of(cls, blank: Observation, pieces: Callable[[], Iterable[tuple[Complex, Complex]]]) -> Self:
        return cls(blank.z, blank.gains, blank.hop, blank.rule, blank.budget, blank.constellation, pieces=pieces)


@dataclass(frozen=True, kw_only=True)
class Searched(Listed):
    """Its frames, bits and symbols are those of `scheme`. It takes observations that are `Mixed`."""

    scheme: Grouped
    whole: bool  # whether a word is the whole frame, and not what all antennas send on the subcarriers of one subblock

    @classmethod
    def of(cls, scheme: Grouped, whole: bool, what: str) -> Self:
        """`what` names the receiver in a refusal."""
        group = scheme.slots if whole else scheme.antennas * scheme.span
        bits, unit = group // scheme.group * scheme.word_bits, "frame" if whole else "subblock"
        if bits > LISTED_BITS or group << bits > _MOST_VALUES:
            raise InputError(
                f"{what} would search 2^{bits} hypotheses of {group} symbols for each {unit}, and the limit is "
                f'2^{LISTED_BITS} hypotheses or 2^22 symbols in all; use equalizer = "mmse"'
            )
        shared = {name: getattr(scheme, name) for name in ("modulation", "subcarriers", "antennas", "interleave")}
        return cls(scheme=scheme, whole=whole, group=group, **shared)

    @property
    def _copies(self) -> int:
        return self.group // self.scheme.group

    @property
    def span(self) -> int:
        return self.scheme.span

    @property
    def fields(self) -> Fields:
        return self.scheme.fields._replace(parts=self.scheme.fields.parts * self._copies)

    def index_bits(self, selected: int) -> int:
        return self.scheme.index_bits(selected)

    def random_rows(self, slots: int) -> int:
        return self.scheme.random_rows(slots)

    def random_frames(self, words: Int) -> Groups:
        return self.scheme.random_frames(words)

    def sent(self, frames: Groups, amplitude: float) -> Complex:
        return self.scheme.sent(frames, amplitude / np.sqrt(self._copies))

    def symbols_in_frame(self, selected: int) -> int:
        return self.scheme.symbols_in_frame(selected)

    def count_symbol_errors(self, sent: Groups, got: Groups) -> Int:
        return self.scheme.count_symbol_errors(sent, got)

    def _list_words(self) -> Complex:
        return Grouped._list_words(self)

    @cached_property
    def _search(self) -> Search:
        words = self.words()
        if not self.whole:
            return Search(words.reshape(len(words), self.antennas, self.span).swapaxes(1, 2))
        antennas, symbols = self.positions
        return Search(words[:, None, np.argsort(antennas * self.subcarriers + symbols)])

    def decide(self, seen: Observation) -> Groups:
        assert isinstance(seen, Mixed)
        numbers = [self._search.nearest(h, y, self.amplitude(seen.budget)) for h, y in seen.pieces()]
        return self.frames_of(np.ascontiguousarray(np.concatenate(numbers).reshape(-1, self.groups).T))

    def _tables(self, seen: Observation) -> Iterator[Real]:
        assert isinstance(seen, Mixed)
        step = max(16, _TABLE >> self.word_bits)
        for h, y in seen.pieces():
            for some in (slice(start, start + step) for start in range(0, y.shape[-1], step)):
                yield self._search.closeness(h[..., some], y[..., some], self.amplitude(seen.budget))
