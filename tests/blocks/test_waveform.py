import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import gaussian

from phy import blocks
from phy.blocks.channels._channel import response_at
from phy.blocks.channels._propagation import propagate


@given(st.integers(1, 70), st.integers(1, 80), st.integers(0, 90), st.sampled_from([np.complex64, np.complex128]))
def test_convolution_equals_numpys(taps, length, before, dtype):
    rng = np.random.default_rng(taps)
    h, x, previous = (
        gaussian(rng, 3, taps),
        gaussian(rng, 3, length).astype(dtype),
        gaussian(rng, 3, before).astype(dtype),
    )
    expected = [np.convolve(np.append(p, row), own)[before : before + length] for p, row, own in zip(previous, x, h)]
    np.testing.assert_allclose(blocks.convolve(x, h, previous), expected, atol=500 * np.finfo(dtype).eps)


@pytest.mark.parametrize(("subcarriers", "prefix"), [(2, 0), (12, 12), (64, 7), (127, 16), (1024, 256)])
def test_noise_after_the_fft_is_what_was_set(rng, subcarriers, prefix):
    silence = blocks.ofdm_modulate(np.zeros((400_000 // subcarriers, subcarriers)), prefix)
    noise = blocks.ofdm_demodulate(blocks.add_noise(silence, rng, variance=0.3), prefix)
    assert abs(10 * np.log10(np.mean(abs(noise) ** 2) / 0.3)) < 0.1


@pytest.mark.parametrize(
    "model",
    [
        blocks.IidChannel(48, gain_db=-7),
        blocks.MultipathChannel(50, taps=5, decay_db=2, gain_db=-7),
        blocks.MultipathChannel(50, taps=40, gain_db=-7),
        blocks.AwgnChannel(7, gain_db=-7),
        blocks.MeasuredChannel(np.arange(60).reshape(6, 10) * 1j + 3, gain_db=-7),
    ],
)
def test_the_response_is_the_dft_of_the_taps_applied_and_has_the_mean_gain(rng, model):
    channel, x = model.draw(rng, 20_000), gaussian(rng, 20_000, model.subcarriers)
    y = blocks.ofdm_demodulate(blocks.convolve(blocks.ofdm_modulate(x, model.taps - 1), channel.taps), model.taps - 1)
    np.testing.assert_allclose(y, channel.response * x, atol=1e-12)
    np.testing.assert_allclose(channel.response, np.fft.fft(channel.taps, model.subcarriers), atol=1e-12)
    each = channel.gains.mean(axis=1)
    assert each.mean() == pytest.approx(10**-0.7, abs=4.5 * each.std() / np.sqrt(len(each)) + 1e-12)


@given(st.integers(2, 70), st.integers(1, 32), st.integers(0, 70), st.sampled_from([np.complex64, np.complex128]))
def test_the_trip_in_place_equals_its_steps(subcarriers, taps, prefix, dtype):
    rng, prefix = np.random.default_rng(taps), min(prefix, subcarriers)
    x, h = gaussian(rng, 3, subcarriers).astype(dtype), gaussian(rng, 3, taps)
    noise = gaussian(rng, 3, prefix + subcarriers).astype(np.complex64)
    sent = np.concatenate([x[:, subcarriers - prefix :], x], axis=1)
    expected = np.array([np.convolve(row, own)[: len(row)] for row, own in zip(sent, h)]) + noise
    propagate(x, prefix, h, noise)
    np.testing.assert_allclose(x, expected[:, prefix:], atol=500 * np.finfo(dtype).eps)


@pytest.mark.parametrize("taps", [1, 7, 40])
def test_gains_and_single_responses_equal_those_of_the_fft(rng, taps):
    channel = blocks.Channel(45, taps=gaussian(rng, 9, taps))
    h, frames, numbers = np.fft.fft(channel.taps, 45), np.array([7, 2]), rng.integers(45, size=(5, 2))
    np.testing.assert_allclose(channel.gains, abs(h) ** 2, atol=1e-12)
    np.testing.assert_allclose(response_at(channel, frames, numbers), h[frames, numbers], atol=1e-12)


def test_taps_decay(rng):
    power = np.mean(abs(blocks.MultipathChannel(16, taps=4, decay_db=3).draw(rng, 200_000).taps) ** 2, axis=0)
    assert np.diff(10 * np.log10(power)) == pytest.approx(-3, abs=0.07)


@pytest.mark.parametrize("kind", ["iid", "multipath", "awgn", "few snapshots", "many snapshots"])
def test_estimation_errors_match_their_formulas(rng, kind):
    snapshots = gaussian(rng, 5 if kind == "few snapshots" else 90, 16) @ gaussian(rng, 16, 16)
    snapshots /= np.sqrt(np.mean(abs(snapshots) ** 2))
    profile, dft = 0.5 ** np.arange(4) / 1.875, np.fft.fft(np.eye(4), 16)
    model, covariance = {
        "iid": (blocks.IidChannel(16, 3), np.eye(16)),
        "multipath": (blocks.MultipathChannel(16, 4, 10 * np.log10(2), 3), dft.T * profile @ dft.conj()),
        "awgn": (blocks.AwgnChannel(16, 3), np.ones((16, 16))),
    }.get(kind, (blocks.MeasuredChannel(snapshots, 3), snapshots.T @ snapshots.conj() / len(snapshots)))
    covariance, variance, h = covariance * 10**0.3, 16 / (10 * 2), model.draw(rng, 50_000).response
    left = covariance - covariance @ np.linalg.solve(covariance + variance * np.eye(16), covariance)
    for csi, expected in (("ls", variance), ("lmmse", np.trace(left).real / 16)):
        errors = np.mean(abs(blocks.estimate_channel(h, model, rng, 10, pilots=2, csi=csi) - h) ** 2, axis=1)
        assert errors.mean() == pytest.approx(expected, abs=4.5 * errors.std() / np.sqrt(len(errors)))
