"""Large arrays that all worker processes of a machine share, by mapping one temporary file.

The file has no name, so it goes when the last process does, however that ends. Workers inherit its descriptor.
To any other pickler, such as Dask's, the array is an ordinary one, and travels by value.
"""

import contextlib
import io
import math
import mmap
import os
import tempfile
import weakref
from collections.abc import Callable, Iterable
from typing import Any

import cloudpickle
import numpy as np

from phy.readers._stored import Array, Shape

LEAST_BYTES = 2**23


class _Mapping(mmap.mmap):
    descriptor: int


_MAPPINGS: weakref.WeakSet[_Mapping] = weakref.WeakSet()


def _attach(descriptor: int, shape: Shape, dtype: np.dtype[Any]) -> Array:
    mapping = _Mapping(descriptor, 0, access=mmap.ACCESS_READ)
    mapping.descriptor = os.dup(descriptor)
    weakref.finalize(mapping, os.close, mapping.descriptor)
    _MAPPINGS.add(mapping)
    return np.ndarray(shape, dtype, mapping)


def release_pages() -> None:
    """Give back the memory of all shared arrays, for what comes after a run. They are read again if they are used."""
    for mapping in list(_MAPPINGS):
        mapping.madvise(mmap.MADV_DONTNEED)


def assembled(parts: Callable[[], Iterable[Array]], shape: Shape, dtype: np.dtype[Any]) -> Array:
    """The `parts`, one after another along axis 0. A small array, or one for which the disk has no room, is plain."""
    if os.name == "posix" and math.prod(shape) * dtype.itemsize >= LEAST_BYTES:
        with contextlib.suppress(OSError), tempfile.TemporaryFile(prefix="ofdm-im-") as file:
            for part in parts():
                file.write(np.ascontiguousarray(part, dtype).data)
            file.flush()
            return _attach(file.fileno(), shape, dtype)
    array, start = np.empty(shape, dtype), 0
    for part in parts():
        array[start : start + len(part)] = part
        start += len(part)
    return array


def dumps_sharing(value: object) -> tuple[bytes, set[int]]:
    """A pickle for a child process, and the descriptors that the child must inherit to load it."""
    descriptors: set[int] = set()

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            if type(item) is np.ndarray and isinstance(mapping := item.base, _Mapping):  # not a view of it
                descriptors.add(mapping.descriptor)
                return _attach, (mapping.descriptor, item.shape, item.dtype)
            return super().reducer_override(item)

    Pickler(pickled := io.BytesIO()).dump(value)
    return pickled.getvalue(), descriptors
