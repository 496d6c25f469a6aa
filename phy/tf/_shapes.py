"""Checks of the blocks' arguments. They read static shapes only, so they cost a graph nothing; unknown sizes pass.

AutoGraph cannot convert an assignment expression and warns at length, so what a block calls has none.
"""

from typing import Any

import numpy as np
import tensorflow as tf

from phy.common._errors import InputError

Shape = tuple[int | None, ...]


def as_real(value: Any, dtype: tf.DType) -> tf.Tensor:
    """A cast that takes Python's numbers at full precision."""
    return tf.cast(tf.convert_to_tensor(value, dtype_hint=dtype), dtype)


def shape_of(value: Any) -> Shape:
    """An unknown rank counts as a scalar, which fits everything."""
    shape = tf.TensorShape(value.shape if hasattr(value, "shape") else tf.convert_to_tensor(value).shape)
    return tuple(shape.as_list()) if shape.rank else ()


def length_of(name: str, value: Any, axis: str) -> int | None:
    """The size of the last axis, which must be there."""
    shape = shape_of(value)
    if not shape and getattr(getattr(value, "shape", None), "rank", 0) is not None:
        raise InputError(f"{name} is one number, but it must be [..., {axis}]")
    return shape[-1] if shape else None


def broadcast(a: Shape, b: Shape) -> Shape | None:
    """The shape that both broadcast to, if there is one."""
    try:
        return tuple(tf.broadcast_static_shape(tf.TensorShape(a), tf.TensorShape(b)).as_list())
    except ValueError:
        return None


def batch_of(**arguments: tuple[Any, Shape]) -> Shape:
    """The batch axes that the arguments share. Each comes with the sizes that its last axes must have or stretch to."""
    batch: Shape = ()
    earlier: list[str] = []
    for name, (value, ends) in arguments.items():
        shape = shape_of(value)
        if any(size not in (1, None, end) and end is not None for size, end in zip(shape[::-1], ends[::-1])):
            sizes = ", ".join("any" if end is None else str(end) for end in ends)
            raise InputError(f"{name} has the shape {list(shape)}, but it must be [..., {sizes}]{_beside(earlier)}")
        both = broadcast(batch, shape[: max(0, len(shape) - len(ends))])
        if both is None:
            raise InputError(f"{name} has the shape {list(shape)}, whose batch axes do not fit{_beside(earlier)}")
        batch = both
        earlier.append(f"{name} {list(shape)}")
    return batch


def _beside(earlier: list[str]) -> str:
    return f" beside {', '.join(earlier)}" if earlier else ""


def slots_of(**arguments: Any) -> Shape:
    """The shape [..., slot] that real arguments broadcast to. The first must have that axis."""
    for name, value in arguments.items():
        if tf.as_dtype(getattr(value, "dtype", tf.float32)).is_complex:
            raise InputError(f"{name} is complex, but it must be real; a gain is abs(h)**2")
    lengths = [length_of(*next(iter(arguments.items())), "slot")]
    lengths += [size for value in arguments.values() for size in shape_of(value)[-1:]]
    slots = next((length for length in lengths if length != 1), 1)
    return (*batch_of(**{name: (value, (slots,)) for name, value in arguments.items()}), slots)


def check_bits(name: str, bits: Any, width: int | None, what: str) -> None:
    """A number's bits cannot be stretched, as other axes can."""
    length = length_of(name, bits, what)
    if length != width and None not in (length, width):
        raise InputError(f"{name} has the shape {list(shape_of(bits))}, but it must be [..., {what} = {width}]")


def check_range(name: str, value: Any, end: float | None, rule: str) -> None:
    """Refuse values outside [0, end), where they are known before the graph runs."""
    known = tf.get_static_value(value) if tf.is_tensor(value) else np.asarray(value)
    if known is not None and (np.any(known < 0) or (end is not None and np.any(known >= end))):
        raise InputError(f"{name} must {rule}")
