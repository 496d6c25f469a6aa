"""Every size that is accepted decodes, and every refusal names one that is accepted."""

import re
import subprocess
import sys
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import phy
from phy.blocks.ldpc import _sizes
from phy.blocks.ldpc._graph import lift
from phy.readers._base_graphs import read_base_graph
from phy.scenario._points import Builder
from phy.scenario._scenario import load

BASE_GRAPHS = cache(read_base_graph)
make_ldpc = partial(_sizes.make_ldpc, BASE_GRAPHS)


def decodes(code, rng):
    bits = rng.integers(2, size=(8, code.k))
    return np.array_equal(code.decode(100.0 * code.encode(bits) - 50), bits)


@pytest.mark.parametrize(("rate", "n"), [(0.2, 3600), (1 / 3, 3 * 8448), (0.88, 14), (0.95, 310)])
def test_sizes_at_the_limits_decode(rng, rate, n):
    assert decodes(make_ldpc(rate, 1, n, "symbol"), rng)


@pytest.mark.parametrize(("k", "n"), [(60, 64), (243, 256)])
def test_what_is_refused_would_not_decode(rng, k, n):
    with pytest.raises(phy.InputError, match="even without noise"):
        make_ldpc(0.95, 16, n, "index")
    assert not decodes(_sizes.LdpcCode(lift(BASE_GRAPHS, k, n)), rng)


@given(
    rate=st.sampled_from([0.2, 1 / 3, 0.5, 0.9, 0.95]),
    block_frames=st.sampled_from([1, 2, 5, 16, 64, 20_000]),
    selected=st.integers(1, 10),
    width=st.sampled_from([1, 2, 8]),
    told=st.booleans(),
)
@example(rate=0.95, block_frames=16, selected=4, width=2, told=True)
def test_the_size_that_a_refusal_names_suits_both_codewords(rate, block_frames, selected, width, told):
    def build(frames):
        make_ldpc(rate, frames, frames * selected, "index", width if told else None)
        make_ldpc(rate, frames, round(frames * (selected / 2 + 2**-selected) * width), "symbol")

    try:
        build(block_frames)
    except phy.InputError as error:
        build(int(re.search(r"block_frames = (\d+) works", str(error))[1]))


def test_a_frame_that_is_longer_than_any_codeword_is_refused_as_that():
    with pytest.raises(phy.InputError, match=r"the codeword carries .* less than one frame\); use fewer subcarriers"):
        make_ldpc(0.9, 256, 256 * 12288, "word")


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize(
    ("keys", "mismatched"),
    [
        ({}, False),
        ({"csi": "ls"}, False),
        ({"doppler": 0.2, "frequency_offset": 0.1, "equalizer": "mmse"}, False),
        ({"frequency_offset": 0.1, "code": "none"}, False),
        ({"csi": "noisy"}, True),
        ({"frequency_offset": 0.1}, True),
        ({"doppler": 0.2}, True),
        ({"cyclic_prefix": 2}, True),
        ({"backoff_db": 3, "equalizer": "mmse"}, True),
        ({"impairment": lambda rng, samples: samples, "equalizer": "mmse"}, True),
    ],
)
def test_llrs_that_leave_out_a_disturbance_are_announced(keys, mismatched):
    link = {"scheme": "classic", "subcarriers": 16, "channel": "multipath", "code": "ldpc", "snr_db": 60}
    notices = []
    Builder(notices.append).points(load(None, link | keys))
    assert any("rise again at high SNR" in notice for notice in notices) == mismatched


def test_the_floor_that_puncturing_leaves_is_announced():
    keys = {"channel": "awgn", "snr_db": 100, "hops": 1, "subcarriers": 8, "workers": 1}
    with pytest.warns(phy.SimulationWarning, match="even without noise") as caught:
        table = phy.simulate(code="ldpc", code_rate=0.95, frames=256 * 200, **keys)
    announced = float(re.search(r"about ([\d.]+)%", str(caught.pop(phy.SimulationWarning).message))[1]) / 100
    assert abs(table.bler[0] - announced) < 4 * np.sqrt(announced * (1 - announced) / 200)


@pytest.mark.parametrize(
    ("keys", "block_frames"),
    [
        ({"scheme": "classic", "patterns": "balanced", "csi": "ls", "pilots": 8}, 40),
        ({"scheme": "dual_mode", "channel": "multipath", "interleave": True}, 24),
        ({"scheme": "multi_mode", "domain": "time"}, 20),
        ({"scheme": "iq", "hop2_gain_db": 3}, 30),
        ({"scheme": "coordinate_interleaved"}, 40),
        ({"scheme": "spread", "hops": 1}, 40),
        ({"scheme": "codebook", "codebook": np.exp(1j * np.outer(range(32), [0.2, 1, 1.8, 2.6]))}, 48),
    ],
    ids=lambda value: value["scheme"] if isinstance(value, dict) else "",
)
def test_schemes_with_groups_decode_where_their_information_allows(keys, block_frames):
    """All have blocks of 960 bits."""
    sizes = {"subcarriers": 16, "frames": 10 * block_frames, "workers": 1}
    low, high = phy.simulate(**keys, **sizes, code="ldpc", block_frames=block_frames, ebn0_db=[-1, 10]).itertuples()
    assert high.bits == 10 * 480 and (low.bler, high.bler) == (1, 0) and np.isnan(high.ber_bound)
    assert high.snr_db == pytest.approx(10 + 10 * np.log10(480 / block_frames))
    assert phy.simulate(**keys, **sizes, snr_db=high.snr_db).ber[0] > 0.01


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize("keys", [{"scheme": "classic"}, {"modulation": "256qam", "selected": 10, "code_rate": 0.9}])
def test_the_size_that_a_refused_run_names_is_accepted(keys):
    keys = keys | {"code": "ldpc", "snr_db": 10}
    with pytest.raises(phy.InputError, match="too long") as refusal:
        phy.simulate(**keys, block_frames=5000)
    better = int(re.search(r"block_frames = (\d+) works", str(refusal.value))[1])
    (point,) = Builder(print).points(load(None, keys | {"block_frames": better}))
    assert point.system.block == better


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize(
    ("keys", "chosen"),
    [
        ({}, 256),
        ({"scheme": "classic"}, 64),
        ({"scheme": "ofdm"}, 64),
        ({"scheme": "classic", "code_rate": 0.9}, 32),
        ({"scheme": "ofdm", "subcarriers": 2048, "modulation": "256qam"}, 1),
        ({"selected": 1, "modulation": "bpsk", "code_rate": 0.95}, 512),
    ],
    ids=str,
)
def test_a_block_size_that_is_not_given_is_chosen_to_fit_and_named(keys, chosen):
    keys, notices = keys | {"code": "ldpc", "snr_db": 10, "frames": 1}, []
    (point,) = Builder(notices.append).points(load(None, keys))
    (given,) = Builder(print).points(load(None, keys | {"block_frames": chosen}))
    assert point.keys["block_frames"] == point.keys["frames"] == point.system.block == chosen
    assert point.fingerprint == given.fingerprint
    assert [n.split(" is ")[0] for n in notices if "block" in n] == [f"block_frames = {chosen}"] * (chosen != 256)


def test_each_point_of_a_sweep_shows_its_own_block_size():
    table = phy.simulate(scheme=["adaptive", "classic"], code="ldpc", snr_db=40, frames=256, workers=1)
    assert table[["block_frames", "blocks", "bit_errors"]].values.tolist() == [[256, 1, 0], [64, 4, 0]]


def test_a_frame_that_no_block_can_hold_is_refused():
    with pytest.raises(phy.InputError, match="fewer subcarriers"):
        phy.simulate(scheme="ofdm", subcarriers=4096, modulation="256qam", code="ldpc", snr_db=10)


def test_a_coded_run_needs_no_tensorflow():
    script = """
import sys
sys.modules["tensorflow"] = None  # as if it were not installed
import phy
assert phy.simulate(code="ldpc", snr_db=9, frames=256, workers=1).bits[0] == 1040
assert "sionna" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
