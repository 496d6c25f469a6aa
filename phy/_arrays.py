"""Array types, and the step between the two layouts.

Public blocks take [..., slot] and batch over the leading axes. Kernels take contiguous [slot, frame].
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from phy._errors import InputError

Real = NDArray[np.float64]
Complex = NDArray[np.complexfloating[Any, Any]]
Bool = NDArray[np.bool_]
Int = NDArray[np.integer[Any]]


def to_columns(array: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """[..., slot] to a new [slot, frame]."""
    array = np.asarray(array)
    return np.array(array.reshape(-1, array.shape[-1]).T, dtype=dtype, order="C")


def from_columns(array: NDArray[Any], leading: tuple[int, ...]) -> NDArray[Any]:
    """[slot, frame] to [*leading, slot]."""
    return np.ascontiguousarray(array.T).reshape(*leading, len(array))


def take_frames(array: NDArray[Any], frames: Int | None) -> NDArray[Any]:
    """Some frames of [..., frame], contiguous; None takes all."""
    return array if frames is None else array.take(frames, axis=-1)


def checked_gains(gains: ArrayLike, name: str = "gains") -> Real:
    """Power gains |h|² as floats, or an error that says why they are none."""
    array = np.asarray(gains)
    if array.dtype.kind == "c":
        raise InputError(f"{name} are complex; pass the power gains abs(h)**2")
    if array.dtype.kind not in "biuf" or array.ndim == 0 or array.shape[-1] == 0:
        raise InputError(f"{name} must be an array of numbers, [..., slot]")
    if not (np.isfinite(array) & (array >= 0)).all():
        raise InputError(f"{name} must be finite and not negative (linear, not in decibels)")
    return array.astype(np.float64)


def checked_power(power: float, name: str = "power") -> float:
    """A budget as a float, or an error that says why it is none."""
    if np.ndim(power) != 0 or not 0 <= power < np.inf:
        raise InputError(f"{name} must be one finite number, not negative (linear, not in decibels)")
    return float(power)


def same_shape(**arrays: ArrayLike) -> list[NDArray[Any]]:
    """Broadcast the arrays against each other, or name the shapes that do not fit."""
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(array)}" for name, array in arrays.items())
        raise InputError(f"the shapes do not fit together: {shapes}") from None


def one_of(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not among the choices."""
    if value not in choices:
        raise InputError(f"{name} = {value!r} is not one of {', '.join(choices)}")
