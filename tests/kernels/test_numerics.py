"""The hand-written elementary functions and random variates."""

import numba
import numpy as np
import pytest
from scipy import special, stats

from phy.kernels import _math, _noise
from phy.kernels._lanes import WIDTH, load, store


@numba.njit
def elementary(x):
    out = np.zeros((5, x.shape[1]))
    for f in range(0, x.shape[1], WIDTH):
        store(out, 0, f, _math.log1p(load(x, 0, f)))
    for i in range(x.shape[1]):
        out[1, i], out[2, i] = _math.log(x[0, i]), _math.exp(x[1, i])
        out[3, i], out[4, i] = _math.sincos(x[2, i])
    return out


def test_elementary_functions_equal_numpys(rng):
    count = 100_003  # the last lanes are short
    wide = np.concatenate([10 ** rng.uniform(-300, 300, count - 50_000), rng.uniform(0, 3, 50_000)])
    x = np.stack([wide, rng.uniform(-700, 0, count), rng.uniform(-np.pi / 4, np.pi / 4, count)])
    expected = [np.log1p(x[0]), np.log(x[0]), np.exp(x[1]), np.sin(x[2]), np.cos(x[2])]
    np.testing.assert_allclose(elementary(x), expected, rtol=1e-13)


def test_log_sum_exp_equals_scipys(rng):
    table = rng.normal(size=(7, 101)) * 10.0 ** rng.integers(-3, 30, 101)
    np.testing.assert_allclose(_math.log_sum_exp(table), special.logsumexp(table, axis=0), rtol=1e-13)


def test_generators_side_by_side_equal_numpys_sfc64(rng):
    seeds = rng.integers(0, 2**64, (3, 20), np.uint64)
    for state, words in zip(seeds.T, _noise.sfc64(seeds, 500).T):
        twin = np.random.SFC64()
        twin.state = twin.state | {"state": {"state": np.append(state, np.uint64(0))}}
        assert (twin.random_raw(500) == words).all()


def samples_of(words):
    out = np.empty(2 * len(words))
    _noise.box_muller(words.view(np.int64), out)
    return out


def test_box_muller_equals_the_plain_formula(rng):
    words = rng.integers(0, 2**64, 10_001, np.uint64)
    radius = np.sqrt(-np.log(((words >> 24) + 0.5) / 2**40)) * np.where(words & 1, -1, 1)
    turn = np.exp(1j * np.pi / 2 * ((((words >> 2) & 0x3FFFFF) + 0.5) / 2**22 - 0.5))
    np.testing.assert_allclose(
        samples_of(words).view(complex), radius * np.where(words & 2, 1j / turn, turn), rtol=1e-12
    )


@pytest.mark.parametrize("sigmas", [3, 4, 5, 6, 6.5])
def test_tails_are_gaussian_beyond_six_sigma(rng, sigmas):
    """Only words with a small radius field reach the tail, so drawing those alone, and weighting, counts it finely."""
    share, count = 2 * np.exp(-(sigmas**2) / 2), 1_000_000
    limit = int(share * 2**40)
    words = rng.integers(0, limit << 24, count, np.uint64)
    values = samples_of(words).reshape(-1, 2) * np.sqrt(2)
    for beyond in (values[:, 0] > sigmas, values[:, 0] < -sigmas, values[:, 1] > sigmas, values[:, 1] < -sigmas):
        assert beyond.mean() * limit / 2**40 == pytest.approx(stats.norm.sf(sigmas), rel=4.5 / np.sqrt(beyond.sum()))


def test_noise_as_drawn_has_gaussian_tails_and_is_white(rng):
    thresholds, counts, total = np.array([3, 4, 5]), 0, 0
    for _ in range(25):
        z = _noise.complex_normal(rng, (2_000_000,), np.complex64)
        far = np.abs(z.view(np.float32)) * np.sqrt(2)
        counts, total = counts + (far[far > 3, None] > thresholds).sum(axis=0), total + far.size
    expected = 2 * total * stats.norm.sf(thresholds)
    assert (abs(counts - expected) < 4.5 * np.sqrt(expected)).all()
    correlation = np.fft.ifft(abs(np.fft.fft(z.astype(complex))) ** 2)[1:1000] / len(z)
    assert abs(correlation).max() < 4.5 / np.sqrt(len(z))
    assert abs(np.mean(z**2)) < 4.5 * np.sqrt(2 / len(z))


@pytest.mark.parametrize("shape", [1, 2, 5, 112, 65535])
def test_gamma_variates(rng, shape):
    assert stats.kstest(_noise.gamma(rng, shape, 400_001), stats.gamma(shape).cdf).pvalue > 1e-4


def test_exponential_variates(rng):
    assert stats.kstest(_noise.exponential(rng, (400_001,)), stats.expon.cdf).pvalue > 1e-4
