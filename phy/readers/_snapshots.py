"""From a file's arrays to snapshots: which array, which axis, and whether its values can be a channel."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from phy._errors import InputError
from phy._text import shown, suggestion
from phy.readers._arrays import open_arrays
from phy.readers._stored import Stored


@dataclass(frozen=True, eq=False)
class Snapshots:
    responses: np.ndarray  # [snapshot, subcarrier]
    variable: str
    axis: int
    digest: str
    length: int  # the subcarriers before any are excluded
    taps: np.ndarray | None = None  # [snapshot, tap], if the file holds taps and nothing is excluded

    @property
    def subcarriers(self) -> int:
        return self.responses.shape[1]


class ChannelFiles:
    """Reads each file once, and says what it understood."""

    def __init__(self, notify: Callable[[str], None], warn: Callable[[str], None]) -> None:
        self._notify, self._warn = notify, warn
        self._open = cache(open_arrays)
        self._made: dict[tuple[object, ...], Snapshots] = {}

    def read(
        self,
        path: Path,
        variable: str | None,
        axis: int | None,
        subcarriers: int | None,
        holds: str | None = "response",
        exclude: str | None = "",
    ) -> Snapshots:
        wanted = None if holds == "taps" else subcarriers
        stored = _choose_array(path, self._open(path), variable, wanted)
        where = f"{path}: {stored.name}" if stored.name else f"{path}: the array"
        axis = _choose_axis(where, stored, axis, wanted)
        length = subcarriers or stored.shape[axis]
        key = (path, stored.name, axis, length, holds, exclude)
        if key not in self._made:
            self._made[key] = self._snapshots(where, stored, axis, length, holds, exclude or "")
        return self._made[key]

    def _snapshots(
        self, where: str, stored: Stored, axis: int, length: int, holds: str | None, exclude: str
    ) -> Snapshots:
        array = 10 ** (stored.load() / 20) if holds == "db" else stored.load()
        _check_values(where, array)
        if array.dtype.kind != "c":
            self._warn(f"{where} is real, and is read as amplitudes |h|")
        rows = np.moveaxis(array, axis, -1).reshape(-1, array.shape[axis])
        taps = _canonical(rows)[0] if holds == "taps" and not exclude else None
        rows = np.fft.fft(rows, length) if holds == "taps" else rows
        spans = [[int(end) for end in span.split("-")] for span in exclude.split()]
        responses, digest = _canonical(np.delete(rows, [n for s in spans for n in range(s[0], s[-1] + 1)], axis=1))
        responses = responses if taps is None else np.fft.fft(taps, length)
        if dropped := len(rows) - len(responses):
            self._warn(f"{where}: dropped {dropped} all-zero snapshots of {len(rows)}")
        remark = f" ({stored.remark})" if stored.remark else ""
        self._notify(
            f"{where} {list(stored.shape)}{remark}: {responses.shape[1]} subcarriers on axis {axis}, "
            f"{len(responses)} of {len(rows)} snapshots kept"
        )
        return Snapshots(responses, stored.name, axis, digest, length, taps)


def read_codebook(path: Path, variable: str | None = None) -> np.ndarray:
    """The words [word, subcarrier] of a file, as they stand."""
    words = _choose_array(path, open_arrays(path), variable, None).load()
    return np.asarray(words, complex).reshape(len(words), -1)


def _long_axes(stored: Stored) -> list[int]:
    return [axis for axis, length in enumerate(stored.shape) if length > 1]


def _choose_array(path: Path, arrays: list[Stored], variable: str | None, subcarriers: int | None) -> Stored:
    candidates = [array for array in arrays if _long_axes(array) and 0 not in array.shape]
    if variable is not None and any(array.name for array in arrays):
        wanted = re.split(r"[./]", variable.strip("/"))
        named = [array for array in candidates if re.split(r"[./]", array.name) == wanted]
        named = named or [array for array in candidates if re.split(r"[./]", array.name)[-len(wanted) :] == wanted]
        if not named:
            hint = suggestion(variable, (array.name for array in candidates))
            raise InputError(f"{path}: has no array {shown(variable)}, only {_listed(candidates) or 'scalars'}{hint}")
        candidates = named
    candidates = [array for array in candidates if len(_long_axes(array)) > 1] or candidates
    candidates = [array for array in candidates if subcarriers in array.shape] or candidates
    if not candidates:
        raise InputError(f"{path}: holds no numeric array that could be a channel; it is empty or has only scalars")
    if len(candidates) > 1:
        raise InputError(f"{path}: several arrays could be the channel: {_listed(candidates)}; name one with variable")
    return candidates[0]


def _listed(arrays: list[Stored]) -> str:
    return ", ".join(f"{array.name} {list(array.shape)}" for array in arrays[:6]) + (", …" if len(arrays) > 6 else "")


def _choose_axis(where: str, stored: Stored, axis: int | None, subcarriers: int | None) -> int:
    shape, long_axes = stored.shape, _long_axes(stored)
    described = f"{where} has the shape {list(shape)}"
    if axis is not None:
        if axis >= len(shape):
            raise InputError(f"{described}, so axis = {axis} must be from 0 to {len(shape) - 1}")
        if subcarriers not in (None, shape[axis]):
            raise InputError(f"{described}, so axis = {axis} does not have subcarriers = {subcarriers} values")
    elif subcarriers is not None:
        fitting = [a for a in long_axes if shape[a] == subcarriers]
        if not fitting:
            raise InputError(f"{described}, with no axis of subcarriers = {subcarriers}; set subcarriers to its length")
        if len(fitting) > 1 and not stored.by_lines:
            raise InputError(f"{described}, so the subcarrier axis is ambiguous; set axis to one of {fitting}")
        axis = fitting[-1]
    elif len(shape) <= 2 or len(long_axes) == 1:
        axis = long_axes[-1]
    else:
        raise InputError(f"{described}, so the subcarrier axis is ambiguous; set subcarriers or axis (from 0)")
    if not 2 <= shape[axis] <= 65536:
        stored.load()  # an array past the limit is refused for that
        raise InputError(f"{described}, but subcarriers (axis {axis}) must be from 2 to 65536; set axis")
    return axis


def _check_values(where: str, array: np.ndarray) -> None:
    def place(mask: np.ndarray) -> list[int]:
        return [int(i) for i in np.unravel_index(np.argmax(mask), mask.shape)]

    if not np.isfinite(array).all():
        raise InputError(
            f"{where} holds NaN or infinity at {place(~np.isfinite(array))} (from 0); remove that snapshot"
        )
    if array.dtype.kind != "c" and array.min() < 0:
        raise InputError(
            f"{where} is real with negative values, first at {place(array < 0)}: decibels, or interleaved I/Q? "
            "Save complex values or amplitudes |h|"
        )
    peak = max(abs(float(extreme(part))) for part in (array.real, array.imag) for extreme in (np.min, np.max))
    if not 1e-40 < peak < 1e40:
        raise InputError(f"{where} is all zero" if peak == 0 else f"{where} reaches {peak:.3g}; scale it nearer to 1")


def _canonical(rows: np.ndarray) -> tuple[np.ndarray, str]:
    """The snapshots that are not all zero, and their digest, in an order that depends on their values alone.

    So the same measurements give the same counts, however a file's axes were arranged.
    """
    step = max(1, 2**18 // rows.shape[1])
    mixers = np.random.SFC64(0).random_raw(2 * rows.shape[1]) | np.uint64(1)
    hashes = np.empty(len(rows), np.uint64)
    for start in range(0, len(rows), step):
        words = (np.ascontiguousarray(rows[start : start + step], complex) + 0j).view(np.uint64)  # −0 becomes 0
        hashes[start : start + step] = ((words ^ words >> np.uint64(32)) * mixers).sum(axis=1)
    kept = np.flatnonzero(rows.any(axis=1))
    kept = kept[np.argsort(hashes[kept], kind="stable")]
    responses = np.empty((len(kept), rows.shape[1]), np.complex64 if np.can_cast(rows.dtype, np.complex64) else complex)
    digest = hashlib.sha256()
    for start in range(0, len(kept), step):
        part = np.ascontiguousarray(rows[kept[start : start + step]], complex) + 0j
        responses[start : start + step] = part
        digest.update(part.tobytes())
    return responses, digest.hexdigest()
