"""A run that version 0.2.0 saved, with the keys and columns that it added. Its files are never made again."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

SAMPLES = Path(__file__).parent / "1-extended"


@pytest.fixture(autouse=True)
def samples(folder):
    shutil.copytree(SAMPLES, folder, dirs_exist_ok=True)


def assert_holds_the_sample(path):
    sample, table = pd.read_csv(SAMPLES / "results/sample.csv"), pd.read_csv(path)
    assert list(table.columns[: sample.shape[1]]) == list(sample.columns)
    sample = sample.drop(columns=["format", "version"])
    pd.testing.assert_frame_equal(table[sample.columns], sample, rtol=1e-9, check_dtype=False)


def test_the_saved_run_opens_whole(cli, monkeypatch):
    monkeypatch.setattr("phy.link._batch.Sampler.__call__", lambda *arguments: pytest.fail("simulated again"))
    Path("results/sample.csv").unlink()
    assert cli("run", "sample.toml", "--no-plot", "--workers", 1)[0] == 0
    assert_holds_the_sample("results/sample.csv")


def test_the_results_open_whole(cli):
    assert cli("merge", "results/sample.csv", "--out", "merged.csv")[0] == 0
    assert_holds_the_sample("merged.csv")


def test_run_again_it_keeps_its_counts_and_merges_with_another_seed(cli):
    saved = pd.read_csv("results/sample.csv")
    for seed in (0, 1):
        assert cli("run", "sample.toml", "--no-plot", "--workers", 1, "--set", f"seed={seed}", "--out", seed)[0] == 0
    kept = ["fingerprint", "frames", "bit_errors", "frame_errors", "effective_errors"]
    pd.testing.assert_frame_equal(pd.read_csv("0/sample.csv")[kept], saved[kept])
    assert cli("merge", "results/sample.csv", "1/sample.csv", "--out", "merged.csv")[0] == 0
    assert list(pd.read_csv("merged.csv").frames) == list(2 * saved.frames)


def test_symbol_errors_that_were_not_counted_are_left_empty(cli):
    """Saved frames that are resumed, or merged with new ones, must not pass for frames without symbol errors."""
    run = ("run", "sample.toml", "--no-plot", "--workers", 1)
    assert cli(*run, "--set", "seed=1", "--out", "new")[0] == 0
    assert cli("merge", "results/sample.csv", "new/sample.csv", "--out", "merged.csv")[0] == 0
    assert cli(*run)[0] == 0
    sent = pd.read_csv("new/sample.csv").measure == "link"
    assert pd.read_csv("new/sample.csv").ser[sent].notna().all()
    for path in ("merged.csv", "results/sample.csv"):
        table = pd.read_csv(path)[sent]
        assert table[["ser", "ser_low", "ser_high", "symbols", "symbol_errors"]].isna().all(axis=None)
        assert (table.fer_low < table.fer).all() and (table.spectral_efficiency > 0).all()
