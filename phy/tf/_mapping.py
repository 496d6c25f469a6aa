"""From bits to the slots' symbols."""

from typing import Any

import numpy as np
import tensorflow as tf
from numpy.typing import NDArray
from sionna.phy import Block

from phy.blocks._constellation import constellation_of, label_bits
from phy.common._errors import InputError
from phy.tf._shapes import batch_of, check_bits, length_of


def pattern_of(index_bits: Any) -> tf.Tensor:
    """Index bits [..., S] to the active slots [..., S + 1]: the complementary slot is on where all are 0."""
    index_bits = tf.convert_to_tensor(index_bits)
    length_of("index_bits", index_bits, "S")
    return tf.concat([index_bits, 1 - tf.reduce_max(index_bits, -1, keepdims=True)], -1)


def all_patterns(selected: int) -> NDArray[np.float32]:
    """The active slots [2^S, S + 1] of every pattern. Row k has the index bits of k, most significant first."""
    if not 1 <= selected <= 16:
        raise InputError(f"selected = {selected}, but listing all patterns needs it from 1 to 16")
    bits = label_bits(np.arange(2**selected), selected)
    return np.column_stack([bits, ~bits.any(axis=1)]).astype(np.float32)


def number_of(bits: tf.Tensor) -> tf.Tensor:
    """Bits [..., width], most significant first, as int32 [...]."""
    return tf.reduce_sum(tf.cast(bits, tf.int32) * (1 << np.arange(bits.shape[-1] - 1, -1, -1, dtype=np.int32)), -1)


def check_symbol_bits(symbol_bits: tf.Tensor, points: tf.Tensor) -> None:
    check_bits("symbol_bits", symbol_bits, points.shape[0].bit_length() - 1, "S + 1, log2 M")


def amplitude_of(powers: tf.Tensor) -> tf.Tensor:
    """√p as a complex number, with a gradient of 0 and not infinity at p = 0."""
    root = tf.where(powers > 0, tf.sqrt(tf.where(powers > 0, powers, tf.ones_like(powers))), tf.zeros_like(powers))
    return tf.complex(root, tf.zeros_like(root))


class ConstellationBlock(Block):
    """`constellation` is a modulation's name, a Sionna `Constellation`, or the points [label] as a complex tensor or
    variable. It is read at each call, so it can be trained."""

    def __init__(self, constellation: Any = "qpsk", precision: str | None = None) -> None:
        super().__init__(precision=precision)
        self._constellation = (
            constellation_of(constellation).points if isinstance(constellation, str) else constellation
        )

    @property
    def points(self) -> tf.Tensor:
        """The constellation's points, complex [label]."""
        points = tf.cast(self._constellation() if callable(self._constellation) else self._constellation, self.cdtype)
        if points.shape.rank != 1 or points.shape[0] < 2 or points.shape[0].bit_count() != 1:
            raise InputError(f"constellation has the shape {list(points.shape)}, but it must be [M], M a power of two")
        return points


class IMMapper(ConstellationBlock):
    """The symbols √p·x of a frame. Slots that the index bits leave off are silent, whatever their bits and powers.

    Input: index bits, float [..., S]; symbol bits, float [..., S + 1, log2 M]; powers, float [..., S + 1].
    Output: complex [..., S + 1].
    """

    def call(self, index_bits: tf.Tensor, symbol_bits: tf.Tensor, powers: tf.Tensor) -> tf.Tensor:
        points = self.points
        selected = length_of("index_bits", index_bits, "S")
        slots = None if selected is None else selected + 1
        check_symbol_bits(symbol_bits, points)
        batch_of(
            index_bits=(index_bits, (selected,)), symbol_bits=(symbol_bits, (slots, None)), powers=(powers, (slots,))
        )
        active = pattern_of(tf.cast(index_bits, self.rdtype))
        return tf.gather(points, number_of(symbol_bits)) * amplitude_of(powers * active)
