"""The rates of importance sampling. A sampler that misses a count of error is too low, with a small error bar."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from any_fades import weighted_samples

import phy
from phy.link.measures._errors import errors_of
from phy.scenario._points import Builder
from phy.scenario._scenario import load

TESTS = Path(__file__).parents[1]
BOOK = {"scheme": "codebook", "codebook": TESTS / "reference/codebook.npy"}
LINES = [json.loads(line) for line in (TESTS / "reference/rare.jsonl").read_text().splitlines()]


def weighted(frames=8192, **keys):
    return phy.simulate(**keys, estimator="importance", frames=frames, workers=1)


def named(keys):
    return "-".join(str(value) for value in keys.values() if not isinstance(value, Path))


@pytest.mark.parametrize("line", LINES, ids=lambda line: named(line["keys"]))
def test_agrees_with_the_reference(line):
    """The reference asks for a tenth after 200,000 frames; fewer suffice."""
    keys = line["keys"] | (BOOK if "codebook" in line["keys"] else {})
    row, (mean, sd) = phy.simulate(**keys, frames=20_000, workers=1).iloc[0], line["expect"]["ber"]
    assert abs(row.ber - mean) <= 4.5 * math.sqrt(row.ber_se**2 + sd**2 / line["frames"])
    assert row.ber_se < mean / 10


CENTRAL, OFDM, TAPS = {"selection": "centralized"}, {"scheme": "ofdm"}, {"channel": "multipath", "taps": 2}
NEAR_1E_4 = [
    {"snr_db": 13.5},
    {"snr_db": 21, "allocation": "uniform", "pairing": "index", "subcarriers": 16, "hop2_gain_db": -3},
    {"snr_db": 23, "allocation": "equal_snr", "subcarriers": 8, "selected": 3, "modulation": "8psk"} | CENTRAL,
    {"snr_db": 21, "allocation": "joint", "subcarriers": 8, "selected": 2, "hop1_gain_db": 6, "modulation": "16qam"},
    {"snr_db": 16, "allocation": "joint", "subcarriers": 12, "selected": 2, "modulation": "bpsk"} | CENTRAL,
    {"snr_db": 15, "allocation": "min_ber", "subcarriers": 8, "selected": 2, "hops": 1, "modulation": "bpsk"},
    {"snr_db": 32, "floor": 0.5, "subcarriers": 4, "selected": 3, "hop2_gain_db": 10} | CENTRAL,
    {"snr_db": 36, "channel": "awgn", "subcarriers": 8, "selected": 3, "modulation": "256qam", "hops": 1},
    {"snr_db": 22, "subcarriers": 8, "selected": 2} | TAPS,
    {"snr_db": 42, "subcarriers": 4, "allocation": "joint", "hop2_gain_db": -3} | OFDM | TAPS | CENTRAL,
    {"snr_db": 29, "subcarriers": 8, "selected": 6, "allocation": "equal_snr", "modulation": "16qam"} | OFDM,
    {"snr_db": 38, "scheme": "classic", "subcarriers": 8, "interleave": True, "hop2_gain_db": 5} | TAPS,
    {"snr_db": 46, "scheme": "classic", "subcarriers": 8, "group": 8, "active": 4, "modulation": "16qam", "hops": 1},
    {"snr_db": 44, "scheme": "dual_mode", "subcarriers": 8, "interleave": True} | TAPS,
    {"snr_db": 42, "scheme": "multi_mode", "subcarriers": 4},
    {"snr_db": 21, "scheme": "iq", "subcarriers": 8, "channel": "awgn"},
    {"snr_db": 28, "scheme": "coordinate_interleaved", "subcarriers": 4},
    {"snr_db": 30, "scheme": "spread", "subcarriers": 8} | TAPS,
    {"snr_db": 25, "subcarriers": 4, "hops": 1} | BOOK,
]


@pytest.mark.parametrize("keys", NEAR_1E_4, ids=named)
def test_agrees_with_plain_sampling(keys):
    ours = weighted(**keys).iloc[0]
    plain = phy.simulate(**keys, frames=10**7, target_errors=400, workers=1).iloc[0]
    assert 5e-5 < plain.ber < 1e-3 and ours.effective_errors > 100
    assert abs(ours.ber - plain.ber) < 4 * math.hypot(ours.ber_se, plain.ber_se)
    assert abs(ours.fer - plain.fer) < 4 * math.hypot(ours.fer_se, math.sqrt(plain.fer / plain.frames))
    assert abs(ours.ser - plain.ser) < 4 * math.hypot(ours.ser_se, plain.ser_se)
    if keys.get("allocation") == "joint" and ours.hop1_gain_db > ours.hop2_gain_db:
        assert math.isnan(ours.hop1_ber)
    else:
        assert abs(ours.hop1_ber - plain.hop1_ber) < 4 * math.hypot(ours.hop1_ber_se, plain.ber_se)
    assert ours.ebn0_db == pytest.approx(plain.ebn0_db, abs=0.02)


@pytest.mark.parametrize(
    "keys",
    [
        {"subcarriers": 128, "selected": 16, "snr_db": [28, 45], "hop2_gain_db": 1},
        {"subcarriers": 8, "selected": 2, "snr_db": [30, 300], "modulation": "bpsk"},
        {"subcarriers": 4, "snr_db": [120, 300], "modulation": "64qam", "hops": 1},
        {"subcarriers": 4, "snr_db": [36, 48], "modulation": "16psk", "hops": 1, "channel": "awgn"},
    ],
    ids=named,
)
def test_agrees_with_the_exact_rate_far_down(keys):
    table = weighted(scheme="ofdm", allocation="uniform", **keys)
    assert (table.ber < 1e-10).all() and (table.ber_se < table.ber / 10).all()
    assert (abs(table.ber - table.ber_theory) < 4 * table.ber_se).all()


@pytest.mark.parametrize("keys", [{"scheme": "spread"}, {"scheme": "coordinate_interleaved"}, BOOK], ids=named)
def test_meets_the_union_bound_where_that_is_tight_and_keeps_its_slope(keys):
    without_fading = weighted(**keys, subcarriers=12, hops=1, channel="awgn", snr_db=36).iloc[0]
    assert 0 < without_fading.ber < 1e-12
    assert abs(without_fading.ber - without_fading.ber_bound) < 4 * without_fading.ber_se
    faded = weighted(**keys, subcarriers=12, hops=1, snr_db=[100, 300])
    share, error = (faded.ber / faded.ber_bound).to_numpy(), (faded.ber_se / faded.ber_bound).to_numpy()
    assert (share < 1 + 4 * error).all() and abs(share[0] - share[1]) < 4 * math.hypot(*error)


def union_of_patterns(modulation, selected, power):
    """Σ Q(d/√2) over the pairs of frames of `adaptive` without fading, by Craig's integral, which factors over slots.

    It leaves out the all-zero pattern and wrong symbols in the right pattern, which lie further apart.
    """
    x, sines = phy.blocks.constellation(modulation), np.sin((np.arange(200) + 0.5) * np.pi / 400)[:, None]
    axis, total = np.unique(x.real), 0.0
    for sent, got in itertools.product(range(1, selected + 1), repeat=2):
        a, b = (axis * math.sqrt(power / count) for count in (sent, got))
        both, off, on = (
            np.exp(-(step.reshape(-1) ** 2) / (4 * sines**2)).sum(axis=1) ** 2 / count
            for step, count in ((a[:, None] - b, len(x)), (a, len(x)), (b, 1))
        )
        for kept in range(min(sent, got) + (sent != got)):
            pairs = math.comb(selected, sent) * math.comb(sent, kept) * math.comb(selected - sent, got - kept)
            total += pairs * (both**kept * off ** (sent - kept) * on ** (got - kept)).mean() / 2
    return total / 2**selected


@pytest.mark.parametrize(("selected", "snr_db"), [(4, 48), (6, 46)])
def test_finds_the_symbols_that_hide_a_switched_slot(selected, snr_db):
    """With 256-QAM most errors come from a few patterns of symbols. Without a bias towards them, the second is 1/7."""
    keys = {"hops": 1, "channel": "awgn", "subcarriers": 8, "allocation": "uniform", "modulation": "256qam"}
    row = weighted(4096, **keys, selected=selected, snr_db=snr_db).iloc[0]
    assert abs(row.fer - union_of_patterns("256qam", selected, 10 ** (snr_db / 10))) < 4 * row.fer_se < row.fer / 5


def with_any_fades(keys, rng, frames=8192, batches=30):
    """`ber` and its error by a sampler that favours no kind of error: any gain may be small, the noise is plain."""
    (point,) = Builder(print).points(load(None, keys))
    system, small = point.system, np.array([1, 10, 100]) / point.setting.power
    share = 2 / (system.hops * system.subcarriers)
    values = weighted_samples(point, lambda sent: errors_of(sent)[1][1], small, share, rng, frames, batches)
    values /= system.scheme.mean_bits(system.selected)
    return values.mean(), values.std() / math.sqrt(len(values))


@pytest.mark.parametrize(
    "keys",
    [
        {"selected": 2},
        {"selected": 2, "allocation": "joint", "pairing": "index", "hop1_gain_db": -10},
        {"selected": 2, "allocation": "equal_snr", "hop2_gain_db": -6} | OFDM | CENTRAL,
        {"selected": 1, "hops": 1, "modulation": "8psk"},
        {"scheme": "dual_mode", "group": 3, "active": 1, "modulation": "8psk"},
    ],
    ids=named,
)
def test_agrees_at_high_snr_with_a_sampler_that_favours_no_kind_of_error(keys, rng):
    keys = keys | {"subcarriers": 3, "snr_db": 200}
    row, (mean, error) = weighted(**keys).iloc[0], with_any_fades(keys, rng)
    assert abs(row.ber - mean) < 4 * math.hypot(row.ber_se, error) < mean / 2


def test_the_intervals_cover_the_exact_rate():
    """300 seeds. The limits are 3.5 standard deviations from 95%."""
    keys = {"scheme": "ofdm", "allocation": "uniform", "subcarriers": 16, "selected": 4, "snr_db": 30}
    table = weighted(400, **keys, seed=range(300))
    assert 0.906 < ((table.ber_low <= table.ber_theory) & (table.ber_theory <= table.ber_high)).mean() < 0.994
    assert table.ber.std() == pytest.approx(math.sqrt((table.ber_se**2).mean()), rel=0.15)


@pytest.mark.parametrize(("scheme", "order"), [("adaptive", 3), ("ofdm", 4)])
def test_the_complementary_subcarrier_costs_one_order_of_diversity(scheme, order):
    low, high = weighted(scheme=scheme, subcarriers=5, selected=2, snr_db=[100, 300]).ber
    assert math.log10(low / high) / 20 == pytest.approx(order, abs=0.005)
