"""The value of the key `patterns`: the name of a rule, or a look-up table as papers and MATLAB write it."""

import itertools
import numbers
import re
import zlib
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from phy.blocks.schemes._grouped import LISTED_BITS, WIDEST_GROUP
from phy.common._errors import InputError
from phy.common._text import shown, suggestion
from phy.parts._kinds import Text, squeezed

RULES = ("lexicographic", "balanced")
_BRACKETED = re.compile(r"[\[{(]([^\[\]{}()]*)[\]})]")


class TableOrRule(Text):
    """A table is parsed to "1010 0101", or to "{1,3},{2,4}" if it numbers the active subcarriers.

    The second form leaves the size of the subblock open. `as_masks` turns it into the first once that is known.
    """

    def describe(self) -> str:
        return 'lexicographic, balanced, or a table such as "1010 0101", "{1,3},{2,4}" or "[1 3; 2 4]"'

    def words(self, value: Any) -> str:
        rows = str(value).split()
        rest = f" … #{zlib.crc32(str(value).encode()):08x}" if len(rows) > 4 else ""  # two long tables stay two names
        return f"{value} patterns" if value in RULES else " ".join(rows[:4]) + rest

    def is_one(self, given: Iterable[Any]) -> bool:
        if not isinstance(given, Collection):
            return False
        if isinstance(given, str):
            if _glued_rows(given):  # commas separate either rows, or whole tables
                return all(re.fullmatch(r"[01]*", item.strip(" []\"'")) for item in given.split(","))
            return not re.search(r"[A-Za-z]", given)
        return len(given) > 0 and all(map(_row, given))

    def parse(self, value: Any) -> str:
        if isinstance(value, str) and squeezed(value) in RULES:
            return squeezed(value)
        rows = _rows_of_text(value) if isinstance(value, str) else [_row(item) for item in value]
        if not rows or not all(rows):
            hint = suggestion(value, RULES) if isinstance(value, str) else ""
            raise InputError(f"{self.refusal('patterns', value)}{hint}")
        are_masks = {*itertools.chain(*rows)} <= {0, 1} and (len(rows[0]) > 1 or len(rows) == 1)
        spelt = _masks(rows) if are_masks else _numbered(rows)
        if len(rows) & (len(rows) - 1) or len(rows) > 1 << LISTED_BITS:
            raise InputError(f"patterns has {len(rows)} rows, but it needs a power of two, at most 2^{LISTED_BITS}")
        if twice := [a for a, b in itertools.pairwise(sorted(spelt)) if a == b]:
            raise InputError(f"patterns has {twice[0]} twice{'' if are_masks else ' (counted from 1)'}")
        return (" " if are_masks else ",").join(spelt)


def as_masks(table: str, group: int | None) -> str:
    """A parsed table as 0s and 1s. Without `group`, the highest subcarrier that it names is the subblock's last.

    >>> as_masks("{1,3},{2,3}", None), as_masks("{1,3},{2,3}", 4)
    ('101 011', '1010 0110')
    """
    rows = [{*map(int, row.split(","))} for row in _BRACKETED.findall(table)]
    if not rows:
        return table
    size = max(group or 0, *map(max, rows))
    return " ".join("".join("01"[number in row] for number in range(1, size + 1)) for row in rows)


def _glued_rows(text: str) -> list[str]:
    """The rows of a table such as "1100 0110", or none if the text is of another form."""
    rows = re.findall(r"[^\s,;\[\]\"']+", text)
    return rows if rows == ["1"] or all(re.fullmatch(r"[01]{2,}", row) for row in rows) else []


def _rows_of_text(text: str) -> list[list[int]]:
    """Each row stands in its own brackets, or ends at a semicolon or at the end of a line."""
    if glued := _glued_rows(text):
        return [_row(row) for row in glued]
    text = re.sub(r"[\\$\"']", "", text)  # LaTeX writes $\{1,3\}$
    rows = _BRACKETED.findall(text)
    if rows and not re.fullmatch(r"[\s,;\[\]{}()]*", _BRACKETED.sub("", text)):
        return []
    if len(rows) < 2:
        rows = [row for row in re.split(r"[;\n]", rows[0] if rows else text) if row.strip()]
    cells = [row.replace(",", " ").split() for row in rows]
    if not all(re.fullmatch(r"0|[1-9][0-9]{0,8}", cell) for row in cells for cell in row):
        return []
    return [[*map(int, row)] for row in cells]


def _row(item: Any) -> list[int]:
    """The numbers of one row, or none if the item is no row."""
    if isinstance(item, str):
        return [*map(int, item)] if re.fullmatch(r"[01]+", item) else []
    cells = list(item) if isinstance(item, Collection) else []
    whole = all(isinstance(cell, numbers.Real | np.bool_) and float(cell).is_integer() for cell in cells)
    return [*map(int, cells)] if whole else []


def _masks(rows: list[list[int]]) -> list[str]:
    masks = ["".join(map(str, row)) for row in rows]
    for mask in masks:
        if (len(mask), mask.count("1")) != (len(masks[0]), masks[0].count("1")):
            raise InputError(f"patterns: {shown(mask)} differs from {shown(masks[0])} in its length or number of 1s")
    if len(masks[0]) > WIDEST_GROUP or "1" not in masks[0]:
        raise InputError(f"patterns: each needs a 1, and at most {WIDEST_GROUP} subcarriers")
    return masks


def _numbered(rows: list[list[int]]) -> list[str]:
    """The subcarriers count from 1 unless a 0 occurs."""
    if len(rows) == 1:
        raise InputError(
            f"patterns = {shown(rows[0])} does not show where its rows end; "
            'write each row in braces, as in "{1,3},{2,4}", or as 0s and 1s, as in "1010 0101"'
        )
    first = 0 if any(0 in row for row in rows) else 1
    for row in rows:
        if len(row) != len(rows[0]):
            raise InputError(f"patterns: the rows {shown(rows[0])} and {shown(row)} differ in their length")
        if len({*row}) < len(row):
            raise InputError(f"patterns: the row {shown(row)} names a subcarrier twice")
        if min(row) < 0 or max(row) - first >= WIDEST_GROUP:
            last = WIDEST_GROUP - 1 + first
            raise InputError(f"patterns: the row {shown(row)} has a subcarrier number outside {first} to {last}")
    return ["{" + ",".join(str(number + 1 - first) for number in sorted(row)) + "}" for row in rows]
