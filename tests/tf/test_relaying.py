"""The differentiable AF relay, against the NumPy blocks and finite differences."""

import numpy as np
import plain
import pytest
import tensorflow as tf

import phy
from phy.tf import AFCapacity, AmplifyAndForward, CopyCombiner


def test_the_blocks_equal_those_of_numpy(rng):
    y, h = plain.gaussian(rng, 2, 5, 3, 4)
    mean, variance = rng.exponential(size=(2, 5, 3, 4))
    found = AmplifyAndForward(precision="double")(y, h, mean, variance)
    for ours, theirs in zip(found, phy.blocks.amplify_and_forward(y, h, mean, variance), strict=True):
        assert ours.numpy() == pytest.approx(theirs)
    for ours, theirs in zip(
        CopyCombiner(precision="double")(y, h, variance), phy.blocks.combine_copies(y, h, variance)
    ):
        assert ours.numpy() == pytest.approx(theirs)
    with pytest.raises(phy.InputError, match="mean_power"):
        AmplifyAndForward()(y, h, np.ones(7))


def test_the_chain_of_blocks_has_the_capacity_and_its_gradient_also_at_a_slot_without_power(rng):
    h0, h1, h2 = plain.gaussian(rng, 3, 4)
    powers = tf.Variable([3.0, 0.5, 0.0, 2.0], dtype=tf.float64)
    with tf.GradientTape(persistent=True) as tape:
        _, h, no = AmplifyAndForward(precision="double")(h1, h1, powers)
        copies, no = tf.stack([h0, h2 * h]), tf.stack([tf.ones_like(no), abs(h2) ** 2 * no + 1])
        size = tf.math.real(CopyCombiner(precision="double")(copies, copies, no)[1])
        chained = tf.reduce_sum(tf.math.log1p(powers * size**2)) / np.log(4)
        direct = AFCapacity(precision="double")(abs(h1) ** 2, abs(h2) ** 2, powers, powers, abs(h0) ** 2)

    def textbook(p):
        gamma0, gamma1, gamma2 = p * abs(np.array([h0, h1, h2])) ** 2
        return np.log2(1 + gamma0 + gamma1 * gamma2 / (gamma1 + gamma2 + 1)).sum() / 2

    slopes = [(textbook(powers.numpy() + 1e-7 * step) - textbook(powers.numpy())) / 1e-7 for step in np.eye(4)]
    for capacity in (chained, direct):
        assert float(capacity) == pytest.approx(textbook(powers.numpy()))
        assert tape.gradient(capacity, powers).numpy() == pytest.approx(slopes, abs=1e-5)
