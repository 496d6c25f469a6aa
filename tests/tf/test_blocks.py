from functools import partial

import numpy as np
import plain
import pytest
import tensorflow as tf
from plain import gaussian
from sionna.phy import channel, config, mapping, ofdm

import phy
import phy.tf as im
from phy import blocks
from phy.blocks._constellation import bit_labels
from phy.blocks.detection import _soft
from phy.blocks.detection._detect import _observe

DOUBLE = {"precision": "double"}


@pytest.fixture(params=["eager", "graph", "xla"])
def call(request):
    def call(block, *arguments):
        function = block if request.param == "eager" else tf.function(block, jit_compile=request.param == "xla")
        return tf.nest.map_structure(lambda tensor: tensor.numpy(), function(*arguments))

    return call


class Sample:
    """Frames over one hop with water-filling, in both layouts."""

    def __init__(self, rng, modulation="16qam", power=6.0, selected=3, frames=6):
        self.modulation, self.power, self.points = modulation, power, blocks.constellation(modulation)
        self.h = gaussian(rng, frames, selected + 1)
        self.index_bits = 1.0 * rng.integers(2, size=(frames, selected)) * (np.arange(frames) > 0)[:, None]
        self.symbol_bits = 1.0 * rng.integers(2, size=(frames, selected + 1, len(self.points).bit_length() - 1))
        self.active = im.pattern_of(self.index_bits).numpy() > 0
        self.labels = bit_labels(self.symbol_bits) * self.active
        self.powers = phy.waterfill(abs(self.h) ** 2, power, self.active)
        self.table = phy.waterfill(abs(self.h[:, None]) ** 2, power, im.all_patterns(selected))
        self.x = blocks.modulate(self.labels, modulation, self.powers)
        self.y = self.h * self.x + gaussian(rng, *self.h.shape)


@pytest.mark.parametrize(("selection", "pairing"), [("decentralized", "index"), ("centralized", "rank")])
def test_selection_and_slot_mapping_equal_numpys(rng, call, selection, pairing):
    g, x = 1.0 * rng.integers(5, size=(2, 2, 7, 16)), gaussian(rng, 2, 7, 5)  # with ties
    slots = call(im.Selection(4, selection, pairing), *g)
    assert np.array_equal(slots, blocks.select(*g, 4, selection, pairing))
    grid = call(im.SlotMapper(16, **DOUBLE), x, slots[0])
    assert np.array_equal(grid, blocks.map_subcarriers(x, slots[0], 16))
    assert np.array_equal(call(im.SlotDemapper(**DOUBLE), grid, slots[0]), x)


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-12), ("single", 1e-5)])
def test_allocations_and_capacity_equal_numpys(rng, call, precision, tolerance):
    g = rng.exponential(size=(2, 200, 5)) * (rng.random((2, 200, 5)) < 0.8)
    active, power = rng.random((200, 5)) < 0.6, 10 ** rng.uniform(-10, 4, 200)
    for block, floor in [
        (im.UniformAllocation, 1),
        (partial(im.WaterfillingAllocation, 0.3), 0.3),
        (im.WaterfillingAllocation, 0),
    ]:
        powers, expected = (
            call(block(precision=precision), g, 1.0 * active, power),
            phy.waterfill(g, power, active, floor),
        )
        assert powers.dtype.itemsize == {"single": 4, "double": 8}[precision]
        np.testing.assert_allclose(powers / power[:, None], expected / power[:, None], atol=tolerance * 10)
    scores = blocks.score(*g, *expected)
    for cutset in (False, True):
        np.testing.assert_allclose(call(im.Capacity(cutset, precision), *g, *expected), scores[cutset], rtol=tolerance)
    one_hop = call(im.Capacity(precision=precision), g[0], None, expected[0])
    np.testing.assert_allclose(one_hop, blocks.score(g[0], None, expected[0], None).capacity, rtol=tolerance)


@pytest.mark.parametrize("modulation", ["8psk", "16qam"])
def test_mapper_demapper_and_information_equal_numpys(rng, call, modulation):
    s = Sample(rng, modulation)
    seen = _observe(s.y, s.h, None, 1, s.power, modulation, "waterfilling", 0, "decentralized", "ml")[0]
    sent = blocks.Frames(s.active.T.copy(), s.labels.T.astype(np.uint8, order="C"))
    assert call(im.IMMapper(modulation, **DOUBLE), s.index_bits, s.symbol_bits, s.powers) == pytest.approx(s.x)
    index, symbol = call(im.IMDemapper(modulation, **DOUBLE), 2 * s.y, 2 * s.h, s.table, 4.0, s.index_bits)
    assert index == pytest.approx(_soft.index_llrs(seen).T, abs=1e-9)
    assert symbol == pytest.approx(_soft.symbol_llrs(seen, sent.active).swapaxes(0, 1), abs=1e-9)
    information = call(im.MutualInformation(modulation, **DOUBLE), s.y, s.h, s.table, s.index_bits, s.symbol_bits)
    assert information == pytest.approx(
        _soft.pattern_information(seen, sent.active) + _soft.symbol_information(seen, sent)
    )


def test_llrs_without_a_known_pattern_equal_brute_force(rng, call):
    s = Sample(rng, "qpsk")
    _, symbol = call(im.IMDemapper(**DOUBLE), s.y, s.h, s.table)
    for y, h, own in zip(s.y, s.h, symbol):
        active, labels, _, joint = plain.soft(y, h, s.points, partial(phy.waterfill, abs(h) ** 2, s.power))
        expected = [[plain.llr(joint, labels[:, k] >> bit & 1 == 1, active[:, k]) for bit in (1, 0)] for k in range(4)]
        assert own == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam", "64qam", "256qam", "bpsk"])
def test_labels_and_llr_signs_are_sionnas(rng, modulation):
    points = blocks.constellation(modulation)
    bits, y = len(points).bit_length() - 1, gaussian(rng, 9, 2)
    theirs = mapping.Constellation("pam" if bits == 1 else "qam", bits, **DOUBLE)
    assert theirs().numpy() == pytest.approx(points)
    ours = im.IMDemapper(theirs, **DOUBLE)(y, 1 + 0 * y, np.ones((9, 2, 2)), 0.3, np.ones((9, 1)))[1][:, 0]
    assert ours.numpy() == pytest.approx(
        mapping.Demapper("app", constellation=theirs, **DOUBLE)(y[:, :1], np.float64(0.3)).numpy()
    )
    if bits == 1:
        assert abs(ours.numpy()[:, 0]) == pytest.approx(4 * abs(y[:, 0].real) / 0.3)


@pytest.mark.parametrize("snr_db", [-50, 100, 300])
def test_single_precision_llrs_are_finite(rng, snr_db):
    s = Sample(rng, power=10 ** (snr_db / 10), frames=50)
    outputs = [
        *im.IMDemapper("16qam")(s.y, s.h, s.table),
        *im.IMDemapper("16qam")(s.y, s.h, s.table, 1.0, s.index_bits),
    ]
    outputs.append(im.MutualInformation("16qam")(s.y, s.h, s.table, s.index_bits, s.symbol_bits))
    assert all(np.isfinite(output).all() for output in outputs)


def assert_gradients_match_differences(function, *arguments):
    exact, differences = tf.test.compute_gradient(function, [tf.constant(a) for a in arguments], delta=1e-6)
    for a, b in zip(exact, differences):
        assert abs(a).max() > 1e-3
        np.testing.assert_allclose(a, b, atol=1e-6)


def test_gradients_of_allocations_and_capacity(rng):
    g, p = rng.exponential(size=(2, 2, 4, 4)) + 0.1
    active, power = 1.0 * (rng.random((4, 4)) < 0.8), rng.uniform(0.2, 3, 4)
    assert_gradients_match_differences(
        lambda g, power: im.WaterfillingAllocation(0.2, **DOUBLE)(g, active, power), g[0], power
    )
    assert_gradients_match_differences(lambda power: im.UniformAllocation(**DOUBLE)(g[0], active, power), power)
    for cutset in (False, True):
        assert_gradients_match_differences(
            lambda g, p, c=cutset: im.Capacity(c, **DOUBLE)(g[0], g[1], p[0], p[1]), g, p
        )


@pytest.mark.parametrize("output", ["symbols", "index", "symbol", "information"])
def test_gradients_reach_the_powers_and_the_constellation(rng, output):
    s = Sample(rng, "qpsk", selected=2, frames=3)

    def chain(table, parts):
        points = tf.complex(parts[0], parts[1])
        own = tf.gather(table, bit_labels(s.index_bits), batch_dims=1)
        y = s.h * im.IMMapper(points, **DOUBLE)(s.index_bits, s.symbol_bits, own) + (s.y - s.h * s.x)
        if output == "information":
            return im.MutualInformation(points, **DOUBLE)(y, s.h, table, s.index_bits, s.symbol_bits)
        return (
            tf.math.imag(y)
            if output == "symbols"
            else im.IMDemapper(points, **DOUBLE)(y, s.h, table)[output == "symbol"]
        )

    assert_gradients_match_differences(chain, s.table + 0.1, np.stack([s.points.real, s.points.imag]))


def test_gradients_are_finite_at_starved_slots_under_xla(rng):
    s, points = Sample(rng, "qpsk", power=0.2), tf.Variable(blocks.constellation("qpsk").astype(np.complex64))
    gains = tf.Variable(abs(s.h) ** 2 * (np.arange(4) != 1), dtype=tf.float32)

    @tf.function(jit_compile=True)
    def gradients():
        with tf.GradientTape() as tape:
            table = im.WaterfillingAllocation()(gains[:, None], im.all_patterns(3), 0.2)
            score = im.MutualInformation(points)(s.y, s.h, table, s.index_bits, s.symbol_bits)
        return tape.gradient(score, [gains, points])

    assert all(np.isfinite(gradient).all() and np.any(gradient) for gradient in gradients())


def test_our_frames_through_sionnas_chain_give_our_error_rate(rng):
    config.seed, subcarriers, taps, power, batch = 0, 32, 4, 10.0, 1000
    modulator, demodulator = ofdm.OFDMModulator(taps - 1), ofdm.OFDMDemodulator(subcarriers, 0, taps - 1)
    through, samples = channel.ApplyTimeChannel(subcarriers + taps - 1, taps), []
    for _ in range(15):
        drawn = blocks.MultipathChannel(subcarriers, taps).draw(rng, batch)
        response = np.fft.fftshift(drawn.response, axes=-1)  # Sionna has the zero frequency in the middle
        slots, _ = im.Selection(4)(abs(response) ** 2)
        h = im.SlotDemapper()(response, slots)
        index_bits, symbol_bits = mapping.BinarySource()([batch, 4]), mapping.BinarySource()([batch, 5, 2])
        active = im.pattern_of(index_bits)
        x = im.IMMapper()(index_bits, symbol_bits, im.WaterfillingAllocation()(abs(h) ** 2, active, power))
        h_time = np.tile(drawn.taps[:, None, None, None, None, None], (1, 1, 1, 1, 1, subcarriers + 2 * taps - 2, 1))
        y = demodulator(through(modulator(im.SlotMapper(subcarriers)(x, slots)[:, None, None, None]), h_time, 1.0))
        got = blocks.detect(im.SlotDemapper()(y[:, 0, 0, 0], slots).numpy(), h.numpy(), power)
        on = active.numpy() > 0
        wrong = on * np.where(got.active, np.bitwise_count(got.labels ^ bit_labels(symbol_bits.numpy())), 2)
        samples.append([wrong.sum(axis=1) + (on != got.active)[:, :4].sum(axis=1), 4 + 2 * on.sum(axis=1)])
    errors, bits = np.concatenate(samples, axis=1)
    ber = errors.sum() / bits.sum()
    ours = phy.simulate(
        hops=1, channel="multipath", taps=taps, subcarriers=subcarriers, domain="time", snr_db=10, frames=1e5
    )
    assert abs(ber - ours.ber[0]) < 4 * np.hypot(
        np.std(errors - ber * bits) * np.sqrt(len(bits)) / bits.sum(), ours.ber_se[0]
    )
