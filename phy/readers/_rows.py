"""An array's snapshots, checked and put in order. They are handled a part at a time, so the array is never copied."""

import hashlib
import math
from collections.abc import Callable, Iterator

import numpy as np

from phy.common._arrays import Bool, Complex, Int
from phy.common._errors import InputError
from phy.readers._exclusion import exclude_key
from phy.readers._mapped import assembled
from phy.readers._stored import Array, Shape, Stored

Rows = Callable[[Int], Array]  # some snapshots, by their numbers


def parts(numbers: Int, width: int) -> Iterator[Int]:
    step = max(1, 2**16 // width)
    return (numbers[start : start + step] for start in range(0, len(numbers), step))


def rows_of(array: Array, axis: int, numbers: Int) -> Array:
    """[snapshot, subcarrier], where all other axes count as snapshots."""
    view = np.moveaxis(array, axis, -1)[None]
    return view[np.unravel_index(numbers, view.shape[:-1])]


def find(array: Array, axis: int, kept: Int, test: Callable[[Array], Bool]) -> tuple[Shape, Int, bool] | None:
    """Where the test first holds among the `kept` subcarriers, on which of them it does, and whether it always does."""
    others = array.shape[:axis] + array.shape[axis + 1 :]
    place, times = None, np.zeros(len(kept), int)
    for numbers in parts(np.arange(math.prod(others)), array.shape[axis]):
        found = test(rows_of(array, axis, numbers))
        if found.any() and (found := found[:, kept]).any():
            times += found.sum(axis=0)
            if place is None:
                row, column = np.argwhere(found)[0]
                place = [int(i) for i in np.unravel_index(numbers[row], (1, *others))[1:]]
                place.insert(axis, int(kept[column]))
    if place is None:
        return None
    return tuple(place), kept[times > 0], bool((times[times > 0] == math.prod(others)).all())


def check_values(stored: Stored, array: Array, axis: int, kept: Int, holds: str | None, signed: bool) -> None:
    """Refuse what is not finite, and what is below zero unless it is `signed`. −inf dB is an amplitude of 0."""

    def cure(bins: Int, always: bool, otherwise: str) -> str:
        few = always and 2 * len(bins) <= len(kept) and holds != "taps"
        return f"if that subcarrier is unused, add {exclude_key(bins, kept, array.shape[axis])}" if few else otherwise

    if found := find(array, axis, kept, lambda x: ~np.isfinite(x) & (x != -np.inf if holds == "db" else True)):
        place, bins, always = found
        advice = cure(bins, always, "correct or remove that snapshot")
        if not signed and array[place] == -np.inf:
            advice = 'it is −inf, so if these are decibels, add holds = "db"'
        if flaw := stored.flaw(place):
            raise InputError(f"{stored.path}: {flaw}; {advice}")
        raise InputError(f"{stored.where} holds NaN or infinity at {list(place)} (from 0); {advice}")
    if not signed and (found := find(array, axis, kept, lambda x: x < 0)):
        place, bins, always = found
        advice = (
            'for decibels add holds = "db", and for real taps holds = "taps"; '
            "if I and Q are interleaved, save complex values, or columns headed re and im"
        )
        advice = f'to read both of its parts, set variable = "{stored.part_of}"' if stored.part_of else advice
        advice = 'if its magnitudes are decibels, add holds = "db"' if stored.polar else advice
        raise InputError(
            f"{stored.where} is real with negative values, first at {list(place)}: {cure(bins, always, advice)}"
        )


def canonical(where: str, rows: Rows, count: int, width: int) -> tuple[Array, Int, str]:
    """The snapshots that are not all zero, their numbers and their digest, in an order set by their values alone.

    So the same measurements give the same counts, however a file's axes were arranged.
    """

    def plain(part: Array) -> Complex:
        return np.ascontiguousarray(part, complex) + 0j  # −0 becomes 0

    mixers = np.random.SFC64(0).random_raw(2 * width) | np.uint64(1)
    hashes, peaks = np.empty(count, np.uint64), np.empty(count)
    for numbers in parts(np.arange(count), width):
        part = plain(rows(numbers))
        words = part.view(np.uint64)
        hashes[numbers] = ((words ^ words >> np.uint64(32)) * mixers).sum(axis=1)
        peaks[numbers] = np.abs(part.view(float)).max(axis=1)
    if not 1e-40 < (peak := peaks.max()) < 1e40:
        raise InputError(
            f"{where} is all zero"
            if peak == 0
            else f"{where} has the largest value {peak:.3g}, which is too extreme to compute with; scale it nearer to 1"
        )
    order = np.flatnonzero(peaks)
    order = order[np.argsort(hashes[order], kind="stable")]
    dtype = rows(order[:1]).dtype.newbyteorder("=")  # real or short numbers stay so, to save memory
    digest = hashlib.sha256()

    def digested() -> Iterator[Array]:
        nonlocal digest
        digest = hashlib.sha256()
        for numbers in parts(order, width):
            digest.update(plain(part := rows(numbers)).data)
            yield part

    return assembled(digested, (len(order), width), dtype), order, digest.hexdigest()
