"""The banded solver, the equalizers and the joint search against dense algebra and brute force."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import phy
from phy import blocks
from phy.blocks.channels._tdl import Profile, TdlChannel
from phy.blocks.equalizers import _matrices
from phy.blocks.equalizers._matrices import OverTime, PerSubcarrier
from phy.blocks.equalizers._search import Search
from phy.blocks.waveforms._arrays import waveform_of

SIZE, FRAMES = 12, 11
MULTIPATH = blocks.MultipathChannel(SIZE, 3)
TDL = TdlChannel(SIZE, Profile("X", (0.0, 0.7, 2.3), (0.3, 0.2, 0.1), 0.4), 1e6 / SIZE, 1, 0)
MODELS = {
    "still": MULTIPATH,
    "iid": blocks.IidChannel(SIZE),
    "jakes": blocks.MovingChannel(MULTIPATH, 1.5),
    "long": blocks.MovingChannel(blocks.MultipathChannel(SIZE, SIZE), 0.5),
    "rician ray": blocks.OneRayChannel(blocks.RicianChannel(MULTIPATH, 3), 1.5),
    "tdl jakes": blocks.MovingChannel(TDL, 2**0.5),
    "tdl ray": blocks.OneRayChannel(TDL, 1),
}


def normal(rng, *shape):
    return rng.normal(size=(*shape, 2)).view(complex)[..., 0] * 0.5**0.5


def probed(channel, waveform, offset=0.0):
    """H [frame, N, N] of one pair of antennas, by sending each symbol alone through the time samples."""
    columns = []
    for samples in blocks.waveform_matrix(waveform, SIZE).T:
        arrived = blocks.pass_channel(np.tile(blocks.ofdm_demodulate(samples), (FRAMES, 1)), channel, SIZE)
        columns.append(blocks.waveform_demodulate(blocks.shift_frequency(arrived, offset, SIZE), waveform, SIZE))
    return np.stack(columns, axis=-1)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("waveform", "receivers", "transmitters"), [("ofdm", 1, 1), ("afdm", 2, 3), ("otfs", 3, 2)])
def test_sparse_solutions_are_the_dense_ones(name, waveform, receivers, transmitters, rng, monkeypatch):
    monkeypatch.setattr(_matrices, "_PIECE", 1)
    monkeypatch.setattr(_matrices, "_VECTORS", 1)
    channels = [[MODELS[name].draw(rng, FRAMES) for _ in range(transmitters)] for _ in range(receivers)]
    dense = np.block([[probed(channel, waveform) for channel in row] for row in channels])
    assert np.allclose(blocks.channel_matrix(channels, waveform), dense)

    built, y = waveform_of(waveform, SIZE, {}), normal(rng, receivers, FRAMES, SIZE)
    matrix = (PerSubcarrier if name in ("still", "iid") else OverTime)(channels, built)
    x, diagonal = (array.swapaxes(0, 1).reshape(FRAMES, -1) for array in matrix.solve(y, 0.1))
    adjoint, received = dense.conj().swapaxes(1, 2), built.from_subcarriers(y).swapaxes(0, 1).reshape(FRAMES, -1, 1)
    inverse = np.linalg.inv(adjoint @ dense + 0.1 * np.eye(transmitters * SIZE))
    assert np.allclose(x, (inverse @ adjoint @ received)[..., 0])
    assert np.allclose(diagonal, inverse.diagonal(axis1=1, axis2=2))

    guess = normal(rng, transmitters * SIZE)
    distances = [np.linalg.norm(got - guess @ h, axis=0) for h, got in matrix.dense(y)]
    assert np.allclose(np.concatenate(distances), np.linalg.norm(received[..., 0] - dense @ guess, axis=1))


def test_the_matrix_holds_the_frequency_offset(rng):
    channel = MULTIPATH.draw(rng, FRAMES)
    assert np.allclose(blocks.channel_matrix(channel, "ocdm", 0.3), probed(channel, "ocdm", 0.3))


@given(st.integers(1, 9), st.integers(1, 9), st.integers(1, 20), st.floats(0.01, 1000))
def test_equalize_follows_its_formulas(rows, columns, count, power):
    rng = np.random.default_rng(count)
    h, y = normal(rng, count, rows, columns), normal(rng, count, rows)
    adjoint = h.conj().swapaxes(1, 2)
    weights = np.linalg.solve(adjoint @ h + np.eye(columns) / power, adjoint)
    beta = (weights @ h).diagonal(axis1=1, axis2=2).real
    z, v = blocks.equalize(y, h, "mmse", power)
    assert np.allclose(z, (weights @ y[..., None])[..., 0] / beta) and np.allclose(v, power * (1 / beta - 1))
    if rows >= columns:
        z, v = blocks.equalize(y, h, "zf")
        assert np.allclose(z, (np.linalg.pinv(h) @ y[..., None])[..., 0])
        assert np.allclose(v, np.linalg.inv(adjoint @ h).diagonal(axis1=1, axis2=2).real)


def test_mmse_becomes_zf_at_300_db(rng):
    h, y = normal(rng, 50, 4, 4), normal(rng, 50, 4)
    for mmse, zf in zip(blocks.equalize(y, h, "mmse", 1e30), blocks.equalize(y, h, "zf")):
        assert np.allclose(mmse, zf, rtol=1e-9, atol=0)


def test_a_nearly_singular_matrix_keeps_its_digits():
    """HᴴH is singular in double precision here."""
    gap = Fraction(1, 2**33)
    z, v = blocks.equalize([3, float(3 + 2 * gap)], [[1, 1], [1, float(1 + gap)]], "zf")
    assert np.allclose(z, [1, 2], rtol=1e-4)
    assert np.allclose(v, [float(((1 + gap) ** 2 + 1) / gap**2), float(2 / gap**2)], rtol=1e-4)


@pytest.mark.parametrize("equalizer", ["zf", "mmse"])
def test_a_symbol_that_the_channel_does_not_reach(equalizer):
    z, v = blocks.equalize([4, 1], [[2, 0], [0, 0]], equalizer, 10)
    assert np.allclose(z, [2, 0]) and np.allclose(v, [0.25, np.inf])


@given(st.integers(1, 3), st.integers(1, 3), st.integers(1, 4), st.integers(1, 40), st.integers(1, 19))
def test_the_search_is_brute_force(positions, rows, columns, count, problems):
    rng = np.random.default_rng(count)
    words = rng.choice([0, 0, 1, -1j, 0.5 + 2j], (count, positions, columns))
    h, y = normal(rng, positions, rows, columns, problems), normal(rng, positions, rows, problems)
    distances = (abs(y - 1.5 * np.einsum("nrtp,wnt->wnrp", h, words)) ** 2).sum(axis=(1, 2))
    assert np.allclose(Search(words).closeness(h, y, 1.5), -distances)
    assert np.array_equal(Search(words).nearest(h, y, 1.5), distances.argmin(axis=0))


def test_detect_jointly_batches(rng):
    candidates = np.array(list(itertools.product([1, -1], repeat=3)))
    h, sent = normal(rng, 4, 3), rng.integers(8, size=(2, 5))
    assert np.array_equal(blocks.detect_jointly(candidates[sent] @ h.T, h, candidates), sent)


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("spatial", {"tx_antennas": 4}),
        ("quadrature_spatial", {"tx_antennas": 4, "modulation": "16qam"}),
        ("classic", {"tx_antennas": 2, "modulation": "bpsk", "interleave": True}),
    ],
)
def test_words_across_antennas_are_detected_as_by_brute_force(scheme, keys, rng):
    words = phy.codebook(scheme, **{name: value for name, value in keys.items() if name != "interleave"})
    (count, antennas, span), width = words.shape, len(words).bit_length() - 1
    assert np.mean((abs(words) ** 2).sum(axis=(1, 2))) == pytest.approx(1)
    numbers = rng.integers(count, size=(30, 2))
    bits = (numbers[..., None] >> np.arange(width)[::-1] & 1).reshape(30, -1)
    places = np.arange(2 * span).reshape(span, 2).T if "interleave" in keys else np.arange(2 * span).reshape(2, span)
    x = blocks.map_words(bits, scheme, 9, **keys)
    assert np.allclose(x[..., places].swapaxes(1, 2), 3 * words[numbers])
    h = normal(rng, 30, 2, antennas, 2 * span)
    y = np.einsum("frtn,ftn->frn", h, x) + normal(rng, 30, 2, 2 * span)
    misses = y[..., places] - 3 * np.einsum("frtgi,wti->wfrgi", h[..., places], words)
    best = (abs(misses) ** 2).sum(axis=(2, 4)).argmin(axis=0)
    found = blocks.detect_words(y, h, scheme, 9, **keys).reshape(30, 2, width) @ (1 << np.arange(width)[::-1])
    assert np.array_equal(found, best) and (best != numbers).any()


def test_the_spatial_schemes_lay_known_words_across_the_antennas():
    spatial = phy.codebook("spatial", tx_antennas=4, active=2)
    assert np.array_equal(spatial[..., 0], phy.codebook("classic", group=4, active=2))
    quadrature = phy.codebook("quadrature_spatial", tx_antennas=4)
    assert np.array_equal(quadrature[..., 0], phy.codebook("iq", group=4, active=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: blocks.equalize([1], [[1, 1]], "zf"), "as many rows"),
        (lambda: blocks.equalize([1, 2], [[1, 1]]), "must be"),
        (lambda: blocks.equalize([np.nan], [[1]]), "finite"),
        (lambda: blocks.detect_jointly([1], [[1, 1]], [[1]]), "candidates"),
        (lambda: blocks.channel_matrix([[1]]), "must be a Channel"),
        (lambda: blocks.detect_words(np.ones((2, 4)), np.ones((2, 3, 4)), "spatial", tx_antennas=4), "h has the shape"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
