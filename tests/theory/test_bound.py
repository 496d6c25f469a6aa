"""The union bound against its definition, closed forms and simulation; and what it says of each scheme."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import gaussian
from scipy import integrate, stats

import phy
from phy import theory
from phy.theory import _pairs

pytestmark = pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
POINT = {"scheme": "classic", "hops": 1, "subcarriers": 16, "snr_db": 30, "frames": 1, "workers": 1}


def by_definition(words, snr, covariance, antennas=1):
    i, j = np.nonzero(1 - np.eye(len(words)))
    shares = np.bitwise_count(i ^ j) / (len(words) * math.log2(len(words)))
    squares = snr * abs(words[i] - words[j]) ** 2
    if covariance is None:
        return shares @ stats.norm.sf(np.sqrt(antennas * squares.sum(axis=1) / 2))

    def at(angle):
        matrices = np.eye(len(covariance)) + covariance * squares[:, None] / (4 * math.sin(angle) ** 2)
        return shares @ np.linalg.det(matrices).real ** -antennas

    return integrate.quad(at, 0, math.pi / 2, epsabs=0, epsrel=1e-9)[0] / math.pi


@given(st.integers(1, 4), st.integers(1, 5), st.integers(0, 5), st.integers(1, 9), st.integers(-20, 35))
def test_the_bound_equals_its_definition(bits, size, rank, antennas, snr_db):
    rng = np.random.default_rng([bits, size, rank])
    words, factor = phy.codebook(gaussian(rng, 2**bits, size)), gaussian(rng, size, rank)
    covariance = factor @ factor.conj().T if rank else np.diag(rng.random(size))
    found = theory.ber_bound(snr_db, 3 * words, 2 * size, gain_db=3, rx_antennas=antennas, covariance=covariance)
    assert found == pytest.approx(by_definition(words, 10 ** (snr_db / 10 + 0.3) / 2, covariance, antennas), 1e-7, 0)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
def test_with_two_words_it_is_exact_at_any_snr(channel):
    for snr_db, antennas in itertools.product([-100, -20, 0, 7, 20, 60, 300], [1, 3, 64]):
        exact = theory.ofdm_ber(snr_db, 8, "bpsk", channel, rx_antennas=antennas)
        found = theory.ber_bound(snr_db, [[1], [-1]], 8, channel, rx_antennas=antennas)
        assert found == pytest.approx(exact, 1e-9, 1e-290)


@pytest.mark.parametrize("interleave", [False, True])
def test_the_column_takes_the_groups_covariance(interleave):
    words, places = phy.codebook("spread", modulation="bpsk"), np.arange(4) * (4 if interleave else 1)
    tones, powers = np.exp(-2j * np.pi * np.outer(places, range(3)) / 16), 10 ** (-0.2 * np.arange(3))
    covariances = {"multipath": tones * powers @ tones.conj().T / powers.sum(), "iid": np.eye(4), "awgn": None}
    keys = {"scheme": "spread", "modulation": "bpsk", "interleave": interleave, "hop1_gain_db": -13, "rx_antennas": 2}
    table = phy.simulate(**POINT | keys, channel=list(covariances), taps=3, decay_db=2)
    for row in table.itertuples():
        assert row.ber_bound == pytest.approx(by_definition(words, 10**1.7 / 4, covariances[row.channel], 2), 1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"channel": "multipath", "taps": 2, "rx_antennas": 2},
        {"channel": "multipath", "taps": 4, "interleave": True, "hop1_gain_db": 2},
        {"channel": "awgn", "rx_antennas": 2, "hop1_gain_db": -6},
        {"channel": "tdl", "delay_spread_ns": 400},  # the middle group reaches across the band's edge
        {"channel": "tdl", "delay_spread_ns": 400, "interleave": True},
    ],
    ids=str,
)
def test_with_two_words_the_simulation_meets_it(keys):
    keys = keys | {"scheme": "codebook", "codebook": [[1, 1j, 0], [-1, 0, 2]], "subcarriers": 9, "snr_db": 12}
    row = phy.simulate(**POINT | keys | {"frames": 400_000}).iloc[0]
    assert abs(row.ber - row.ber_bound) < 4 * row.ber_se < 0.05 * row.ber


@pytest.mark.parametrize("scheme", ["classic", "dual_mode", "multi_mode", "iq", "coordinate_interleaved", "spread"])
def test_it_lies_above_the_simulation_and_comes_near(scheme):
    row = phy.simulate(**POINT | {"scheme": scheme, "snr_db": 24, "frames": 100_000, "rx_antennas": 2}).iloc[0]
    assert row.ber_low < row.ber_bound < 4 * row.ber_high


@pytest.mark.parametrize(
    "keys",
    [
        {"hops": 2},
        {"detector": "llr"},
        {"detector": "greedy"},
        {"detector": lambda y, h, power: np.zeros((len(y), 6))},
        {"csi": "ls"},
        {"csi": "noisy"},
        {"k_factor_db": 3},
        {"frequency_offset": 0.01},
        {"backoff_db": 9},
        {"channel": "multipath", "doppler": 0.01},
        {"channel": "multipath", "cyclic_prefix": 6},
        {"channel": "tdl", "tdl_profile": "D"},
        {"channel": phy.blocks.IidChannel(16)},
        {"channel": lambda rng, frames, subcarriers: np.ones((frames, subcarriers))},
        {"measure": "information"},
        {"scheme": "adaptive"},
        {"group": 8, "active": 4},  # 2^14 words
    ],
    ids=lambda keys: ",".join(keys),
)
def test_it_is_empty_where_it_does_not_hold(keys):
    assert phy.simulate(**POINT | keys).ber_bound.isna().all()


def test_too_many_unlike_pairs_leave_it_empty_and_say_so(rng, monkeypatch):
    monkeypatch.setattr(_pairs, "_MOST_VALUES", 1000)
    with pytest.warns(phy.SimulationWarning, match="too many distinct differences"):
        table = phy.simulate(**POINT | {"scheme": ["classic", "codebook"]}, codebook=gaussian(rng, 64, 4))
    assert table.ber_bound.isna().tolist() == [False, True]


ROOT_3 = math.sqrt(3)


@pytest.mark.parametrize(
    ("scheme", "bits", "squared_distance", "order", "gain"),
    [
        ("classic", 6, 1, 1, 1),  # a neighbouring symbol of energy ½
        ("dual_mode", 10, 2 / (6 + 2 * ROOT_3), 1, 2 / (6 + 2 * ROOT_3)),  # an inner one
        ("multi_mode", 12, 2 * math.sin(math.pi / 16) ** 2, 1, 1 / 2),  # two neighbouring modes change places
        ("iq", 8, 1 / 2, 1, 1),  # a real part moves
        ("coordinate_interleaved", 6, 1 / 2, 2, None),  # a point made of two small coordinates moves
        ("spread", 6, 1, 4, None),  # a unitary matrix keeps the distances
    ],
)
def test_each_schemes_rate_distance_and_diversity(scheme, bits, squared_distance, order, gain):
    words = phy.codebook(scheme)
    assert len(words) == 2**bits and theory.smallest_distance(words) ** 2 == pytest.approx(squared_distance)
    if gain is None:
        squares = abs(words[:, None] - words)[np.triu_indices(len(words), 1)] ** 2
        ranks = (squares > 1e-12).sum(axis=1)
        gain = min(stats.gmean(row[row > 1e-12]) for row in squares[ranks == ranks.min()])
    assert theory.diversity_order(words) == order and theory.coding_gain(words) == pytest.approx(gain)
    assert theory.ber_bound(150, words) / theory.ber_bound(160, words) == pytest.approx(10**order, 1e-6)
    assert theory.diversity_order(words, np.ones((4, 4))) == 1


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16psk", "16qam", "64qam"])
def test_coordinate_interleaving_has_diversity_two_with_any_modulation(modulation):
    assert theory.diversity_order(phy.codebook("coordinate_interleaved", group=2, modulation=modulation)) == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"subcarriers": 7}, "does not divide"),
        ({"codebook": np.arange(8192)[:, None]}, "at most 4096"),
        ({"codebook": [[1], [1]]}, "repeated"),
        ({"covariance": np.eye(3)}, "covariance has the shape"),
        ({"covariance": [[1, 2], [2, 1]]}, "negative eigenvalue"),
        ({"covariance": [[1, 0.5], [0, 1]]}, "Hermitian"),
        ({"covariance": [[1, 0], [0, np.nan]]}, "finite"),
        ({"covariance": np.eye(2), "channel": "awgn"}, "rayleigh"),
        ({"snr_db": [1, 2]}, "snr_db"),
    ],
)
def test_bad_arguments_are_refused(keys, message):
    with pytest.raises(phy.InputError, match=message):
        theory.ber_bound(**{"snr_db": 10, "codebook": np.eye(2)} | keys)
