"""The soft demapper, which sums over all patterns and symbols."""

from typing import Any

import numpy as np
import tensorflow as tf

from phy.blocks._constellation import label_bits
from phy.common._errors import InputError
from phy.tf._mapping import ConstellationBlock, all_patterns, amplitude_of, number_of
from phy.tf._shapes import Shape, as_real, batch_of, broadcast, check_bits, check_range, length_of, shape_of


def frames_of(y: tf.Tensor, h: tf.Tensor, powers: tf.Tensor, index_bits: Any = None, symbol_bits: Any = None) -> Shape:
    """The shape [..., S + 1] of a receiver's arguments, or an error that names the one that does not fit."""
    slots = length_of("y", y, "S + 1")
    if slots is None or not 2 <= slots <= 17:
        raise InputError(
            f"y has the shape {list(shape_of(y))}, but it must be [..., S + 1], with a known S from 1 to 16"
        )
    length_of("h", h, "S + 1")
    arguments: dict[str, tuple[Any, Shape]] = {"y": (y, (slots,)), "h": (h, (slots,))}
    arguments["powers"] = (powers, (2 ** (slots - 1), slots))
    if index_bits is not None:
        check_bits("index_bits", index_bits, slots - 1, "S")
        arguments["index_bits"] = (index_bits, (None,))
    if symbol_bits is not None:
        arguments["symbol_bits"] = (symbol_bits, (slots, None))
    return (*batch_of(**arguments), slots)


def noise_of(no: Any, frames: Shape, dtype: tf.DType) -> tf.Tensor:
    """`no` as [..., slot]. Missing axes go at the end, as in Sionna's AWGN, and only if that cannot fit, in front."""
    no = as_real(no, dtype)
    check_range("no", no, None, "not be negative: it is a variance, not in decibels")
    shape = shape_of(no)
    missing = len(frames) - len(shape)
    for added in (missing, min(missing, 1), 0) if missing >= 0 else ():
        if broadcast((*shape, *(1,) * added), frames) is not None:
            return no[(..., *(None,) * added)]
    raise InputError(f"no has the shape {list(shape)}, but it must be a number or broadcast to y's {list(frames)}")


def log_likelihoods(points: tf.Tensor, y: tf.Tensor, h: tf.Tensor, powers: tf.Tensor, no: tf.Tensor) -> tf.Tensor:
    """−|y − h·√p·x|²/N0, [..., pattern, slot, label]. A slot that is off gives the same value for every label."""
    amplitude = amplitude_of(powers * all_patterns(y.shape[-1] - 1).astype(no.dtype.as_numpy_dtype))
    miss = y[..., None, :, None] - (h[..., None, :] * amplitude)[..., None] * points
    return -over_noise(energy_of(miss), no[..., None, :, None], (-3, -2, -1))


def energy_of(values: tf.Tensor) -> tf.Tensor:
    """|value|², with a gradient that is finite at 0."""
    return tf.math.real(values) ** 2 + tf.math.imag(values) ** 2


def over_noise(distances: tf.Tensor, no: tf.Tensor, axes: tuple[int, ...]) -> tf.Tensor:
    """distances/N0. With no noise, the least variance at which the sums over these axes stay finite takes its place."""
    limits = np.finfo(no.dtype.as_numpy_dtype)
    least = tf.reduce_max(tf.stop_gradient(distances), axes, keepdims=True) * (1e3 / limits.max) + limits.tiny
    return distances / tf.maximum(no, least)


def bit_llrs(table: tf.Tensor) -> tf.Tensor:
    """The LLRs [..., bit] from the log-likelihoods [..., 2^bits] of all numbers."""
    bits = label_bits(np.arange(table.shape[-1]), table.shape[-1].bit_length() - 1).T
    ones, zeros = (np.stack([np.flatnonzero(row == value) for row in bits]) for value in (1, 0))
    last = len(table.shape) - 1
    return tf.reduce_logsumexp(tf.gather(table, ones, axis=last), -1) - tf.reduce_logsumexp(
        tf.gather(table, zeros, axis=last), -1
    )


def of_pattern(table: tf.Tensor, index_bits: tf.Tensor) -> tf.Tensor:
    """One pattern's part of [..., pattern, slot, label]."""
    chosen = tf.one_hot(number_of(index_bits), table.shape[-3], dtype=table.dtype)
    return tf.reduce_sum(table * chosen[..., None, None], -3)


class IMDemapper(ConstellationBlock):
    """Exact LLRs, ln P(1)/P(0), of a frame's bits. Memory grows as batch × 2^S × (S + 1) × M.

    Input: y and h, complex [..., S + 1]; the powers that each pattern would have, float [..., 2^S, S + 1], in the
    order of `all_patterns`; the noise variance `no`, a number or float [...], [..., 1] or [..., S + 1], which may be 0;
    and `index_bits` [..., S], if the pattern has been decoded already.
    Output: the index bits' LLRs, float [..., S]; the symbol bits' LLRs, float [..., S + 1, log2 M]. Without
    `index_bits`, a slot's LLRs assume only that it is active. With them, they are 0 on slots that have no power.
    """

    def call(
        self, y: tf.Tensor, h: tf.Tensor, powers: tf.Tensor, no: Any = 1.0, index_bits: tf.Tensor | None = None
    ) -> tuple[tf.Tensor, tf.Tensor]:
        no = noise_of(no, frames_of(y, h, powers, index_bits), self.rdtype)
        table = log_likelihoods(self.points, y, h, powers, no)
        of_slots = tf.reduce_logsumexp(table, -1, keepdims=True)
        of_patterns = tf.reduce_sum(of_slots, -2, keepdims=True)
        if index_bits is None:
            active = all_patterns(y.shape[-1] - 1)[..., None] > 0
            joint = tf.where(active, table - of_slots + of_patterns, tf.constant(-np.inf, self.rdtype))
            symbols = tf.reduce_logsumexp(joint, -3)
        else:
            symbols = of_pattern(table, index_bits)
        return bit_llrs(of_patterns[..., 0, 0]), bit_llrs(symbols)
