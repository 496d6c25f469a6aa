"""Each waveform's matrix against its formula, and the channels that move against their statistics."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j0
from scipy.stats import unitary_group

from phy import blocks
from phy.blocks.waveforms._arrays import waveform_of


def chirps(size, c1, c2):
    m, k = np.ogrid[:size, :size]
    return np.exp(2j * np.pi * (c1 * m**2 + m * k / size + c2 * k**2)) / np.sqrt(size)


def delay_doppler(size, bins):
    delays, matrix = size // bins, np.zeros((size, size), complex)
    for delay, t, kappa in np.ndindex(delays, bins, bins):
        matrix[delay + delays * t, delay + delays * kappa] = np.exp(2j * np.pi * kappa * t / bins) / np.sqrt(bins)
    return matrix


OWN = unitary_group.rvs(12, random_state=0)
CASES = [
    ("ofdm", {}, chirps(12, 0, 0)),
    ("single_carrier", {}, np.eye(12)),
    ("ocdm", {}, chirps(12, -1 / 24, -1 / 24)),
    ("afdm", {}, chirps(12, 1 / 24, 1 / (24 * np.pi))),
    ("afdm", {"doppler": 1.2}, chirps(12, 5 / 24, 1 / (24 * np.pi))),
    ("afdm", {"afdm_c1": 0.25, "afdm_c2": 0.3}, chirps(12, 0.25, 0.3)),
    ("otfs", {}, delay_doppler(12, 3)),
    ("otfs", {"doppler_bins": 6}, delay_doppler(12, 6)),
    (OWN, {}, OWN),
]


@pytest.mark.parametrize(("waveform", "keys", "matrix"), CASES, ids=range(len(CASES)))
def test_a_waveform_is_its_formula(waveform, keys, matrix, rng):
    assert np.abs(blocks.waveform_matrix(waveform, 12, **keys) - matrix).max() < 1e-12
    x = rng.normal(size=(2, 3, 24)).view(complex)
    samples = blocks.waveform_modulate(x, waveform, 4, **keys)
    assert np.allclose(samples, (x @ matrix.T)[..., np.arange(-4, 12)])
    assert np.allclose(blocks.waveform_demodulate(samples, waveform, 4, **keys), x)
    values, spectra = rng.random((2, 12)), abs(np.fft.fft(matrix, axis=0, norm="ortho")) ** 2
    assert np.allclose(waveform_of(waveform, 12, keys).average(values), values @ spectra)


@given(st.integers(1, 20), st.integers(-16, 16))
def test_each_chirp_spreads_evenly_over_a_comb(half, sweeps):
    size, values = 2 * half, np.random.default_rng(0).random(2 * half)
    spectra = abs(np.fft.fft(chirps(size, sweeps / (2 * size), 0), axis=0, norm="ortho")) ** 2
    assert np.allclose(waveform_of("afdm", size, {"afdm_c1": sweeps / (2 * size)}).average(values), values @ spectra)


@pytest.mark.parametrize(
    ("waveform", "size", "keys", "message"),
    [
        ("afdm", 7, {}, "even number"),
        ("afdm", 8, {"afdm_c1": 0.1}, "nearest is afdm_c1 = 0.125"),
        ("otfs", 8, {"doppler_bins": 3}, "does not divide"),
        ("otfs", 8, {"afdm_c1": 0.5}, "no key of this waveform"),
        ("sc-fde", 8, {}, "single_carrier"),
        (np.fft.fft(np.eye(4)), 4, {}, "divide it by √4"),
        (np.eye(4), 8, {}, "subcarriers = 8"),
        (np.eye(4)[:3], 4, {}, "N × N"),
        (np.full((2, 2), np.nan), 2, {}, "NaN"),
    ],
)
def test_refusals(waveform, size, keys, message):
    with pytest.raises(ValueError, match=message):
        blocks.waveform_matrix(waveform, size, **keys)


@pytest.mark.parametrize("model", [blocks.MovingChannel, blocks.OneRayChannel])
@pytest.mark.parametrize(("size", "doppler"), [(32, 0.4), (32, 8), (4, 5)])
def test_a_path_has_jakes_correlation_and_its_mean_gives_h(model, size, doppler, rng):
    moving = model(blocks.MultipathChannel(size, 1), doppler)
    channel = moving.draw(rng, 20_000)
    gains = blocks.pass_channel(np.eye(1, size).repeat(20_000, axis=0) * size**0.5, channel, size)
    correlation = gains[:, size:].T @ gains[:, size].conj() / len(gains)
    assert np.abs(correlation - j0(2 * np.pi * doppler * np.arange(size) / size)).max() < 0.035
    assert np.allclose(gains[:, size:].mean(axis=1), channel.taps[:, 0])
    assert channel.gains.mean() == pytest.approx(moving.modes()[0].sum() / size, rel=0.08)


def test_one_ray_has_one_shift_for_each_path_also_in_the_echo_of_the_frame_before(rng):
    channel = blocks.OneRayChannel(blocks.MultipathChannel(16, 3), 2).draw(rng, 5)
    now, before = rng.normal(size=(2, 5, 32)).view(complex)
    stream = np.hstack([blocks.ofdm_modulate(before, 1), blocks.ofdm_modulate(now, 1)])
    turns = np.exp(2j * np.pi * channel._shifts[..., None] * (np.arange(-1, 16) - 7.5) / 16)
    expected = sum(channel._ray_gains[:, [lag]] * turns[:, lag] * stream[:, 17 - lag : 34 - lag] for lag in range(3))
    assert np.allclose(blocks.pass_channel(now, channel, 1, before), expected)
