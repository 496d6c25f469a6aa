"""The keys `active` and `patterns`: in each subblock, the index bits choose a combination of k subcarriers."""

import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from phy.blocks.schemes._combinations import Combinations
from phy.blocks.schemes._grouped import LISTED_BITS, WIDEST_GROUP, Fields, Grouped
from phy.blocks.schemes._pattern_table import RULES, TableOrRule, as_masks
from phy.blocks.schemes._patterns import Patterns, Table
from phy.blocks.schemes._scheme import SchemeView
from phy.common._arrays import Int
from phy.common._errors import InputError
from phy.parts._kinds import Whole
from phy.parts._part import Context, key


@dataclass(frozen=True, kw_only=True)
class ActivationScheme(Grouped):
    active: int = key(
        2,
        Whole(1, WIDEST_GROUP),
        "How many subcarriers of a subblock are active. The spatial schemes count antennas, and their default is 1.",
        symbol="k",
    )
    patterns: str = key(
        "lexicographic",
        TableOrRule(),
        "The activation patterns, in the order of their index bits. A table also sets `group` and `active`.",
    )

    def build(self, view: SchemeView, context: Context) -> Self:
        built = super().build(view, context)
        group = built.group if built.group == built.span else None  # across antennas it is no key
        context.cells |= {"group": group, "active": built.active, "patterns": built.patterns}
        return built

    def settled(self, given: Collection[str]) -> Self:
        if self.patterns in RULES:
            return self
        table = as_masks(self.patterns, self.group if "group" in given else None)
        first = table.partition(" ")[0]
        found = {"group": len(first), "active": first.count("1")}
        for name, value in found.items():
            if name in given and getattr(self, name) != value:
                raise InputError(f"{name} = {getattr(self, name)}, but patterns has {name} = {value}; leave {name} out")
        return replace(self, patterns=table, group=found["group"], active=found["active"])

    def check(self) -> None:
        if self.active > self.group:
            raise InputError(f"active = {self.active}, but it must be at most {self.width_in_words()}")
        if self.patterns == "balanced":
            self.check_patterns_listed('patterns = "balanced"', Combinations(self.group, self.active).bits)
        super().check()

    def check_patterns_listed(self, what: str, bits: int) -> None:
        if bits > LISTED_BITS:
            raise InputError(
                f"{what} lists the combinations, at most 2^{LISTED_BITS}, and {self.width_in_words()} with "
                f"active = {self.active} has 2^{bits}"
            )

    def check_llrs(self, what: str) -> None:
        self.check_patterns_listed(what, self.choices.bits)

    @property
    def fields(self) -> Fields:
        return Fields(self.choices.bits, self.active, self.constellation.bits)

    @cached_property
    def choices(self) -> Patterns:
        """Mode 1 on the chosen subcarriers, and 0 on the others."""
        if self.patterns == "lexicographic":
            every = Combinations(self.group, self.active)
            return every.listed() if 1 << every.bits <= 32 * self.active else every  # whichever is searched faster
        if self.patterns == "balanced":
            return Table(balanced(self.group, self.active))
        return Table(np.array([list(map(int, row)) for row in self.patterns.split()]))


def balanced(group: int, active: int) -> Int:
    """2^⌊log2 C(n, k)⌋ combinations [pattern, subcarrier], in which the subcarriers' uses differ by at most one.

    All cyclic shifts of a combination use the subcarriers equally. Such sets are taken until at most n patterns are
    missing. Those are runs of k neighbours, laid end to end around the subblock, and they come first.
    """
    missing, taken = 1 << Combinations(group, active).bits, []
    for shifts in itertools.islice(_cyclic_sets(group, active), 1, None):
        if missing <= group:
            break
        taken += shifts
        missing -= len(shifts)
    lap = group // math.gcd(group, active)  # after so many runs the next would repeat the first, so it moves on by one
    starts = sorted((t * active + t // lap) % group for t in range(missing))
    runs = [tuple((start + i) % group for i in range(active)) for start in starts]
    table = np.zeros((len(runs) + len(taken), group), np.uint8)
    np.put_along_axis(table, np.array(runs + taken), 1, axis=1)
    return table


def _cyclic_sets(group: int, active: int) -> Iterator[list[tuple[int, ...]]]:
    """Each combination, in lexicographic order, with its shifts to the right; unless it was among earlier shifts."""
    seen: set[tuple[int, ...]] = set()
    for combination in itertools.combinations(range(group), active):
        if combination not in seen:
            shifts = (tuple(sorted((i + by) % group for i in combination)) for by in range(group))
            yield (distinct := list(dict.fromkeys(shifts)))
            seen.update(distinct)
