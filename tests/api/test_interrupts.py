"""Ctrl-C and SIGTERM at each stage of a run, and the command that is advised afterwards."""

import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phy
from phy.api._study import Study

TWO = ("run", "a.toml", "b.toml", "--workers", 1)
BOUNDED = {"scheme": "codebook", "hops": 1, "subcarriers": 8, "channel": "multipath", "taps": 2, "frames": 10}


@pytest.mark.parametrize("stage", ["simulating", "drawing"])
def test_going_on_after_an_interrupted_fresh_run_takes_no_old_counts(cli, monkeypatch, stage):
    for name in "ab":
        Path(f"{name}.toml").write_text("snr_db = 0\nframes = 700")
    assert cli(*TWO, "--no-plot")[0] == 0
    run = Study.run

    def interrupted_run(*arguments):
        signal.raise_signal(signal.SIGINT)
        run(*arguments)

    with monkeypatch.context() as patch:
        if stage == "simulating":
            patch.setattr(Study, "run", interrupted_run)
        patch.setattr("phy.cli._run._draw", lambda *arguments: signal.raise_signal(signal.SIGINT))
        status, _, err = cli(*TWO, "--fresh")
    assert status == 130 and "again without --fresh" in err
    assert "so far are in" not in err  # when simulating, a.csv is still the old run's
    status, _, err = cli(*TWO, "--no-plot")
    assert status == 0 and "b: going on" not in err and ("a: going on" in err) == (stage == "drawing")


def test_a_refused_fresh_run_drops_nothing(cli, refused):
    Path("a.toml").write_text("snr_db = 0\nframes = 700")
    Path("b.toml").write_text("snr_db = 0\nframes = 700")
    assert cli("run", "a.toml", "--no-plot")[0] == 0
    Path("results/b.csv").mkdir()
    refused(*TWO, "--fresh")
    assert "going on from 700" in cli("run", "a.toml", "--no-plot")[2]


@pytest.fixture
def pieces(monkeypatch):
    """The bound's eigenvalues are found in 496 pieces. This lists those done, and runs `pieces.hook` after each."""

    class Pieces(list):
        def hook(self):
            pass

    done, eigenvalues = Pieces(), np.linalg.eigvalsh

    def counted(matrices):
        done.append(1)
        done.hook()
        return eigenvalues(matrices)

    monkeypatch.setattr("phy.theory._pairs._PIECE", 1)
    monkeypatch.setattr(np.linalg, "eigvalsh", counted)
    return done


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_bound_and_the_same_command_completes_it(cli, rng, pieces, monkeypatch, number):
    np.save("words.npy", words := rng.normal(size=(32, 8)).view(complex))
    Path("s.toml").write_text('codebook = "words.npy"\nsnr_db = [10, 20]')
    line = ("run", "s.toml", "--no-plot", *(f"--set={key}={value}" for key, value in BOUNDED.items()))
    with monkeypatch.context() as patch:
        patch.setattr("phy.api._saving._LAST_THEORY_SECONDS", 0)
        pieces.hook = lambda: signal.raise_signal(number)
        status, _, err = cli(*line)
    assert status == 130 and "run the same command again" in err and len(pieces) == 1
    table = pd.read_csv("results/s.csv")
    assert list(table.frames) == [10, 10] and table.ber_bound.isna().all()
    del pieces.hook
    assert cli(*line)[0] == 0 and len(pieces) == 1 + 496
    expected = phy.simulate(**BOUNDED, codebook=words, snr_db=[10, 20], workers=1).ber_bound
    np.testing.assert_allclose(pd.read_csv("results/s.csv").ber_bound, expected, rtol=1e-12)


def test_progress_is_shown_while_a_bound_is_computed(rng, pieces, monkeypatch, capsys):
    clock = iter(np.arange(10**6) / 50)
    monkeypatch.setattr("time.monotonic", lambda: next(clock))
    phy.simulate(**BOUNDED, codebook=rng.normal(size=(32, 8)).view(complex), snr_db=[10, 20], workers=1, progress=True)
    assert "computing exact values and bounds, 0 of 2 points done" in capsys.readouterr().err
