"""What runs through the engine with Sionna's help: the coded link and the learned allocation."""

from pathlib import Path

import numpy as np
import pytest
import tensorflow as tf

import phy
from phy.blocks.allocation._learned import Network, layer_shapes, network_inputs
from phy.readers._weights import write_weights
from phy.tf._training import shares


def test_the_coded_link_cleans_up_six_decibels():
    table = phy.simulate(allocation="uniform", snr_db=6, code=["ldpc", "none"], frames=30_000)
    coded, uncoded = table.iloc[0], table.iloc[1]
    assert abs(uncoded.ber - 0.096) < 4.5 * uncoded.ber_se + 0.0005 and coded.ber < 1e-4
    assert (coded.frames, coded.blocks, coded.bits, coded.index_bits) == (118 * 256, 118, 118 * 1040, 118 * 512)


def test_coded_goodput_stays_below_the_information_and_blocks_are_the_samples():
    keys = {"snr_db": [-5, 2, 3, 4, 5], "frames": 4096}
    coded = phy.simulate(**keys, code="ldpc")
    assert (coded.goodput < phy.simulate(**keys, measure="information").information).all()
    assert coded.bler[0] == 1 and coded.bler[4] < 0.2 and (coded.bler == coded.block_errors / 16).all()
    assert coded.goodput_se.values == pytest.approx(1040 / 512 * np.sqrt(coded.bler * (1 - coded.bler) / 15), abs=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"selected": 10, "modulation": "16qam", "hops": 1},
        {
            "scheme": "ofdm",
            "subcarriers": 16,
            "modulation": "8psk",
            "channel": "multipath",
            "domain": "time",
            "csi": "ls",
        },
        {"selected": 2, "allocation": "joint", "code_rate": "3/4"},
    ],
)
def test_other_coded_links_fail_at_low_snr_and_are_clean_at_high_snr(keys):
    table = phy.simulate(**keys, code="ldpc", block_frames=32, frames=64, snr_db=[-50, 45, 300])
    assert table.block_errors.tolist() == [2, 0, 0] and 0.3 < table.ber[0] < 0.7


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"block_frames": 2}, "too short.*at least 6"),
        ({"scheme": "ofdm", "block_frames": 256}, "too long.*at most 66"),
        ({"code_rate": 0.1}, "from 0.2"),
    ],
)
def test_codes_that_the_encoder_cannot_make_are_refused(keys, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.simulate(**keys, code="ldpc", snr_db=5)


def test_the_bundled_coded_scenario_runs():
    assert (phy.simulate("coded", frames=20, workers=1).bits > 0).all()


def test_the_network_in_numpy_equals_the_one_that_is_trained(rng):
    layers = {name: rng.normal(size=shape) / 2 for name, shape in layer_shapes(6).items()}
    g1, g2 = rng.exponential(size=(2, 50, 4)) * (rng.random((2, 50, 4)) < 0.9)
    active = (rng.random((50, 4)) < 0.5) | (np.arange(4) == 1)
    trained = shares(layers, *map(tf.constant, network_inputs(g1, g2, active, 3.0)), tf.constant(1.0 * active))
    assert np.stack(Network(layers)(g1, g2, active, 3.0), axis=-1) == pytest.approx(3 * trained.numpy())


def test_trained_on_capacity_it_reaches_99_percent_of_joint(cli):
    assert cli("train", "--steps", 500, "--out", "w.npz")[0] == 0
    keys = {"measure": "capacity", "snr_db": range(-10, 21, 5)}
    assert (
        phy.simulate(**keys, allocation="learned", weights="w.npz").capacity
        > 0.99 * phy.simulate(**keys, allocation="joint").capacity
    ).all()
    with pytest.raises(phy.InputError, match="made for selected = 4, not 5"):
        phy.simulate(**keys, allocation="learned", weights="w.npz", selected=5)
    with pytest.warns(phy.SimulationWarning, match="trained from -10 to 20 dB"):
        assert phy.simulate(allocation="learned", weights="w.npz", snr_db=[-100, 300], frames=200).bit_errors[1] == 0


def test_training_on_information_improves_on_its_start(cli, rng):
    keys = {"subcarriers": 6, "selected": 3, "snr_db": -5}
    assert (
        cli("train", "--objective", "information", "--steps", 150, *(f"--set={k}={v}" for k, v in keys.items()))[0] == 0
    )
    write_weights(
        Path("start.npz"), {name: np.zeros(shape) for name, shape in layer_shapes(2).items()}, 3, (-5, -5), ""
    )
    table = phy.simulate(**keys, measure="information", allocation="learned", weights=["start.npz", "weights.npz"])
    assert table.information[1] > table.information[0] + 4 * table.information_se[0]
