"""What a run and `inspect` make of a file: taps, two files, and the copy that workers share."""

import os
import pickle
import tempfile
import tracemalloc
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from plain import gaussian
from scipy.io import savemat

import phy
from phy.blocks import MeasuredChannel
from phy.blocks.channels._file import _MeasuredTaps
from phy.engine._process import Process
from phy.engine._work import Source, Task
from phy.readers import ChannelFiles, _mapped
from phy.report.plotting._inspection import draw_inspection, profiles

pytestmark = [pytest.mark.usefixtures("folder"), pytest.mark.filterwarnings("ignore::phy.SimulationWarning")]
TAPS = 3 * gaussian(np.random.default_rng(3), 30, 5) * 0.7 ** np.arange(5)
H = np.fft.fft(TAPS, 16)


def run(file, **keys):
    return phy.simulate(channel="file", file=file, **{"snr_db": 10, "frames": 500, "workers": 1} | keys)


def read(name, *keys):
    return ChannelFiles(str, str).read(Path(name), None, None, *keys)


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("snapshots", [2, 30])
def test_taps_are_the_model_of_their_responses(normalize, snapshots):
    taps, plain = _MeasuredTaps(TAPS[:snapshots], 16, 3, normalize), MeasuredChannel(H[:snapshots], 3, normalize)
    drawn, expected = (model.draw(np.random.default_rng(0), 9) for model in (taps, plain))
    assert (taps.taps, drawn.taps.shape, taps.mean_gain) == (5, (9, 5), pytest.approx(plain.mean_gain))
    assert drawn.response == pytest.approx(expected.response)
    values, vectors = taps.modes()
    covariance = H[:snapshots].T @ H[:snapshots].conj()
    assert vectors * values @ vectors.conj().T == pytest.approx(covariance * 16 * plain.mean_gain / covariance.trace())
    assert vectors.conj().T @ vectors == pytest.approx(np.eye(len(values)))


def test_the_prefix_follows_the_taps_and_a_shorter_one_interferes():
    np.save("a.npy", TAPS)
    np.save("b.npy", TAPS[:, :3])
    keys = {"holds": "taps", "subcarriers": 16, "snr_db": 80, "modulation": "16qam", "domain": "time"}
    assert run("b.npy", **keys).cyclic_prefix[0] == 2
    both = run("b.npy", file2="a.npy", **keys)
    assert (both.cyclic_prefix[0], both.bit_errors[0]) == (4, 0)
    with pytest.warns(phy.SimulationWarning, match="5 taps"):
        assert run("a.npy", **keys, cyclic_prefix=0).bit_errors[0] > 0


@pytest.mark.parametrize("holds", ["taps", "db"])
def test_the_keys_hold_for_both_files(holds):
    responses = np.fft.fft(TAPS[:2], 16)
    for name, taps, response in zip("ab", TAPS, responses):
        savemat(f"{name}.mat", {"h": (taps if holds == "taps" else 20 * np.log10(abs(response)))[:, None], "g": H})
    keys = {"scheme": "ofdm", "allocation": "uniform", "pairing": "index", "measure": "capacity", "normalize": False}
    table = run("a.mat", file2="b.mat", variable="h", axis=0, holds=holds, subcarriers=16, exclude=[0, 7, 8], **keys)
    weaker = np.delete(abs(responses) ** 2, [0, 7, 8], 1).min(axis=0)
    assert (table.subcarriers[0], table.selected[0], table.exclude[0]) == (16, 13, "0 7 8")
    assert table.capacity[0] == pytest.approx(np.log2(1 + 10 / 13 * weaker).sum() / 2)


def test_a_second_file_of_another_width_is_refused():
    np.save("a.npy", H)
    np.save("b.npy", H[:, :12])
    with pytest.raises(phy.InputError, match=r"b\.npy.*file2 shares subcarriers"):
        run("a.npy", file2="b.npy")


@pytest.mark.parametrize("snapshots", [[[1, 2], [3]], [["a", "b"]], [1, 2], [[0, 0]], [[1, np.nan]], np.ones((0, 4))])
def test_the_model_names_bad_snapshots(snapshots):
    with pytest.raises(phy.InputError, match="snapshots"):
        MeasuredChannel(snapshots)


def test_inspect_lists_reads_and_draws(cli):
    savemat("lab.mat", {"cir": TAPS.T, "time": np.arange(30.0)})
    keys = ["axis=0", 'holds = "taps"', "subcarriers=16", "snr_db=3"]
    status, out, err = cli("inspect", "lab.mat", *(part for key in keys for part in ("--set", key)))
    assert status == 0 and Path("lab-inspected.png").read_bytes().startswith(b"\x89PNG")
    assert "cir   [5, 30]  complex" in out and "time  [1, 30]  real" in out and "5 taps on axis 0" in out
    assert f"mean gain {10 * np.log10(np.mean(abs(H) ** 2)):.1f} dB" in out
    assert "snr_db has no effect" in err and "warning" not in err


def test_inspect_lists_the_arrays_of_a_file_that_it_refuses(cli, refused):
    np.savez("two.npz", up=H, down_re=H.real, down_im=H.imag)
    status, out, err = cli("inspect", "two.npz")
    assert status == 2 and "up" in out and "of down_re, down_im" in out and "variable" in err
    assert "takes one" in refused("inspect", "two.npz", "--set", "axis=0,1")
    assert not list(Path().glob("*.png"))


def test_the_figure_shows_the_mean_gains_and_the_delay_profile():
    np.save("h.npy", H)
    snapshots = read("h.npy", None)
    band, delay = draw_inspection(snapshots, *profiles(snapshots), "h").axes
    assert band.lines[0].get_ydata() == pytest.approx(10 * np.log10(np.mean(abs(H) ** 2, axis=0)))
    delays, levels = delay.lines[0].get_data()
    assert delays[np.isfinite(levels)].tolist() == [0, 1, 2, 3, 4]
    assert levels[np.isfinite(levels)] == pytest.approx(10 * np.log10(np.mean(abs(TAPS) ** 2, axis=0)))


LARGE = {
    "complex128": lambda x: x.view(complex)[..., 0],
    "complex64": lambda x: np.tile(x, (2, 1, 1)).astype("f4").view("c8")[..., 0],
    "real": lambda x: abs(x).reshape(-1, 64),
    "parts": lambda x: x,
}


@pytest.mark.skipif(os.name != "posix", reason="elsewhere each worker has a copy")
@pytest.mark.parametrize("kind", LARGE)
def test_a_large_file_is_held_once(kind, rng):
    np.save("h.npy", LARGE[kind](rng.standard_normal((24_000, 64, 2))))
    size = Path("h.npy").stat().st_size
    tracemalloc.start()
    values = read("h.npy", 64).values
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert values.nbytes <= size and held < 0.1 * size and peak < 1.5 * size


@pytest.mark.skipif(os.name != "posix", reason="elsewhere each worker has a copy")
def test_workers_map_a_file_without_a_name_and_a_cluster_gets_a_copy(monkeypatch, folder):
    monkeypatch.setattr(_mapped, "LEAST_BYTES", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    np.save("h.npy", np.tile(H, (9, 1)))
    values = read("h.npy", None).values
    pickled, descriptors = _mapped.dumps_sharing([Source(lambda *_: abs(values).sum(axis=0)[None], 0, 1, 16)])
    assert len(pickled) < values.nbytes / 10 and os.listdir() == ["h.npy"]
    process = Process(descriptors)
    try:
        process.prepare(pickled)
        assert process.perform(Task(0, (0,), 0, 1)).tallies[0, 0] == pytest.approx(9 * abs(H).sum(axis=0))
    finally:
        process.kill()
    _mapped.release_pages()
    assert abs(pickle.loads(cloudpickle.dumps(values))).sum() == pytest.approx(9 * abs(H).sum())
