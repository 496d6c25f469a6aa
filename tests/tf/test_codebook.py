"""The codebook blocks against NumPy, and a Keras model as a detector of one's own."""

import math
from functools import partial

import keras
import numpy as np
import pytest
import tensorflow as tf
from plain import gaussian
from scipy import special

import phy
import phy.tf as im
from phy import blocks
from phy.engine._process import Process
from phy.engine._work import Source, Task, perform
from phy.link._batch import Sampler
from phy.link._results import FIELDS
from phy.readers._mapped import dumps_sharing
from phy.scenario._points import Builder
from phy.scenario._scenario import load

DOUBLE = {"precision": "double"}


def sample(rng, words, power):
    bits = 1.0 * rng.integers(2, size=(2, 3, len(words).bit_length() - 1))
    h = gaussian(rng, 2, 3, words.shape[1])
    x = np.sqrt(power)[..., None] * blocks.map_words(bits, words)
    return bits, x, h, h * x + gaussian(rng, *h.shape)


@pytest.mark.parametrize("mode", ["eager", "graph", "xla"])
def test_the_blocks_equal_numpys_sums_over_the_words(rng, mode):
    words, power, no = 3 * gaussian(rng, 32, 5), rng.uniform(1, 30, (2, 3)), rng.uniform(0.5, 2, (2, 3, 5))
    bits, x, h, y = sample(rng, words, power)
    kinds = (im.CodebookMapper, im.CodebookDemapper, im.CodebookInformation)
    mapper, demapper, information = (kind(tf.Variable(words), **DOUBLE) for kind in kinds)

    def chain(bits, y, h, power, no):
        return mapper(bits, power), demapper(y, h, power, no), information(y, h, power, bits, no)

    found = (chain if mode == "eager" else tf.function(chain, jit_compile=mode == "xla"))(bits, y, h, power, no)
    arriving = (h * np.sqrt(power)[..., None])[..., None, :] * phy.codebook(words)
    table = -(abs(y[..., None, :] - arriving) ** 2 / no[..., None, :]).sum(axis=-1)
    ones = np.arange(32) >> np.arange(5)[::-1, None] & 1 == 1
    llrs = [special.logsumexp(table[..., one], -1) - special.logsumexp(table[..., ~one], -1) for one in ones]
    sent = (bits @ 2 ** np.arange(5)[::-1]).astype(int)[..., None]
    gained = 5 + np.take_along_axis(special.log_softmax(table, axis=-1), sent, -1)[..., 0] / math.log(2)
    for tensor, expected in zip(found, (x, np.stack(llrs, axis=-1), gained)):
        assert tensor.numpy() == pytest.approx(expected, abs=1e-10)


def test_the_information_of_a_dataset_is_the_engines():
    keys = {"scheme": "iq", "subcarriers": 8, "hops": 1, "snr_db": 12, "frames": 500}
    data = phy.dataset(**keys)
    found = im.CodebookInformation(phy.codebook("iq"))(data.y, data.h, data.power, data.bits)
    engine = phy.simulate(**keys, measure="information", workers=1).information[0]
    assert 2 * found.numpy().mean() == pytest.approx(engine, 1e-5)


def test_gradients_reach_the_words_and_the_power(rng):
    words, power = phy.codebook(modulation="bpsk"), np.array(6.0)  # with zeros, where |x| has no gradient
    bits, x, h, y = sample(rng, words, power)
    parts, budget = tf.Variable([words.real, words.imag]), tf.Variable(power)
    kinds = (im.CodebookMapper, im.CodebookDemapper, im.CodebookInformation)
    mapper, demapper, information = (kind(lambda: tf.complex(parts[0], parts[1]), **DOUBLE) for kind in kinds)

    def loss():
        received = h * mapper(bits, budget) + (y - h * x)
        return tf.reduce_sum(demapper(received, h, budget) * bits) + tf.reduce_sum(
            information(received, h, budget, bits)
        )

    for variable in (parts, budget):
        with tf.GradientTape() as tape:
            here = loss()
        step = 1e-7 * rng.normal(size=variable.shape)
        expected = np.sum(tape.gradient(here, variable) * step)
        variable.assign_add(step)
        assert float(loss() - here) == pytest.approx(expected, rel=1e-4, abs=0)


def test_without_noise_all_stays_finite(rng):
    words = phy.codebook("dual_mode")
    bits, x, h, _ = sample(rng, words, np.array(1e6))
    llrs = im.CodebookDemapper(words)(h * x, h, 1e6, 0.0).numpy()
    assert np.isfinite(llrs).all() and ((llrs > 0) == bits).all()
    assert im.CodebookInformation(words)(x, 1.0, 1e6, bits, 0.0).numpy() == pytest.approx(10)


WORDS, Y = phy.codebook(), np.ones((3, 4), complex)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: im.CodebookMapper("classic"), r"phy.codebook\('classic'\)"),
        (lambda: im.CodebookMapper(WORDS[:6]), "power of two"),
        (lambda: im.CodebookMapper(tf.Variable(WORDS[:6]))(np.ones(2)), "codebook has the shape"),
        (lambda: im.CodebookMapper(WORDS)(np.ones((3, 5))), "bits has the shape"),
        (lambda: im.CodebookMapper(WORDS)(np.ones((3, 6)), np.ones(2)), "power has the shape"),
        (lambda: im.CodebookMapper(WORDS)(np.ones((3, 6)), -3.0), "not in decibels"),
        (lambda: im.CodebookDemapper(WORDS)(Y[:, :1], Y), "y has the shape"),
        (lambda: im.CodebookDemapper(WORDS)(Y, Y[:2]), "h has the shape"),
        (lambda: im.CodebookDemapper(WORDS)(Y, Y, 1.0, np.ones(7)), "no has the shape"),
        (lambda: im.CodebookInformation(WORDS)(Y, Y, 1.0, np.ones((2, 6))), "bits has the shape"),
    ],
)
def test_a_wrong_argument_is_refused_by_name(call, message):
    with pytest.raises(phy.InputError, match=message):
        call()


POINT = {"scheme": "classic", "subcarriers": 8, "hops": 1, "snr_db": 15}


def network():
    keras.utils.set_random_seed(0)
    return keras.Sequential([keras.Input([8]), keras.layers.Dense(6, activation="sigmoid")])


def features(y, h):
    return (y * h.conj()).view(float)


def through(model, y, h, power):
    return model(features(y, h))


def test_training_changes_a_detectors_fingerprint():
    def fingerprints(model):
        graph = tf.function(lambda inputs: model(inputs))
        forms = [lambda y, h, power: model(features(y, h)), lambda y, h, power: graph(features(y, h))]
        return set(phy.simulate(**POINT, detector=[*forms, partial(through, model)], frames=4, workers=1).fingerprint)

    model, data = network(), phy.dataset(**POINT, frames=4)
    before = fingerprints(model)
    assert len(before) == 3 and before == fingerprints(model) == fingerprints(network())
    model.compile("sgd", "binary_crossentropy", run_eagerly=True)
    model.train_on_batch(features(data.y, data.h), data.bits)
    assert not before & fingerprints(model)


def test_a_keras_detector_counts_the_same_in_another_process():
    model = network()
    (point,) = Builder(print).points(load(None, POINT | {"detector": lambda y, h, power: model(features(y, h))}))
    sources, task = (
        [Source(Sampler(point.system, (point.setting,), (point.plan.measure,)), 0, 64, len(FIELDS))],
        Task(0, (0,), 0, 256),
    )
    pickled, descriptors = dumps_sharing(sources)
    process = Process(descriptors)
    try:
        process.prepare(pickled)
        assert process.complaint is None
        assert np.array_equal(process.perform(task).tallies, perform(sources, task).tallies)
    finally:
        process.kill()
