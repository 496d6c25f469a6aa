"""Runs that were saved with the keys and columns that later versions added to format 1. They are never made again.

Version 0.2.0 wrote `1-extended`, and version 0.3.0 wrote `1-networks`.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

RUN = ("run", "sample.toml", "--no-plot", "--workers", 1)


@pytest.fixture(params=["1-extended", "1-networks"])
def sample(request, folder):
    shutil.copytree(Path(__file__).parent / request.param, folder, dirs_exist_ok=True)
    return pd.read_csv("results/sample.csv")


def assert_holds(path, sample):
    table = pd.read_csv(path)
    assert list(table.columns[: sample.shape[1]]) == list(sample.columns)
    sample = sample.drop(columns=["format", "version"])
    pd.testing.assert_frame_equal(table[sample.columns], sample, rtol=1e-9, check_dtype=False)


def test_the_saved_run_opens_whole(cli, sample, monkeypatch):
    monkeypatch.setattr("phy.link._batch.Sampler.__call__", lambda *arguments: pytest.fail("simulated again"))
    Path("results/sample.csv").unlink()
    assert cli(*RUN)[0] == 0
    assert_holds("results/sample.csv", sample)


def test_the_results_open_whole(cli, sample):
    assert cli("merge", "results/sample.csv", "--out", "merged.csv")[0] == 0
    assert_holds("merged.csv", sample)


def test_run_again_it_keeps_its_counts_and_merges_with_another_seed(cli, sample):
    for seed in (0, 1):
        assert cli(*RUN, "--set", f"seed={seed}", "--out", seed)[0] == 0
    kept = ["fingerprint", "frames", "bit_errors", "frame_errors", "effective_errors"]
    pd.testing.assert_frame_equal(pd.read_csv("0/sample.csv")[kept], sample[kept])
    assert cli("merge", "results/sample.csv", "1/sample.csv", "--out", "merged.csv")[0] == 0
    assert list(pd.read_csv("merged.csv").frames) == list(2 * sample.frames)


@pytest.mark.parametrize("sample", ["1-extended"], indirect=True)
def test_symbol_errors_that_were_not_counted_are_left_empty(cli, sample):
    """Saved frames that are resumed, or merged with new ones, must not pass for frames without symbol errors."""
    assert cli(*RUN, "--set", "seed=1", "--out", "new")[0] == 0
    assert cli("merge", "results/sample.csv", "new/sample.csv", "--out", "merged.csv")[0] == 0
    assert cli(*RUN)[0] == 0
    sent = pd.read_csv("new/sample.csv").measure == "link"
    assert pd.read_csv("new/sample.csv").ser[sent].notna().all()
    for path in ("merged.csv", "results/sample.csv"):
        table = pd.read_csv(path)[sent]
        assert table[["ser", "ser_low", "ser_high", "symbols", "symbol_errors"]].isna().all(axis=None)
        assert (table.fer_low < table.fer).all() and (table.spectral_efficiency > 0).all()


@pytest.mark.parametrize("sample", ["1-networks"], indirect=True)
def test_results_with_the_parameters_and_columns_of_own_functions_open_whole(cli, sample):
    assert cli("merge", "results/own.csv", "--out", "merged.csv")[0] == 0
    own = pd.read_csv("results/own.csv").drop(columns=["format", "version"])
    assert {"alpha", "weakest", "weakest_se", "behaviour"} <= set(own.dropna(axis=1, how="all"))
    pd.testing.assert_frame_equal(pd.read_csv("merged.csv")[own.columns], own, rtol=1e-9, check_dtype=False)
