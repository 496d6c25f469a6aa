"""A frame's differentiable capacity and mutual information."""

import math
from typing import Any

import tensorflow as tf
from sionna.phy import Block

from phy.common._errors import InputError
from phy.tf._mapping import ConstellationBlock, check_symbol_bits, number_of, pattern_of
from phy.tf._shapes import slots_of
from phy.tf._soft import frames_of, log_likelihoods, noise_of, of_pattern


class Capacity(Block):
    """The paper's capacity, Σ log2(1 + min(γ1, γ2))/hops; with `cutset`, min(Σ log2(1 + γ1), Σ log2(1 + γ2))/hops.

    Input: g1, g2, p1, p2, float [..., slot], with N0 = 1. For one hop, g2 and p2 are None.
    Output: float [...], in bits a frame.
    """

    def __init__(self, cutset: bool = False, precision: str | None = None) -> None:
        super().__init__(precision=precision)
        self._cutset = cutset

    def call(self, g1: tf.Tensor, g2: tf.Tensor | None, p1: tf.Tensor, p2: tf.Tensor | None = None) -> tf.Tensor:
        def bits(snr: tf.Tensor) -> tf.Tensor:
            return tf.reduce_sum(tf.math.log1p(snr), -1) / math.log(2)

        if g2 is None:
            slots_of(g1=g1, p1=p1)
            return bits(p1 * g1)
        if p2 is None:
            raise InputError("p2 is missing: with g2, give the second hop's powers too")
        slots_of(g1=g1, g2=g2, p1=p1, p2=p2)
        return (tf.minimum(bits(p1 * g1), bits(p2 * g2)) if self._cutset else bits(tf.minimum(p1 * g1, p2 * g2))) / 2


class MutualInformation(ConstellationBlock):
    """log2 p(y | bits)/p(y) on one hop. Its mean is that hop's mutual information, index bits included.

    Input: y, h, the powers of all patterns and `no`, as for `IMDemapper`; the bits that were sent, as for `IMMapper`.
    Output: float [...], in bits a frame.
    """

    def call(
        self,
        y: tf.Tensor,
        h: tf.Tensor,
        powers: tf.Tensor,
        index_bits: tf.Tensor,
        symbol_bits: tf.Tensor,
        no: Any = 1.0,
    ) -> tf.Tensor:
        def gained(table: tf.Tensor, bits: tf.Tensor) -> tf.Tensor:
            """log2 of the posterior over the prior of the entry that these bits number."""
            sent = tf.one_hot(number_of(bits), table.shape[-1], dtype=self.rdtype)
            return bits.shape[-1] + tf.reduce_sum(tf.nn.log_softmax(table) * sent, -1) / math.log(2)

        points = self.points
        check_symbol_bits(symbol_bits, points)
        no = noise_of(no, frames_of(y, h, powers, index_bits, symbol_bits), self.rdtype)
        table = log_likelihoods(points, y, h, powers, no)
        of_symbols = gained(of_pattern(table, index_bits), symbol_bits) * pattern_of(tf.cast(index_bits, self.rdtype))
        return gained(tf.reduce_sum(tf.reduce_logsumexp(table, -1), -1), index_bits) + tf.reduce_sum(of_symbols, -1)
