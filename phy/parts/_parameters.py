"""The further parameters of a user's function, which a scenario may set like keys."""

import functools
import inspect
import math
from collections.abc import Collection
from typing import Any

import numpy as np

from phy.parts._kinds import Flag, Kind, Number, Text

Value = bool | int | float | str


def parameters_of(thing: Any, taken: int) -> dict[str, Any]:
    """The defaults of the named parameters after the first `taken`."""
    try:
        parameters = list(inspect.signature(thing).parameters.values())
    except (TypeError, ValueError):
        return {}
    named = (
        p
        for i, p in enumerate(parameters)
        if p.kind is p.KEYWORD_ONLY or (p.kind is p.POSITIONAL_OR_KEYWORD and i >= taken)
    )
    return {p.name: p.default.item() if isinstance(p.default, np.generic) else p.default for p in named}


def without_defaults(thing: Any, names: Collection[str]) -> Any:
    """The same object for the partials of one function that differ only in these parameters. It is only for digests."""
    if not isinstance(thing, functools.partial):
        return thing
    keywords = {name: value for name, value in thing.keywords.items() if name not in names}
    inner = without_defaults(thing.func, names)
    return (inner, thing.args, keywords) if thing.args or keywords else inner


class _AnyNumber(Kind):
    """A whole number stays an int, as a size must."""

    def describe(self) -> str:
        return "a number, like the parameter's default"

    def parse(self, value: Any) -> Any:
        number = Number(-math.inf, math.inf).parse(value)
        return int(number) if number.is_integer() and abs(number) < 2**53 else number


_NUMBER = _AnyNumber()
_KINDS: dict[type, Kind] = {bool: Flag(), int: _NUMBER, float: _NUMBER, str: Text()}


def kind_of(default: Value) -> Kind:
    """What may be given for a parameter with this default."""
    return _KINDS[type(default)]
