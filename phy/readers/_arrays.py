"""The arrays in a file of any format. The first bytes decide the format, since names are often wrong."""

import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from phy.common._errors import InputError
from phy.common._files import reading
from phy.readers._columns import table_arrays
from phy.readers._hdf5 import hdf5_arrays, is_hdf5
from phy.readers._matlab import matlab_arrays
from phy.readers._stored import Array, Stored, decoding, numeric
from phy.readers._text import RAW_LOGS, read_table

_PICKLED = "holds pickled Python objects, which are never loaded; save a plain numeric array"


def open_arrays(path: Path, measured: bool = True) -> list[Stored]:
    """Only in a `measured` table are lines and columns told apart by their values, as well as by their headings."""
    with reading(path), path.open("rb") as file:
        head = file.read(128)
    if not head:
        raise InputError(f"{path}: the file is empty")
    with decoding(path):
        if head.startswith(b"\x93NUMPY"):
            return _numpy_arrays(path, {"": lambda: path.open("rb")})
        if head.startswith(b"PK") and path.suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx", ".ods"):
            return _zipped_arrays(path)
        if head.startswith(b"MATLAB 7.3") or is_hdf5(path):
            return hdf5_arrays(path, matlab=head.startswith(b"MATLAB"))
        if head[126:128] in (b"IM", b"MI") and head[124:126] in (b"\0\1", b"\1\0"):
            return list(matlab_arrays(path, little_endian=head[126:128] == b"IM"))
        if head[:1] == b"\x80" and head[1:2] <= b"\x05":
            raise InputError(f"{path}: {_PICKLED}")
        if path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat"):
            return table_arrays(read_table(path, measured), measured)
    raise InputError(f"{path}: cut off, or none of .npy, .npz, .mat (v5, v7.3), .h5, .csv, .tsv and .txt; {RAW_LOGS}")


def _zipped_arrays(path: Path) -> list[Stored]:
    def member(name: str) -> IO[bytes]:
        with zipfile.ZipFile(path) as archive:
            return archive.open(name)  # it keeps the file open until it is closed itself

    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
    return _numpy_arrays(path, {name.removesuffix(".npy"): partial(member, name) for name in names})


def _numpy_arrays(path: Path, openers: dict[str, Callable[[], IO[bytes]]]) -> list[Stored]:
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
        if not dtype.hasobject:
            arrays += numeric(path, name, shape, dtype, partial(read, name))
    if pickled and not any(len(array.shape) > 1 for array in arrays):
        raise InputError(f"{path}: {_PICKLED}")
    return arrays
