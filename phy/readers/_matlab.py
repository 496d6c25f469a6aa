"""MATLAB v5 files. SciPy loads them; the variables' headers are read here, since their sizes must be known first."""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phy._errors import InputError
from phy.readers._stored import Stored, check_size

_COMPRESSED, _CELL, _STRUCT, _COMPLEX, _LOGICAL = 15, 1, 2, 0x800, 0x200
_ITEMSIZES = {6: 8, 7: 4, 8: 1, 9: 1, 10: 2, 11: 2, 12: 4, 13: 4, 14: 8, 15: 8}  # by class: double, single, integers


class _Header(NamedTuple):
    name: str
    flags: int
    shape: tuple[int, ...]
    size: int


def matlab_arrays(path: Path, little_endian: bool) -> Iterator[Stored]:
    for name, flags, shape, size in _headers(path, "<" if little_endian else ">"):
        if flags & 0xFF in _ITEMSIZES and not flags & _LOGICAL:
            itemsize = _ITEMSIZES[flags & 0xFF] * (2 if flags & _COMPLEX else 1)
            yield Stored(path, name, shape, itemsize, partial(_load, path, name))
        elif flags & 0xFF in (_CELL, _STRUCT):
            check_size(path, name, size)
            for leaf, array in _leaves(_load(path, name), name).items():
                yield Stored(path, leaf, array.shape, array.itemsize, partial(np.asarray, array))


def _load(path: Path, name: str) -> np.ndarray:
    from scipy.io import loadmat

    with path.open("rb") as file:
        return loadmat(file, variable_names=[name])[name]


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
                raise InputError(f"{path}: cut off, {at - end} bytes or more are missing; save or copy it again")
            if flags & 0xFF in (_CELL, _STRUCT, *_ITEMSIZES):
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


def _leaves(value: Any, name: str) -> dict[str, np.ndarray]:
    """The numeric arrays inside structs and cells. What has one shape in all their elements is stacked."""
    if not isinstance(value, np.ndarray) or not value.size:
        return {}
    if value.dtype.kind in "iufc":
        return {name: value}
    if fields := value.dtype.names:
        elements = [
            {leaf: array for field in fields for leaf, array in _leaves(item[field], f"{name}.{field}").items()}
            for item in value.flat
        ]
    elif value.dtype.hasobject:
        elements = [_leaves(item, name) for item in value.flat]
    else:
        return {}
    if len(elements) == 1:
        return elements[0]
    alike = [
        leaf for leaf, first in elements[0].items() if all(leaf in e and e[leaf].shape == first.shape for e in elements)
    ]
    return {leaf: np.stack([element[leaf] for element in elements]) for leaf in alike}
