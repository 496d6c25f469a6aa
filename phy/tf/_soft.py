"""The soft demapper, which sums over all patterns and symbols."""

from typing import Any

import numpy as np
import tensorflow as tf

from phy.blocks._constellation import label_bits
from phy.tf._allocation import as_real
from phy.tf._mapping import ConstellationBlock, all_patterns, amplitude_of, number_of


def log_likelihoods(points: tf.Tensor, y: tf.Tensor, h: tf.Tensor, powers: tf.Tensor, no: Any) -> tf.Tensor:
    """−|y − h·√p·x|²/N0, [..., pattern, slot, label]. A slot that is off gives the same value for every label."""
    amplitude = amplitude_of(powers * all_patterns(y.shape[-1] - 1).astype(powers.dtype.as_numpy_dtype))
    miss = y[..., None, :, None] - (h[..., None, :] * amplitude)[..., None] * points
    return -(tf.math.real(miss) ** 2 + tf.math.imag(miss) ** 2) / as_real(no, powers.dtype)[..., None, None, None]


def _llrs(table: tf.Tensor) -> tf.Tensor:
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
    order of `all_patterns`; the noise variance `no`, a number or float [...]; and `index_bits` [..., S], if the
    pattern has been decoded already.
    Output: the index bits' LLRs, float [..., S]; the symbol bits' LLRs, float [..., S + 1, log2 M]. Without
    `index_bits`, a slot's LLRs assume only that it is active. With them, they are 0 on slots that have no power.
    """

    def call(
        self, y: tf.Tensor, h: tf.Tensor, powers: tf.Tensor, no: Any = 1.0, index_bits: tf.Tensor | None = None
    ) -> tuple[tf.Tensor, tf.Tensor]:
        table = log_likelihoods(self.points, y, h, powers, no)
        of_slots = tf.reduce_logsumexp(table, -1, keepdims=True)
        of_patterns = tf.reduce_sum(of_slots, -2, keepdims=True)
        if index_bits is None:
            active = all_patterns(y.shape[-1] - 1)[..., None] > 0
            joint = tf.where(active, table - of_slots + of_patterns, tf.constant(-np.inf, self.rdtype))
            symbols = tf.reduce_logsumexp(joint, -3)
        else:
            symbols = of_pattern(table, index_bits)
        return _llrs(of_patterns[..., 0, 0]), _llrs(symbols)
