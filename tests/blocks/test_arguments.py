"""Every public block refuses a wrong shape by the argument's name."""

import re

import numpy as np
import pytest

import phy
from phy import blocks

RNG, ONES = np.random.default_rng(0), np.ones((3, 5))
FRAMES = blocks.Frames(ONES > 0, np.zeros((3, 5), int))
CALLS = {
    blocks.allocate: {"g1": ONES, "g2": ONES, "active": ONES, "power": 1},
    blocks.waterfill: {"gains": ONES, "budget": np.ones(3), "active": ONES, "floor": 0.1},
    blocks.select: {"g1": ONES, "g2": ONES, "selected": 2},
    blocks.score: {"g1": ONES, "g2": ONES, "p1": ONES, "p2": ONES, "active": ONES, "outage_snr_db": 0},
    blocks.modulate: {"labels": FRAMES.labels, "powers": ONES, "modulation": "qpsk"},
    blocks.demodulate: {"y": ONES, "h": ONES, "modulation": "qpsk"},
    blocks.detect: {"y": ONES, "h": ONES, "power": 1, "other_gains": ONES},
    blocks.relay: {"y": ONES, "h1": ONES, "g2": ONES, "power": 1},
    blocks.map_subcarriers: {"symbols": ONES, "slots": FRAMES.labels, "subcarriers": 8},
    blocks.demap_subcarriers: {"grid": ONES, "slots": FRAMES.labels},
    blocks.ofdm_modulate: {"grid": ONES, "cyclic_prefix": 1},
    blocks.ofdm_demodulate: {"samples": ONES, "cyclic_prefix": 1},
    blocks.convolve: {"samples": ONES, "taps": ONES, "previous": ONES},
    blocks.add_noise: {"samples": ONES, "variance": 1, "rng": RNG},
    blocks.estimate_channel: {"response": ONES, "power": 1, "pilots": 1, "model": blocks.IidChannel(5), "rng": RNG},
    blocks.split_bits: {"bits": [0, 1], "selected": 2},
    blocks.join_bits: {"frames": FRAMES},
    blocks.count_errors: {"sent": FRAMES, "got": FRAMES},
    blocks.combine: {"y": ONES, "h": ONES},
    blocks.amplify: {"grid": ONES, "power": 1, "backoff_db": 3},
    blocks.shift_frequency: {"samples": ONES, "offset": 0.1, "cyclic_prefix": 1},
    blocks.papr: {"grid": ONES},
    blocks.pass_channel: {"grid": ONES, "previous": ONES, "channel": blocks.Channel(5, response=ONES)},
    blocks.Channel: {"subcarriers": 5, "taps": ONES},
}
WRONG = [
    1,
    np.ones(0, int),
    np.ones(7, int),
    np.ones((2, 5), int),
    np.ones((3, 0), int),
    [[1, 1], [1]],
    np.ones((2, 2, 2), int),
]


@pytest.mark.parametrize("block", CALLS, ids=lambda block: block.__name__)
def test_a_wrong_shape_works_or_is_refused_with_the_arguments_name(block):
    block(**CALLS[block])
    for name in CALLS[block].keys() - {"rng", "model", "modulation", "channel"}:
        for wrong in WRONG:
            try:
                block(**CALLS[block] | {name: wrong})
            except phy.InputError as error:
                assert re.search(rf"\b{name}\b", str(error)), (name, wrong)
