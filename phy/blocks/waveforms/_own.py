"""A user's waveform: any unitary matrix A [sample, symbol]."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from phy.blocks.waveforms._waveform import Waveform, WaveformView, dft
from phy.common._arrays import Complex, Real, checked_array
from phy.common._errors import InputError
from phy.parts._part import Choice, Context

_LARGEST = 4096
_SLACK = 1e-6  # in the entries of AᴴA, so that a matrix in single precision passes


@dataclass(frozen=True, kw_only=True)
class Unitary(Waveform):
    """Matrices of one content are equal."""

    digest: str
    matrix: Complex = field(compare=False, repr=False)

    def __str__(self) -> str:
        return f"matrix #{self.digest[:6]}"

    def build(self, view: WaveformView, context: Context) -> Self:
        context.cells["waveform"] = str(self)
        context.digests.append(self.digest)
        return self.settled(view)

    def settled(self, view: WaveformView) -> Self:
        if (size := self.subcarriers) != view.subcarriers:
            raise InputError(f"waveform is a {size} × {size} matrix, but subcarriers = {view.subcarriers}")
        return self

    def samples(self, symbols: Complex) -> Complex:
        return symbols @ self.matrix.T

    def symbols(self, samples: Complex) -> Complex:
        return (samples.conj() @ self.matrix).conj()

    def columns(self, first: int, count: int) -> Complex:
        return self.matrix[:, first : first + count]

    @cached_property
    def _spectra(self) -> Real:
        """[subcarrier, symbol], without what rounding leaves on the subcarriers that a symbol does not use."""
        spectra = np.abs(dft(self.matrix, axis=0)) ** 2
        return np.where(spectra > 1e-24, spectra, 0.0)

    def average(self, values: Real) -> Real:
        return values @ self._spectra


def unitary(array: Any) -> Unitary:
    """The waveform with this matrix, or the reason why it is none."""
    matrix = checked_array(array, "waveform", "[sample, symbol]")
    if matrix.shape != (size := len(matrix), size) or size > _LARGEST:
        raise InputError(f"waveform has the shape {list(matrix.shape)}, but it must be N × N, with N up to {_LARGEST}")
    matrix = np.array(matrix, complex, order="C") + 0.0
    if not (np.abs(matrix) < 1e100).all():
        raise InputError("waveform has NaN, infinity or huge values, but it must be a unitary matrix")
    gram = matrix.conj().T @ matrix
    if not (miss := np.abs(gram - np.eye(size)).max()) <= _SLACK:
        scale = gram[0, 0].real
        scaled = scale > 0 and np.abs(gram / scale - np.eye(size)).max() <= _SLACK
        hint = f"; divide it by √{scale:.9g}" if scaled else ""
        raise InputError(f"waveform must be a unitary matrix, but AᴴA differs from I by up to {miss:.3g}{hint}")
    return Unitary(subcarriers=size, digest=hashlib.sha256(matrix.tobytes()).hexdigest(), matrix=matrix)


class NameOrMatrix(Choice):
    def describe(self) -> str:
        return f"{super().describe()}, or a unitary matrix"

    def is_one(self, given: Iterable[Any]) -> bool:
        """A list of names or of matrices is a sweep."""
        if hasattr(given, "__array__"):
            return np.asarray(given).dtype.kind not in "OU" and np.ndim(np.asarray(given)) < 3
        return isinstance(given, list | tuple) and len(given) > 0 and all(map(_is_row, given))

    def parse(self, value: Any) -> Any:
        return unitary(value) if isinstance(value, list | tuple) or np.ndim(value) else super().parse(value)


def _is_row(item: Any) -> bool:
    return isinstance(item, list | tuple | np.ndarray) and all(np.isscalar(entry) for entry in item)
