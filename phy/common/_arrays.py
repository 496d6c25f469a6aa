"""Array types, and the step between the two layouts.

Public blocks take [..., slot] and batch over the leading axes. Kernels take contiguous [slot, frame].
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from phy.common._errors import InputError
from phy.common._text import shown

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


def without_tensors(value: Any) -> Any:
    """A value, or lists, tuples and dicts of them, with each PyTorch tensor as an array. PyTorch is not imported."""
    if type(value) in (list, tuple):
        return type(value)(map(without_tensors, value))
    if isinstance(value, dict):
        return {name: without_tensors(item) for name, item in value.items()}
    if not all(hasattr(type(value), method) for method in ("detach", "cpu", "numpy")):
        return value
    tensor = value.detach().cpu()
    for method in ("to_dense", "resolve_conj", "resolve_neg"):  # each is needed by some tensors, and harms no other
        tensor = getattr(tensor, method)() if hasattr(tensor, method) else tensor
    try:
        return tensor.numpy()
    except TypeError:  # bfloat16 and complex32, which NumPy lacks
        return (tensor.cfloat() if tensor.is_complex() else tensor.float()).numpy()


def checked_gains(gains: ArrayLike, name: str = "gains") -> Real:
    """Power gains |h|² as floats, or an error that says why they are none."""
    array = checked_array(gains, name, "[..., slot]")
    if array.dtype.kind == "c":
        raise InputError(f"{name} are complex; pass the power gains abs(h)**2")
    if not (np.isfinite(array) & (array >= 0)).all():
        raise InputError(f"{name} must be finite and not negative (linear, not in decibels)")
    return array.astype(np.float64)


def checked_power(power: float, name: str = "power") -> float:
    """A budget as a float, or an error that says why it is none."""
    if not _is_one(power, "biufO") or not 0 <= power < np.inf:
        raise InputError(f"{name} must be one finite number, not negative (linear, not in decibels)")
    return float(power)


def checked_array(values: ArrayLike, name: str, axes: str, kinds: str = "biufc") -> NDArray[Any]:
    """Numbers with at least the axes that `axes` names, as in "[..., slot]", and a last one that is not empty."""
    try:
        array = np.asarray(without_tensors(values))
    except ValueError:
        raise InputError(f"{name} has rows of unequal lengths; it must be an array {axes}") from None
    if array.dtype.kind not in kinds:
        what = "numbers" if "c" in kinds else "real numbers" if "f" in kinds else "whole numbers"
        raise InputError(f"{name} must hold {what}, not {array.dtype}")
    named = len([axis for axis in axes.strip("[]").split(", ") if axis != "..."])
    if array.ndim < named or (named and array.shape[-1] == 0):
        raise InputError(f"{name} has the shape {array.shape}, but it must be {axes}")
    return array


def same_leading(**arrays: NDArray[Any]) -> tuple[int, ...]:
    """The shape to which all axes but the last broadcast, or an error that names the arrays."""
    try:
        return np.broadcast_shapes(*(array.shape[:-1] for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the leading axes do not fit together: {shapes}") from None


def _is_one(value: Any, kinds: str) -> bool:
    return not isinstance(value, list | tuple) and np.ndim(value) == 0 and np.asarray(value).dtype.kind in kinds


def check_range(name: str, value: Any, low: float, high: float) -> None:
    """Refuse anything but one number in this range."""
    if not _is_one(value, "biuf") or not low <= value <= high:
        raise InputError(f"{name} = {shown(value)}, but it must be one number from {low:g} to {high:g}")


def check_whole(name: str, value: Any, low: int, high: float = np.inf) -> None:
    """Refuse anything but one integer in this range."""
    if not _is_one(value, "biu") or not low <= value <= high:
        end = f" to {high}" if high < np.inf else ""
        raise InputError(f"{name} = {shown(value)}, but it must be a whole number from {low}{end}")


def same_shape(**arrays: ArrayLike) -> list[NDArray[Any]]:
    """Broadcast the arrays against each other, or name the shapes that do not fit."""
    checked = {name: checked_array(array, name, "[...]") for name, array in arrays.items()}
    try:
        return list(np.broadcast_arrays(*checked.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in checked.items())
        raise InputError(f"the shapes do not fit together: {shapes}") from None


def batched(frames: int, size: int) -> Iterator[tuple[int, int]]:
    """The number and the length of each batch."""
    return enumerate(min(size, frames - start) for start in range(0, frames, size))


def one_of(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not among the choices."""
    if value not in choices:
        raise InputError(f"{name} = {value!r} is not one of {', '.join(choices)}")
