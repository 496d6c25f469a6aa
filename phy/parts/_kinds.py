"""The kinds of value that a key can take, and the ways in which people spell them."""

import numbers
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from phy.common._errors import InputError
from phy.common._text import shown, suggestion


def squeezed(text: str) -> str:
    """Without letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-‐‑–]", "", text).lower()


@cache
def _adapter(kind: type) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


class Kind:
    """`parse` takes one value as it was typed to the value as the results spell it, or raises `ValueError`."""

    textual: ClassVar[bool] = False  # commas and colons in it make no list or range

    def describe(self) -> str:
        raise NotImplementedError

    def parse(self, value: Any) -> Any:
        raise NotImplementedError

    def checked(self, key: str, value: Any) -> Any:
        """`parse`, with a refusal that names the key."""
        try:
            return self.parse(value)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError):
            raise self.refusal(key, value) from None

    def words(self, value: Any) -> str:
        """A value, for a legend."""
        return str(value)

    def is_one(self, given: Iterable[Any]) -> bool:
        """Whether a list or an array is one value, and no sweep."""
        return False

    def refusal(self, key: str, value: Any) -> InputError:
        return InputError(f"{key} = {shown(value)}, but it must be {self.describe()}")


@dataclass(frozen=True)
class Number(Kind):
    """From `low` to `high`. With `above` or `below`, that end is left out."""

    low: float
    high: float
    above: bool = False
    below: bool = False
    _type: ClassVar[type] = float

    def describe(self) -> str:
        if self.above or self.below:
            low, high = "above" if self.above else "from", "below" if self.below else "at most"
            return f"a number {low} {self.low:g}, {high} {self.high:g}"
        return f"a number from {self.low:g} to {self.high:g}"

    def parse(self, value: Any) -> Any:
        if isinstance(value, bool | np.bool_):
            raise ValueError
        if isinstance(value, str):
            text = value.replace("−", "-").strip()
            if ratio := re.fullmatch(r"(\d+) */ *([1-9]\d*)", text):
                value = int(ratio[1]) / int(ratio[2])
            else:
                value = int(text) if re.fullmatch(r"[-+]?[\d_]+", text) else float(text)
        number = _adapter(self._type).validate_python(int(value) if isinstance(value, numbers.Integral) else value) + 0
        if not self.low <= number <= self.high or (self.above, number) == (True, self.low):
            raise ValueError
        if self.below and number == self.high:
            raise ValueError
        return number


@dataclass(frozen=True)
class Whole(Number):
    """`word` may stand in place of a number."""

    word: str = ""
    _type: ClassVar[type] = int

    def describe(self) -> str:
        if self.high == self.low + 1:
            return f"{self.low} or {self.high}"
        return f"a whole number from {self.low} to {self.high:.6g}" + (f", or {self.word}" if self.word else "")

    def parse(self, value: Any) -> Any:
        is_word = self.word and isinstance(value, str) and squeezed(value) == self.word
        return self.word if is_word else super().parse(value)


class Flag(Kind):
    def describe(self) -> str:
        return "true or false"

    def parse(self, value: Any) -> bool:
        return bool(_adapter(bool).validate_python(value))


class Text(Kind):
    textual = True

    def describe(self) -> str:
        return "text"

    def parse(self, value: Any) -> Any:
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(text, str) or not text:
            raise ValueError
        return str(text)


class Label(Text):
    def is_one(self, given: Iterable[Any]) -> bool:
        return True

    def describe(self) -> str:
        return "one piece of text"

    def parse(self, value: Any) -> Any:
        return super().parse(str(value).strip() if isinstance(value, str | numbers.Real) else None)

    def refusal(self, key: str, value: Any) -> InputError:
        return InputError(f"{super().refusal(key, value)}; to name several curves, give each case its {key}")


class Location(NamedTuple):
    """A path as it was typed, which the results show, and as it is opened."""

    typed: str
    path: Path


class File(Text):
    """Text that the scenario turns into a `Location`."""

    def describe(self) -> str:
        return "a path"


class OneOf(Kind):
    """One of a few names, each with its words for a legend. `spellings` maps others to them."""

    def __init__(self, titles: dict[str, str], spellings: dict[str, str] | None = None) -> None:
        self.titles = titles
        self._names = {squeezed(other): name for other, name in (spellings or {}).items()}
        self._names |= {squeezed(name): name for name in titles}

    def describe(self) -> str:
        return ", ".join(self.titles)

    def parse(self, value: Any) -> Any:
        if not isinstance(value, str) or squeezed(value) not in self._names:
            raise ValueError
        return self._names[squeezed(value)]

    def words(self, value: Any) -> str:
        return self.titles.get(value, str(value))

    def refusal(self, key: str, value: Any) -> InputError:
        return InputError(f"{key} = {shown(value)} is not one of {self.describe()}{self._hint(str(value))}")

    def _hint(self, text: str) -> str:
        return suggestion(text, self.titles)
