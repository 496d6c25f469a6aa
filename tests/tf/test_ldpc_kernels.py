"""The compiled LDPC encoder and decoder, against Sionna's and against a plain sum-product decoder."""

from functools import cache

import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given
from hypothesis import strategies as st
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

from phy.blocks.ldpc._decoder import decode
from phy.blocks.ldpc._encoder import encode
from phy.blocks.ldpc._graph import lift
from phy.readers._base_graphs import read_base_graph

BASE_GRAPHS = cache(read_base_graph)


def noisy(rng, graph, blocks, ebn0_db):
    """Information bits, and their codewords' LLRs after BPSK and white noise."""
    bits, mean = rng.integers(0, 2, (blocks, graph.k), np.uint8), 4 * graph.k / graph.n * 10 ** (ebn0_db / 10)
    return bits, rng.normal(mean * (2.0 * encode(graph, bits) - 1), np.sqrt(2 * mean))


def plain_decode(encoder, llrs, iterations):
    """The textbook rule on LLRs, over Sionna's whole matrix, for one word."""
    checks, bits = encoder.pcm.nonzero()
    channel = np.zeros(encoder.n_ldpc)
    channel[encoder.k : encoder.k_ldpc] = 20
    channel[np.r_[2 * encoder.z : encoder.k, encoder.k_ldpc : encoder.n_ldpc][: encoder.n]] = -llrs
    messages, beliefs = np.zeros(len(bits)), channel
    for _ in range(iterations):
        t = np.tanh((beliefs[bits] - messages) / 2)
        for check in range(encoder.pcm.shape[0]):
            own = np.flatnonzero(checks == check)
            messages[own] = 2 * np.arctanh(np.where(np.eye(len(own)), 1 - 2.0**-23, t[own]).prod(axis=1))
        beliefs = channel + np.bincount(bits, messages)
    return beliefs[: encoder.k] <= 0


@pytest.mark.parametrize(
    ("k", "n"),
    [
        (12, 60), (192, 400), (193, 400), (292, 310), (293, 320), (560, 1000), (561, 1000), (640, 3200), (641, 957),
        (670, 1000), (671, 1000), (1040, 3000), (1100, 1500), (2288, 2500), (3824, 19_120), (3825, 7000),
    ],
)  # fmt: skip
def test_the_codewords_are_sionnas_on_both_sides_of_each_rule(rng, k, n):
    bits = rng.integers(0, 2, (3, k))
    assert np.array_equal(encode(lift(BASE_GRAPHS, k, n), bits), LDPC5GEncoder(k, n)(tf.constant(bits, tf.float32)))


@pytest.mark.parametrize(
    ("k", "n", "ebn0_db", "blocks"),
    [(20, 100, 1, 600), (90, 100, 4.5, 600), (512, 1024, 1.3, 200), (1800, 2000, 3.6, 80)],
)
def test_the_same_llrs_fail_in_the_same_blocks_as_with_sionnas_decoder(rng, k, n, ebn0_db, blocks):
    graph = lift(BASE_GRAPHS, k, n)
    bits, llrs = noisy(rng, graph, blocks, ebn0_db)
    theirs = LDPC5GDecoder(LDPC5GEncoder(k, n), num_iter=20)(tf.constant(llrs, tf.float32)).numpy() != bits
    ours = decode(graph, llrs) != bits
    assert 0.05 < theirs.any(axis=1).mean() < 0.95
    # Sionna never stops early, and so now and then leaves a codeword that it has found.
    assert (ours.any(axis=1) != theirs.any(axis=1)).sum() <= 1 + blocks // 200
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.02)


@pytest.mark.parametrize(("k", "n"), [(12, 40), (50, 111), (300, 350)])
def test_each_iteration_decides_as_the_plain_decoder_does(rng, k, n):
    graph, encoder = lift(BASE_GRAPHS, k, n), LDPC5GEncoder(k, n)
    llrs = rng.normal(0, 4, (1, n))  # no codeword is near, so the decoder never stops early
    for iterations in (3, 6):
        assert np.array_equal(decode(graph, llrs, iterations)[0], plain_decode(encoder, llrs[0], iterations))


@given(k=st.integers(310, 3824), rate=st.floats(0.21, 0.94), size=st.sampled_from([8, 17, 700, 1e300, np.inf]))
def test_there_is_no_floor_at_any_size_of_llr(k, rate, size):
    graph, rng = lift(BASE_GRAPHS, k, round(k / rate)), np.random.default_rng(k)
    bits = rng.integers(0, 2, (4, k))
    assert np.array_equal(decode(graph, size * (2.0 * encode(graph, bits) - 1)), bits)


@pytest.mark.parametrize(("k", "n"), [(512, 2560), (4000, 12_000)])
def test_certain_but_wrong_bits_and_erasures_are_corrected(rng, k, n):
    """All messages saturate here, and a bit of these graphs has up to 30 of them."""
    graph, bits = lift(BASE_GRAPHS, k, n), rng.integers(0, 2, (10, k))
    harm = rng.choice([1e3, 0, -1e3], (10, n), p=[0.795, 0.2, 0.005])
    assert np.array_equal(decode(graph, harm * (2.0 * encode(graph, bits) - 1)), bits)


def test_a_word_decodes_alike_whatever_else_is_in_its_batch(rng):
    graph = lift(BASE_GRAPHS, 100, 200)
    _, llrs = noisy(rng, graph, 30, 1)
    assert np.array_equal(decode(graph, llrs), np.concatenate([decode(graph, word[None]) for word in llrs]))
