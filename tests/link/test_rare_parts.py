"""The pieces of importance sampling beside plain twins."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

import phy
from phy.blocks._constellation import constellation_of
from phy.link._results import AT, FIELDS, derive, restore
from phy.link._tally import Tally
from phy.link.importance._biased_densities import mixture
from phy.link.importance._biased_fading import FewSubcarriers, SubblockChannel
from phy.link.importance._biased_symbols import BiasedSymbols
from phy.link.importance._codewords import _log_pair_bounds
from phy.link.importance._competitors import Competitors
from phy.link.importance._selected import SlotProposal
from phy.link.measures._weighted import Weighted
from phy.scenario._points import Builder
from phy.scenario._scenario import load


def has_mean(values, mean):
    return abs(values.mean() - mean) < 4 * values.std() / np.sqrt(len(values)) < mean / 5


@pytest.mark.parametrize("modulation", ["8psk", "16qam"])
def test_the_summed_bound_is_that_of_all_listed_codewords(modulation, rng):
    keys = {"subcarriers": 4, "selected": 2, "hops": 1, "snr_db": 25, "modulation": modulation}
    (point,) = Builder(print).points(load(None, keys))
    drawn = SlotProposal(point.system, point.setting, 0)._draw(rng, 24)
    bounds = Competitors(point.system, point.setting, drawn.layout, 0, drawn.sent).log_bounds
    points = phy.blocks.constellation(modulation)
    for f, gains in enumerate(drawn.layout.gains.hops[0].values.T):

        def received(active, labels, gains=gains):
            return np.sqrt(gains * phy.waterfill(gains, point.setting.power, active)) * points[list(labels)]

        active, labels, exponents = tuple(drawn.sent.active[:, f]), drawn.sent.labels[:, f], []
        for pattern in ((0, 0, 1), (0, 1, 0), (1, 0, 0), (1, 1, 0)):
            for other in itertools.product(*(range(len(points) if on else 1) for on in pattern)):
                if pattern != active or (labels != other).sum() == 1:
                    exponents.append(-np.sum(abs(received(pattern, other) - received(active, labels)) ** 2) / 4)
        assert logsumexp(bounds[:, f]) == pytest.approx(logsumexp(exponents), abs=1e-9)


@pytest.mark.parametrize("taps", [1, 3, 8])
def test_a_pairs_bound_is_the_determinant_of_the_groups_covariance(taps, rng):
    places, words = np.array([1, 2, 5, 11]), 9 * phy.codebook("classic")
    powers = 10 ** (-0.2 * np.arange(taps))
    cycles = np.exp(-2j * np.pi * np.subtract.outer(places, places)[..., None] * np.arange(taps) / 16)
    covariance, apart = cycles @ (powers / powers.sum()), abs(words[1:] - words[0]) ** 2
    plain = -np.log(np.linalg.det(np.eye(4) + covariance * apart[:, None] / 4).real)
    factor = SubblockChannel(phy.blocks.MultipathChannel(16, taps, 2.0), places).factor
    assert _log_pair_bounds(words, factor, 0)[1:] == pytest.approx(plain)


def test_weights_undo_the_bias_of_two_correlated_subcarriers(rng):
    model = phy.blocks.MultipathChannel(8, 3, 1.0)
    family = FewSubcarriers(model, np.array([0, 1]), likely=3.0, top=30.0)
    count, frames = len(family.biases), 20_000
    gains, features = family.draw(rng, rng.integers(count, size=frames), None)
    sums = (gains + np.roll(gains, -1, axis=1))[:, None]
    assert features == pytest.approx(-logsumexp(-family._strengths[:, None] * sums, axis=2, b=1 / 8))
    offsets = -np.log(count) - family.log_means[None]
    log_ratio = mixture(features, np.zeros(frames, int), family.biases, offsets, np.zeros(frames), offsets)
    assert log_ratio == pytest.approx(logsumexp(offsets - features, axis=1))
    assert has_mean(np.exp(-log_ratio), 1) and has_mean(np.exp(-log_ratio) * (gains[:, 5] < 0.1), 1 - np.exp(-0.1))


def test_weights_undo_the_bias_of_the_symbols(rng):
    family, frames = BiasedSymbols(constellation_of("64qam"), 3), 40_000
    active = np.repeat([[True], [False], [True], [False]], frames, axis=1)
    labels, features = family.draw(rng, rng.integers(len(family.biases), size=frames), active)
    weights = np.exp(-logsumexp(-features, axis=1, b=1 / len(family.biases)))
    inner = abs(phy.blocks.constellation("64qam")[labels]) < 0.3
    assert has_mean(weights, 1) and has_mean(weights * (inner[0] & inner[2]), 1 / 256) and not labels[1].any()


@given(st.integers(-300, -1), st.lists(st.floats(1e-3, 1), min_size=1, max_size=20))
def test_the_sums_keep_their_digits_at_any_scale_and_can_be_restored(exponent, shares):
    shares, scale = np.array([*shares, 0.0]), 10.0**exponent
    tally, sums = Tally(frames=len(shares), samples=len(shares), bits=len(shares)), np.zeros(len(FIELDS))
    for part in np.array_split(shares * scale, 2):
        Weighted.add(tally, ber=part, hop1_ber=0 * part, fer=part)
    sums[[AT[name] for name in tally]] = list(tally.values())
    keys = {"estimator": "importance", "snr_db": 0.0}
    (row,) = derive([keys], sums[None])
    assert row["ber"] / scale == pytest.approx(shares.mean()) and row["hop1_ber"] is None
    assert row["ber_se"] / scale == pytest.approx(shares.std(ddof=1) / np.sqrt(len(shares)))
    assert row["effective_errors"] == pytest.approx(shares.sum() ** 2 / np.square(shares).sum())
    assert row["ber_low"] < row["ber"] < row["ber_high"]
    (again,) = derive([keys], restore(keys | row)[None])
    for column in ("ber", "ber_se", "fer", "fer_se", "effective_errors"):
        assert again[column] == pytest.approx(row[column], rel=1e-9, abs=0)
