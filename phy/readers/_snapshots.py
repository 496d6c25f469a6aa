"""From a file to its snapshots, saying what was understood and warning of every guess."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from phy._arrays import Complex, Int, one_of
from phy._errors import InputError
from phy.readers._alarms import alarms, sample, tap_alarms
from phy.readers._arrays import open_arrays
from phy.readers._cells import joined
from phy.readers._choice import choose_array, choose_axis
from phy.readers._exclusion import kept_subcarriers
from phy.readers._names import DECIBELS, PHASE, TAPS, radians, says
from phy.readers._rows import canonical, check_values, rows_of
from phy.readers._stored import Array, Stored, check_size, from_parts


@dataclass(frozen=True, eq=False)
class Snapshots:
    values: Complex  # the taps if `are_taps`, else the responses
    are_taps: bool
    numbers: Int  # of the subcarriers that are not excluded
    length: int  # the subcarriers before any are excluded
    variable: str
    axis: int
    digest: str

    @property
    def subcarriers(self) -> int:
        return len(self.numbers)

    @property
    def taps(self) -> Complex | None:
        """[snapshot, tap], if the file holds taps and nothing is excluded."""
        return self.values if self.are_taps else None

    @cached_property
    def responses(self) -> Complex:
        """[snapshot, subcarrier]."""
        return self.responses_of(self.values)

    def responses_of(self, rows: Complex) -> Complex:
        """The responses of some rows of `values`."""
        return np.fft.fft(rows.astype(complex), self.length) if self.are_taps else rows


class ChannelFiles:
    """Reads each file once, and says what it understood."""

    def __init__(self, notify: Callable[[str], None], warn: Callable[[str], None]) -> None:
        self._notify, self._warn = notify, warn
        self.arrays = cache(open_arrays)
        self._asked: dict[tuple[object, ...], Snapshots] = {}
        self._made: dict[tuple[object, ...], Snapshots] = {}

    def read(
        self,
        path: Path,
        variable: str | None,
        axis: int | None,
        subcarriers: int | None,
        holds: str | None = None,
        exclude: str | None = "",
    ) -> Snapshots:
        """None leaves a key to the file. `holds` is then "response", with a warning if it looks like something else."""
        one_of("holds", holds or "response", ("response", "taps", "db"))
        key = (path, variable, axis, subcarriers, holds, exclude or "")
        if key not in self._asked:
            self._asked[key] = self._read(*key)
        return self._asked[key]

    def _read(
        self, path: Path, variable: str | None, axis: int | None, size: int | None, holds: str | None, exclude: str
    ) -> Snapshots:
        wanted = None if holds == "taps" else size
        stored = choose_array(path, self.arrays(path), variable, wanted)
        stored = joined(stored, axis, wanted) if stored.pieces else stored
        shape = list(stored.shape)
        if holds != "db" and not stored.is_complex and not says(stored, DECIBELS):
            stored = _two_parts(stored, axis, wanted)
        axis = choose_axis(stored, axis, wanted, shortest=1 if holds == "taps" else 2)
        length = size or max(2, stored.shape[axis])
        if length < stored.shape[axis]:
            raise InputError(
                f"{stored.where} has {stored.shape[axis]} taps on axis {axis}, more than subcarriers = {length}; "
                "raise subcarriers, or set axis"
            )
        kept = kept_subcarriers(stored.where, exclude, length)
        key = (path, stored.name, axis, length, holds, kept.tobytes())
        if key not in self._made:
            made, doubts = _snapshots(stored, axis, length, kept, holds)
            self._made[key], count = made, int(np.prod(stored.shape)) // stored.shape[axis]
            remarks = f" ({', '.join(stored.remarks)})" if stored.remarks else ""
            found = f"{stored.shape[axis]} {'taps' if holds == 'taps' else 'subcarriers'} on axis {axis}"
            found += {"taps": f", for {length} subcarriers", "db": ", in dB"}.get(holds or "", "")
            found += f", {length - len(kept)} excluded" if len(kept) < length else ""
            self._notify(f"{stored.where} {shape}{remarks}: {found}, {len(made.values)} of {count} snapshots kept")
            if not stored.is_complex and holds != "db":
                self._warn(
                    f"{stored.where} is real, and is read as {'real taps' if holds == 'taps' else 'amplitudes |h|'}"
                )
            if dropped := count - len(made.values):
                doubts.insert(0, f"dropped {dropped} all-zero snapshots of {count}")
            for doubt in (*stored.doubts, *doubts):
                self._warn(f"{stored.where}: {doubt}")
        return self._made[key]


def _two_parts(stored: Stored, axis: int | None, subcarriers: int | None) -> Stored:
    """A real array with negative values and an axis of length 2, as a complex one in which that axis has length 1."""
    pairs = [a for a, length in enumerate(stored.shape) if length == 2 and a != axis]
    if len(pairs) <= (axis is None and subcarriers == 2) or len(stored.long_axes) < 2 or stored.part_of:
        return stored
    array = stored.load()
    if not ((array < 0) & np.isfinite(array)).any() or np.isneginf(array).any():
        return stored
    pair = pairs[0] if pairs[0] == 0 and pairs[-1] < array.ndim - 1 else pairs[-1]
    real, imaginary = np.split(array, 2, pair)
    doubt = f"it is real with negative values, so axis {pair}, of length 2, is read as real and imaginary parts"
    if len(pairs) > 1:
        doubt += f"; axes {pairs} have that length, so save complex values to be sure"
    if not (real < 0).any():
        doubt += "; if they are magnitude and phase, save them as two arrays of those names"
    elif (array < 0).mean() > 0.75:
        doubt += '; if they are decibels, add holds = "db"'
    others = [a for a in range(array.ndim) if a != pair and real.shape[a] > 1]
    return replace(
        stored,
        shape=real.shape,
        dtype=np.result_type(array, np.complex64),
        read=lambda: from_parts(real, imaginary),
        usual_axis=others[-1] if array.ndim <= 3 or len(others) == 1 else None,
        doubts=(*stored.doubts, doubt),
        flaw=lambda index: stored.flaw(index) or stored.flaw((*index[:pair], 1, *index[pair + 1 :])),
    )


def _meaning(stored: Stored, holds: str | None) -> str | None:
    """What the values are, given what their name says."""
    if holds == "db" and stored.dtype.kind == "c":
        raise InputError(f'{stored.where} is complex, but holds = "db" is for real values; leave holds out')
    if says(stored, DECIBELS) and stored.phase is not None:
        return "db"
    if says(stored, DECIBELS) and not stored.is_complex and holds is None:
        raise InputError(f'{stored.where} holds decibels, going by its name; add holds = "db"')
    if not stored.is_complex and says(stored, PHASE - {"ph", "arg"}) and holds is None:
        raise InputError(f"{stored.where} holds phases, going by its name; save magnitudes of the same shape beside it")
    return holds


def _snapshots(stored: Stored, axis: int, length: int, kept: Int, holds: str | None) -> tuple[Snapshots, list[str]]:
    """The snapshots, and the doubts about them."""
    meaning, array = _meaning(stored, holds), stored.load()
    used = np.arange(array.shape[axis]) if holds == "taps" else kept
    check_values(stored, array, axis, used, meaning)
    angles: Array | None = None
    doubts = []
    if stored.phase is not None:
        angles, doubt = radians(stored.phase)
        check_values(stored.phase, angles, axis, used, "taps")
        doubts += [doubt] if doubt else []
    are_taps = holds == "taps" and len(kept) == length
    transformed = holds == "taps" and not are_taps

    def rows(numbers: Int) -> Complex:
        def take(source: Array) -> Array:
            part = rows_of(source, axis, numbers)
            return part if len(used) == part.shape[1] else part[:, used]

        part = take(array)
        if meaning == "db":
            part = 10 ** (np.minimum(part.astype(float), 6000) / 20)
        part = part if angles is None else part * np.exp(1j * take(angles))
        return np.fft.fft(part.astype(complex), length)[:, kept] if transformed else part

    count, width = array.size // array.shape[axis], len(used if are_taps else kept)
    if transformed:
        check_size(stored.path, f"the DFT of {stored.name or 'the array'}", 16 * count * width)
    single = np.can_cast(array.dtype, np.complex64) and meaning != "db" and angles is None and not transformed
    values, digest = canonical(stored.where, rows, count, width, single)
    array, angles = np.empty(0), None  # freed before the copy is looked at
    made = Snapshots(values, are_taps, kept, length, stored.name, axis, digest)
    some = sample(values, length)
    doubts += tap_alarms(some) if are_taps else []
    doubts += alarms(made.responses_of(some), kept, length, holds, says(stored, TAPS))
    return made, doubts
