"""Importance sampling as one more way to run: stop rules, workers, saved state, reports, and what it refuses."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phy

RARE = {"estimator": "importance", "subcarriers": 8, "selected": 2, "workers": 1}
TOML = 'estimator = "importance"\nsubcarriers = 8\nselected = 2\nsnr_db = [30, 40]\nframes = 5000\n'


def test_counts_of_errors_and_scores_are_empty():
    table = phy.simulate(**RARE, snr_db=40, frames=2000)
    row = table.iloc[0]
    assert row[["bit_errors", "frame_errors", "index_bit_errors", "hop1_bit_errors", "index_ber"]].isna().all()
    assert row[["capacity", "capacity_cutset", "starved", "outage", "goodput"]].isna().all()
    assert 0 < row.hop1_ber < row.ber < row.fer < 1e-12 and "effective_errors" in repr(table)


def test_the_default_changes_nothing():
    silent, given = (phy.simulate(snr_db=10, frames=500, workers=1, **keys) for keys in ({}, {"estimator": "plain"}))
    assert silent.equals(given) and silent.effective_errors.isna().all()
    assert phy.simulate(snr_db=10, frames=500, workers=1, estimator="importance").fingerprint[0] != given.fingerprint[0]


def test_stop_rules_count_effective_errors_and_read_the_interval():
    row = phy.simulate(**RARE, snr_db=40, frames=10**7, target_errors=5000).iloc[0]
    before = phy.simulate(**RARE, snr_db=40, frames=row.frames - 4096).iloc[0]
    assert row.stop == "errors" and before.effective_errors < 5000 <= row.effective_errors
    row = phy.simulate(**RARE, snr_db=40, frames=10**7, target_precision=0.03).iloc[0]
    assert row.stop == "precision" and 0.97 <= row.ber_low / row.ber < row.ber_high / row.ber <= 1.03


def test_frames_that_all_give_one_value_still_have_an_interval():
    keys = {"scheme": "ofdm", "allocation": "uniform", "channel": "awgn", "modulation": "bpsk", "hops": 1}
    row = phy.simulate(**RARE | keys | {"subcarriers": 2}, snr_db=20, target_precision=0.01).iloc[0]
    assert row.stop == "precision" and row.ber_low < row.ber_theory < row.ber_high


def test_too_few_effective_errors_and_rates_beyond_a_double_warn():
    with pytest.warns(phy.SimulationWarning, match="fewer than 30 effective errors"):
        phy.simulate(**RARE, snr_db=40, frames=25)
    with pytest.warns(phy.SimulationWarning, match="snr_db = 300.*below 1e-308"):
        table = phy.simulate(**RARE | {"subcarriers": 16}, snr_db=[200, 300], frames=2000)
    assert 0 < table.ber_low[0] < table.ber_high[0] < 1e-250 and np.isnan(table.ber[1])


def test_a_point_depends_on_neither_its_sweep_nor_the_workers_nor_a_break(folder):
    keys = RARE | {"snr_db": [30, 40], "frames": 20_000}
    whole = phy.simulate(**keys)
    assert whole.equals(phy.simulate(**keys | {"workers": 2}))
    assert whole.iloc[1].equals(phy.simulate(**keys | {"snr_db": 40}).iloc[0])
    phy.simulate(**keys | {"frames": 9000}, out="saved.csv")
    assert whole.equals(phy.simulate(**keys, out="saved.csv"))
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        assert whole.equals(phy.simulate(**keys, client=client))


def test_seeds_merge_and_stay_apart_from_plain_frames(cli):
    Path("rare.toml").write_text(TOML)
    for out, setting in (("a", "seed=1"), ("b", "seed=2"), ("c", "estimator=plain")):
        status, printed, _ = cli("run", "rare.toml", "--set", setting, "--out", out, "--no-plot", "--workers", 1)
        assert status == 0 and ("effective_errors" in printed) == (out != "c")
    assert cli("merge", "a/rare.csv", "b/rare.csv", "c/rare.csv", "--out", "all.csv")[0] == 0
    a, b, merged = (pd.read_csv(name) for name in ("a/rare.csv", "b/rare.csv", "all.csv"))
    assert list(merged.frames) == [10_000, 10_000, 5000, 5000] and merged.bit_errors[:2].isna().all()
    for rate in ("ber", "hop1_ber", "fer"):
        assert np.allclose(merged[rate][:2], (a[rate] + b[rate]) / 2, rtol=1e-9, atol=0)
        assert np.allclose(merged[f"{rate}_se"][:2], np.hypot(a[f"{rate}_se"], b[f"{rate}_se"]) / 2, rtol=1e-2, atol=0)


def test_compare_and_figures_read_far_down():
    table = phy.simulate(**RARE, scheme="ofdm", allocation="uniform", snr_db=[60, 70, 80], frames=4000)
    found, exact = (phy.compare(table, **{column: 1e-35}).iloc[0] for column in ("ber", "ber_theory"))
    assert abs(found.snr_db - exact.snr_db) < found.snr_db_high - found.snr_db_low < 0.1
    figure = phy.plot(table)
    figure.savefig(io.BytesIO())
    assert table.ber.min() / 100 < figure.axes[0].get_ylim()[0] < table.ber.min()


@pytest.mark.parametrize(("keys", "told"), [({}, True), ({"snr_db": 0}, False), ({"csi": "ls"}, False)])
def test_a_plain_run_without_errors_mentions_it_where_it_applies(keys, told, capsys):
    phy.simulate(**{"snr_db": 60} | keys, frames=100, workers=1)
    assert ('estimator = "importance"' in capsys.readouterr().err) == told


def halves(g1, g2, active, power):
    return active * power / active.shape[1], active * power / active.shape[1]


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"versus": "uniform"}, 'versus = "uniform"'),
        ({"code": "ldpc"}, 'code = "ldpc"'),
        ({"csi": "noisy"}, 'csi = "noisy"'),
        ({"detector": "map"}, 'detector = "map"'),
        ({"scheme": "classic", "detector": "greedy"}, 'detector = "greedy"'),
        ({"detector": lambda y, h, power: y}, "detector = "),
        ({"selection": lambda g1, g2: (g1, g2)}, "selection = "),
        ({"allocation": "learned", "weights": "unread.npz"}, 'allocation = "learned"'),
        ({"allocation": halves}, 'allocation = "halves"'),
        ({"channel": lambda rng, frames, subcarriers: 1}, "channel = "),
        ({"channel": "tdl"}, 'channel = "tdl"'),
        ({"selected": "auto"}, 'selected = "auto"'),
        ({"selected": 11}, "selected = 11"),
        ({"allocation": "joint", "snr_db": 30}, 'snr_db = 30 with allocation = "joint"'),
        ({"domain": "time"}, 'domain = "time"'),
        ({"rx_antennas": 2}, "rx_antennas = 2"),
        ({"k_factor_db": 0}, "k_factor_db = 0"),
        ({"csi_correlation": 0.9}, "csi_correlation = 0.9"),
        ({"frequency_offset": 0.1}, "frequency_offset = 0.1"),
        ({"backoff_db": 9}, "backoff_db = 9"),
        ({"snr_db": 290, "hop2_gain_db": 20}, "gain = 310 dB"),
        ({"channel": "multipath", "doppler": 0.1}, "doppler = 0.1"),
        ({"channel": "multipath", "cyclic_prefix": 3}, "cyclic_prefix = 3"),
        ({"channel": "multipath", "selection": "centralized"}, 'selection = "centralized"'),
        ({"channel": "multipath", "selected": 9}, "selected = 9"),
        ({"channel": "multipath", "taps": 16}, "taps = 16"),
        ({"scheme": "ofdm", "subcarriers": 512, "selected": 300, "allocation": "joint"}, "selected = 300"),
        ({"scheme": "spread", "modulation": "64qam"}, "2^14 codewords"),
        ({"scheme": "multi_mode", "group": 8}, "2^31 codewords"),
        ({"scheme": "dual_mode", "modulation": "16qam", "channel": "awgn"}, "2^18 codewords"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(keys, cause):
    with pytest.raises(phy.InputError, match=f'"importance" does not cover .*{re.escape(cause)}'):
        phy.simulate(**{"snr_db": 20} | keys, estimator="importance")
