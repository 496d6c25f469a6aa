"""HDF5 files, MATLAB's v7.3 among them. Links, and data that lie in other files, are left alone."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from phy.common._errors import InputError
from phy.readers._cells import Leaves, cell_arrays, gathered
from phy.readers._stored import Array, Stored, check_size, numeric

_NO_NUMBERS = (b"char", b"logical", "char", "logical")


def is_hdf5(path: Path) -> bool:
    """The signature comes first, or after a user block of 512, 1024, 2048, … bytes."""
    with path.open("rb") as file:
        for start in (0, *(2**power for power in range(9, path.stat().st_size.bit_length()))):
            file.seek(start)
            if file.read(8) == b"\x89HDF\r\n\x1a\n":
                return True
    return False


def _open(path: Path) -> Any:
    """Without a lock if possible. A file that this process has open already can only be opened in the same way."""
    import h5py

    for locking in (False, None, True, "best-effort"):
        try:
            return h5py.File(path, "r", locking=locking)
        except OSError as error:
            if "already open for write" in str(error):
                raise InputError(f"{path}: another program is writing it, or died doing so; close it there") from None
            if "locking" not in str(error):
                raise
    raise InputError(f"{path}: is open elsewhere in this program; close it first")


def hdf5_arrays(path: Path, matlab: bool) -> list[Stored]:
    def read(name: str, reverse: bool) -> Array:
        with _open(path) as file:
            return _read(file[name], reverse)

    import h5py

    arrays: list[Stored] = []
    found: list[tuple[str, Any]] = []
    with _open(path) as file:
        file.visititems(lambda name, item: None if name.startswith("#") else found.append((name, item)))
        for name, item in found:
            if not isinstance(item, h5py.Dataset) or not _holds_data(item):
                continue
            reverse = matlab or "MATLAB_class" in item.attrs  # MATLAB stores the axes in reverse
            shown = name.replace("/", ".") if reverse else name
            if not item.dtype.hasobject:
                shape = item.shape[::-1] if reverse else item.shape
                arrays += numeric(path, shown, shape, item.dtype, partial(read, name, reverse))
            elif reverse:
                arrays += cell_arrays(path, _Cells(path, file).leaves(item, shown))
    return arrays


def _holds_data(dataset: Any) -> bool:
    if dataset.external or dataset.is_virtual or dataset.shape is None:
        return False
    attributes = dataset.attrs
    special = "MATLAB_empty" in attributes or "MATLAB_object_decode" in attributes
    return not special and attributes.get("MATLAB_class") not in _NO_NUMBERS


def _read(dataset: Any, reverse: bool) -> Array:
    array = np.asarray(dataset[()])
    return array.T if reverse else array


class _Cells:
    """A cell, or a field of a struct array, is an array of references to its elements. A struct is a group."""

    def __init__(self, path: Path, file: Any) -> None:
        self._path, self._file, self._size = path, file, 0

    def leaves(self, item: Any, name: str) -> Leaves:
        import h5py

        if isinstance(item, h5py.Group):
            fields = [field for field in item if isinstance(item.get(field, getlink=True), h5py.HardLink)]
            return {k: v for field in fields for k, v in self.leaves(item[field], f"{name}.{field}").items()}
        if not _holds_data(item):
            return {}
        self._size += item.nbytes
        check_size(self._path, name, self._size)
        if h5py.check_ref_dtype(item.dtype):
            return gathered(self.leaves(self._file[link], name) for link in _read(item, True).flat if link)
        arrays = numeric(self._path, name, item.shape[::-1], item.dtype, partial(_read, item, True))
        return {array.name: [array.load()] for array in arrays if 0 not in array.shape}
