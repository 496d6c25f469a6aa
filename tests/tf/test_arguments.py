"""The noise variance in all its shapes, and arguments that do not fit."""

import numpy as np
import pytest
import tensorflow as tf
from plain import gaussian
from sionna.phy import mapping

import phy
import phy.tf as im

DOUBLE = {"precision": "double"}


@pytest.mark.parametrize("shape", [(), (3,), (3, 1), (3, 3), (3, 3, 1), (3, 3, 2), (1, 1, 2), (3, 1, 1)])
def test_no_broadcasts_as_in_sionnas_awgn(rng, shape):
    y, no = gaussian(rng, 3, 3, 2), np.asarray(rng.uniform(0.2, 2, shape))
    full = np.broadcast_to(no.reshape(shape + (1,) * (3 - len(shape))), y.shape)
    ours = im.IMDemapper("16qam", **DOUBLE)
    index, symbol = ours(y, 1 + 0 * y, np.ones((2, 2)), no, np.ones((3, 3, 1)))
    theirs = mapping.Demapper("app", "qam", 4, **DOUBLE)(y[..., :1], full[..., :1].copy())
    assert symbol[..., 0, :].numpy() == pytest.approx(theirs.numpy())
    whitened = ours(y / full**0.5, (1 + 0j) / full**0.5, np.ones((2, 2)))[0]
    assert index.shape == (3, 3, 1) and index.numpy() == pytest.approx(whitened.numpy())


@pytest.mark.parametrize(("shape", "meant"), [((4,), (1, 4, 1)), ((2,), (1, 1, 2))])
def test_no_that_fits_only_the_last_axes_goes_there(rng, shape, meant):
    y, no, demap = gaussian(rng, 3, 4, 2), rng.uniform(0.2, 2, shape), im.IMDemapper()
    assert np.array_equal(demap(y, y, np.ones((2, 2)), no)[0], demap(y, y, np.ones((2, 2)), no.reshape(meant))[0])


@pytest.mark.parametrize(("precision", "xla"), [("single", False), ("double", False), ("single", True)])
def test_no_noise_gives_finite_llrs_of_the_bits_sent(rng, precision, xla):
    h, powers = gaussian(rng, 30, 4), np.ones((30, 8, 4)) * 10.0 ** rng.integers(-8, 12, (30, 1, 1))
    index_bits, symbol_bits = 1.0 * rng.integers(2, size=(30, 3)), 1.0 * rng.integers(2, size=(30, 4, 4))
    y = h * im.IMMapper("16qam", **DOUBLE)(index_bits, symbol_bits, powers[:, 0]).numpy()
    demap, on = im.IMDemapper("16qam", precision), im.pattern_of(index_bits).numpy() > 0
    index, symbol = (t.numpy() for t in (tf.function(demap, jit_compile=True) if xla else demap)(y, h, powers, 0))
    assert np.isfinite(index).all() and np.isfinite(symbol).all()
    assert np.array_equal(index > 0, index_bits) and np.array_equal(symbol[on] > 0, symbol_bits[on])
    information = im.MutualInformation("16qam", precision)(y, h, powers, index_bits, symbol_bits, 0.0)
    assert information.numpy() == pytest.approx(3 + 4 * on.sum(axis=1))


def test_a_column_of_budgets_is_one_a_frame(rng):
    g, power = rng.exponential(size=(6, 4)), rng.uniform(1, 5, 6)
    assert im.WaterfillingAllocation(**DOUBLE)(g, 1, power[:, None]).numpy() == pytest.approx(phy.waterfill(g, power))


def test_an_unknown_batch_size_passes(rng):
    def chain(y, no):
        gains = abs(y) ** 2
        h = im.SlotDemapper()(y, im.Selection(2)(gains)[0])
        return im.IMDemapper()(h, h, im.UniformAllocation()(abs(h[:, None]), im.all_patterns(2), no), no)[0]

    y, no = gaussian(rng, 5, 8).astype(np.complex64), rng.uniform(1, 2, (5, 1)).astype(np.float32)
    graph = tf.function(chain, input_signature=[tf.TensorSpec([None, 8], tf.complex64), tf.TensorSpec([None, 1])])
    assert graph(y, no).numpy() == pytest.approx(chain(y, no).numpy(), abs=1e-4)


def ones(*shape):
    return np.ones(shape)


Y, TABLE, SLOTS = ones(6, 3) + 0j, ones(6, 4, 3), np.zeros((6, 3), int)


@pytest.mark.parametrize(
    ("block", "arguments", "name"),
    [
        (im.IMDemapper(), (Y, Y, TABLE, ones(5)), "no"),
        (im.IMDemapper(), (Y, Y, TABLE, ones(6, 1, 1)), "no"),
        (im.IMDemapper(), (Y, Y, TABLE, -3.0), "no"),
        (im.IMDemapper(), (Y, Y[:, :2], TABLE), "h"),
        (im.IMDemapper(), (Y, Y[:5], TABLE), "h"),
        (im.IMDemapper(), (Y, Y, ones(6, 3)), "powers"),
        (im.IMDemapper(), (ones(6, 128) + 0j, Y, TABLE), "y"),
        (im.IMDemapper(), (Y, Y, TABLE, 1.0, ones(6, 3)), "index_bits"),
        (im.IMDemapper(), (Y, Y, TABLE, 1.0, ones(6, 1)), "index_bits"),
        (im.IMDemapper(np.ones(3, complex)), (Y, Y, TABLE), "constellation"),
        (im.MutualInformation(), (Y, Y, TABLE, ones(6, 2), ones(6, 3, 1)), "symbol_bits"),
        (im.MutualInformation(), (Y, Y, TABLE, ones(5, 2), ones(6, 3, 2)), "index_bits"),
        (im.IMMapper(), (ones(6, 2), ones(6, 2, 2), ones(6, 3)), "symbol_bits"),
        (im.IMMapper(), (ones(6, 2), ones(6, 3, 2), ones(6, 2)), "powers"),
        (im.UniformAllocation(), (ones(6, 3), ones(6, 2), 1.0), "active"),
        (im.WaterfillingAllocation(), (ones(6, 3), ones(6, 3), ones(5)), "power"),
        (im.WaterfillingAllocation(), (Y, ones(6, 3), 1.0), "gains"),
        (im.Capacity(), (ones(6, 3), ones(6, 3), ones(6, 3)), "p2"),
        (im.Capacity(), (ones(6, 3), ones(6, 4), ones(6, 3), ones(6, 3)), "g2"),
        (im.Selection(2), (ones(6, 8), ones(6, 9)), "g2"),
        (im.Selection(2), (ones(),), "g1"),
        (im.SlotMapper(8), (Y[:, :2], SLOTS), "symbols"),
        (im.SlotMapper(8), (Y, SLOTS + 8), "slots"),
        (im.SlotDemapper(), (ones(5, 8), SLOTS), "slots"),
        (im.pattern_of, (1.0,), "index_bits"),
    ],
)
def test_the_argument_that_does_not_fit_is_named(block, arguments, name):
    with pytest.raises(phy.InputError, match=f"^{name} "):
        block(*arguments)
