"""Files that released versions wrote. They stay as they are, and every later version must open them whole."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phy
from phy.report._compare import RESULTS


@pytest.fixture(autouse=True)
def samples(folder):
    shutil.copytree(Path(__file__).parent / "1", folder, dirs_exist_ok=True)


def assert_holds_the_sample(path):
    sample = pd.read_csv(Path(__file__).parent / "1/results/sample.csv").drop(columns=["format", "version"])
    pd.testing.assert_frame_equal(pd.read_csv(path)[sample.columns], sample, rtol=1e-9, check_dtype=False)


def test_a_scenario_and_its_saved_run(cli, monkeypatch):
    monkeypatch.setattr("phy.scenario._points.MODEL_VERSION", 1)
    monkeypatch.setattr("phy.link._batch.Sampler.__call__", lambda *arguments: pytest.fail("simulated again"))
    Path("results/sample.csv").unlink()
    assert cli("run", "sample.toml", "--no-plot")[0] == 0
    assert_holds_the_sample("results/sample.csv")


def test_results(cli):
    assert cli("merge", "results/sample.csv", "--out", "merged.csv")[0] == cli("plot", "results/sample.csv")[0] == 0
    assert_holds_the_sample("merged.csv")


def test_weights():
    table = phy.simulate(measure="capacity", allocation=["learned", "joint"], weights="weights.npz", snr_db=-10)
    assert table.capacity[0] > 0.99 * table.capacity[1]


def test_weights_need_a_number_for_selected():
    with pytest.raises(phy.InputError, match='made for selected = 4, not "auto"'):
        phy.simulate(allocation="learned", weights="weights.npz", selected="auto", snr_db=0)


def test_later_keys_at_their_defaults_do_not_tell_curves_apart():
    phy.simulate(scheme="dual_mode", subcarriers=8, snr_db=[0, 10], frames=100, workers=1, out="new.csv")
    with pytest.warns(phy.SimulationWarning):  # most of these curves never reach the level
        columns = set(phy.compare(["results/sample.csv", "new.csv"], ber=0.1).columns)
    assert "scheme" in columns and columns <= {*pd.read_csv("results/sample.csv"), *RESULTS}


def test_a_recording(cli):
    assert cli("decode", "recording", "--out", "payload")[0] == 0
    assert Path("payload").read_bytes() == b"A recording of format 1.\n"


def test_weights_of_a_later_format_and_other_files_are_refused():
    arrays = dict(np.load("weights.npz"))
    np.savez("later.npz", **arrays | {"format": 2})
    np.savez("short.npz", **arrays | {"deep": arrays["deep"][1:]})
    for name, cause in (("later.npz", "upgrade"), ("short.npz", "holds no weights"), ("sample.toml", "none of")):
        with pytest.raises(phy.InputError, match=cause):
            phy.simulate(allocation="learned", weights=name, snr_db=0)
