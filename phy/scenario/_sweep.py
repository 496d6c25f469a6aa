"""Lists, ranges and cases, multiplied out into points."""

import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

import numpy as np

from phy.common._arrays import without_tensors
from phy.common._errors import InputError
from phy.common._text import listed, shown
from phy.parts._kinds import Kind
from phy.scenario._keys import KEYS, PATH_KEYS, POWER_KEYS, parse

MOST_POINTS = 100_000
Sweep = dict[str, list[Any]]


class Typed(str):
    """A value as it was typed after `--set`, where commas make a list also of text."""


class Named(NamedTuple):
    """A codebook, with the user's name for it in the results."""

    name: str
    value: Any


def values_of(key: str, given: Any, named: Mapping[str, Any] | None = None, kind: Kind | None = None) -> list[Any]:
    """The values that a key takes: one, a list, `{start, stop, step}`, or text such as `-10:5:30` and `4,8`.

    A parameter of a user's function comes with its `kind`.
    """
    given = without_tensors(given)
    if key == "codebook" and isinstance(given, dict) and given:
        return [Named(parse("label", name), parse(key, value)) for name, value in given.items()]
    raw = list(itertools.islice(_expand(key, given, kind or KEYS[key].kind), MOST_POINTS + 1))
    if len(raw) > MOST_POINTS:
        raise _too_many(key)
    if not raw:
        raise InputError(f"{key} is an empty list; give it at least one value")
    if kind is not None:
        return [None if value is None else kind.checked(key, value) for value in raw]
    return [parse(key, value, named) for value in raw]


def doubts(key: str, given: Any, kind: Kind) -> Iterator[str]:
    """A warning for each range in a text that misses its stop, and makes sense in NumPy's order."""
    for item in _split_list(key, given, kind) if isinstance(given, str) and not kind.textual else ():
        if len(parts := item.replace("−", "-").split(":")) == 3:
            start, step, stop = (Decimal(part.strip()) for part in parts)
            if (stop - start) % step and 0 < stop < step - start and (stop < start + step or not (step - start) % stop):
                values = _range(key, *parts)
                yield (
                    f"{key} = {item} is start:step:stop, which gives {listed(values, 4)}"
                    f"; for steps of {stop} up to {step}, write {start}:{stop}:{step}"
                )


def _expand(key: str, given: Any, kind: Kind) -> Iterable[Any]:
    if isinstance(given, Mapping) and not kind.textual:
        ends = {str(name).lower(): value for name, value in given.items()}
        if not {"start", "stop"} <= ends.keys() <= {"start", "stop", "step"}:
            raise InputError(f"{key} = {shown(given)}, but a range is {{ start = …, stop = …, step = … }}")
        return _range(key, ends["start"], ends.get("step", 1), ends["stop"])
    if isinstance(given, str):
        if kind.textual:
            return _split_list(key, str(given), kind) if isinstance(given, Typed) else [given]
        return _from_text(key, given, kind)
    if isinstance(given, Mapping) or (isinstance(given, Iterable) and kind.is_one(given)):
        return [given]
    if isinstance(given, np.ndarray):
        return given.flat
    if isinstance(given, Iterable) and not callable(given):
        return given
    return [given]


def _split_list(key: str, text: str, kind: Kind) -> list[str]:
    """The items of `4,8` or `["a", "b"]`. A path that exists is one item, commas and all."""
    if (key in PATH_KEYS and os.path.exists(text)) or kind.is_one(text):
        return [text]
    text = text.strip()
    items = (text[1:-1] if text.startswith("[") and text.endswith("]") else text).split(",")
    return [item.strip().strip("\"'") for item in items if item.strip()]


def _from_text(key: str, text: str, kind: Kind) -> Iterator[Any]:
    for item in _split_list(key, text, kind):
        parts = item.replace("−", "-").split(":")
        if len(parts) in (2, 3):
            yield from _range(key, parts[0], parts[1] if len(parts) == 3 else 1, parts[-1])
        else:
            yield item


def _range(key: str, *ends: Any) -> list[Any]:
    """Stop included. Decimal arithmetic gives 0.3 where floats would give 0.30000000000000004."""
    try:
        start, step, stop = (Decimal(str(end).strip()) for end in ends)
        count = (
            math.floor((stop - start) / step + Decimal("1e-9")) + 1 if abs(stop - start) < abs(step) * 10**18 else None
        )
    except (InvalidOperation, ArithmeticError, ValueError):
        raise InputError(f"{key}: a range needs numbers, as in -10:5:30 (start:step:stop)") from None
    if step == 0 or (count is not None and count < 1):
        raise InputError(f"{key}: a step of {step} never leads from {start} to {stop}; the order is start:step:stop")
    if count is None or count > MOST_POINTS:
        raise _too_many(key)
    return [str(start + i * step) for i in range(count)]


def _too_many(what: str) -> InputError:
    return InputError(f"{what} has more than the limit of {MOST_POINTS:,} points; use fewer values or a larger step")


def multiply(sweeps: list[Sweep]) -> Iterator[tuple[int, dict[str, Any]]]:
    """Every combination of each sweep, with that sweep's number. The SNR changes fastest."""
    if any(all(None in sweep.get(key, [None]) for key in POWER_KEYS) for sweep in sweeps):
        raise InputError("snr_db is required (or ebn0_db), for instance snr_db = { start = -10, stop = 30, step = 5 }")
    total = sum(math.prod(map(len, sweep.values())) for sweep in sweeps)
    if total > MOST_POINTS:
        swept = dict.fromkeys(key for sweep in sweeps for key, values in sweep.items() if len(values) > 1)
        raise _too_many(f"the sweep over {', '.join(swept)} ({total:,} points)")
    for number, sweep in enumerate(sweeps):
        keys = sorted(sweep, key=lambda key: key in POWER_KEYS)
        for combination in itertools.product(*(sweep[key] for key in keys)):
            yield number, {key: value for key, value in zip(keys, combination) if value is not None}
