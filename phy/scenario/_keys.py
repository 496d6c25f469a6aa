"""The keys: their defaults, their ranges, and the ways in which people spell them."""

import numbers
import os
import re
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field, TypeAdapter, ValidationError

from phy._errors import InputError
from phy._text import shown, suggestion


def _number(value: Any) -> Any:
    """Numbers as NumPy holds them or as people type them; true and false are none."""
    if isinstance(value, bool | np.bool_):
        raise ValueError
    if isinstance(value, str):
        text = value.replace("−", "-")
        return int(text) if re.fullmatch(r"\s*[-+]?[\d_]+\s*", text) else float(text)
    return int(value) if isinstance(value, numbers.Integral) else value + 0.0 if isinstance(value, float) else value


def _whole(low: int, high: int) -> Any:
    return Field(ge=low, le=high, description=f"a whole number from {low} to {high:.6g}")


def _real(low: float, high: float) -> Any:
    return Field(ge=low, le=high, allow_inf_nan=False, description=f"a number from {low:g} to {high:g}")


Whole = Annotated[int, BeforeValidator(_number)]
Number = Annotated[float, BeforeValidator(_number)]
Text = Annotated[str, Field(min_length=1, description="text")]
_MOST = 10**15


class Keys(BaseModel):
    """One point, in the order of the results' columns. None is a default that follows from other keys, or no value."""

    model_config = {"defer_build": True}

    snr_db: Annotated[Number, _real(-100, 300)] = None  # type: ignore[assignment]
    measure: Literal["link", "capacity", "information"] = "link"
    target_errors: Annotated[Whole | None, _whole(1, _MOST)] = None
    target_precision: Annotated[Number | None, Field(gt=0, le=1, description="a share above 0, at most 1")] = None
    seed: Annotated[Whole, _whole(0, 2**63 - 1)] = 0
    scheme: Literal["adaptive", "ofdm", "classic"] = "adaptive"
    hops: Annotated[Whole, Field(ge=1, le=2, description="1 or 2")] = 2
    subcarriers: Annotated[Whole | None, _whole(2, 65536)] = None
    selected: Annotated[Whole | None, Field(ge=1, le=65536, description="a whole number from 1, or auto")] = None
    min_slot_snr_db: Annotated[Number, _real(-300, 300)] = 10.0
    group: Annotated[Whole, _whole(1, 64)] = 4  # up to here, the combinations can be numbered in 64 bits
    active: Annotated[Whole, _whole(1, 64)] = 2
    selection: Literal["decentralized", "centralized"] = "decentralized"
    pairing: Literal["rank", "index"] = "rank"
    allocation: Literal["uniform", "waterfilling", "equal_snr", "joint", "learned"] = "waterfilling"
    floor: Annotated[Number, _real(0, 1)] = 0.0
    weights: Text = None  # type: ignore[assignment]
    modulation: Literal["bpsk", "qpsk", "8psk", "16psk", "16qam", "64qam", "256qam"] = "qpsk"
    detector: Literal["ml", "map"] = "ml"
    outage_snr_db: Annotated[Number, _real(-300, 300)] = 0.0
    channel: Literal["iid", "multipath", "awgn", "tdl", "file"] = "iid"
    hop1_gain_db: Annotated[Number, _real(-200, 200)] = 0.0
    hop2_gain_db: Annotated[Number, _real(-200, 200)] = 0.0
    taps: Annotated[Whole, _whole(1, 65536)] = 8
    decay_db: Annotated[Number, _real(0, 300)] = 0.0
    tdl_profile: Literal["A", "B", "C", "D", "E"] = "A"
    delay_spread_ns: Annotated[Number, _real(0, 1e6)] = 100.0
    spacing_khz: Annotated[Number, _real(1e-3, 1e6)] = 30.0
    file: Text = None  # type: ignore[assignment]
    file2: Text = None  # type: ignore[assignment]
    variable: Text = None  # type: ignore[assignment]
    axis: Annotated[Whole | None, _whole(0, 31)] = None
    normalize: Annotated[bool, Field(description="true or false")] = True
    cyclic_prefix: Annotated[Whole | None, _whole(0, 65536)] = None
    domain: Literal["auto", "time", "frequency"] = "auto"
    csi: Literal["perfect", "ls", "lmmse"] = "perfect"
    pilots: Annotated[Whole, _whole(1, 10**9)] = 1
    code: Literal["none", "ldpc"] = "none"
    code_rate: Annotated[Number, Field(gt=0, lt=1, description="a number between 0 and 1")] = 0.5
    block_frames: Annotated[Whole, _whole(1, 10**6)] = 256
    frames: Annotated[Whole, _whole(1, _MOST)] = 10_000


DEFAULTS: dict[str, Any] = {name: field.default for name, field in Keys.model_fields.items()}
WHOLE_KEYS = tuple(name for name, field in Keys.model_fields.items() if "whole" in (field.description or ""))
PATH_KEYS = ("file", "file2", "weights")
TEXT_KEYS = (*PATH_KEYS, "variable")
STOP_KEYS = ("frames", "target_errors", "target_precision")
_OTHER_NAMES = ("title", "case", "format", "y")  # of a scenario as a whole
_SPELLINGS = {
    "centralised": "centralized",
    "decentralised": "decentralized",
    "2psk": "bpsk",
    "4psk": "qpsk",
    "4qam": "qpsk",
    **{f"{kind}{size}": f"{size}{kind}" for kind in ("psk", "qam") for size in (8, 16, 64, 256)},
    **{f"tdl{profile}": profile for profile in "abcde"},
}


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_\-‐‑–]", "", text).lower()


_NAMES = {_squeezed(name): name for name in (*DEFAULTS, *_OTHER_NAMES)} | {"normalise": "normalize"}


def key_name(spelling: str) -> str:
    """The key that this spells."""
    if name := _NAMES.get(_squeezed(spelling)):
        return name
    raise InputError(f"unknown key {shown(spelling)}{suggestion(spelling, _NAMES.values()) or '; see docs/keys.md'}")


@cache
def _adapter(key: str) -> TypeAdapter[Any]:
    field = Keys.model_fields[key]
    kind: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return TypeAdapter(kind)


def parse(key: str, value: Any) -> Any:
    """One value of a key, as the results spell it."""
    field = Keys.model_fields[key]
    word = _squeezed(value) if isinstance(value, str) else None
    if value is None or (word == "none" and key.startswith("target_")):
        return field.default
    if key == "allocation" and callable(value):
        return value
    if key == "selected" and word == "auto":
        return word
    if get_origin(field.annotation) is Literal:
        choices = {_squeezed(choice): choice for choice in get_args(field.annotation)}
        if choice := choices.get(_SPELLINGS.get(word or "", word or "")):
            return choice
        hint = suggestion(str(value), choices.values())
        raise InputError(f"{key} = {shown(value)} is not one of {', '.join(choices.values())}{hint}")
    try:
        if key == "code_rate" and word and re.fullmatch(r"\d+/[1-9]\d*", word):
            value = int(word.split("/")[0]) / int(word.split("/")[1])
        return _adapter(key).validate_python(os.fspath(value) if isinstance(value, os.PathLike) else value)
    except (ValidationError, TypeError, OverflowError):
        raise InputError(f"{key} = {shown(value)}, but it must be {field.description}") from None
