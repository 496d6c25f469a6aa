"""From a file to its snapshots, saying what was understood and warning of every guess."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from phy.blocks.channels._file import Snapshots
from phy.blocks.channels._given import GivenArrays
from phy.blocks.channels._model import SPACING_KHZ, SUBCARRIERS
from phy.common._arrays import Int
from phy.common._errors import InputError
from phy.readers._anomaly_warnings import alarms, axis_alarms, tap_alarms
from phy.readers._arrays import open_arrays
from phy.readers._cells import joined
from phy.readers._choice import choose_array, choose_axis
from phy.readers._exclusion import kept_subcarriers
from phy.readers._names import DECIBELS, PHASE, says
from phy.readers._paths import choose_paths, path_snapshots, paths_warning
from phy.readers._rows import canonical, check_values, rows_of
from phy.readers._stored import Array, Stored, check_size, numeric
from phy.readers._values import Values


class ChannelFiles:
    """Reads each file once, and says what it understood."""

    def __init__(self, notify: Callable[[str], None], warn: Callable[[str], None]) -> None:
        self._notify, self._warn = notify, warn
        self.arrays = cache(_arrays)
        self._asked: dict[tuple[object, ...], Snapshots] = {}
        self._made: dict[tuple[object, ...], Snapshots] = {}

    def read(
        self,
        source: Path | GivenArrays,
        variable: str | None = None,
        axis: int | None = None,
        subcarriers: int | None = None,
        holds: str | None = None,
        exclude: str | None = "",
        spacing_khz: float = SPACING_KHZ,
    ) -> Snapshots:
        """None leaves a key to the file. `holds` is then "response", with a warning if it looks like something else."""
        exclude = exclude or ""
        key = (source, variable, axis, subcarriers, holds, exclude, spacing_khz)
        if key in self._asked:
            return self._asked[key]
        path, arrays = _path(source), self.arrays(source, variable, holds == "paths")
        if holds == "paths":
            made = self._paths(*choose_paths(path, arrays, variable), axis, subcarriers, exclude, spacing_khz)
        else:
            stored = choose_array(path, arrays, variable, None if holds == "taps" else subcarriers)
            warning = paths_warning(stored, arrays, holds)
            try:
                made = self._read(source, stored, axis, subcarriers, holds, exclude, warning)
            except InputError as error:
                if not warning:
                    raise
                cause = str(error).removeprefix(f"{path}: ").partition("; ")[0]  # without advice that ignores delays
                raise InputError(f"{path}: {cause}. Also, {warning}") from None
        return self._asked.setdefault(key, made)

    def _paths(
        self, gains: Stored, delays: Stored, axis: int | None, size: int | None, exclude: str, spacing_khz: float
    ) -> Snapshots:
        length = size or SUBCARRIERS
        kept = kept_subcarriers(gains.where, exclude, length)
        made, doubts = path_snapshots(gains, delays, axis, length, kept, spacing_khz)
        found = f"{gains.shape[made.axis]} paths on axis {made.axis} with the delays in {delays.name}"
        found += f", for {length} subcarriers {spacing_khz:g} kHz apart"
        self._report(gains, list(gains.shape), made, found, "gains without phases", [*gains.doubts, *doubts])
        return made

    def _report(
        self, stored: Stored, shape: list[int], made: Snapshots, found: str, if_real: str, doubts: list[str]
    ) -> None:
        count = math.prod(stored.shape) // stored.shape[made.axis]
        remarks = f" ({', '.join(stored.remarks)})" if stored.remarks else ""
        found += f", {made.length - made.subcarriers} excluded" if made.subcarriers < made.length else ""
        self._notify(f"{stored.where} {shape}{remarks}: {found}, {len(made.values)} of {count} snapshots kept")
        if not stored.is_complex and if_real:
            self._warn(f"{stored.where} is real, and is read as {if_real}")
        if dropped := count - len(made.values):
            self._warn(
                f"{stored.where}: the run dropped {dropped} all-zero snapshots of {count}, "
                "so the results hold only for links that have a signal"
            )
        for doubt in doubts:
            self._warn(f"{stored.where}: {doubt}")

    def _read(
        self,
        source: Path | GivenArrays,
        stored: Stored,
        axis: int | None,
        size: int | None,
        holds: str | None,
        exclude: str,
        of_delays: str,
    ) -> Snapshots:
        """`of_delays` is the warning that delays lie beside the array. It replaces any other advice about taps."""
        wanted = None if holds == "taps" else size
        stored = joined(stored, axis, wanted, holds == "taps") if stored.pieces else stored
        shape = list(stored.shape)
        if holds != "db" and not stored.is_complex and not says(stored, DECIBELS):
            stored = _two_parts(stored, axis, wanted)
        if (
            holds == "taps"
            and axis is None
            and stored.shape[1:] == (1,)
            and stored.shape[0] > 1
            and not stored.only_axis
        ):
            axis = 1 if size and size < stored.shape[0] else 0
            doubt = (
                "its single column is read as one impulse response; "
                "add axis = 0 to confirm that, or axis = 1 if each row is a snapshot"
            )
            stored = stored if axis else replace(stored, doubts=(*stored.doubts, doubt))
        by_custom = axis is None and wanted is None
        axis = choose_axis(stored, axis, wanted, shortest=1 if holds == "taps" else 2)
        length = size or max(2, stored.shape[axis])
        if length < stored.shape[axis]:
            raise InputError(
                f"{stored.where} has {stored.shape[axis]} taps on axis {axis}, more than subcarriers = {length}; "
                f"make it subcarriers = {stored.shape[axis]} or more, or set axis"
            )
        kept = kept_subcarriers(stored.where, exclude, length)
        key = (source, stored.name, axis, length, holds, kept.tobytes())
        if key not in self._made:
            made, doubts = _snapshots(stored, axis, length, kept, holds, by_custom)
            self._made[key], doubts = made, [*stored.doubts, *doubts]
            if of_delays:
                doubts = [of_delays, *(doubt for doubt in doubts if 'holds = "taps"' not in doubt)]
            found = f"{stored.shape[axis]} {'taps' if holds == 'taps' else 'subcarriers'} on axis {axis}"
            found += {"taps": f", for {length} subcarriers", "db": ", in dB"}.get(holds or "", "")
            if_real = {"taps": "real taps", "db": ""}.get(holds or "", "amplitudes |h|")
            self._report(stored, shape, made, found, if_real, doubts)
        return self._made[key]


def _path(source: Path | GivenArrays) -> Path:
    """What messages call it."""
    return source if isinstance(source, Path) else Path(source.key)


def _arrays(source: Path | GivenArrays, variable: str | None, paths: bool) -> list[Stored]:
    if isinstance(source, Path):
        return open_arrays(source, variable, True, paths)
    given = source.arrays.items()
    return [s for name, a in given for s in numeric(_path(source), name, a.shape, a.dtype, partial(np.asarray, a))]


def _two_parts(stored: Stored, axis: int | None, subcarriers: int | None) -> Stored:
    """A real array with negative values and an axis of length 2, as a complex one in which that axis has length 1."""
    pairs = [a for a, length in enumerate(stored.shape) if length == 2 and a != axis]
    if len(pairs) <= (axis is None and subcarriers == 2) or len(stored.long_axes) < 2 or stored.part_of:
        return stored
    array = stored.load()
    pair = pairs[0] if pairs[0] == 0 and pairs[-1] < array.ndim - 1 else pairs[-1]
    real, imaginary = np.split(array, 2, pair)
    polar = "save two arrays named magnitude and phase"
    if not -np.inf < np.fmin.reduce(array, axis=None) < 0:
        turn = np.fmax.reduce(imaginary, axis=None) / np.array([2 * np.pi, 360])
        angles = (np.abs(turn - 0.991) < 0.01).any()
        offset = np.isclose(array.flat[: 2**16].mean(dtype=float), [2**7, 2**11, 2**13, 2**15], 0.03).any()  # of an ADC
        could_be = (
            f"it could hold magnitudes and angles; if so, {polar}"
            if angles
            else "it could hold I and Q with a DC offset; if so, subtract the offset"
        )
        doubt = f"axis {pair}, of length 2, is read as more snapshots, though {could_be}"
        return replace(stored, doubts=(*stored.doubts, doubt)) if angles or offset else stored
    doubt = f"it is real with negative values, so axis {pair}, of length 2, is read as real and imaginary parts"
    if len(pairs) > 1:
        doubt += f"; the axes {pairs} all have length 2, so save complex values to be sure"
    if abs((some := np.nan_to_num(array.flat[: 2**16].astype(float))).mean()) > 0.1 * some.std():
        doubt += f'. Its mean is far from zero: for decibels add holds = "db", or {polar}'
    others = [a for a in range(array.ndim) if a != pair and real.shape[a] > 1]
    second = replace(
        stored,
        shape=real.shape,
        read=lambda: imaginary,
        flaw=lambda index: stored.flaw((*index[:pair], 1, *index[pair + 1 :])),
    )
    return replace(
        stored,
        shape=real.shape,
        read=lambda: real,
        second=second,
        usual_axis=0 if stored.only_axis else others[-1] if array.ndim <= 3 or len(others) == 1 else None,
        doubts=(*(earlier for earlier in stored.doubts if "read as snapshots" not in earlier), doubt),
    )


def _check_meaning(stored: Stored, holds: str | None) -> None:
    """Refuse what goes against the array's kind, or against its name."""
    if holds == "db" and stored.is_complex and not stored.polar:
        raise InputError(f'{stored.where} is complex, but holds = "db" is for real values; leave holds out')
    if says(stored, DECIBELS) and not stored.is_complex and holds is None:
        raise InputError(f'{stored.where} holds decibels, judging by its name; add holds = "db"')
    if not stored.is_complex and says(stored, PHASE - {"ph", "arg"}) and holds is None:
        raise InputError(f"{stored.where} holds phases, judging by its name; save the magnitudes beside it")


def _snapshots(
    stored: Stored, axis: int, length: int, kept: Int, holds: str | None, by_custom: bool
) -> tuple[Snapshots, list[str]]:
    """The snapshots, and the doubts about them. `by_custom` says that no key chose the axis."""
    _check_meaning(stored, holds)
    values = Values(stored, holds == "db")
    used = np.arange(stored.shape[axis]) if holds == "taps" else kept
    signed = values.decibels or (not stored.polar and (stored.is_complex or holds == "taps"))
    check_values(stored, values.parts[0], axis, used, "db" if values.decibels else holds, signed)
    if stored.second is not None:
        check_values(stored.second, values.parts[1], axis, used, "taps" if holds == "taps" else None, signed=True)
    are_taps = holds == "taps" and len(kept) == length
    transformed = holds == "taps" and not are_taps
    columns = slice(None) if len(used) == stored.shape[axis] else used

    def rows(numbers: Int) -> Array:
        part = values.of(*(rows_of(array, axis, numbers)[:, columns] for array in values.parts))
        return np.fft.fft(part.astype(complex), length)[:, kept] if transformed else part

    count, width = math.prod(stored.shape) // stored.shape[axis], len(used if are_taps else kept)
    if transformed:
        check_size(stored.path, f"the DFT of {stored.name or 'the array'}", 16 * count * width)
    array, order, digest = canonical(stored.where, rows, count, width)
    values.parts.clear()  # freed before the copy is looked at
    made = Snapshots(array, are_taps, kept, length, stored.name, axis, digest)
    sample = array[np.argsort(order[: max(16, 2**17 // length)])].astype(complex)  # any, since hashes order them
    doubts = [*values.doubts, *(axis_alarms(stored, axis, sample, len(array) / count) if by_custom else ())]
    doubts += tap_alarms(sample) if are_taps else ()
    return made, [*doubts, *alarms(stored, axis, made.responses_of(sample), kept, length, holds)]
