"""Sets of subcarrier numbers as text, such as "0-5 32 59-63"."""

import itertools
import re
from collections.abc import Iterable

import numpy as np

from phy.common._arrays import Int
from phy.common._errors import InputError
from phy.common._text import shown


def kept_subcarriers(where: str, exclude: str, length: int) -> Int:
    kept = np.ones(length, bool)
    for span in re.findall(r"[^\s,;\[\]]+", re.sub(r"(?<=\d)\s*[-–:]\s*(?=\d)", "-", exclude)):
        ends = [int(end) for end in span.split("-")] if re.fullmatch(r"\d{1,9}(-\d{1,9})?", span) else None
        if ends is None or not ends[0] <= ends[-1] < length:
            raise InputError(
                f"{where}: exclude has {shown(span)}, but it takes subcarrier numbers from 0 to {length - 1}, "
                f'and ranges of them, as in "0-1 {length - 1}"'
            )
        kept[ends[0] : ends[-1] + 1] = False
    if kept.sum() < 2:
        raise InputError(f"{where}: exclude leaves {kept.sum()} of its {length} subcarriers, but at least 2 are needed")
    return np.flatnonzero(kept)


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    groups = (list(group) for _, group in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return [(int(group[0][1]), int(group[-1][1])) for group in groups]


def spans(numbers: Iterable[int]) -> str:
    """
    >>> spans([0, 1, 2, 32])
    '0-2 32'
    """
    return " ".join(f"{first}-{last}" if last > first else str(first) for first, last in runs(numbers))


def exclude_key(more: Int, kept: Int, length: int) -> str:
    """The key that excludes these subcarriers as well, ready to paste."""
    return f'exclude = "{spans(np.setdiff1d(np.arange(length), np.setdiff1d(kept, more)))}"'
