"""Stop rules, resuming and the saved state, in one process."""

import errno
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import phy
from phy.engine._state import State, _sealed, sole_writer
from phy.engine._track import Track
from phy.engine._work import Goal, Source
from phy.link._batch import Sampler
from phy.link._results import FIELDS

BATCH = 4096


def fed(goal, tallies, saved=(), order=None):
    """A track over batches of 10 frames, each tally being [errors, precision]."""
    track = Track(Goal("x", *goal, lambda t: (t[:, 0], abs(np.sin(t[:, 1])))), Source(None, 0, 10, 2), saved)
    for first in order or range(track.now.frames // 10, len(tallies)):
        short = 10 * first + 10 > goal[0]
        if 10 * first < goal[0]:
            track.add(first, tallies[first : first + 1] * (0.5 if short else 1))
    return track


goals = st.tuples(st.integers(1, 200), st.none() | st.integers(1, 25), st.none() | st.floats(0.01, 0.5))


@given(goals, goals, st.permutations(range(20)), st.integers(0, 99))
def test_neither_the_order_of_arrival_nor_an_earlier_run_changes_the_result(goal, earlier_goal, order, seed):
    tallies = np.random.default_rng(seed).uniform(0, 2, (20, 2))
    earlier, plain = fed(earlier_goal, tallies), fed(goal, tallies)
    for other in (fed(goal, tallies, order=order), fed(goal, tallies, saved=[earlier.whole, earlier.now])):
        assert (other.stop, other.now.frames, *other.now.tally) == (plain.stop, plain.now.frames, *plain.now.tally)


def test_a_point_stops_after_the_batch_that_reaches_its_errors():
    table = phy.simulate(snr_db=[13, 40], target_errors=100, frames=300_000)
    assert table.stop.tolist() == ["errors", "frames"] and table.frames[1] == 300_000
    frames = table.frames[0]
    before, at = phy.simulate(snr_db=13, frames=[frames - BATCH, frames]).frame_errors
    assert before < 100 <= at == table.frame_errors[0]


@pytest.mark.parametrize(("measure", "target"), [("link", 0.05), ("capacity", 0.002)])
def test_a_point_stops_once_its_interval_is_narrow_enough(measure, target):
    row = phy.simulate(snr_db=11, measure=measure, target_precision=target, frames=1e8).iloc[0]
    t = phy.simulate(snr_db=11, measure=measure, frames=[row.frames - BATCH, row.frames])
    shares = (
        np.maximum(t.ber_high / t.ber - 1, 1 - t.ber_low / t.ber)
        if measure == "link"
        else 1.96 * t.capacity_se / t.capacity
    )
    assert row.stop == "precision" and shares[0] > target >= shares[1]


@pytest.fixture
def run(cli, monkeypatch):
    """Run a small scenario, and return its results' text and the frames that were really simulated."""
    Path("s.toml").write_text("snr_db = [5, 12]\nframes = 10_000")
    simulated, call = [], Sampler.__call__

    def counting(self, points, streams, frames):
        simulated.append(len(points) * frames)
        return call(self, points, streams, frames)

    monkeypatch.setattr(Sampler, "__call__", counting)

    def run(*assignments, out="results", options=()):
        simulated.clear()
        sets = [word for assignment in assignments for word in ("--set", assignment)]
        status, _, err = cli("run", "s.toml", "--no-plot", "--workers", 1, "--out", out, *sets, *options)
        assert status == 0, err
        return Path(out, "s.csv").read_text(), sum(simulated)

    return run


def test_only_what_is_new_is_computed(run):
    first, frames = run()
    assert frames == 20_000 and run() == (first, 0)
    assert run("snr_db=5,7,12") == (run("snr_db=5,7,12", out="a")[0], 10_000)
    longer = run("frames=30000", out="b")[0]
    assert run("frames=30000") == (longer, 2 * (30_000 - 2 * BATCH))  # a short last batch is drawn again, whole
    assert run() == (first, 0) and run("frames=30000") == (longer, 0)
    assert run(options=["--fresh"]) == (first, 20_000)


@pytest.mark.parametrize(
    ("loose", "tight"), [("target_errors=100", "target_errors=900"), ("target_precision=0.2", "target_precision=0.07")]
)
def test_tightening_a_target_goes_on_from_the_last_one(run, cli, loose, tight):
    run("frames=1e7", "snr_db=12", loose)
    saved = pd.read_csv("results/s.csv").frames[0]
    _, _, err = cli("run", "s.toml", "--no-plot", "--set", "frames=1e7", "--set", "snr_db=12", "--set", tight)
    assert f"going on from {saved:,} saved frames" in err and pd.read_csv("results/s.csv").frames[0] > saved
    assert Path("results/s.csv").read_text() == run("frames=1e7", "snr_db=12", tight, out="fresh")[0]


def test_old_counts_never_mix_with_new_data_or_a_new_model(run, monkeypatch, rng):
    keys = ("channel=file", "file=h.npy")
    np.save("h.npy", rng.normal(size=(9, 8)) * 1j)
    first, _ = run(*keys)
    assert run(*keys)[1] == 0
    np.save("h.npy", rng.normal(size=(9, 8)) * 1j)
    second, frames = run(*keys)
    assert second != first and frames == 20_000
    monkeypatch.setattr("phy.scenario._points.MODEL_VERSION", -1)
    assert run(*keys)[1] == 20_000


def test_a_state_cut_off_at_any_byte_loses_nothing_that_its_spare_copy_has(run):
    text, _ = run()
    path = Path("results/s.state")
    whole, names = path.read_bytes(), set(State(path, FIELDS)._saved)
    for length in range(len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.warns(phy.SimulationWarning, match="s.state is cut off or damaged"):
            assert set(State(path, FIELDS)._saved) == names
    with warnings.catch_warnings(action="ignore"):
        assert run() == (text, 0)
        for file in (path, Path("results/s.state.bak")):
            file.write_bytes(whole[:-30])
        assert run() == (text, 10_000)
    assert path.read_bytes() == whole


def test_a_state_of_a_later_format_is_left_alone(run, refused):
    run()
    Path("results/s.state").write_bytes(later := _sealed({"ofdm-im state": 2}))
    assert "newer" in refused("run", "s.toml") and Path("results/s.state").read_bytes() == later


def test_a_full_disk_is_reported_and_leaves_the_files_whole(run, cli, monkeypatch):
    text, _ = run()
    before = {path: path.read_bytes() for path in Path("results").iterdir()}

    def full(descriptor):
        os.ftruncate(descriptor, 10)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        status, _, err = cli("run", "s.toml", "--set", "frames=20000", "--quiet")
    assert status == 1 and "No space left on device" in err and "run the same command again" in err
    assert {path: path.read_bytes() for path in Path("results").iterdir()} == before and run() == (text, 0)


def test_a_second_run_into_the_same_results_is_told(run, refused):
    run()
    with sole_writer(Path("results/s.csv")):
        assert "another run" in refused("run", "s.toml")


def test_a_missed_target_is_reported(capsys):
    table = phy.simulate(snr_db=[0, 12], target_errors=200, frames=5000, workers=1)
    assert table.stop[1] == "frames" != table.stop[0]
    assert "1 of 2 points ran out of frames before their target" in capsys.readouterr().err
    phy.simulate(snr_db=12, frames=5000, workers=1)
    assert "target" not in capsys.readouterr().err


def test_only_a_point_with_a_target_and_nothing_seen_yet_may_stop_sooner_than_expected():
    unseen = np.empty((0, 2))
    assert fed((100, 5, None), unseen).may_stop_sooner
    assert fed((100, None, 0.1), unseen).may_stop_sooner
    assert not fed((100, None, None), unseen).may_stop_sooner
    assert not fed((100, 5, None), np.ones((1, 2))).may_stop_sooner
