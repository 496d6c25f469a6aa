"""Whole links, through `phy.simulate`."""

import tracemalloc

import numpy as np
import pytest
from plain import ALLOCATIONS, MODULATIONS

import phy

COUNTS = ["bits", "bit_errors", "index_bit_errors", "frame_errors", "hop1_bit_errors"]


def close(a, b, column):
    return abs(a[column] - b[column]) < 4.5 * np.hypot(a[f"{column}_se"], b[f"{column}_se"]) + 1e-12


@pytest.mark.parametrize(
    "keys",
    [
        {"channel": "iid", "subcarriers": 40, "selection": "centralized"},
        {"channel": "multipath", "cyclic_prefix": 20, "modulation": "16qam"},
        {"channel": "awgn", "subcarriers": 7},
        {"channel": "multipath", "csi": "lmmse", "selected": "auto", "min_slot_snr_db": 4, "subcarriers": 16},
        {"scheme": "classic", "subcarriers": 8},
    ],
)
def test_time_and_frequency_domain_agree(keys):
    time, frequency = (
        row for _, row in phy.simulate(**keys, snr_db=11, domain=["time", "frequency"], frames=30_000).iterrows()
    )
    assert time.bit_errors > 1000 and close(time, frequency, "ber") and close(time, frequency, "capacity")


@pytest.mark.parametrize("keys", [{}, {"channel": "multipath", "domain": "time"}, {"csi": "lmmse", "subcarriers": 16}])
def test_ten_decibels_of_path_loss_move_a_curve_by_ten_decibels(keys):
    near = phy.simulate(**keys, snr_db=[0, 8], frames=3000)
    far = phy.simulate(**keys, snr_db=[10, 18], hop1_gain_db=-10, hop2_gain_db=-10, frames=3000)
    assert far[COUNTS].equals(near[COUNTS]) and far.capacity.values == pytest.approx(near.capacity.values)


def test_single_and_double_precision_waveforms_count_alike(monkeypatch):
    keys = {"channel": "multipath", "domain": "time", "snr_db": 8, "modulation": "16qam", "frames": 3000, "workers": 1}
    single = phy.simulate(**keys)
    monkeypatch.setattr("phy.link._link._SINGLE_PRECISION_SNR", 0)
    assert phy.simulate(**keys)[COUNTS].equals(single[COUNTS])


@pytest.mark.parametrize(
    "keys",
    [
        {"allocation": ALLOCATIONS, "detector": ["ml", "map"], "domain": ["time", "frequency"]},
        {"modulation": MODULATIONS, "scheme": ["adaptive", "ofdm", "classic"], "measure": ["link", "information"]},
        {"selected": "auto", "subcarriers": 14, "allocation": ALLOCATIONS, "scheme": ["adaptive", "ofdm"]},
        {"csi": ["ls", "lmmse"], "channel": ["iid", "multipath", "awgn"], "pairing": ["rank", "index"]},
        {"scheme": "classic", "subcarriers": 128, "group": 64, "active": 32, "measure": ["link", "information"]},
        {"subcarriers": 256, "selected": 64, "allocation": ["uniform", "waterfilling"], "modulation": "16qam"},
        {"subcarriers": 4096, "selected": 2000, "allocation": ["uniform", "waterfilling"], "frames": 20},
        {"subcarriers": 2, "selected": 1, "hop1_gain_db": [-200, 200], "hop2_gain_db": 200},
    ],
)
def test_results_are_finite_from_minus_100_to_300_decibels_where_nothing_is_lost(keys):
    table = phy.simulate(**{"subcarriers": 16, "frames": 200} | keys, snr_db=[-100, 300])
    sent, informed = table[table.measure == "link"], table[table.measure == "information"]
    assert (
        np.isfinite(table[["capacity", "capacity_se", "capacity_cutset"]]).all(axis=None) and (table.capacity > 0).all()
    )
    assert np.isfinite(sent[["ber", "ber_se", "ber_low", "ber_high", "goodput", "ebn0_db"]]).all(axis=None)
    assert (sent[sent.snr_db == -100].ber > 0.2).all() or "hop1_gain_db" in keys
    clean = sent[sent.snr_db == 300]
    assert (clean.bit_errors == 0).all() and (clean.ber_high > 0).all()
    if len(informed):  # all the bits of the same frames, and none
        assert informed[informed.snr_db == 300].information.values == pytest.approx(clean.goodput.values)
        assert (abs(informed[informed.snr_db == -100].information) < 1e-4).all()


def test_with_no_error_the_bound_is_that_of_the_frame_error_rate():
    row = phy.simulate(snr_db=60, frames=1000).iloc[0]
    assert (row.ber, row.ber_low, row.ber_high) == (0, 0, pytest.approx(1 - 0.025 ** (1 / 1000)))


def test_derived_columns():
    row = phy.simulate(snr_db=9, frames=5000).iloc[0]
    assert (row.ber, row.fer, row.index_bits) == (row.bit_errors / row.bits, row.frame_errors / 5000, 20_000)
    assert row.ebn0_db == pytest.approx(9 - 10 * np.log10(row.bits / 5000))
    assert row.ber_low < row.ber < row.ber_high and row.ber_high - row.ber_low == pytest.approx(
        3.92 * row.ber_se, rel=0.05
    )


def test_a_short_prefix_lets_the_preceding_frame_in():
    keys = {"channel": "multipath", "taps": 6, "subcarriers": 16, "selected": 8, "modulation": "64qam", "snr_db": 200}
    assert phy.simulate(**keys, cyclic_prefix=5, domain="time", frames=2000).bit_errors[0] == 0
    with pytest.warns(phy.SimulationWarning, match="cyclic_prefix = 4 is shorter"):
        assert phy.simulate(**keys, cyclic_prefix=4, frames=2000).bit_errors[0] > 0
    with pytest.raises(phy.InputError, match="frequency"):
        phy.simulate(**keys, cyclic_prefix=4, domain="frequency")
    with pytest.warns(phy.SimulationWarning, match='study prefixes with "multipath" or "tdl"'):
        phy.simulate(cyclic_prefix=16, snr_db=5, frames=10)


def test_a_points_counts_depend_on_its_own_keys_alone():
    point = {"snr_db": 6, "allocation": "waterfilling", "frames": 9001, "seed": 3}
    sweep = point | {"snr_db": [9, 6, -3], "allocation": ALLOCATIONS, "selected": [2, 4], "frames": [100, 9001]}
    table = phy.simulate(**sweep).query(
        "snr_db == 6 and allocation == 'waterfilling' and selected == 4 and frames == 9001"
    )
    assert table.reset_index(drop=True).equals(phy.simulate(**point))
    assert phy.simulate(**point | {"seed": 4}).bit_errors[0] != table.bit_errors.item()


def test_neighbouring_points_see_the_same_draws():
    table = phy.simulate(selected=1, allocation=ALLOCATIONS, detector=["ml", "map"], floor=[0, 0.3], snr_db=0)
    assert len(table) == 10 and (table[COUNTS].nunique() == 1).all()  # with one slot they all do the same


def test_auto_grows_while_every_slot_is_strong_enough():
    """Without fading, S slots have the SNR P/S."""
    table = phy.simulate(channel="awgn", subcarriers=16, selected="auto", snr_db=[0, 13.1, 20, 50], frames=50)
    assert table.mean_selected.tolist() == [1, 2, 10, 15]


def mine(g1, g2, active, power):
    assert g1.shape == g2.shape == active.shape and active.any(axis=1).all()
    p = power * active / active.sum(axis=1, keepdims=True)
    g1[:] = 0  # its arguments are its own
    return p, p


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"hops": 1},
        {"measure": "information"},
        {"scheme": "ofdm", "selected": 3},
        {"selected": "auto"},
        {"csi": "ls", "pairing": "index"},
    ],
)
def test_a_users_allocation_is_scored_and_sent_on_the_same_draws(keys):
    table = phy.simulate(**keys, subcarriers=16, allocation=["uniform", mine], snr_db=12, frames=2000)
    assert table.allocation.tolist() == ["uniform", "mine"] and np.isnan(table.capacity_theory[1])
    numbers = table[[*COUNTS, "capacity", "information", "mean_selected"]].to_numpy(float)
    np.testing.assert_allclose(numbers[0], numbers[1], rtol=1e-12)


def test_functions_of_one_name_stay_apart():
    halves = [lambda g1, g2, active, power, share=share: mine(g1, g2, active, power * share) for share in (1, 0.5)]
    table = phy.simulate(allocation=halves, snr_db=5, measure="capacity")
    assert table.allocation.tolist() == ["<lambda>", "<lambda> (2)"] and table.capacity[0] > table.capacity[1]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda active, power: (active * power,) * 2, "overspends"),
        (lambda active, power: (np.full(active.shape, power / 4),) * 2, "inactive slot"),
        (lambda active, power: (np.zeros(3),) * 2, r"shape \(3,\)"),
        (lambda active, power: active * 0.0, "two arrays"),
        (lambda active, power: (active * np.nan,) * 2, "NaN"),
        (lambda active, power: (active * -1.0,) * 2, "negative"),
    ],
)
def test_a_faulty_allocation_is_refused_with_the_reason(answer, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.simulate(allocation=lambda g1, g2, active, power: answer(active, power), snr_db=5)


def test_memory_does_not_grow_with_frames():
    def peak(frames):
        tracemalloc.start()
        phy.simulate(snr_db=5, frames=frames, workers=1)
        result = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return result

    peak(10)
    assert peak(2_000_000) < 1.1 * peak(20_000)
