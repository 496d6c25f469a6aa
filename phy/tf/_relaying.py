"""Differentiable amplify-and-forward (AF) relaying, and the combining of copies."""

import math
from typing import Any

import tensorflow as tf
from sionna.phy import Block

from phy.tf._shapes import as_real, batch_of, length_of, slots_of


def _energy(h: tf.Tensor) -> tf.Tensor:
    return tf.math.real(h) ** 2 + tf.math.imag(h) ** 2


def _scaled(values: tf.Tensor, factor: tf.Tensor) -> tf.Tensor:
    return tf.complex(tf.math.real(values) * factor, tf.math.imag(values) * factor)


def _root(values: tf.Tensor) -> tf.Tensor:
    """A square root whose gradient at 0 is 0, so that a slot without power does not stop the training."""
    some = values > 0
    return tf.where(some, tf.sqrt(tf.where(some, values, tf.ones_like(values))), tf.zeros_like(values))


def _check(y: tf.Tensor, ends: int, **others: Any) -> None:
    length_of("y", y, "slot")
    sizes = tuple(y.shape[-ends:]) if y.shape.rank else (None,) * ends
    batch_of(y=(y, sizes), **{name: (value, sizes) for name, value in others.items()})


class AmplifyAndForward(Block):
    """A variable-gain AF relay, as `phy.blocks.amplify_and_forward`: it sends G·y, with G² = m/(m·|h|² + no).

    Input: y and h, complex [..., slot]; m, the source's power averaged over its patterns, and the noise variance `no`,
    each float [..., slot] or a number.
    Output: the symbols G·y, and the channel G·h and the noise variance G²·no that they hold, each [..., slot].
    """

    def call(self, y: tf.Tensor, h: tf.Tensor, mean_power: Any, no: Any = 1.0) -> tuple[tf.Tensor, ...]:
        mean_power, no = as_real(mean_power, self.rdtype), as_real(no, self.rdtype)
        _check(y, 1, h=h, mean_power=mean_power, no=no)
        squared = mean_power / (mean_power * _energy(h) + no)
        return _scaled(y, _root(squared)), _scaled(h, _root(squared)), squared * no


class CopyCombiner(Block):
    """Maximum-ratio combining of copies y = h·x + noise, as `phy.blocks.combine_copies`.

    Input: y and h, complex [..., copy, slot]; the noise variance `no`, float [..., copy, slot] or a number.
    Output: y and h, complex [..., slot], of one copy with unit noise that is as good as all of them.
    """

    def call(self, y: tf.Tensor, h: tf.Tensor, no: Any = 1.0) -> tuple[tf.Tensor, tf.Tensor]:
        no = as_real(no, self.rdtype)
        _check(y, 2, h=h, no=no)
        h = h * tf.ones_like(y)
        size = _root(tf.reduce_sum(_energy(h) / no, -2))
        total = tf.reduce_sum(_scaled(tf.math.conj(h) * y, 1 / no), -2)
        return _scaled(total, 1 / tf.where(size > 0, size, tf.ones_like(size))), tf.complex(size, tf.zeros_like(size))


class AFCapacity(Block):
    """The capacity through one variable-gain AF relay: Σ log2(1 + p·(g0 + g1·g2·m/(m·g1 + m·g2 + 1)))/2.

    Input: the gains g1 and g2, the source's powers p, their mean m over its patterns, and the direct link's gains g0
    if there is one. All are float [..., slot], with N0 = 1. Where the pattern is fixed, m is p.
    Output: float [...], in bits a frame.
    """

    def call(self, g1: tf.Tensor, g2: tf.Tensor, powers: tf.Tensor, mean_power: Any, g0: Any = 0.0) -> tf.Tensor:
        mean_power, g0 = as_real(mean_power, self.rdtype), as_real(g0, self.rdtype)
        slots_of(g1=g1, g2=g2, powers=powers, mean_power=mean_power, g0=g0)
        relayed = g1 * g2 * mean_power / (mean_power * (g1 + g2) + 1)
        return tf.reduce_sum(tf.math.log1p(powers * (g0 + relayed)), -1) / (2 * math.log(2))
