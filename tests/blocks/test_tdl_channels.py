"""The TDL channels against their covariance, and against the closed form of a delayed OFDM symbol."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from plain import gaussian

import phy
from phy.blocks._ofdm import Signal
from phy.blocks.channels._tdl import TdlChannel
from phy.blocks.channels._tdl_profiles import PROFILES


def model_of(profile, subcarriers=128, delay_spread_ns=300, gain_db=0):
    return TdlChannel(subcarriers, PROFILES[profile], delay_spread_ns, 30, gain_db)


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_a_profile_has_unit_power_and_about_unit_delay_spread(profile):
    delays, powers = np.array([0, *profile.delays]), np.array([profile.sight, *profile.powers])
    assert powers.sum() == pytest.approx(1)
    assert np.sqrt(powers @ delays**2 - (powers @ delays) ** 2) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("profile", "delay_spread_ns"), [("A", 30), ("C", 300), ("D", 300)])
def test_every_subcarrier_has_the_mean_gain_and_the_covariance_is_the_models(rng, profile, delay_spread_ns):
    model = model_of(profile, 128, delay_spread_ns, gain_db=3)
    h = model.draw(rng, 40_000).response / 10**0.15
    assert abs(np.mean(abs(h) ** 2, axis=0) - 1).max() < 4.5 / 200 and abs(h.mean()) < 4.5 / 200
    strengths, vectors = model.modes()
    assert abs(vectors * strengths @ vectors.conj().T / 10**0.3 - h.T @ h.conj() / len(h)).max() < 5 / 200


@pytest.mark.parametrize("prefix", [0, 2, 5, 16])
def test_the_waveform_is_a_sum_of_delayed_symbols(rng, prefix):
    model, size = model_of("A", 16, 1000), 16
    channel, (now, before) = model.draw(rng, 2), gaussian(rng, 2, 2, size)

    def symbol(grid, t):
        return grid @ np.exp(2j * np.pi * np.fft.fftfreq(size) * t) / np.sqrt(size)

    def sent(t):
        return symbol(now, t) if t >= -prefix else symbol(before, t + size + prefix)

    times = range(-prefix, size)
    expected = [sum(a * sent(m - delay) for a, delay in zip(channel._paths.T, model._delays)) for m in times]
    assert channel._carry(Signal(now, prefix, Signal(before, prefix))) == pytest.approx(np.transpose(expected))


def test_the_domains_agree_and_only_a_short_prefix_interferes():
    keys = {"channel": "tdl", "delay_spread_ns": 300, "subcarriers": 64, "selected": 8, "modulation": "64qam"}
    time, frequency = phy.simulate(**keys, snr_db=22, domain=["time", "frequency"]).itertuples()
    assert abs(time.ber - frequency.ber) < 4.5 * np.hypot(time.ber_se, frequency.ber_se) and time.ber > 0.01
    assert time.cyclic_prefix == 6 and phy.simulate(**keys, snr_db=200, domain="time", frames=2000).bit_errors[0] == 0
    with pytest.warns(phy.SimulationWarning, match="shorter"):
        assert phy.simulate(**keys, snr_db=200, cyclic_prefix=0, frames=2000).bit_errors[0] > 0
    with pytest.raises(phy.InputError, match="more than subcarriers"):
        phy.simulate(channel="tdl", delay_spread_ns=5000, snr_db=0)


def test_water_filling_loses_a_tenth_on_a_nearly_flat_channel():
    keys = {"channel": "tdl", "delay_spread_ns": 30, "selected": 16, "snr_db": -10, "measure": "capacity"}
    row = phy.simulate(**keys, versus="uniform", frames=40_000).iloc[0]
    assert row.capacity_ratio == pytest.approx(1 - 0.104, abs=4.5 * np.sqrt(2) * row.capacity_ratio_se + 0.0005)


def test_only_the_saved_tdl_points_of_the_first_release_are_simulated_again(cli):
    shutil.copytree(Path(__file__).parents[1] / "formats/1/tdl", ".", dirs_exist_ok=True)
    before = pd.read_csv("results/pulsed.csv")
    status, _, err = cli("run", "pulsed.toml", "--no-plot")
    assert status == 0 and "3 saved points are simulated again" in err and "going on from 100 saved" in err
    after = pd.read_csv("results/pulsed.csv")
    assert ((after.fingerprint == before.fingerprint) == (after.channel != "tdl")).all()
    assert "again" not in cli("run", "pulsed.toml", "--no-plot")[2]
