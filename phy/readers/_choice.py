"""Which of a file's arrays is the channel, and which of its axes are the subcarriers."""

import math
import re
from dataclasses import replace
from pathlib import Path

from phy.common._errors import InputError
from phy.common._text import listed, shown, suggestion
from phy.readers._names import holds_delays, holds_labels, paired
from phy.readers._pivot import names_position
from phy.readers._stored import Stored


def choose_array(
    path: Path, arrays: list[Stored], variable: str | None, subcarriers: int | None, what: str = "channel"
) -> Stored:
    arrays = [array for array in paired(arrays) if array.long_axes and 0 not in array.shape]
    candidates = [array for array in arrays if array.part_of is None]
    if variable is None:
        candidates = [a for a in candidates if not holds_delays(a) and not holds_labels(a)] or candidates
    doubts, key = [], "variable" if what == "channel" else f"{what}_variable"
    if variable is not None:
        named = _named(arrays, variable)
        if not named and any(array.name for array in candidates):
            hint = suggestion(variable, (array.name for array in arrays if array.name))
            raise InputError(f"{path}: the file has no array {shown(variable)}, only {_listed(candidates)}{hint}")
        doubts += [] if named else [f"it is the only array, so {key} = {shown(variable)} has no effect"]
        candidates = named or candidates
    if not candidates:
        raise InputError(
            f"{path}: the file holds no numeric array that could be a {what}; scalars and text do not count"
        )
    likely = [array for array in candidates if len(array.long_axes) > 1] or candidates
    likely = [array for array in likely if _has_axis(array, subcarriers)] or likely
    chosen, *others = [array for array in likely if array.is_complex] or likely
    if others:
        example = f', as in {key} = "{_likeliest([chosen, *others])}"' if what == "channel" else ""
        advice = f"name one with {key}{example}"
        raise InputError(f"{path}: several arrays could be the {what}: {_listed([chosen, *others])}; {advice}")
    if chosen.refusal:
        raise InputError(f"{path}: {chosen.refusal}")
    if chosen.is_complex:
        width = subcarriers or chosen.shape[chosen.long_axes[-1]]
        rivals = [a for a in likely if a is not chosen and len(a.long_axes) > 1 and _has_axis(a, width)]
    else:
        rivals = [a for a in candidates if a.is_complex and (subcarriers is None or _has_axis(a, subcarriers))]
    if rivals := [a for a in rivals if a.is_complex or not _is_axis(a.name)]:
        setting = f'{key} = "{chosen.name}"' if what == "channel" else key
        doubts.append(f"it is read as the {what}, and not {_listed(rivals)}; to confirm this choice, add {setting}")
    return replace(chosen, doubts=(*chosen.doubts, *doubts))


def _named(arrays: list[Stored], variable: str) -> list[Stored]:
    """Those of this name, or else of this last name, or else of this name in another letter case."""
    for spell in (str, str.lower):
        wanted = re.split(r"[./]", spell(variable).strip("/"))
        for start in (0, -len(wanted)):
            if named := [array for array in arrays if re.split(r"[./]", spell(array.name))[start:] == wanted]:
                return named
    return []


def _is_axis(name: str) -> bool:
    return (last := re.split(r"[./]", name)[-1]) in ("f", "t") or names_position(last)


def _has_axis(array: Stored, length: int | None) -> bool:
    return any(length in part.shape for part in array.pieces or (array,))


def _likeliest(arrays: list[Stored]) -> str:
    """Of a network analyser's traces, S21 is the one through the channel. Otherwise the largest."""
    return max(arrays, key=lambda array: ("s21" in array.name.lower(), math.prod(array.shape))).name


def _listed(arrays: list[Stored]) -> str:
    return listed((f"{array.name} {array.outline}" for array in arrays), 6)


def choose_axis(stored: Stored, axis: int | None, subcarriers: int | None, shortest: int = 2) -> int:
    shape, long_axes = stored.shape, stored.long_axes
    described = f"{stored.where} has the shape {list(shape)}"
    if axis is not None:
        if not 0 <= axis < len(shape):
            raise InputError(f"{described}, so axis = {axis} must be from 0 to {len(shape) - 1}")
        if subcarriers not in (None, shape[axis]):
            raise InputError(f"{described}, so axis = {axis} and subcarriers = {subcarriers} contradict each other")
    elif subcarriers is not None:
        fitting = [a for a in long_axes if shape[a] == subcarriers]
        if not fitting:
            raise InputError(
                f"{described}, with no axis of subcarriers = {subcarriers}; set subcarriers to its length, "
                'or holds = "taps" for impulse responses'
            )
        if len(fitting) > 1 and stored.usual_axis not in fitting:
            raise InputError(f"{described}, so the subcarrier axis is ambiguous; set axis to one of {fitting}")
        axis = stored.usual_axis if stored.usual_axis in fitting else fitting[0]
    elif stored.usual_axis is not None:
        axis = stored.usual_axis
    elif len(shape) <= 2 or len(long_axes) <= 1:
        axis = max(long_axes, default=0)
    else:
        what, keys = ("taps", "axis") if shortest == 1 else ("subcarriers", "subcarriers or axis")
        choices = ", ".join(f"axis = {a} for {shape[a]}" for a in long_axes)
        raise InputError(f"{described}, so the axis of the {what} is ambiguous; set {keys}: {choices} {what}")
    assert axis is not None
    if stored.only_axis and axis != 0:
        raise InputError(
            f"{stored.where} has a line for each of {shape[0]} subcarriers; leave out subcarriers and axis"
        )
    if not shortest <= shape[axis] <= 65536:
        stored.load()  # an array past the limit is refused for that
        raise InputError(f"{described}, but subcarriers (axis {axis}) must be from 2 to 65536; set axis")
    return axis
