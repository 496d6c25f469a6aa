"""Merging gives what one long run would, whatever rounded the files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phy

EBN0 = {"scheme": "classic", "hops": 1, "subcarriers": 16, "ebn0_db": [0, 2.5, 10 / 3, 7.5], "hop1_gain_db": -1 / 3}


@pytest.mark.parametrize("digits", [15, 10])
def test_results_that_a_spreadsheet_rounded_add_up(cli, refused, digits):
    first, second = (phy.simulate(**EBN0, seed=seed, frames=500, workers=1, out=f"{seed}.csv") for seed in (0, 1))
    first.to_csv("rounded.csv", index=False, float_format=f"%.{digits}g")
    assert cli("merge", "rounded.csv", "1.csv", "--out", "all.csv")[0] == 0
    merged = pd.read_csv("all.csv")
    assert list(merged.bit_errors) == list(first.bit_errors + second.bit_errors) and set(merged.frames) == {1000}
    assert "seed 0 is in both" in refused("merge", "rounded.csv", "0.csv", "--out", "twice.csv")
    second.assign(fingerprint="p0").to_csv("other.csv", index=False)
    assert "cannot be added" in refused("merge", "rounded.csv", "other.csv", "--out", "mixed.csv")


def test_points_that_differ_only_in_late_digits_stay_apart(cli):
    for seed in (0, 1):
        phy.simulate(snr_db=[1, 1 + 1e-9], seed=seed, frames=10, workers=1, out=f"{seed}.csv")
    assert cli("merge", "0.csv", "1.csv", "--out", "all.csv")[0] == 0
    assert list(pd.read_csv("all.csv").frames) == [20, 20]


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
def test_a_weighted_rate_is_at_most_one_and_merges_without_that_limit(cli):
    keys = {"estimator": "importance", "subcarriers": 8, "selection": "centralized", "allocation": "uniform"}
    table = phy.simulate(**keys, snr_db=0, frames=300, seed=range(12), workers=1, out="seeds.csv")
    unlimited = table.weighted_fer / table.frames
    assert unlimited.min() < 1 < unlimited.max()
    assert list(table.fer) == list(unlimited.clip(upper=1))
    assert cli("merge", "seeds.csv", "--out", "all.csv")[0] == 0
    (merged,) = pd.read_csv(Path("all.csv")).itertuples()
    assert merged.weighted_fer / merged.frames == pytest.approx(unlimited.mean(), rel=1e-12)
    assert merged.fer == pytest.approx(min(1, unlimited.mean()), rel=1e-12)


def test_results_with_a_matrix_as_the_waveform_add_up(cli):
    keys = {"scheme": "classic", "subcarriers": 4, "waveform": [np.eye(4), np.eye(4)[::-1]], "snr_db": 5, "frames": 50}
    first, second = (phy.simulate(**keys, seed=seed, workers=1, out=f"{seed}.csv") for seed in (0, 1))
    assert cli("merge", "0.csv", "1.csv", "--out", "all.csv")[0] == 0
    merged = pd.read_csv("all.csv")
    assert list(merged.waveform) == list(first.waveform)
    assert list(merged.bit_errors) == list(first.bit_errors + second.bit_errors)
