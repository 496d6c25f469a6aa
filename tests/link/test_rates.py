"""The interval of `fer`, the symbol error rate, and the spectral efficiency."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import phy

ONE_HOP = {"scheme": "ofdm", "allocation": "uniform", "hops": 1, "subcarriers": 4}


def run(**keys):
    return phy.simulate(**{"frames": 4000, "workers": 1} | keys)


def test_the_frame_error_rate_has_the_exact_interval():
    table = run(snr_db=[-20, 10, 60], scheme="ofdm", selected=16, frames=1000)
    assert table.fer[0] == 1 and table.fer[2] == 0
    for row in table.itertuples():
        assert (row.fer_low, row.fer_high) == pytest.approx(
            stats.binomtest(int(row.frame_errors), 1000).proportion_ci()
        )


@pytest.mark.parametrize(("estimator", "snr_db"), [("plain", 20), ("importance", 31)])
def test_the_rates_of_16qam_without_fading(estimator, snr_db):
    row = run(**ONE_HOP, channel="awgn", modulation="16qam", snr_db=snr_db, estimator=estimator).iloc[0]
    axis = 1.5 * stats.norm.sf(math.sqrt(10 ** (snr_db / 10) / 4 / 5))
    ser, fer = (-math.expm1(axes * math.log1p(-axis)) for axes in (2, 8))
    assert abs(row.ser - ser) < 4 * row.ser_se < ser / 5 and row.ser_low < row.ser < row.ser_high
    assert abs(row.fer - fer) < row.fer_high - row.fer_low < fer / 5


def test_the_interval_allows_for_symbols_that_fade_together():
    """One tap, so a frame's 16 symbols share a gain. 200 seeds; the limit is 3.5 standard deviations below 95%."""
    keys = ONE_HOP | {"subcarriers": 16, "selected": 16, "channel": "multipath", "taps": 1, "modulation": "bpsk"}
    table, exact = run(**keys, snr_db=17, frames=500, seed=range(200)), (1 - (1 + 16 / 10**1.7) ** -0.5) / 2
    assert ((table.ser_low <= exact) & (exact <= table.ser_high)).mean() > 0.896
    assert table.ser.std() == pytest.approx(math.sqrt((table.ser_se**2).mean()), rel=0.18)


@pytest.mark.parametrize("scheme", ["classic", "dual_mode", "iq"])
def test_a_symbol_is_a_subblock(scheme):
    one, four = run(scheme=scheme, subcarriers=[4, 16], ebn0_db=12).itertuples()
    assert one.ser == one.fer and (one.symbols, four.symbols) == (4000, 16_000)
    assert abs(four.ser - one.ser) < 4 * math.hypot(one.ser_se, four.ser_se) < one.ser / 2


def test_a_symbol_of_adaptive_is_a_frame():
    row = run(snr_db=8).iloc[0]
    assert (row.ser, row.ser_low, row.ser_high) == (row.fer, row.fer_low, row.fer_high) and row.ser > 0


def test_a_code_has_no_symbol_error_rate_and_lowers_the_spectral_efficiency():
    pytest.importorskip("sionna")
    row = run(**ONE_HOP | {"subcarriers": 16, "selected": 16}, code="ldpc", code_rate=0.5, snr_db=20).iloc[0]
    assert row[["ser", "ser_low", "ser_high"]].isna().all() and row.spectral_efficiency == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (ONE_HOP | {"modulation": "16qam"}, 4),
        (ONE_HOP | {"hops": 3, "subcarriers": 8, "selected": 4}, 4 * 2 / 8 / 3),
        (ONE_HOP | {"channel": "multipath", "taps": 2, "cyclic_prefix": 1, "charge_prefix": True}, 2 * 4 / 5),
        (ONE_HOP | {"channel": "multipath", "taps": 2, "cyclic_prefix": 1}, 2),
        ({"scheme": "classic", "subcarriers": 8}, (2 + 2 * 2) / 4 / 2),
        ({"subcarriers": 8, "selected": 2, "estimator": "importance"}, (2 + 2 * (1 + 1 / 4)) / 8 / 2),
    ],
)
def test_the_spectral_efficiency(keys, expected):
    assert run(**keys, snr_db=10).spectral_efficiency[0] == pytest.approx(expected)


def test_merged_seeds_add_their_symbols(cli):
    a, b = (run(**ONE_HOP, snr_db=15, seed=seed, out=f"{seed}.csv") for seed in (1, 2))
    assert cli("merge", "1.csv", "2.csv", "--out", "all.csv")[0] == 0
    merged = pd.read_csv("all.csv")
    assert np.allclose(merged.ser, (a.ser + b.ser) / 2) and np.allclose(merged.spectral_efficiency, 2)
    assert np.allclose(merged.ser_se, np.hypot(a.ser_se, b.ser_se) / 2, rtol=1e-2)
