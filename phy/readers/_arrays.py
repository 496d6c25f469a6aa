"""The arrays in a file of any format. The first bytes decide the format, since names are often wrong."""

import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from phy._errors import InputError
from phy._files import reading
from phy.readers._matlab import matlab_arrays
from phy.readers._stored import Stored, decoding, is_numeric
from phy.readers._text import text_array

_PICKLED = "holds pickled Python objects, which are never loaded; save a plain numeric array"


def open_arrays(path: Path) -> list[Stored]:
    with reading(path), path.open("rb") as file:
        head = file.read(520)
    if not head:
        raise InputError(f"{path}: the file is empty")
    with decoding(path):
        if head.startswith(b"\x93NUMPY"):
            return _numpy_arrays(path, {"": lambda: path.open("rb")})
        if head.startswith(b"PK") and path.suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx", ".ods"):
            return _zipped_arrays(path)
        if head.startswith(b"MATLAB 7.3") or b"\x89HDF" in (head[:4], head[512:516]):
            return list(_hdf5_arrays(path, matlab=head.startswith(b"MATLAB")))
        if head[126:128] in (b"IM", b"MI") and head[124:126] in (b"\0\1", b"\1\0"):
            return list(matlab_arrays(path, little_endian=head[126:128] == b"IM"))
        if head[:1] == b"\x80" and head[1:2] <= b"\x05":
            raise InputError(f"{path}: {_PICKLED}")
        if path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat"):
            return [text_array(path)]
    raise InputError(f"{path}: cut off, or none of .npy, .npz, .mat (v5, v7.3), .h5, .csv, .tsv and .txt")


def _zipped_arrays(path: Path) -> list[Stored]:
    def member(name: str) -> IO[bytes]:
        with zipfile.ZipFile(path) as archive:
            return archive.open(name)  # it keeps the file open until it is closed itself

    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
    return _numpy_arrays(path, {name.removesuffix(".npy"): partial(member, name) for name in names})


def _numpy_arrays(path: Path, openers: dict[str, Callable[[], IO[bytes]]]) -> list[Stored]:
    def read(name: str) -> np.ndarray:
        with openers[name]() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    arrays, pickled = [], False
    for name, opener in openers.items():
        with opener() as file:
            old = np.lib.format.read_magic(file) == (1, 0)
            shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(
                file
            )
        pickled |= dtype.hasobject
        if is_numeric(dtype):
            arrays.append(Stored(path, name, shape, dtype.itemsize, partial(read, name)))
    if pickled and not any(len(array.shape) > 1 for array in arrays):
        raise InputError(f"{path}: {_PICKLED}")
    return arrays


def _hdf5_arrays(path: Path, matlab: bool) -> Iterator[Stored]:
    """Links and data that lie in other files are left alone. MATLAB stores the axes in reverse."""
    import h5py

    def read(name: str, reverse: bool) -> np.ndarray:
        with h5py.File(path, "r", locking=False) as file:
            array = np.asarray(file[name][()])
        return array.T if reverse else array

    found: list[tuple[str, Any]] = []
    with h5py.File(path, "r", locking=False) as file:
        file.visititems(lambda name, item: found.append((name, item)))
        for name, item in found:
            if not isinstance(item, h5py.Dataset) or name.startswith("#") or item.external or item.is_virtual:
                continue
            kind = item.attrs.get("MATLAB_class")
            if item.shape is None or "MATLAB_empty" in item.attrs or kind in (b"char", b"logical", "char", "logical"):
                continue
            if is_numeric(item.dtype):
                reverse = matlab or kind is not None
                shape = item.shape[::-1] if reverse else item.shape
                shown = name.replace("/", ".") if reverse else name
                yield Stored(path, shown, shape, item.dtype.itemsize, partial(read, name, reverse))
