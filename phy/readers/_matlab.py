"""MATLAB v5 files. SciPy loads them; the variables' headers are read here, since their sizes must be known first."""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phy.common._errors import InputError
from phy.readers._cells import Leaves, cell_arrays, gathered
from phy.readers._names import names_labels
from phy.readers._stored import Array, Stored, as_codes, check_size, labels_array

_COMPRESSED, _CELL, _STRUCT, _CHAR, _SPARSE, _COMPLEX, _LOGICAL = 15, 1, 2, 4, 5, 0x800, 0x200
_TYPES = dict(enumerate(["f8", "f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], _SPARSE))  # by class


class _Header(NamedTuple):
    name: str
    flags: int
    shape: tuple[int, ...]
    size: int


def matlab_arrays(path: Path, little_endian: bool, labels: bool, is_needed: Callable[[str], bool]) -> list[Stored]:
    """The numeric arrays, and those in the cells and structs that are needed. `labels` may be text or logical too."""
    arrays: list[Stored] = []
    for name, flags, shape, size in _headers(path, "<" if little_endian else ">"):
        kind, are_labels = flags & 0xFF, labels and names_labels(name)
        if kind in _TYPES and (are_labels or not flags & _LOGICAL):
            dtype = np.dtype(_TYPES[kind])
            dtype = np.result_type(dtype, np.complex64) if flags & _COMPLEX else dtype
            arrays.append(Stored(path, name, shape, dtype, partial(_load, path, name)))
        elif kind == _CHAR and are_labels:
            check_size(path, name, size)
            arrays.append(labels_array(path, name, _load(path, name)))
        elif kind in (_CELL, _STRUCT) and is_needed(name):
            check_size(path, name, size)
            arrays += cell_arrays(path, _leaves(path, _load(path, name), name, labels))
    return arrays


def _load(path: Path, name: str) -> Array:
    from scipy.io import loadmat

    with path.open("rb") as file:
        return np.asarray(_dense(path, name, loadmat(file, variable_names=[name])[name]))


def _dense(path: Path, name: str, value: Any) -> Any:
    if not hasattr(value, "toarray"):
        return value
    check_size(path, name, math.prod(value.shape) * value.dtype.itemsize)
    return value.toarray()


def _headers(path: Path, order: str) -> Iterator[_Header]:
    """After 128 bytes come tagged elements, each a variable that begins with its flags, dimensions and name."""
    end, at = path.stat().st_size, 128
    with path.open("rb") as file:
        while at < end:
            file.seek(at)
            head = file.read(4096)
            kind, length = struct.unpack_from(f"{order}II", head)
            head = zlib.decompressobj().decompress(head[8:], 1024) if kind == _COMPRESSED else head
            size, flags = struct.unpack_from(f"{order}4xI8xI", head)
            if (at := at + 8 + length) > end:
                check_size(path, "", size)
                raise InputError(f"{path}: the file is cut off by {at - end} bytes or more; save or copy it again")
            if flags & 0xFF in (_CELL, _STRUCT, _CHAR, *_TYPES):
                dimensions, after = _element(head, 24, order)
                shape = struct.unpack(f"{order}{len(dimensions) // 4}i", dimensions)
                if name := _element(head, after, order)[0].decode("latin-1"):
                    yield _Header(name, flags, shape, size)


def _element(data: bytes, at: int, order: str) -> tuple[bytes, int]:
    """An element's content, and where the next one begins. Up to four bytes are packed into the tag."""
    kind, length = struct.unpack_from(f"{order}II", data, at)
    if kind >> 16:
        return data[at + 4 : at + 4 + (kind >> 16)], at + 8
    return data[at + 8 : at + 8 + length], at + 8 + -(-length // 8) * 8


def _leaves(path: Path, value: Any, name: str, labels: bool) -> Leaves:
    def inside(item: Any, name: str) -> Leaves:
        return _leaves(path, item, name, labels)

    if not isinstance(value := _dense(path, name, value), np.ndarray) or not value.size:
        return {}
    if value.dtype.kind in "iufc":
        return {name: [value]}
    if value.dtype.kind == "U" and labels and names_labels(name):
        return {name: [as_codes(value)]}
    if fields := value.dtype.names:
        return gathered(
            {leaf: pieces for field in fields for leaf, pieces in inside(item[field], f"{name}.{field}").items()}
            for item in value.flat
        )
    return gathered(inside(item, name) for item in value.flat) if value.dtype.hasobject else {}
