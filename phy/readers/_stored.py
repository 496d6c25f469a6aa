"""An array in a file, known by its header before it is loaded."""

import contextlib
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phy.common._errors import InputError
from phy.common._text import listed

Array = NDArray[Any]
Shape = tuple[int, ...]
MOST_BYTES = 2**31
_PAIRS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))


@dataclass(frozen=True, eq=False)
class Stored:
    path: Path
    name: str
    shape: Shape  # in the order in which MATLAB or NumPy shows it
    dtype: np.dtype[Any]
    read: Callable[[], Array]
    usual_axis: int | None = None  # where the layout puts the subcarriers, as text does along a line
    only_axis: bool = False  # a column numbers them, so no other axis can be meant
    remarks: tuple[str, ...] = ()  # how it was read, for the user to check
    doubts: tuple[str, ...] = ()  # the guesses in that, to be warned of
    refusal: str = ""  # why it cannot be read, should it be chosen
    part_of: str | None = None  # another array includes this one, so it is read only by name
    headings: tuple[str, ...] = ()  # of a table's columns, which say what it holds as its name does
    second: "Stored | None" = None  # the imaginary parts or the angles, if `read` gives only their counterparts
    polar: bool = False  # which of the two
    pieces: tuple[Array, ...] = ()  # cells of unequal shapes, which can be joined once the subcarriers are known
    flaw: Callable[[Shape], str] = lambda index: ""  # what stands in a text in place of a finite number, and where

    @property
    def where(self) -> str:
        return f"{self.path}: {self.name or 'the array'}"

    @property
    def parent(self) -> list[str]:
        """The structs or groups that it lies in."""
        return re.split(r"[./]", self.name)[:-1]

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c" or self.second is not None

    @property
    def long_axes(self) -> list[int]:
        return [axis for axis, length in enumerate(self.shape) if length > 1]

    @property
    def outline(self) -> str:
        """The shape, for a message."""
        shapes = [str(list(shape)) for shape in dict.fromkeys(piece.shape for piece in self.pieces)]
        return f"cells of {listed(shapes, 3)}" if shapes else str(list(self.shape))

    def load(self) -> Array:
        check_size(self.path, self.name, math.prod(self.shape) * max(self.dtype.itemsize, 8))
        with decoding(self.path):
            return self.read()


def numeric(path: Path, name: str, shape: Shape, dtype: np.dtype[Any], read: Callable[[], Array]) -> Iterator[Stored]:
    """The array, if it holds numbers. A compound type is one complex array, as MATLAB's is, or an array a field."""
    if dtype.kind in "iufc":
        yield Stored(path, name, shape, dtype, read)
        return
    fields = {field.lower(): field for field in dtype.names or ()}
    for real, imaginary in ((fields[a], fields[b]) for a, b in _PAIRS if fields.keys() == {a, b}):
        if dtype[real].kind in "iuf" and dtype[imaginary].kind in "iuf":
            whole = np.result_type(dtype[real], dtype[imaginary], np.complex64)
            yield Stored(path, name, shape, whole, partial(_from_fields, read, real, imaginary))
            return
    for field in fields.values():
        take = partial(_field, path, name, math.prod(shape) * dtype.itemsize, read, field)
        yield from numeric(path, f"{name}.{field}".lstrip("."), shape + dtype[field].shape, dtype[field].base, take)


def _field(path: Path, name: str, size: int, read: Callable[[], Array], field: str) -> Array:
    check_size(path, name, size)
    return read()[field]


def _from_fields(read: Callable[[], Array], real: str, imaginary: str) -> Array:
    array = read()
    return from_parts(array[real], array[imaginary])


def from_parts(real: Array, imaginary: Array) -> Array:
    whole = np.empty(real.shape, np.result_type(real, imaginary, np.complex64))
    whole.real, whole.imag = real, imaginary
    return whole


def as_codes(labels: Array) -> Array:
    """Labels that are text or booleans as numbers. Text gains a last axis, with the codes of its characters."""
    if labels.dtype.kind == "b":
        return labels.astype(np.uint8)
    return np.ascontiguousarray(labels.astype(str))[..., None].view(np.uint32)


def labels_array(path: Path, name: str, labels: Array) -> Stored:
    codes = as_codes(labels)
    return Stored(path, name, codes.shape, codes.dtype, lambda: codes)


def rises_evenly(values: Array) -> bool:
    """Whether a vector is an axis of times or frequencies."""
    if values.size < 4 or values.size not in values.shape or not np.isfinite(values).all() or values.imag.any():
        return False
    steps = np.diff(values.real.astype(float).ravel())
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], 0.01, 0))


def check_size(path: Path, name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{path}: {name or 'the array'} takes {size / 2**30:.3g} GiB, past the limit of 2 GiB; save fewer snapshots"
        )


@contextlib.contextmanager
def decoding(path: Path) -> Iterator[None]:
    """The libraries that read these formats raise all kinds of errors on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        detail = (str(error).splitlines() or [type(error).__name__])[0][:100]
        raise InputError(f"{path}: the file is cut off or damaged ({detail}); save or copy it again") from None
