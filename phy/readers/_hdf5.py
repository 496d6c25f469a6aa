"""HDF5 files, MATLAB's v7.3 among them. Links, and data that lie in other files, are left alone."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from phy.common._errors import InputError
from phy.readers._cells import Leaves, cell_arrays, gathered
from phy.readers._names import names_labels
from phy.readers._stored import Array, Stored, check_size, labels_array, numeric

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
                raise InputError(
                    f"{path}: another program is writing this file, or crashed while writing it; close it there"
                ) from None
            if "locking" not in str(error):
                raise
    raise InputError(f"{path} is open elsewhere in this program; close it first")


def hdf5_arrays(path: Path, matlab: bool, labels: bool, is_needed: Callable[[str], bool]) -> list[Stored]:
    """The numeric arrays, and those in the cells that are needed. `labels` may be text or logical too."""

    def read(name: str, reverse: bool) -> Array:
        with _open(path) as file:
            return _read(path, file[name], reverse)

    import h5py

    arrays: list[Stored] = []
    found: list[tuple[str, Any]] = []
    with _open(path) as file:
        file.visititems(lambda name, item: None if name.startswith("#") else found.append((name, item)))
        for name, item in found:
            reverse = matlab or "MATLAB_class" in item.attrs  # MATLAB stores the axes in reverse
            shown, are_labels = name.replace("/", ".") if reverse else name, labels and names_labels(name)
            if _is_sparse(item.parent) or not _holds_data(item, are_labels):
                continue
            if isinstance(item, h5py.Group):
                arrays += _numeric(path, shown, item, True, partial(read, name, True))
            elif are_labels and (item.dtype.kind == "b" or h5py.check_string_dtype(item.dtype)):
                check_size(path, shown, item.nbytes)
                arrays.append(labels_array(path, shown, _read(path, item, reverse)))
            elif item.dtype.names or not item.dtype.hasobject:
                arrays += _numeric(path, shown, item, reverse, partial(read, name, reverse))
            elif reverse and is_needed(shown):
                arrays += cell_arrays(path, _Cells(path, file, labels).leaves(item, shown))
    return arrays


def _is_sparse(item: Any) -> bool:
    """A sparse matrix is a group: the values `data`, their rows `ir`, and `jc`, which says where each column starts."""
    return "MATLAB_sparse" in item.attrs


def _holds_data(item: Any, are_labels: bool = False) -> bool:
    import h5py

    attributes = item.attrs
    if isinstance(item, h5py.Dataset):
        if item.external or item.is_virtual or item.shape is None:
            return False
    elif not _is_sparse(item) or not all(_is_inside(item, part) and _holds_data(item[part]) for part in item):
        return False
    special = "MATLAB_empty" in attributes or "MATLAB_object_decode" in attributes
    return not special and (are_labels or attributes.get("MATLAB_class") not in _NO_NUMBERS)


def _is_inside(group: Any, name: str) -> bool:
    import h5py

    return isinstance(group.get(name, getlink=True), h5py.HardLink)


def _numeric(path: Path, name: str, item: Any, reverse: bool, read: Callable[[], Array]) -> Iterator[Stored]:
    if _is_sparse(item):
        return numeric(path, name, *_sparse_header(item), read)
    return numeric(path, name, item.shape[::-1] if reverse else item.shape, item.dtype, read)


def _sparse_header(group: Any) -> tuple[tuple[int, int], np.dtype[Any]]:
    """The shape and the type. A matrix of zeros has no `data`."""
    dtype = group["data"].dtype if "data" in group else np.dtype(float)
    return (int(np.squeeze(group.attrs["MATLAB_sparse"])), group["jc"].size - 1), dtype


def _read(path: Path, item: Any, reverse: bool) -> Array:
    if _is_sparse(item):
        dense = np.zeros(*_sparse_header(item))
        if "data" in item:
            values, rows, starts = (_read(path, item[part], False).ravel() for part in ("data", "ir", "jc"))
            count = int(starts[-1])
            dense[rows[:count], np.searchsorted(starts, np.arange(count), "right") - 1] = values[:count]
        return dense
    try:
        array = np.asarray(item[()])
    except OSError:
        _check_filters(path, item)
        raise
    return array.T if reverse else array


def _check_filters(path: Path, dataset: Any) -> None:
    """A dataset that was compressed by a plugin cannot be read without it, though the file is sound."""
    import h5py

    properties = dataset.id.get_create_plist()
    for number, _, _, name in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            called = f" ({name.decode(errors='replace').split(';')[0][:40]})" if name else ""
            raise InputError(
                f"{path}: {dataset.name.lstrip('/')} is compressed with the HDF5 filter {number}{called}, which is "
                "not installed. Install hdf5plugin and convert it in Python with: import hdf5plugin; "
                f"np.save('channel.npy', h5py.File({str(path)!r})[{dataset.name!r}])"
            ) from None


class _Cells:
    """A cell, or a field of a struct array, is an array of references to its elements. A struct is a group."""

    def __init__(self, path: Path, file: Any, labels: bool) -> None:
        self._path, self._file, self._labels, self._size = path, file, labels, 0

    def leaves(self, item: Any, name: str) -> Leaves:
        import h5py

        if isinstance(item, h5py.Group) and not _is_sparse(item):
            fields = [field for field in item if _is_inside(item, field)]
            return {k: v for field in fields for k, v in self.leaves(item[field], f"{name}.{field}").items()}
        if not _holds_data(item, self._labels and names_labels(name)):
            return {}
        shape, dtype = _sparse_header(item) if _is_sparse(item) else (item.shape, item.dtype)
        self._size += math.prod(shape) * dtype.itemsize
        check_size(self._path, name, self._size)
        read = partial(_read, self._path, item, True)
        if h5py.check_ref_dtype(dtype):
            return gathered(self.leaves(self._file[link], name) for link in read().flat if link)
        arrays = _numeric(self._path, name, item, True, read)
        return {array.name: [array.load()] for array in arrays if 0 not in array.shape}
