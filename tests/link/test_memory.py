"""Accepted keys do not exhaust the memory."""

import re
import tracemalloc

import numpy as np
import pytest

import phy
from phy.scenario._points import Builder
from phy.scenario._scenario import load


def points(**keys):
    return Builder(lambda notice: None).points(load(None, {"snr_db": 10} | keys))


@pytest.mark.parametrize("swept", ["delay_spread_ns", "doppler"])
def test_the_points_of_a_sweep_keep_no_arrays_over_the_subcarriers(swept):
    """Kept by each point, the paths' responses would take 38 MB, and their shapes in time 10 MB."""
    keys = {"channel": "tdl", "subcarriers": 1024}
    points(**keys)[0].system.radio.models[0].draw(np.random.default_rng(0), 1)  # loads the kernels
    tracemalloc.start()
    try:
        made = points(**keys, **{swept: np.linspace(0.1, 0.9, 100)})
        for point in made:
            point.system.radio.models[0].draw(np.random.default_rng(0), 1)
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert len(made) == 100 and held < 7e6


def test_a_block_that_cannot_fit_is_refused_with_a_length_that_does():
    pytest.importorskip("sionna")
    keys = {"code": "ldpc", "scheme": "ofdm", "selected": 1, "subcarriers": 1024, "rx_antennas": 64}
    with pytest.raises(phy.InputError, match=r"block_frames = 8192 .* 64 receive antennas .* 32 GiB") as refusal:
        points(**keys, block_frames=8192)
    assert points(**keys, block_frames=int(re.search(r"at most (\d+)", str(refusal.value))[1]))


def test_a_frame_that_cannot_fit_is_refused():
    with pytest.raises(phy.InputError, match=r"one frame .* on 32 links .* lower subcarriers or rx_antennas"):
        points(relays=16, subcarriers=65536, rx_antennas=64, csi="ls")
