"""Any codebook: its mapper, its bits' LLRs and its mutual information. The last axis is one subblock."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import tensorflow as tf
from sionna.phy import Block

from phy.blocks.schemes._codebook import book_of
from phy.blocks.schemes._grouped import LISTED_BITS
from phy.common._errors import InputError
from phy.tf._mapping import amplitude_of, number_of
from phy.tf._shapes import Shape, as_real, batch_of, check_bits, check_range
from phy.tf._soft import bit_llrs, energy_of, noise_of, over_noise


class CodebookBlock(Block):
    """`codebook` is [2^b, n]: an array, as from `phy.codebook`; a tensor or variable; or a function that returns one.
    It is read at each call, so it can be trained, and scaled to a mean energy of 1, as in `simulate`."""

    def __init__(self, codebook: Any, precision: str | None = None) -> None:
        super().__init__(precision=precision)
        if isinstance(codebook, str):
            raise InputError(f"codebook must be the words [word, subcarrier], as from phy.codebook({codebook!r})")
        self._codebook = book_of(codebook).words if isinstance(codebook, np.ndarray | list | tuple) else codebook

    @property
    def words(self) -> tf.Tensor:
        """The scaled codewords, complex [2^b, n]."""
        words = tf.cast(self._codebook() if callable(self._codebook) else self._codebook, self.cdtype)
        count = words.shape[0] if words.shape.rank == 2 and words.shape.is_fully_defined() else 0
        if not 2 <= count <= 1 << LISTED_BITS or count.bit_count() != 1:
            raise InputError(
                f"codebook has the shape {words.shape}, but it must be [2^b, n], b from 1 to {LISTED_BITS}"
            )
        return words * amplitude_of(count / tf.reduce_sum(energy_of(words)))

    def _scaled(self, values: tf.Tensor, power: Any) -> tf.Tensor:
        power = as_real(power, self.rdtype)
        check_range("power", power, None, "not be negative: it is linear, not in decibels")
        return values * amplitude_of(power)[..., None]

    def _log_likelihoods(self, y: tf.Tensor, h: tf.Tensor, power: Any, no: Any, bits: Any = None) -> tf.Tensor:
        """−Σ|y − h·√power·codeword|²/N0, [..., codeword]."""
        words, y, h = self.words, tf.cast(y, self.cdtype), tf.cast(h, self.cdtype)
        size = words.shape[1]
        check_bits("y", y, size, "n")
        arguments: dict[str, tuple[Any, Shape]] = {"y": (y, (size,)), "h": (h, (size,)), "power": (power, ())}
        if bits is not None:
            arguments["bits"] = _checked(bits, words)
        no = noise_of(no, (*batch_of(**arguments), size), self.rdtype)
        distances = energy_of(y[..., None, :] - self._scaled(h, power)[..., None, :] * words)
        return -tf.reduce_sum(over_noise(distances, no[..., None, :], (-2, -1)), -1)


def _checked(bits: tf.Tensor, words: tf.Tensor) -> tuple[tf.Tensor, Shape]:
    check_bits("bits", bits, words.shape[0].bit_length() - 1, "b")
    return bits, (None,)


class CodebookMapper(CodebookBlock):
    """√power·codeword, for the codeword whose number the bits give, most significant first.

    Input: bits, float [..., b]; a subblock's power P/G, a number or float [...].
    Output: complex [..., n].
    """

    def call(self, bits: tf.Tensor, power: Any = 1.0) -> tf.Tensor:
        words, bits = self.words, tf.convert_to_tensor(bits)
        batch_of(bits=_checked(bits, words), power=(power, ()))
        return self._scaled(tf.gather(words, number_of(bits)), power)


class CodebookDemapper(CodebookBlock):
    """Exact LLRs, ln P(1)/P(0), of a subblock's bits. Memory grows as batch × 2^b × (n + b).

    Input: y and h, complex [..., n]; the power, as for `CodebookMapper`; the noise variance `no`, a number or float
    [...], [..., 1] or [..., n], which may be 0.
    Output: float [..., b].
    """

    def call(self, y: tf.Tensor, h: tf.Tensor, power: Any = 1.0, no: Any = 1.0) -> tf.Tensor:
        return bit_llrs(self._log_likelihoods(y, h, power, no))


class CodebookInformation(CodebookBlock):
    """log2 p(y | bits)/p(y). Its mean is a subblock's mutual information on one hop.

    Input: y, h, the power and `no`, as for `CodebookDemapper`; the bits that were sent, float [..., b].
    Output: float [...], in bits a subblock.
    """

    def call(self, y: tf.Tensor, h: tf.Tensor, power: Any, bits: tf.Tensor, no: Any = 1.0) -> tf.Tensor:
        bits = tf.convert_to_tensor(bits)
        table = self._log_likelihoods(y, h, power, no, bits)
        sent = tf.one_hot(number_of(bits), table.shape[-1], dtype=self.rdtype)
        return math.log2(table.shape[-1]) + tf.reduce_sum(tf.nn.log_softmax(table) * sent, -1) / math.log(2)
