"""Saying it as papers do: Eb/N0 as the input, and ratios to a baseline with paired errors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phy

RATIOS = ["capacity", "ber", "goodput"]


@pytest.mark.parametrize(
    ("keys", "bits"),
    [
        ({}, 4 + 2 * (2 + 1 / 16)),
        ({"scheme": "ofdm", "selected": 5, "modulation": "16qam"}, 20),
        ({"scheme": "classic", "subcarriers": 16}, 24),
        ({"channel": "multipath", "subcarriers": 16, "cyclic_prefix": 8, "charge_prefix": True}, 8.125 * 16 / 24),
        (
            {"measure": "capacity", "modulation": "bpsk", "channel": "multipath", "charge_prefix": True},
            6.0625 * 128 / 135,
        ),
    ],
)
def test_eb_n0_sets_the_power_and_the_other_way_round(keys, bits):
    given = phy.simulate(**keys, ebn0_db=3).iloc[0]
    assert (given.ebn0_db, given.power_from) == (3, "ebn0_db") and given.snr_db == pytest.approx(
        3 + 10 * np.log10(bits)
    )
    derived = phy.simulate(**keys, snr_db=given.snr_db).iloc[0]
    assert derived.capacity == given.capacity
    if given.measure == "link":
        assert derived.fingerprint == given.fingerprint and derived.ebn0_db == pytest.approx(3, abs=0.05)


def test_one_power_key_laid_over_the_other_replaces_it():
    assert set(phy.simulate("link", ebn0_db=1, frames=1).ebn0_db) == {1}
    table = phy.simulate(ebn0_db=1, case=[{}, {"snr_db": 7}], frames=1)
    assert table.power_from.tolist() == ["ebn0_db", "snr_db"] and table.snr_db[1] == 7


def test_cases_lie_over_the_keys_beside_them_and_under_those_laid_over_their_file():
    assert phy.simulate(selected=2, case=[{}, {"selected": 3}], snr_db=0, frames=1).selected.tolist() == [2, 3]
    assert set(phy.simulate("schemes", selected=2, snr_db=0, frames=1).selected.dropna()) == {2}


def test_charging_a_prefix_of_n_taps_warns():
    with pytest.warns(phy.SimulationWarning, match="3 dB"):
        phy.simulate(ebn0_db=1, charge_prefix=True, frames=1)


def test_the_baseline_is_added_and_the_ratios_are_those_of_the_rows():
    table = phy.simulate(subcarriers=6, floor=0.2, versus="uniform", snr_db=14, frames=5000)
    own, baseline = table.iloc[0], table.iloc[1]
    assert table.allocation.tolist() == ["waterfilling", "uniform"]
    for name in RATIOS:
        assert own[f"{name}_ratio"] == pytest.approx(own[name] / baseline[name])
        assert (baseline[f"{name}_ratio"], baseline[f"{name}_ratio_se"]) == (1, 0)
    assert own.index_ber == own.index_bit_errors / own.index_bits
    assert phy.simulate(subcarriers=6, floor=[0, 0.2], versus="waterfilling", snr_db=0).floor.tolist() == [0, 0.2]


def test_a_point_is_held_against_the_baseline_on_its_own_frames():
    keys = {"subcarriers": 5, "snr_db": 25}
    own, stopped = phy.simulate(
        **keys, allocation="min_ber", versus="uniform", target_errors=400, frames=1e6
    ).itertuples()
    same_frames = phy.simulate(**keys, allocation="uniform", frames=own.frames).iloc[0]
    assert own.frames > stopped.frames and own.ber_ratio == pytest.approx(own.ber / same_frames.ber)


@pytest.mark.parametrize(
    "keys",
    [
        {"allocation": "equal_snr", "snr_db": 14},
        {"selected": "auto", "min_slot_snr_db": 2, "allocation": "equal_snr", "snr_db": 12},
        {"measure": "capacity", "subcarriers": 128, "snr_db": 40},
    ],
)
def test_paired_errors_match_the_scatter_over_seeds(keys):
    table = phy.simulate(**{"subcarriers": 6} | keys, versus="uniform", frames=1000, seed=range(150), workers=1)[:150]
    for name in RATIOS if "measure" not in keys else RATIOS[:1]:
        predicted = np.sqrt(np.mean(table[f"{name}_ratio_se"] ** 2))
        assert table[f"{name}_ratio"].std() == pytest.approx(predicted, rel=4.5 / np.sqrt(2 * 149))


def test_ratios_survive_resuming_and_merging(cli, capsys):
    keys = {"subcarriers": 6, "versus": "uniform", "ebn0_db": 5}
    phy.simulate(**keys, frames=5000, out="a/run.csv")
    resumed = phy.simulate(**keys, frames=9000, out="a/run.csv")
    assert "going on from 8,192" in capsys.readouterr().err and resumed.equals(phy.simulate(**keys, frames=9000))
    pd.testing.assert_frame_equal(pd.read_csv("a/run.csv"), pd.DataFrame(resumed), check_dtype=False)
    other = phy.simulate(**keys, frames=9000, seed=1, out=Path("b.csv"))
    assert cli("merge", "a/run.csv", "b.csv", "--out", "both.csv")[0] == 0
    both, a, b = pd.read_csv("both.csv").iloc[0], resumed.iloc[0], other.iloc[0]
    assert both.ebn0_db == 5
    assert both.ber_ratio == pytest.approx((a.bit_errors + b.bit_errors) / (a.versus_bit_errors + b.versus_bit_errors))
    for name in RATIOS:
        assert both[f"{name}_ratio_se"] == pytest.approx(
            np.hypot(a[f"{name}_ratio_se"], b[f"{name}_ratio_se"]) / 2, 0.02
        )


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"group": 4, "active": 2}, 'group has no effect on any point of this run: it needs scheme = "classic"'),
        (
            {"case": [{"floor": 0.5}, {"allocation": "uniform", "floor": 0.5}]},
            "floor has no effect on any point of case 2",
        ),
        ({"scheme": ["classic", "ofdm"]}, 'allocation = "uniform" with pairing = "index"'),
        ({"scheme": "classic", "detector": "map"}, 'detector = "map" is "ml"'),
        ({"scheme": ["classic", "ofdm"], "allocation": "waterfilling", "group": 4, "detector": "ml"}, ""),
    ],
)
def test_notices(keys, said, capsys):
    phy.simulate(**keys, snr_db=0, frames=1)
    heard = capsys.readouterr().err
    assert said in heard if said else not heard


@pytest.mark.parametrize(("text", "meant"), [("0:20:5", "0:5:20"), ("-20:10:5", "-20:5:10"), ("0:25:2", "0:2:25")])
def test_a_range_in_numpys_order_is_warned_of(text, meant):
    with pytest.warns(phy.SimulationWarning, match=f"write {meant}"):
        phy.simulate(snr_db=text, frames=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["0:5:20", "0:3:20", "-20:10:10", "20:-5:0", "5:1:5"])
def test_a_range_in_matlabs_order_is_not(text):
    assert len(phy.simulate(snr_db=text, frames=1)) >= 1
