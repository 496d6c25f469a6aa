"""The arrays in a file of any format. The first bytes decide the format, since names are often wrong."""

import math
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from phy.common._errors import InputError
from phy.common._files import reading
from phy.readers._columns import table_arrays
from phy.readers._foreign import refuse_foreign
from phy.readers._hdf5 import hdf5_arrays, is_hdf5
from phy.readers._matlab import matlab_arrays
from phy.readers._names import names_delays, names_labels, paired
from phy.readers._plain_tables import codebook_arrays, path_arrays
from phy.readers._stored import Array, Stored, check_size, decoding, labels_array, numeric
from phy.readers._text import RAW_LOGS, read_table

_PICKLED = "it holds pickled Python objects, which are never loaded; save a plain numeric array"
_TEXT = (".csv", ".tsv", ".txt", ".dat")


def open_arrays(path: Path, variable: str | None = None, measured: bool = True, paths: bool = False) -> list[Stored]:
    """The arrays of a file. Cells and structs must be loaded to be listed, so those that `variable` rules out are not.

    Only in a `measured` table are lines and columns told apart by their values, as well as by their headings. A table
    of `paths` has a path a line.
    """

    def is_needed(name: str) -> bool:
        return f"{wanted}.".startswith(f"{name}.") or names_delays(name) or (names_labels(name) and not measured)

    with reading(path), path.open("rb") as file:
        head = file.read(4096)
    if not head:
        raise InputError(f"{path}: the file is empty")
    wanted = (variable or "").strip("/").replace("/", ".")
    with decoding(path):
        if head.startswith(b"\x93NUMPY"):
            return _numpy_arrays(path, {"": lambda: path.open("rb")})
        if head.startswith(b"MATLAB 7.3") or is_hdf5(path):
            listing = partial(hdf5_arrays, path, head.startswith(b"MATLAB"), not measured)
        elif head[126:128] in (b"IM", b"MI") and head[124:126] in (b"\0\1", b"\1\0"):
            listing = partial(matlab_arrays, path, head[126:128] == b"IM", not measured)
        else:
            return _other_arrays(path, head, measured, paths)
        some = listing(is_needed) if wanted else []
        if any(array.name.replace("/", ".") == wanted for array in paired(some)):
            return some
        return listing(lambda name: True)


def _other_arrays(path: Path, head: bytes, measured: bool, paths: bool) -> list[Stored]:
    refuse_foreign(path, head)
    if head.startswith(b"PK") and path.suffix.lower() not in _TEXT[:3]:
        return _zipped_arrays(path, labels=not measured)
    if head[:1] == b"\x80" and head[1:2] <= b"\x05":
        raise InputError(f"{path}: {_PICKLED}")
    if path.suffix.lower() in _TEXT:
        table = read_table(path, measured)
        return path_arrays(table) if paths else table_arrays(table) if measured else codebook_arrays(table)
    raise InputError(
        f"{path}: the file is cut off, or its format is none of .npy, .npz, .mat (v5, v7.3), .h5, .csv, .tsv and .txt. "
        f"Load any other format in Python and pass the array in place of the path, or {RAW_LOGS}"
    )


def _zipped_arrays(path: Path, labels: bool) -> list[Stored]:
    def member(name: str) -> IO[bytes]:
        with zipfile.ZipFile(path) as archive:
            return archive.open(name)  # it keeps the file open until it is closed itself

    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
    return _numpy_arrays(path, {name.removesuffix(".npy"): partial(member, name) for name in names}, labels)


def _numpy_arrays(path: Path, openers: dict[str, Callable[[], IO[bytes]]], labels: bool = False) -> list[Stored]:
    def read(name: str) -> Array:
        with openers[name]() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    arrays: list[Stored] = []
    pickled = False
    for name, opener in openers.items():
        with opener() as file:
            old = np.lib.format.read_magic(file) == (1, 0)
            shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(
                file
            )
        pickled |= dtype.hasobject
        if labels and dtype.kind in "bSU" and names_labels(name):
            check_size(path, name, math.prod(shape) * dtype.itemsize)
            arrays.append(labels_array(path, name, read(name)))
        elif not dtype.hasobject:
            arrays += numeric(path, name, shape, dtype, partial(read, name))
    if pickled and not any(len(array.shape) > 1 for array in arrays):
        raise InputError(f"{path}: {_PICKLED}")
    return arrays
