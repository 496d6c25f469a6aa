import pickle
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from plain import gaussian
from scipy.io import savemat

import phy
from phy.readers import ChannelFiles, _snapshots

H = np.round(gaussian(np.random.default_rng(1), 12, 8) * 64) / 16  # exact in single precision and in short text
pytestmark = [pytest.mark.usefixtures("folder"), pytest.mark.filterwarnings("ignore::phy.SimulationWarning")]


def text(name, cell=lambda z: f"{z.real:g}{z.imag:+g}i", separator=",", above="", below="\n", array=H, **options):
    Path(name).write_text(above + "\n".join(separator.join(map(cell, row)) for row in array) + below, **options)


def hdf5(name, **arrays):
    with h5py.File(name, "w") as file:
        file.update(arrays)


def matlab73(name, **arrays):
    with h5py.File(name, "w", userblock_size=512) as file:
        for variable, array in arrays.items():
            file[variable] = np.rec.fromarrays([array.real.T, array.imag.T], names="real,imag")
            file[variable].attrs["MATLAB_class"] = np.bytes_("double")
    with open(name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def pairs(z):
    return f"{z.real},{z.imag}"


def decimal_comma(z):
    return f"{z.real:g}{z.imag:+g}i".replace(".", ",")


FORMS = {
    "single.npy": lambda n: np.save(n, H.astype(">c8")),
    "transposed.npy": lambda n: np.save(n, H.T),
    "padded.npy": lambda n: np.save(n, np.stack([H, 0 * H], axis=-1)),
    "axes.npy": lambda n: np.save(n, H.reshape(3, 4, 8).T),
    "beside.npz": lambda n: np.savez_compressed(n, h=H, tones=np.arange(8), rate=1.0, note="x", rssi=np.ones((12, 3))),
    "plain.mat": lambda n: savemat(n, {"h": H, "tones": np.arange(8.0), "n": 8, "note": "text", "ok": H.real > 0}),
    "struct.mat": lambda n: savemat(n, {"run": {"csi": {"h": H}, "n": 3}}, do_compression=True),
    "cells.mat": lambda n: savemat(n, {"trace": np.array([{"csi": row, "rssi": -3} for row in H])}),
    "new.mat": lambda n: matlab73(n, **{"run/h": H.reshape(3, 4, 8), "t": np.ones((1, 12))}),
    "nested.h5": lambda n: hdf5(n, **{"a/b/h": H, "a/time": np.arange(12)}),
    "matlab.csv": text,
    "numpy.txt": lambda n: np.savetxt(n, H, header="my measurement"),
    "pandas.csv": lambda n: pd.DataFrame(H).to_csv(n),
    "numbered.csv": lambda n: pd.DataFrame(H).to_csv(n, index=False),
    "titled.csv": lambda n: text(
        n, above="Lab 3, run 7, at noon\n\n" + ",".join(f"sc{i}" for i in range(8)) + "\n", below="\n\n,,,\n"
    ),
    "german.csv": lambda n: text(n, decimal_comma, ";", encoding="utf-8-sig", newline="\r\n"),
    "german.txt": lambda n: text(n, decimal_comma, " "),
    "excel.tsv": lambda n: text(n, separator="\t", encoding="utf-16", below=""),
    "printed.txt": lambda n: text(n, lambda z: f"{z.real:9.4f} {'+-'[int(z.imag < 0)]} {abs(z.imag):.4f}i", "  "),
    "quoted.csv": lambda n: text(n, lambda z: f'"{decimal_comma(z)}"'),
    "re-im.csv": lambda n: text(n, pairs, above=",".join(f"re{i},im{i}" for i in range(8)) + "\n"),
    "iq.csv": lambda n: text(n, pairs, above=",".join(["I,Q"] * 8) + "\n"),
    "units.csv": lambda n: text(n, pairs, above=",".join(["I,Q"] * 8) + "\n" + ",".join(["V"] * 16) + "\n"),
    "shuffled.csv": lambda n: pd.concat(
        [pd.DataFrame(H.real).add_prefix("re"), pd.DataFrame(H.imag).add_prefix("im").iloc[:, ::-1]], axis=1
    ).to_csv(n, index=False),
    "blocks.csv": lambda n: pd.concat(
        [
            pd.DataFrame({"time": ["12:00"] * 12}),
            pd.DataFrame(H.real).add_prefix("Real_"),
            pd.DataFrame(H.imag).add_prefix("Imag_"),
        ],
        axis=1,
    ).to_csv(n, index=False),
}


def run(name, **keys):
    table = phy.simulate(channel="file", file=name, **{"snr_db": 8, "frames": 500} | keys)
    return table.drop(columns=["file", "file2", "variable", "axis"])


@pytest.mark.parametrize("name", FORMS)
def test_the_same_array_gives_the_same_result_in_every_form(name):
    np.save("clean.npy", H)
    FORMS[name](name)
    assert run(name, subcarriers=8).equals(run("clean.npy"))


def test_what_is_read_is_the_array_and_is_reported():
    FORMS["padded.npy"]("padded.npy")
    notices, warnings = [], []
    read = ChannelFiles(notices.append, warnings.append).read(Path("padded.npy"), None, 1, None)
    assert sorted(map(str, read.values)) == sorted(map(str, H))
    assert notices == ["padded.npy: the array [12, 8, 2]: 8 subcarriers on axis 1, 12 of 24 snapshots kept"]
    assert "dropped 12 all-zero snapshots" in warnings[0]


def test_matlab_73_axes_are_numbered_as_matlab_shows_them():
    matlab73("h.mat", h=H)
    assert run("h.mat").subcarriers[0] == 8 and run("h.mat", axis=0).subcarriers[0] == 12


def test_amplitudes_normalisation_and_gains():
    np.save("flat.npy", np.full((3, 8), 2.0))
    np.save("weak.npy", np.full(8, 1j))
    keys = {"scheme": "ofdm", "selected": 1, "snr_db": 0, "measure": "capacity"}
    with pytest.warns(phy.SimulationWarning, match="amplitudes"):
        table = run("flat.npy", **keys, hops=1, normalize=[True, False], hop1_gain_db=[0, 10])
    assert table.capacity.values == pytest.approx(np.log2([2, 11, 5, 41]))
    assert run("flat.npy", file2="weak.npy", **keys, normalize=False).capacity[0] == pytest.approx(0.5)


def test_variable_and_axis_settle_ties():
    np.savez("two.npz", first=H[:8], second=H[4:])
    np.save("second.npy", H[4:].T)
    assert run("two.npz", variable="second", subcarriers=8, axis=1).equals(run("second.npy", axis=0))


def test_a_file_is_read_once_a_run_and_relative_to_its_scenario(cli, monkeypatch):
    Path("lab").mkdir()
    text("lab/h.csv")
    for name in "ab":
        Path(f"lab/{name}.toml").write_text(
            'channel = "file"\nfile = "h.csv"\nsnr_db = [1, 2]\nselected = [1, 2]\nframes = 9'
        )
    opened, open_arrays = [], _snapshots.open_arrays
    monkeypatch.setattr(_snapshots, "open_arrays", lambda *keys: opened.append(keys) or open_arrays(*keys))
    status, _, err = cli("run", "lab/a.toml", "lab/b.toml", "--no-plot")
    assert (status, len(opened)) == (0, 1) and "12 of 12 snapshots kept" in err


def cut(form, share):
    def write(name):
        FORMS[form](name)
        data = Path(name).read_bytes()
        Path(name).write_bytes(data[: int(len(data) * share)])

    return write


def huge_header(file):
    np.lib.format.write_array_header_1_0(file, {"descr": "<c16", "fortran_order": False, "shape": (10**9, 8)})


def huge_npy(name):
    with open(name, "wb") as file:
        huge_header(file)


def huge_npz(name):
    with zipfile.ZipFile(name, "w") as archive, archive.open("h.npy", "w") as file:
        huge_header(file)


def huge_h5(name):
    with h5py.File(name, "w") as file:
        file.create_dataset("h", (10**9, 8), complex, chunks=(8, 8))


def huge_mat(name):
    savemat(name, {"h": H})
    Path(name).write_bytes(Path(name).read_bytes().replace(struct.pack("<ii", 12, 8), struct.pack("<ii", 10**9, 8)))


class Marker:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


WITH_NAN = np.where(np.arange(96).reshape(12, 8) == 21, np.nan, H)
BAD = {
    "missing.npy": (lambda n: None, "no such file"),
    "empty.csv": (lambda n: Path(n).touch(), "empty"),
    "words.csv": (lambda n: Path(n).write_text("a,b\n"), "no line of numbers"),
    "cut.npy": (cut("transposed.npy", 0.7), "cut off"),
    "cut.npz": (cut("beside.npz", 0.7), "cut off"),
    "cut.mat": (cut("plain.mat", 0.5), "cut off"),
    "head.mat": (cut("plain.mat", 0.01), "cut off"),
    "cut73.mat": (cut("new.mat", 0.7), "cut off"),
    "cut.h5": (cut("nested.h5", 0.7), "cut off"),
    "cut.csv": (cut("matlab.csv", 0.7), "cut off"),
    "half.csv": (lambda n: Path(n).write_text("1+1i,2+1i,3+1i\n1+1i,2+1i,3"), "cut off"),
    "nan.npy": (lambda n: np.save(n, WITH_NAN), "NaN or infinity at [2, 5]"),
    "nan.csv": (lambda n: text(n, array=WITH_NAN), "line 3, column 6"),
    "typo.csv": (lambda n: Path(n).write_text("1+1i,2+1i,oops,3\n1,2,3,4\n"), "line 1, column 3: 'oops'"),
    "formula.csv": (lambda n: Path(n).write_text("1,2,3\n#DIV/0!,2,3\n"), "line 2, column 1"),
    "accounts.csv": (lambda n: Path(n).write_text("re,im\n1,2\n(3),4\n"), "negative numbers"),
    "garbled.csv": (lambda n: Path(n).write_text("1_2x3i,1x2i\n1+2i,3+4i\n"), "line before line 2"),
    "objects.npy": (lambda n: np.save(n, np.array([Marker()])), "pickled"),
    "objects.npz": (lambda n: np.savez(n, h=np.array([Marker()])), "pickled"),
    "pickle.npy": (lambda n: Path(n).write_bytes(pickle.dumps(Marker())), "pickled"),
    "two.mat": (lambda n: savemat(n, {"up": H, "down": H}), "up [12, 8], down [12, 8]; name one with variable"),
    "square.npy": (lambda n: np.save(n, H[:8]), "ambiguous"),
    "other.npy": (lambda n: np.save(n, H[:, :7]), "no axis of subcarriers = 8"),
    "decibels.npy": (lambda n: np.save(n, 20 * np.log10(abs(H))), "decibels"),
    "decibels.csv": (lambda n: text(n, str, array=abs(H), above=",".join(["gain (dB)"] * 8) + "\n"), "decibels"),
    "interleaved.csv": (lambda n: text(n, pairs, array=H[:, :4]), "I and Q are interleaved"),
    "zero.npy": (lambda n: np.save(n, 0 * H), "all zero"),
    "huge.npy": (huge_npy, "2 GiB"),
    "huge.npz": (huge_npz, "2 GiB"),
    "huge.h5": (huge_h5, "2 GiB"),
    "huge.mat": (huge_mat, "2 GiB"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_gets_one_clear_message(refused, name):
    write, cause = BAD[name]
    write(name)
    Path("s.toml").write_text(f'channel = "file"\nfile = "{name}"\nsubcarriers = 8\nsnr_db = 5')
    message = refused("run", "s.toml")
    assert name in message and cause in message
    assert not Path("results").exists() and not Path("unpickled").exists()
