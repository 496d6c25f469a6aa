import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import phy
from phy.scenario._keys import DEFAULTS
from phy.scenario._points import Builder
from phy.scenario._scenario import bundled, load, overrides


def points(source=None, *assignments, **keys):
    return [point.keys for point in Builder(lambda notice: None).points(load(source, overrides(assignments) | keys))]


@pytest.mark.parametrize(
    ("assignment", "key", "values"),
    [
        ("Modulation=16-QAM,qam64, QPSK", "modulation", ["16qam", "64qam", "qpsk"]),
        ("allocation=Water-Filling,equal SNR", "allocation", ["waterfilling", "equal_snr"]),
        ("selection=centralised", "selection", ["centralized"]),
        ("frames=1e6", "frames", [1_000_000]),
        ("snr_db=-10:5:0", "snr_db", [-10, -5, 0]),
        ("snr-db=[0:0.1:0.3, 7]", "snr_db", [0, 0.1, 0.2, 0.3, 7]),
        ("snr_db=3:-1:1", "snr_db", [3, 2, 1]),
        ("selected=4,8,AUTO", "selected", [4, 8, "auto"]),
        ("selected=2:4", "selected", [2, 3, 4]),
        ("seed=9007199254740993", "seed", [2**53 + 1]),
        ("target_errors=none,5", "target_errors", [None, 5]),
    ],
)
def test_spellings(assignment, key, values):
    assert [point[key] for point in points(None, "snr_db=1", assignment)] == values


def test_python_sweeps_take_any_iterable():
    found = points(snr_db=np.arange(2, dtype=np.float32), selected=(s for s in np.array([2, 3])), hops=range(1, 3))
    assert len(found) == 8 and {type(point["selected"]) for point in found} == {int}


SCENARIO = """# a comment with é
title = "Größe"
Subcarriers = 16
snr_db = { start = -20, stop = 0, step = 10 }
frames = 1e3

[[case]]
allocation = "uniform"

[[case]]
floor = [0, 0.5]
subcarriers = 32
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_cases_and_encodings(tmp_path, encoding, newline):
    (path := tmp_path / "mine.toml").write_text(SCENARIO, encoding, newline=newline)
    assert load(path, {}).title == "Größe"
    assert [(p["subcarriers"], p["allocation"], p["floor"], p["snr_db"]) for p in points(path)] == [
        (*case, snr_db)
        for case in [(16, "uniform", None), (32, "waterfilling", 0), (32, "waterfilling", 0.5)]
        for snr_db in (-20, -10, 0)
    ]
    assert {point["subcarriers"] for point in points(path, "subcarriers=8")} == {8}


def test_keys_without_effect_are_empty_and_equal_points_run_once():
    (point,) = points(
        snr_db=[0, -0.0],
        hops=1,
        measure="capacity",
        allocation="uniform",
        floor=[0, 1],
        pairing=["rank", "index"],
        modulation=["bpsk", "qpsk"],
    )
    assert [point[key] for key in ("floor", "pairing", "modulation", "taps", "file", "cyclic_prefix")] == [None] * 6


def test_defaults_that_follow_from_other_keys():
    found = points(snr_db=0, subcarriers=32, scheme=["adaptive", "ofdm"], channel=["iid", "multipath"])
    assert [(p["selected"], p["cyclic_prefix"]) for p in found] == [(4, 31), (4, 7), (32, 31), (32, 7)]


def test_a_file_that_would_be_ignored_is_warned_of():
    with pytest.warns(phy.SimulationWarning, match='without channel = "file"'):
        points(snr_db=0, file="mine.npy")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"subcariers": 64}, "did you mean 'subcarriers'"),
        ({"selected": 128}, "at most 127"),
        ({"frames": 0}, "frames = 0, but it must be a whole number from 1"),
        ({"frames": 2.5}, "whole number"),
        ({"hops": True}, "from 1 to 8"),
        ({"modulation": "7qam"}, "not one of bpsk.*256qam$"),
        ({"snr_db": None}, "snr_db is required"),
        ({"snr_db": float("nan")}, "-100 to 300"),
        ({"snr_db": []}, "empty list"),
        ({"snr_db": "0:0:5"}, "step of 0"),
        ({"snr_db": "30:5:0"}, "start:step:stop"),
        ({"snr_db": "0:1e-30:5"}, "100,000 points"),
        ({"seed": range(10**15)}, "100,000 points"),
        ({"seed": range(1000), "snr_db": range(101)}, "101,000 points"),
        ({"measure": "information", "selected": 40}, "at most 10"),
        ({"measure": "information", "csi": "ls"}, "perfect"),
        ({"measure": "information", "cyclic_prefix": 3}, "at least 127"),
        ({"scheme": "classic", "group": 5}, "does not divide"),
        ({"scheme": "classic", "active": 5}, "at most group"),
        ({"channel": "multipath", "taps": 200}, "taps = 200"),
        ({"channel": "file"}, "needs file"),
        ({"allocation": "learned"}, "needs weights"),
        ({"code": "ldpc", "selected": "auto"}, "a number for selected"),
        ({"cyclic_prefix": 129}, "at most subcarriers"),
        ({"format": 2}, "upgrade"),
        ({"ebn0_db": 3}, "both given"),
        ({"scheme": "OFDM-IM"}, "did you mean 'classic'"),
        ({"scheme": "AFDM"}, "the key waveform"),
        ({"scheme": "V-BLAST"}, 'scheme = "ofdm" with'),
        ({"scheme": "SSK"}, 'scheme = "codebook"'),
        ({"scheme": "GSM"}, "active above 1"),
        ({"c1": 0.25}, "afdm_c1"),
        ({"allocation": phy.waterfill}, "'waterfill' is a block.*did you mean 'waterfilling'"),
        ({"snr_db": None, "ebn0_db": 3, "selected": "auto"}, "fixed number of bits"),
        ({"case": [{"title": "x"}]}, "case 1: title belongs"),
        ({"workers": 0}, "workers"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(ValueError, match=cause):
        phy.simulate(**{"snr_db": 0} | keys)


anything = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=8), lambda s: st.lists(s, max_size=2)
)


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize("key", DEFAULTS)
@given(value=anything)
def test_any_value_is_taken_or_refused_by_name(key, value):
    try:
        assert points(**({} if key == "ebn0_db" else {"snr_db": 0}) | {key: value})
    except phy.InputError as error:
        assert key in str(error) or "selected" in str(error)


@pytest.mark.parametrize("name", sorted(set(bundled()) - {"coded"}))
@pytest.mark.filterwarnings("ignore:.*effective")
def test_bundled_scenarios_run(name):
    table = phy.simulate(name, frames=20, workers=1)
    assert (table.capacity.fillna(table.ber_high).fillna(table.outage_high) > 0).all()


WITHOUT_EXTRAS = """
import sys
sys.modules.update(tensorflow=None, sionna=None, distributed=None)
import phy
assert phy.simulate(snr_db=5, channel="tdl", frames=10).bits[0] > 0 and "matplotlib" not in sys.modules
for keys in ({"code": "ldpc"}, None):
    try:
        phy.simulate(snr_db=5, **keys) if keys else phy.tf
    except phy.InputError as error:
        print(error)
from phy.cli._main import execute
assert execute(["train"]) == execute(["run", "link", "--scheduler", "127.0.0.1:1"]) == 2
"""


def test_without_the_extras_the_core_works_and_the_rest_says_how_to_install(folder):
    done = subprocess.run([sys.executable, "-c", WITHOUT_EXTRAS], capture_output=True, text=True, check=True)
    lines = (done.stdout + done.stderr).splitlines()
    assert len(lines) == 4 and all("pip install" in line for line in lines)
    assert all("[tf]" in line for line in lines[:3]) and "[cluster]" in lines[3]


@pytest.mark.parametrize(
    ("assignments", "kept"),
    [
        (["modulation=16qam"], []),
        (["modulation=qpsk,16qam"], []),
        (["modulation=QPSK"], ["SM, 4 Tx, QPSK", "QSM, 2 Tx, QPSK"]),
        (["tx_antennas=2"], ["QSM, 2 Tx, QPSK"]),
        (["modulation=16qam", "label=mine"], ["mine"] * 4),
    ],
)
def test_an_override_drops_the_labels_that_it_makes_false(assignments, kept):
    scenario, notices = load("spatial", overrides(assignments)), []
    assert [label for sweep in scenario.sweeps for label in sweep["label"] if label] == kept
    Builder(notices.append).points(load("spatial", overrides([*assignments, "ebn0_db=0", "equalizer=mmse"])))
    assert sum("is dropped" in notice for notice in notices) == 4 - len(kept)
    assert any("the title is still" in notice for notice in notices) == (len(kept) < 4)


@pytest.mark.parametrize("heading", ["", "[[case]]\n"])
def test_a_label_outlives_overrides_of_the_snr_of_run_keys_and_of_keys_that_it_does_not_set(folder, heading):
    (path := folder / "mine.toml").write_text(f'{heading}label = "A"\nselected = [2, 4]\nsnr_db = 0\nseed = 1\n')
    assert [row["label"] for row in points(path, snr_db=5, seed=2, selected=4, hops=1)] == ["A"]
    assert [row["label"] for row in points(path, selected=3)] == [None]
