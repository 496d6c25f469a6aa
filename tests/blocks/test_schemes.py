"""The schemes with groups, against their definitions and against a search over their listed words."""

import itertools
import math
from dataclasses import replace

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import gaussian
from scipy import special

import phy
from phy import blocks
from phy.blocks._codewords import one_group
from phy.blocks._gains import Gains
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.schemes._activation import balanced
from phy.blocks.schemes._combinations import Combinations

BASAR = "1100 0110 0011 1001"
CASES = [
    ("classic", {}),
    ("classic", {"patterns": BASAR, "modulation": "bpsk"}),
    ("classic", {"group": 10, "active": 4, "modulation": "bpsk"}),
    ("classic", {"group": 12, "active": 4, "modulation": "bpsk"}),  # too many combinations for a table
    ("classic", {"group": 3, "active": 1, "modulation": "256qam"}),
    ("classic", {"group": 2, "active": 2, "modulation": "8psk"}),
    ("dual_mode", {}),
    ("dual_mode", {"group": 2, "active": 1, "modulation": "16qam"}),
    ("dual_mode", {"group": 5, "patterns": "balanced", "modulation": "bpsk"}),
    ("multi_mode", {}),
    ("multi_mode", {"group": 2, "modulation": "16qam"}),
    ("multi_mode", {"group": 1, "modulation": "16psk"}),
    ("iq", {}),
    ("iq", {"group": 3, "active": 1, "modulation": "64qam"}),
    ("coordinate_interleaved", {}),
    ("coordinate_interleaved", {"group": 5, "active": 4, "patterns": "balanced"}),
    ("spread", {"modulation": "16qam"}),
    ("codebook", {"codebook": [[1], [-1]]}),
    ("codebook", {"codebook": gaussian(np.random.default_rng(1), 512, 3)}),
]
cases = pytest.mark.parametrize(
    ("name", "keys"), CASES, ids=[" ".join([n, *(v for v in k.values() if isinstance(v, str))]) for n, k in CASES]
)


def bits_of(numbers, width):
    return (np.asarray(numbers)[..., None] >> np.arange(width)[::-1]) & 1


def distances(y, h, words):
    """[row, word]."""
    return (abs(y[:, None] - h[:, None] * words) ** 2).sum(axis=2)


def received(rng, words, rows, snr_db):
    numbers = rng.integers(len(words), size=rows)
    h = abs(gaussian(rng, rows, words.shape[1])) * 10 ** (snr_db / 20)
    return numbers, h * words[numbers] + gaussian(rng, *h.shape), h


def observed(scheme, y, h):
    """Three rows make a frame."""
    scheme = replace(scheme, subcarriers=3 * scheme.group)
    z, root = (array.reshape(-1, scheme.subcarriers).T.copy() for array in (y, h))
    return scheme, Observation(z, Gains([root**2], False), 0, Uniform(), 3.0, scheme.constellation)


@cases
def test_the_mapper_sends_the_word_that_the_bits_number(name, keys):
    words = phy.codebook(name, **keys)
    bits = bits_of(range(len(words)), len(words).bit_length() - 1)
    assert (abs(words) ** 2).sum(axis=1).mean() == pytest.approx(1)
    assert np.allclose(blocks.map_words(bits, name, 4, **keys), 2 * words)
    assert (blocks.detect_words(words, 1, name, **keys) == bits).all()


@cases
def test_ml_equals_the_search_over_the_words(rng, name, keys):
    words = phy.codebook(name, **keys)
    for snr_db in (-10, 15, 30):
        _, y, h = received(rng, words, 101, snr_db)
        turn = np.exp(7j * rng.random(y.shape))
        expected = bits_of(distances(y, h, words).argmin(axis=1), len(words).bit_length() - 1)
        assert (blocks.detect_words(y * turn, h * turn / 3, name, 9, **keys) == expected).all()


@cases
def test_llrs_and_information_equal_the_sums_over_the_words(rng, name, keys):
    words = phy.codebook(name, **keys)
    numbers, y, h = received(rng, words, 45, 14)
    scheme, seen = observed(one_group(name, keys), y, h)
    table, ones = -distances(y, h, words), bits_of(range(len(words)), scheme.word_bits).T == 1
    llrs = np.array([special.logsumexp(table[:, one], 1) - special.logsumexp(table[:, ~one], 1) for one in ones]).T
    assert scheme.llrs(seen) == pytest.approx(llrs.reshape(15, -1), abs=1e-9)
    information = scheme.word_bits + special.log_softmax(table, axis=1)[range(45), numbers] / math.log(2)
    sent = scheme.frames_of(numbers.reshape(15, 3).T)
    assert scheme.information(seen, sent) == pytest.approx(information.reshape(15, 3).sum(axis=1), abs=1e-9)


@cases
def test_a_subcarrier_at_300_decibels_does_not_drown_the_others(rng, name, keys):
    words = phy.codebook(name, **keys)
    numbers, y, h = received(rng, words, 30, 300)
    scheme, seen = observed(one_group(name, keys), y, h)
    sent = scheme.frames_of(numbers.reshape(10, 3).T)
    assert scheme.information(seen, sent) == pytest.approx(3 * scheme.word_bits)
    assert (np.isfinite(llrs := scheme.llrs(seen)) & ((llrs > 0) == scheme.bits_of(sent))).all()
    h[:, 1:] *= 1e-12
    y = h * words[numbers] + gaussian(rng, *h.shape)
    expected = bits_of(distances(y, h, words).argmin(axis=1), scheme.word_bits)
    assert (blocks.detect_words(y, h, name, **keys) == expected).all()


@cases
def test_random_frames_are_uniform_and_errors_are_counted_by_position(rng, name, keys):
    scheme = one_group(name, keys)
    scheme = replace(scheme, subcarriers=2 * scheme.group)
    a, b = map(
        scheme.random_frames, rng.integers(2**16, size=(2, scheme.random_rows(2 * scheme.group), 4000), dtype="u2")
    )
    signs = 1 - 2.0 * scheme.bits_of(a)
    assert abs(signs.mean(axis=0)).max() < 0.08 and abs(signs.T @ signs / 4000 - np.eye(signs.shape[1])).max() < 0.08
    wrong = (scheme.bits_of(a) != scheme.bits_of(b)).reshape(4000, -1, scheme.fields.bits)
    index = 0 if name == "codebook" else scheme.fields.index_width
    counts = scheme.count_errors(a, b)
    assert (counts[0] == 2 * scheme.word_bits).all() and (counts[1] == wrong.sum(axis=(1, 2))).all()
    assert (counts[2] == wrong[..., :index].sum(axis=(1, 2))).all()


@given(st.integers(1, 13), st.integers(1, 5), st.integers(0, 2**32))
def test_the_search_of_a_list_is_exact_and_takes_the_first_of_equals(bits, size, seed):
    rng = np.random.default_rng(seed)
    words = rng.integers(-3, 4, (2**bits, size)) + 1j * rng.integers(-3, 4, (2**bits, size))
    words[:, 0] += 7 * rng.permutation(2**bits)
    words = phy.codebook(words)
    _, y, h = received(rng, words, 20, 20)
    h *= rng.random(h.shape) < 0.7
    assert (blocks.detect_words(y, h, words) == bits_of(distances(y, h, words).argmin(axis=1), bits)).all()


@pytest.mark.parametrize(
    "keys", [{"patterns": BASAR}, {"group": 12, "active": 4}, {"modulation": "64qam", "active": 1}]
)
def test_llr_and_greedy_take_the_combination_of_most_worth(rng, keys):
    scheme = one_group("classic", keys := {"modulation": "bpsk"} | keys)
    words, points = scheme.words(), scheme.constellation.points / math.sqrt(scheme.active)
    _, y, h = received(rng, words, 200, 10)
    by_pattern = words.reshape(1 << scheme.choices.bits, -1, scheme.group)
    soft = special.logsumexp(-(abs(y[..., None] - h[..., None] * points) ** 2), axis=2)
    for detector, worth in {"greedy": abs(y) ** 2, "llr": abs(y) ** 2 + soft}.items():
        index = (worth @ (by_pattern[:, 0] != 0).T).argmax(axis=1)
        numbers = index * by_pattern.shape[1] + distances(y, h, by_pattern[index]).argmin(axis=1)
        assert (blocks.detect_words(y, h, detector=detector, **keys) == bits_of(numbers, scheme.word_bits)).all()


@pytest.mark.parametrize(("group", "active"), [(2, 1), (4, 2), (8, 3), (7, 6), (5, 5), (12, 5), (8, 1)])
def test_combinations_equal_the_list_of_those_in_use(rng, group, active):
    listed, sizes = plain.combinations_in_use(group, active), (2, group, 400)
    for patterns in (Combinations(group, active), Combinations(group, active).listed()):
        assert (listed == patterns.modes(np.arange(len(listed))[None]).T).all()
        for costs in (rng.normal(size=sizes), rng.integers(2, size=sizes).astype(float)):  # and ties
            totals = listed @ costs[1] + ~listed @ costs[0]
            assert (totals.argmin(axis=0) == patterns.cheapest(costs)).all()
            assert patterns.log_total(costs) == pytest.approx(special.logsumexp(totals, axis=0), abs=1e-10)


def test_groups_of_64_stay_within_the_combinations_in_use(rng):
    patterns = Combinations(64, 32)
    numbers = np.append(rng.integers(2**60, size=200), [0, 2**60 - 1])[None]
    on = patterns.modes(numbers).astype(float)
    assert patterns.bits == 60 and (patterns.cheapest(np.stack([on, 1 - on])) == numbers).all()
    tempting = np.stack([np.zeros((64, 300)), rng.normal(size=(64, 300)) - np.arange(64)[:, None]])
    assert (patterns.cheapest(tempting) < 2**60).all()
    bits, keys = rng.integers(2, size=(5, 2 * (60 + 32 * 2))), {"group": 64, "active": 32}
    assert (blocks.detect_words(blocks.map_words(bits, **keys), 1, **keys) == bits).all()


def test_balanced_tables_use_the_subcarriers_equally():
    assert np.array_equal(phy.codebook(patterns="balanced"), phy.codebook(patterns=BASAR))
    assert balanced(6, 2).tolist()[:3] == [[1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0], [1, 0, 1, 0, 0, 0]]
    for group, active in [*itertools.combinations_with_replacement(range(12, 0, -1), 2), (64, 2), (64, 63)]:
        table = balanced(group, active)
        assert len(np.unique(table, axis=0)) == len(table) == 2 ** int(math.log2(math.comb(group, active)))
        assert (table.sum(axis=1) == active).all() and np.ptp(table.sum(axis=0)) <= 1


def test_the_words_are_those_of_the_definitions():
    classic, qpsk = phy.codebook("classic"), blocks.constellation("qpsk")
    assert np.allclose(classic[0b01_10_11] * math.sqrt(2), [qpsk[2], 0, qpsk[3], 0])
    outer = 1 + math.sqrt(3)
    dual = phy.codebook("dual_mode")[0b01_00_00_11_01]
    assert np.allclose(dual * math.sqrt(4 + 2 * outer**2), [1 + 1j, outer * 1j, -1 - 1j, outer])
    cross = phy.codebook("dual_mode", group=2, active=1, modulation="16qam")[:16, 1] * math.sqrt(10 + 30)
    assert set(cross.round(9)) == {(5 + 1j * y) * 1j**turn for y in (-3, -1, 1, 3) for turn in range(4)}
    multi = phy.codebook("multi_mode", modulation="bpsk")[0b0011_0100]
    assert np.allclose(2 * multi, np.exp(1j * np.pi / 4 * np.array([0, 2, 3, 1])) * [1, -1, 1, 1])
    assert np.allclose(2 * phy.codebook("iq")[0b00_01_01_10], [1 - 1j, -1, 1j, 0])
    a, b = qpsk[[2, 3]] * np.exp(1j * math.radians(15)) / math.sqrt(2)
    assert np.allclose(phy.codebook("coordinate_interleaved")[27], [a.real + 1j * b.imag, 0, b.real + 1j * a.imag, 0])
    for group in (4, 5):
        matrix = np.linalg.lstsq(phy.codebook(group=group), phy.codebook("spread", group=group))[0]
        assert np.allclose(matrix @ matrix.conj().T, np.eye(group)) and np.allclose(abs(matrix) ** 2, 1 / group)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16psk", "16qam", "64qam", "256qam"])
def test_modes_are_disjoint(modulation):
    for name, group in [("dual_mode", 2), *(("multi_mode", group) for group in range(2, 9))]:
        points = one_group(name, {"group": group, "modulation": modulation}).modes.points
        assert len(np.unique(points.round(9))) == points.size and abs(points.mean()) < 1e-12


def test_interleaving_gives_a_group_every_gth_subcarrier(rng):
    bits = rng.integers(2, size=(2, 5, 18))
    x = blocks.map_words(bits, "spread", interleave=True)
    assert np.allclose(x[..., 1::3], blocks.map_words(bits[..., 6:12], "spread"))
    assert (blocks.detect_words(x, 1, "spread", interleave=True) == bits).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: blocks.map_words([0, 1, 1]), "6 for each subblock"),
        (lambda: blocks.map_words([0, 1, 2, 0, 0, 0]), "0s and 1s"),
        (lambda: blocks.detect_words(np.ones(6), 1), "group = 4 does not divide"),
        (lambda: blocks.detect_words([1, 1, np.nan, 1], 1), "finite"),
        (lambda: blocks.detect_words(np.ones(4), 1, "iq", detector="llr"), 'needs scheme = "classic"'),
        (lambda: phy.codebook("adaptive"), "not one of classic"),
        (lambda: phy.codebook(activ=1), "did you mean 'active'"),
        (lambda: phy.codebook(group=[4, 8]), "whole number"),
        (lambda: phy.codebook("dual_mode", modulation="16qam"), "2\\^18 codewords"),
    ],
)
def test_the_blocks_refuse_by_name(call, message):
    with pytest.raises(phy.InputError, match=message):
        call()
