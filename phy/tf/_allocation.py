"""Differentiable allocations for one hop."""

from typing import Any

import tensorflow as tf
from sionna.phy import Block

from phy._errors import InputError


def as_real(value: Any, dtype: tf.DType) -> tf.Tensor:
    """A cast that takes Python's numbers at full precision."""
    return tf.cast(tf.convert_to_tensor(value, dtype_hint=dtype), dtype)


def _equal_shares(active: tf.Tensor, budget: tf.Tensor) -> tf.Tensor:
    return budget * active / tf.maximum(tf.reduce_sum(active, -1, keepdims=True), 1)


class UniformAllocation(Block):
    """p = P/A on the A active slots.

    Input: gains, float [..., slot]; active, 0 or 1 [..., slot]; the budget P, a number or float [...]. They broadcast.
    Output: powers, float [..., slot].
    """

    def call(self, gains: tf.Tensor, active: Any, power: Any) -> tf.Tensor:
        return _equal_shares(as_real(active, self.rdtype) * tf.ones_like(gains), as_real(power, self.rdtype)[..., None])


class WaterfillingAllocation(Block):
    """p = max(floor·P/A, L − 1/g) with Σp = P, exactly, as `phy.waterfill`. For centralized use, pass min(g1, g2).

    Input: gains |h|²/N0, float [..., slot]; active, 0 or 1 [..., slot]; the budget P, a number or float [...].
    Output: powers, float [..., slot].
    """

    def __init__(self, floor: float = 0.0, precision: str | None = None) -> None:
        super().__init__(precision=precision)
        if not 0 <= floor <= 1:
            raise InputError(f"floor = {floor}, but it must be from 0 to 1")
        self._floor = floor

    def call(self, gains: tf.Tensor, active: Any, power: Any) -> tf.Tensor:
        budget = as_real(power, self.rdtype)[..., None]
        active = as_real(active, self.rdtype) * tf.ones_like(gains)
        water, usable = budget * (1 - self._floor), (active > 0) & (gains > 1e-30)
        inverse = 1 / tf.where(usable, gains, tf.ones_like(active))
        far = tf.constant(1e32, self.rdtype)
        heights = inverse - tf.stop_gradient(tf.reduce_min(tf.where(usable, inverse, far), -1, keepdims=True))

        # The level is the least of (water + the k lowest heights)/k. Gradients flow once the wet slots are known.
        ascending = tf.sort(tf.stop_gradient(tf.where(usable, heights, far)))
        level = tf.reduce_min(
            (water + tf.cumsum(ascending, -1)) / tf.cumsum(tf.ones_like(ascending), -1), -1, keepdims=True
        )
        wet = usable & (heights <= level)
        count = tf.reduce_sum(tf.cast(wet, self.rdtype), -1, keepdims=True)
        heights = tf.where(wet, heights, tf.zeros_like(heights))
        level = (water + tf.reduce_sum(heights, -1, keepdims=True)) / tf.maximum(count, 1)
        filled = tf.nn.relu(level - heights) * tf.cast(wet, self.rdtype)
        return _equal_shares(active, budget * self._floor) + tf.where(count > 0, filled, _equal_shares(active, water))
