"""The keys `active` and `patterns`: in each group, the index bits choose a combination of k subcarriers."""

import itertools
import math
import re
import zlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from phy.blocks.schemes._combinations import Combinations
from phy.blocks.schemes._grouped import LISTED_BITS, WIDEST_GROUP, Fields, Grouped
from phy.blocks.schemes._patterns import Patterns, Table
from phy.blocks.schemes._scheme import SchemeView
from phy.common._arrays import Int
from phy.common._errors import InputError
from phy.common._text import shown, suggestion
from phy.parts._kinds import Text, Whole, squeezed
from phy.parts._part import Context, key

_RULES = ("lexicographic", "balanced")


class _TableOrRule(Text):
    """A rule's name, or a table: as text, as a list of rows such as "1100", or as an array [pattern, subcarrier]."""

    def describe(self) -> str:
        return 'lexicographic, balanced, or a table as in "1100 0110 0011 1001"'

    def words(self, value: Any) -> str:
        rows = str(value).split()
        rest = f" … #{zlib.crc32(str(value).encode()):08x}" if len(rows) > 4 else ""  # two long tables stay two names
        return f"{value} patterns" if value in _RULES else " ".join(rows[:4]) + rest

    def is_one(self, given: Iterable[Any]) -> bool:
        if not isinstance(given, Collection):
            return False
        if isinstance(given, str):
            return all(re.fullmatch(r"[01]*", item.strip(" []\"'")) for item in given.split(","))
        return len(given) > 0 and all(_row(item) is not None for item in given)

    def parse(self, value: Any) -> str:
        if isinstance(value, str) and squeezed(value) in _RULES:
            return squeezed(value)
        found = [_row(row) for row in (re.findall(r"[^\s,;\[\]\"']+", value) if isinstance(value, str) else value)]
        rows = [row for row in found if row is not None]
        if not rows or len(rows) < len(found):
            hint = suggestion(value, _RULES) if isinstance(value, str) else ""
            raise InputError(f"{self.refusal('patterns', value)}{hint}")
        for row in rows:
            if (len(row), row.count("1")) != (len(rows[0]), rows[0].count("1")):
                raise InputError(f"patterns: {shown(row)} differs from {shown(rows[0])} in its length or number of 1s")
        if len(rows[0]) > WIDEST_GROUP or "1" not in rows[0]:
            raise InputError(f"patterns: each needs a 1, and at most {WIDEST_GROUP} subcarriers")
        if len(rows) & (len(rows) - 1) or len(rows) > 1 << LISTED_BITS:
            raise InputError(f"patterns has {len(rows)} rows, but it needs a power of two, at most 2^{LISTED_BITS}")
        if twice := [a for a, b in itertools.pairwise(sorted(rows)) if a == b]:
            raise InputError(f"patterns has {twice[0]} twice")
        return " ".join(rows)


def _row(item: Any) -> str | None:
    """One pattern as text, if that is what the item is."""
    if isinstance(item, Collection) and not isinstance(item, str):
        item = "".join(("1" if bit else "0") if np.isscalar(bit) and bit in (0, 1) else "?" for bit in item)
    return item if isinstance(item, str) and re.fullmatch(r"[01]+", item) else None


@dataclass(frozen=True, kw_only=True)
class ActivationScheme(Grouped):
    active: int = key(2, Whole(1, WIDEST_GROUP), "how many subcarriers of a group the index bits choose", symbol="k")
    patterns: str = key(
        "lexicographic", _TableOrRule(), "the combinations in use, in order; a table sets `group` and `active`"
    )

    def build(self, view: SchemeView, context: Context) -> Self:
        built = super().build(view, context)
        context.cells |= {"group": built.group, "active": built.active}
        return built

    def settled(self, given: Collection[str]) -> Self:
        if self.patterns in _RULES:
            return self
        first = self.patterns.partition(" ")[0]
        found = {"group": len(first), "active": first.count("1")}
        for name, value in found.items():
            if name in given and getattr(self, name) != value:
                raise InputError(f"{name} = {getattr(self, name)}, but patterns has {name} = {value}; leave {name} out")
        return replace(self, group=found["group"], active=found["active"])

    def check(self) -> None:
        if self.active > self.group:
            raise InputError(f"active = {self.active}, but it must be at most group = {self.group}")
        if self.patterns == "balanced":
            self.check_patterns_listed('patterns = "balanced"', Combinations(self.group, self.active).bits)
        super().check()

    def check_patterns_listed(self, what: str, bits: int) -> None:
        if bits > LISTED_BITS:
            raise InputError(
                f"{what} lists the combinations, at most 2^{LISTED_BITS}, and group = {self.group} with "
                f"active = {self.active} has 2^{bits}"
            )

    def check_llrs(self, what: str) -> None:
        self.check_patterns_listed(what, self.combinations.bits)

    @property
    def fields(self) -> Fields:
        return Fields(self.combinations.bits, self.active, self.constellation.bits)

    @cached_property
    def combinations(self) -> Patterns:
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
    missing. Those are runs of k neighbours, laid end to end around the group, and they come first.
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
