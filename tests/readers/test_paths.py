"""A ray tracer's gains and delays, and arrays in place of files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import gaussian
from scipy.io import savemat

import phy
from phy.common._errors import InputError
from phy.readers import ChannelFiles
from phy.readers._paths import _responses

pytestmark = pytest.mark.usefixtures("folder")
RNG = np.random.default_rng(5)
A, TAU = gaussian(RNG, 12, 5), np.sort(RNG.uniform(0, 2e-6, (12, 5)))
SIONNA, PER_LINK = A.reshape(3, 2, 2, 1, 5, 1), TAU[:6].reshape(3, 2, 5)
SHARED = np.broadcast_to(PER_LINK[:, None], (3, 2, 2, 5)).reshape(12, 5)
UNUSED = np.arange(5) > np.arange(12)[:, None]


def plain(a, tau, size=16, spacing=120e3):
    return (a[..., None] * np.exp(-2j * np.pi * tau[..., None] * np.fft.fftfreq(size, 1 / size) * spacing)).sum(axis=-2)


def read(name, variable=None, axis=None, holds="paths", subcarriers=16, exclude=""):
    warnings = []
    files = ChannelFiles(str, warnings.append)
    return files.read(Path(name), variable, axis, subcarriers, holds, exclude, 120).values, " ".join(warnings)


def assert_same(found, expected):
    assert found.shape == expected.shape
    assert abs(found[:, None] - expected).max(axis=2).min(axis=0).max() < 1e-9


def run(file, **keys):
    return phy.simulate(channel="file", file=file, **{"snr_db": 10, "frames": 200, "measure": "capacity"} | keys)


@given(st.integers(2, 200))
def test_the_factored_sum_is_the_plain_one(size):
    assert _responses(A, TAU * 120e3, size) == pytest.approx(plain(A, TAU, size), abs=1e-11)


LAYOUTS = {
    "a row each": ({"a": A, "tau": TAU}, {}, plain(A, TAU)),
    "one row": ({"gain": A, "delay": TAU[0]}, {}, plain(A, TAU[0])),
    "square": ({"a": A[:5], "tau": TAU[0]}, {}, plain(A[:5], TAU[0])),
    "one path": ({"a": A[:, :1], "tau": TAU[0, :1]}, {}, plain(A[:, :1], TAU[0, :1])),
    "columns": ({"pathGains": A.T, "pathDelays": TAU[0][:, None]}, {}, plain(A, TAU[0])),
    "transposed": ({"coeff": A.T, "delay": TAU.T}, {"axis": 0}, plain(A, TAU)),
    "nanoseconds": ({"a": A, "delay_ns": TAU * 1e9}, {}, plain(A, TAU)),
    "parts": ({"a_real": A.real, "a_imag": A.imag, "tau": TAU, "phi_r": TAU}, {}, plain(A, TAU)),
    "polar": ({"gain_db": 20 * np.log10(abs(A)), "phase": np.angle(A), "tau": TAU}, {}, plain(A, TAU)),
    "unused": ({"a": np.where(UNUSED, np.nan, A), "tau": np.where(UNUSED, -1, TAU)}, {}, plain(A * ~UNUSED, TAU)),
    "synthetic array": ({"a": SIONNA, "tau": PER_LINK}, {}, plain(A, SHARED)),
    "every antenna": ({"a": SIONNA, "tau": TAU.reshape(3, 2, 2, 1, 5)}, {}, plain(A, TAU)),
    "batch": ({"a": SIONNA[None], "tau": PER_LINK[None]}, {}, plain(A, SHARED)),
    "time": ({"a": SIONNA * [1, 2j], "tau": PER_LINK}, {}, np.vstack([plain(A, SHARED), plain(2j * A, SHARED)])),
    "excluded": ({"a": A, "tau": TAU}, {"exclude": "0-1"}, plain(A, TAU)[:, 2:]),
}


@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_paths_keep_their_delays(layout, suffix):
    arrays, keys, expected = LAYOUTS[layout]
    np.savez("p.npz", **arrays) if suffix == "npz" else savemat("p.mat", arrays)
    found, warnings = read(f"p.{suffix}", **keys)
    assert_same(found, expected)
    assert not warnings


def test_gains_take_the_delays_of_their_own_struct():
    savemat("p.mat", {"one": {"a": A, "tau": TAU}, "two": {"a": A, "tau": 2 * TAU}})
    assert_same(read("p.mat", "two.a")[0], plain(A, 2 * TAU))


def test_a_table_of_paths_is_one_snapshot():
    table = pd.DataFrame({"Path": range(1, 6), "delay (ns)": TAU[0] * 1e9, "re": A[0].real, "im": A[0].imag})
    table.to_csv("p.csv", index=False)
    assert_same(read("p.csv")[0], plain(A[:1], TAU[:1]))
    assert 'holds = "paths"' in read("p.csv", holds=None, subcarriers=None)[1]
    table.assign(receiver=[0, 0, 0, 1, 1]).to_csv("p.csv", index=False)
    with pytest.raises(InputError, match="'receiver'"):
        read("p.csv")


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"a": A}, "named tau or delay"),
        ({"a": A, "tau": TAU * 1e9}, "in seconds"),
        ({"a": A, "tau": TAU[:, :4]}, "do not match"),
        ({"a": A, "tau": -1 - TAU}, "no path in use"),
        ({"a": A, "tau": np.where(UNUSED, np.nan, TAU)}, r"NaN.*\[0, 1\]"),
        ({"gain": -abs(A), "tau": TAU}, "decibels"),
        ({"a": A.reshape(3, 4, 5), "tau": TAU.reshape(3, 4, 5)}, "set axis"),
    ],
)
def test_bad_paths_are_refused(arrays, cause):
    np.savez("p.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        read("p.npz")


def test_paths_that_look_transposed_are_warned_of():
    np.savez("p.npz", a=A.T, tau=TAU.T)
    assert "axis = 0" in read("p.npz")[1]


@pytest.mark.parametrize("holds", [None, "response", "taps"])
def test_delays_are_never_ignored_in_silence(holds):
    np.savez("p.npz", a=A * 0.1 ** np.arange(5), tau=TAU)
    warnings = read("p.npz", holds=holds, subcarriers=None)[1]
    assert 'holds = "paths"' in warnings and 'holds = "taps"' not in warnings
    with pytest.raises(InputError, match='holds = "paths"'):
        read("p.npz", holds=holds, subcarriers=4)


def test_the_time_axis_of_taps_is_no_list_of_paths():
    np.savez("t.npz", cir=A, delay=1e-8 * np.arange(5))
    assert not read("t.npz", holds="taps")[1]


def test_the_spacing_acts_on_paths_alone():
    np.savez("p.npz", a=A, tau=TAU)
    table = run(["p.npz", (A, TAU)], holds="paths", subcarriers=16, spacing_khz=[15, 120])
    assert table.spacing_khz.tolist() == [15, 120] * 2 and table.fingerprint.nunique() == table.capacity.nunique() == 2
    assert run(plain(A, TAU), spacing_khz=15).spacing_khz.isna().all()


def test_an_array_is_the_same_channel_as_its_file():
    np.save("h.npy", h := plain(A, TAU))
    table = run(["h.npy", h, h.tolist(), pd.DataFrame(h), h[:6]], out="saved.csv")
    assert table.fingerprint.nunique() == table.capacity.nunique() == 2
    assert table.file.iloc[-1].startswith("array 6x16 #")
    assert run(h.T, axis=0, out="saved.csv").capacity[0] == table.capacity[0]
    assert run(h, file2=h[:6]).capacity[0] == run("h.npy", file2=h[:6]).capacity[0] != table.capacity[0]


@pytest.mark.parametrize(
    ("array", "cause"),
    [(np.ma.array(A, mask=UNUSED), "NaN"), (UNUSED, "of numbers"), ([[1, 2], [3]], "an array"), (3, "an array")],
)
def test_a_bad_array_is_refused(array, cause):
    with pytest.raises(InputError, match=f"file.*{cause}"):
        run(array)
