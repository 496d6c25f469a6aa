"""Differentiable allocations for one hop."""

from typing import Any

import tensorflow as tf
from sionna.phy import Block

from phy.common._errors import InputError
from phy.tf._shapes import as_real, batch_of, broadcast, shape_of, slots_of


def _inputs(gains: tf.Tensor, active: Any, power: Any, dtype: tf.DType) -> tuple[tf.Tensor, tf.Tensor]:
    """The active slots [..., slot] and the budget [..., 1]."""
    shape, budget = slots_of(gains=gains, active=active), as_real(power, dtype)
    given = shape_of(budget)
    if not (len(given) == len(shape) > 1 and given[-1] == 1 and broadcast(given, shape) == shape):
        batch_of(gains=(gains, shape[-1:]), active=(active, shape[-1:]), power=(budget, ()))
        budget = budget[..., None]
    return as_real(active, dtype) * tf.ones_like(gains), budget


def _equal_shares(active: tf.Tensor, budget: tf.Tensor) -> tf.Tensor:
    return budget * active / tf.maximum(tf.reduce_sum(active, -1, keepdims=True), 1)


class UniformAllocation(Block):
    """p = P/A on the A active slots.

    Input: gains, float [..., slot]; active, 0 or 1 [..., slot]; the budget P, a number, [...] or [..., 1].
    Output: powers, float [..., slot].
    """

    def call(self, gains: tf.Tensor, active: Any, power: Any) -> tf.Tensor:
        return _equal_shares(*_inputs(gains, active, power, self.rdtype))


class WaterfillingAllocation(Block):
    """p = max(floor·P/A, L − 1/g) with Σp = P, exactly, as `phy.waterfill`. For centralized use, pass min(g1, g2).

    Input: gains |h|²/N0, float [..., slot]; active, 0 or 1 [..., slot]; the budget P, a number, [...] or [..., 1].
    Output: powers, float [..., slot].
    """

    def __init__(self, floor: float = 0.0, precision: str | None = None) -> None:
        super().__init__(precision=precision)
        if not 0 <= floor <= 1:
            raise InputError(f"floor = {floor}, but it must be from 0 to 1")
        self._floor = floor

    def call(self, gains: tf.Tensor, active: Any, power: Any) -> tf.Tensor:
        active, budget = _inputs(gains, active, power, self.rdtype)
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
