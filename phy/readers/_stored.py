"""An array in a file, known by its header before it is loaded."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from phy._errors import InputError

MOST_BYTES = 2**31
_PAIRS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))


@dataclass
class Stored:
    path: Path
    name: str
    shape: tuple[int, ...]  # in the order in which MATLAB or NumPy shows it
    itemsize: int
    read: Callable[[], np.ndarray]
    by_lines: bool = False  # text, which has a snapshot a line
    remark: str = ""  # how it was read, for the user to check

    def load(self) -> np.ndarray:
        return self._loaded

    @cached_property
    def _loaded(self) -> np.ndarray:
        check_size(self.path, self.name, math.prod(self.shape) * max(self.itemsize, 8))
        with decoding(self.path):
            array = self.read()
        if parts := complex_parts(array.dtype):
            return array[parts[0]] + np.complex64(1j) * array[parts[1]]
        return array


def check_size(path: Path, name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{path}: {name or 'the array'} takes {size / 2**30:.3g} GiB, past the limit of 2 GiB; save fewer snapshots"
        )


def complex_parts(dtype: np.dtype) -> tuple[str, str] | None:
    """The fields of a compound type that holds complex numbers, as MATLAB's does."""
    names = {name.lower(): name for name in dtype.names or () if dtype[name].kind in "iuf"}
    return next(((names[re], names[im]) for re, im in _PAIRS if names.keys() == {re, im}), None)


def is_numeric(dtype: np.dtype) -> bool:
    return dtype.kind in "iufc" or complex_parts(dtype) is not None


@contextlib.contextmanager
def decoding(path: Path) -> Iterator[None]:
    """The libraries that read these formats raise all kinds of errors on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        detail = (str(error).splitlines() or [type(error).__name__])[0][:100]
        raise InputError(f"{path}: cut off or damaged ({detail}); save or copy it again") from None
