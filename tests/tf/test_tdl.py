"""The TDL channels against Sionna's own."""

import numpy as np
import pytest
import tensorflow as tf
from sionna.phy import config
from sionna.phy.channel import cir_to_ofdm_channel, subcarrier_frequencies
from sionna.phy.channel.tr38901 import TDL

import phy
from phy.blocks.channels._tdl import TdlChannel
from phy.blocks.channels._tdl_profiles import PROFILES


def model_of(profile, subcarriers=128, delay_spread_ns=300, gain_db=0):
    return TdlChannel(subcarriers, PROFILES[profile], delay_spread_ns, 30, gain_db)


@pytest.mark.parametrize("subcarriers", [64, 45])
@pytest.mark.parametrize("profile", "ABCDE")
def test_the_response_is_sionnas_for_the_same_paths(rng, profile, subcarriers):
    model, sionna = model_of(profile, subcarriers), TDL(profile, 300e-9, 3.5e9, precision="double")
    channel = model.draw(rng, 3)
    paths = tf.constant(channel._paths.reshape(3, 1, 1, 1, 1, -1, 1))
    delays = tf.tile(sionna.delays[None, None, None], (3, 1, 1, 1))
    theirs = cir_to_ofdm_channel(subcarrier_frequencies(subcarriers, 30e3, "double"), paths, delays).numpy()
    assert channel.response == pytest.approx(np.fft.ifftshift(theirs.reshape(3, -1), axes=1), abs=1e-6)
    assert model._powers + model._sight**2 * model._direct == pytest.approx(sionna.mean_powers.numpy())
    assert np.multiply(PROFILES[profile].delays, 300) == pytest.approx(sionna.delays.numpy() * 1e9)
    assert model._sight**2 == pytest.approx(float(sionna.mean_power_los) if sionna.los else 0)
    assert model.taps - 1 == np.ceil(sionna.delays.numpy().max() * subcarriers * 30e3)


@pytest.mark.parametrize("profile", "AD")
def test_a_moving_channel_has_the_correlation_of_sionnas(rng, profile):
    """One tone shows Σ a(m)·exp(−j2π·f·τ). Sionna's sum of sinusoids gives the same second moments."""
    size, doppler, frames, tone = 16, 0.4, 3000, 3
    speed = doppler * 30e3 * 299_792_458 / 3.5e9
    config.seed = 0
    paths, delays = TDL(profile, 300e-9, 3.5e9, min_speed=speed)(frames, size, size * 30e3)
    theirs = cir_to_ofdm_channel(tf.constant([tone * 30e3]), paths, delays).numpy().reshape(frames, size)
    channel = phy.blocks.MovingChannel(model_of(profile, size), doppler).draw(rng, frames)
    grid = np.tile(np.eye(size)[tone], (frames, 1))
    ours = phy.blocks.pass_channel(grid, channel, 4)[:, 4:] / phy.blocks.ofdm_modulate(grid)
    assert abs(ours.T @ ours.conj() - theirs.T @ theirs.conj()).max() / frames < 4.5 * np.sqrt(2 / frames)
    assert ours.mean(axis=1) == pytest.approx(channel.response[:, tone])


def test_everything_at_once_with_a_code():
    keys = {"channel": "tdl", "tdl_profile": "D", "subcarriers": 32, "doppler": 0.02, "frequency_offset": 0.02}
    keys |= {"backoff_db": 8, "rx_antennas": 2, "csi": "lmmse", "csi_correlation": 0.9, "cyclic_prefix": 1}
    with pytest.warns(phy.SimulationWarning, match="shorter"):
        table = phy.simulate(**keys, code="ldpc", block_frames=32, frames=64, snr_db=[-20, 30])
    assert table.block_errors.tolist() == [2, 0]
