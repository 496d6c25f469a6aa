"""The outage probability: its interval and stop rules, and importance sampling against four independent methods."""

import itertools
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from any_fades import weighted_samples
from scipy import stats

import phy
from phy.link.measures._capacity import frame_scores
from phy.scenario._points import Builder
from phy.scenario._scenario import load

ALLOCATIONS, SELECTIONS = ["uniform", "waterfilling", "equal_snr", "joint", "min_ber"], ["decentralized", "centralized"]
CENTRAL, OFDM, TAPS = {"selection": "centralized"}, {"scheme": "ofdm"}, {"channel": "multipath", "taps": 2}
SMALL = {"subcarriers": 8, "selected": 3}


def plain(frames, **keys):
    return phy.simulate(**keys, measure="outage", frames=frames, workers=1)


def weighted(frames=4096, **keys):
    return plain(frames, **keys, estimator="importance")


def named(keys):
    return "-".join(map(str, keys.values()))


def test_plain_sampling_has_the_exact_interval_and_the_frames_of_capacity():
    keys = SMALL | {"allocation": "uniform", "snr_db": [6, 40]}
    table, scored = plain(3000, **keys), phy.simulate(**keys, measure="capacity", frames=3000, workers=1)
    assert table.outage.equals(scored.outage) and table.outage[1] == 0
    for row in table.itertuples():
        exact = stats.binomtest(round(row.outage * 3000), 3000).proportion_ci()
        assert (row.outage_low, row.outage_high) == pytest.approx(exact)
        assert row.outage_se == pytest.approx(math.sqrt(row.outage * (1 - row.outage) / 2999))


def test_the_stop_rules_count_outages(capsys):
    keys = SMALL | {"allocation": "uniform"}
    row = plain(10**7, **keys, snr_db=12, target_errors=100).iloc[0]
    assert row.stop == "errors" and 100 <= row.outage * row.frames < 150
    row, unseen = plain(300_000, **keys, snr_db=[10, 40], target_precision=0.1).itertuples()
    assert row.stop == "precision" and 0.9 <= row.outage_low / row.outage < row.outage_high / row.outage <= 1.1
    assert (unseen.stop, unseen.outage) == ("frames", 0)
    assert '1 point ended without an outage; estimator = "importance"' in capsys.readouterr().err
    row = weighted(10**7, **keys, snr_db=40, target_precision=0.03).iloc[0]
    assert row.stop == "precision" and 0.97 <= row.outage_low / row.outage < row.outage_high / row.outage <= 1.03


def agree(ours, mean, error):
    return abs(ours.outage - mean) < 4 * math.hypot(ours.outage_se, error) < mean / 2


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_every_selection_and_allocation_agrees_with_plain_sampling(selection, allocation):
    snr_db = 12 + 2.5 * (selection == "centralized") + 2 * (allocation in ("waterfilling", "joint"))
    snr_db -= 2 * (allocation in ("equal_snr", "min_ber"))
    keys = SMALL | {"selection": selection, "allocation": allocation, "snr_db": snr_db, "hop2_gain_db": -1}
    theirs = plain(10**7, **keys, target_errors=400).iloc[0]
    assert theirs.outage < 5e-3 and agree(weighted(**keys).iloc[0], theirs.outage, theirs.outage_se)


@pytest.mark.parametrize(
    "keys",
    [
        {"snr_db": 11, "floor": 0.5, "pairing": "index", "hop1_gain_db": 4} | SMALL,
        {"snr_db": 9, "allocation": "joint", "pairing": "index", "outage_snr_db": -10} | SMALL | OFDM,
        {"snr_db": 19, "allocation": "min_ber", "modulation": "16qam", "outage_snr_db": 10, "hops": 1} | SMALL | OFDM,
        {"snr_db": 21, "subcarriers": 8, "selected": 2} | TAPS,
        {"snr_db": 20, "allocation": "equal_snr", "subcarriers": 8, "selected": 2} | TAPS | OFDM,
        {"snr_db": 42, "allocation": "joint", "subcarriers": 4} | OFDM | TAPS | CENTRAL,
        {"snr_db": 38, "allocation": "equal_snr", "subcarriers": 4, "pairing": "index"} | OFDM,
        {"snr_db": 11.2, "allocation": "uniform", "subcarriers": 32, "selected": 16, "channel": "awgn"},
        {"snr_db": 40, "scheme": "classic", "subcarriers": 8},
        {"snr_db": 40, "scheme": "classic", "subcarriers": 8, "interleave": True, "hop2_gain_db": 5} | TAPS,
    ],
    ids=named,
)
def test_other_systems_agree_with_plain_sampling(keys):
    theirs = plain(10**7, **keys, target_errors=400).iloc[0]
    assert theirs.outage < 1e-2 and agree(weighted(**keys).iloc[0], theirs.outage, theirs.outage_se)


@pytest.mark.parametrize(
    "keys",
    [
        {"snr_db": [5, 20]},
        {"snr_db": [42, 290], "subcarriers": 8, "hop1_gain_db": 3} | CENTRAL,
        {"snr_db": [18], "selected": 32, "hops": 1},
        {"snr_db": [31], "selected": 32, "outage_snr_db": 10} | OFDM | CENTRAL,
        {"snr_db": [175], "subcarriers": 16, "selected": 16, "pairing": "index"} | OFDM,
    ],
    ids=named,
)
def test_uniform_power_agrees_with_the_closed_form_far_down(keys):
    for row in weighted(**keys, allocation="uniform").itertuples():
        assert row.outage_theory < 1e-14 and agree(row, row.outage_theory, 0)


def test_classic_agrees_with_its_closed_form_far_down():
    """Each of two hops has 8 active subcarriers, each with an eighth of the power."""
    assert agree(weighted(scheme="classic", subcarriers=16, snr_db=170).iloc[0], 2 * 8 * 8 / 1e17, 0)


def test_a_flat_channel_agrees_with_its_closed_form_far_down():
    """With one tap all subcarriers have one gain, so selection gains nothing and every allocation is uniform."""
    for row in weighted(**SMALL | OFDM | TAPS | {"taps": 1}, allocation=ALLOCATIONS, snr_db=160).itertuples():
        assert agree(row, 2 * 3 / 1e16, 0)


def by_integration(allocation, subcarriers, selected, snr, bins=1024):
    """The outage probability of `ofdm` on one hop, for the mean gain 1 and the threshold 1.

    Given the weakest selected gain x, the others are x plus independent exponentials. With U = Σ x/g over all of them,
    `equal_snr` is in outage if U > snr·x, and water-filling if U < 2·S − snr·x. U's distribution is a convolution.
    """
    edges = np.linspace(0, selected * (1 if allocation == "equal_snr" else 2) / snr, 401)
    x = (edges[1:] + edges[:-1])[:, None] / 2
    masses = np.diff(stats.beta.cdf(-np.expm1(-edges), subcarriers - selected + 1, selected))
    one = np.diff(np.exp(-x * (bins / np.arange(1, bins + 1) - 1)), prepend=0.0)
    sums = np.fft.irfft(np.fft.rfft(one, bins * selected) ** (selected - 1))
    u = 1 + (np.arange(bins * selected) + (selected - 1) / 2) / bins
    return masses @ (sums * (u > snr * x if allocation == "equal_snr" else u < 2 * selected - snr * x)).sum(axis=1)


@pytest.mark.parametrize(
    ("allocation", "selection", "subcarriers", "selected", "snr_db"),
    [
        ("waterfilling", "decentralized", 128, 4, 6.7),
        ("waterfilling", "centralized", 16, 6, 30),
        ("equal_snr", "decentralized", 128, 4, 4.7),
        ("equal_snr", "decentralized", 32, 8, 14.5),
    ],
)
def test_other_allocations_agree_with_an_integral_far_down(allocation, selection, subcarriers, selected, snr_db):
    one_hop = by_integration(
        allocation, subcarriers, selected, 10 ** (snr_db / 10) / (1 + (selection == "centralized"))
    )
    exact = one_hop if selection == "centralized" else 2 * one_hop
    keys = {"allocation": allocation, "selection": selection, "subcarriers": subcarriers, "selected": selected}
    assert exact < 1e-14 and agree(weighted(8192, **keys | OFDM, snr_db=snr_db).iloc[0], exact, 0)


def with_any_fades(keys, rng, frames=8192, batches=12):
    """The outage probability and its error, by a sampler that knows nothing of ranks: any gain may be small."""
    (point,) = Builder(print).points(load(None, keys | {"measure": "outage"}))
    small = np.array([0.5, 3]) / point.setting.power
    values = weighted_samples(point, lambda sent: frame_scores(sent)[3], small, 1 / 3, rng, frames, batches)
    return np.mean(values), np.std(values) / math.sqrt(frames * batches)


@pytest.mark.parametrize(("selection", "allocation"), list(itertools.product(SELECTIONS, ALLOCATIONS)))
def test_every_selection_and_allocation_agrees_far_down_with_a_sampler_that_fades_any_gain(selection, allocation, rng):
    for sizes in ({"subcarriers": 4, "selected": 2}, {"subcarriers": 4, "selected": 3} | OFDM):
        keys = sizes | {"selection": selection, "allocation": allocation, "snr_db": 92, "hop2_gain_db": -2}
        row = weighted(**keys).iloc[0]
        assert row.outage < 1e-15 and agree(row, *with_any_fades(keys, rng))


def test_the_intervals_cover_the_exact_value():
    """100 seeds. The limits are 3.5 standard deviations from what is expected."""
    table = weighted(500, subcarriers=16, selected=2, allocation="uniform", snr_db=16, seed=range(100))
    assert ((table.outage_low <= table.outage_theory) & (table.outage_theory <= table.outage_high)).mean() > 0.873
    assert table.outage.std() == pytest.approx(math.sqrt((table.outage_se**2).mean()), rel=0.25)


def test_an_estimate_stays_a_probability_and_few_outages_warn():
    table = weighted(500, **SMALL, snr_db=-20, seed=range(8))
    assert table.outage.max() == 1 and (table.outage_high <= 1).all() and (table.weighted_outage > 500).any()
    with pytest.warns(phy.SimulationWarning, match="fewer than 30 effective errors, too few to trust outage"):
        weighted(40, **SMALL, snr_db=40)


def test_weighted_runs_resume_merge_and_compare(cli):
    keys = SMALL | OFDM | {"allocation": "uniform", "snr_db": [30, 40]}
    weighted(4096, **keys, out="a.csv")
    a, b = weighted(8192, **keys, out="a.csv"), weighted(8192, **keys, seed=1, out="b.csv")
    assert a.equals(weighted(8192, **keys)) and a[["capacity", "ber"]].isna().all(axis=None)
    assert cli("merge", "a.csv", "b.csv", "--out", "all.csv")[0] == 0
    merged = pd.read_csv("all.csv")
    assert np.allclose(merged.outage, (a.outage + b.outage) / 2, rtol=1e-9, atol=0)
    assert np.allclose(merged.outage_se, np.hypot(a.outage_se, b.outage_se) / 2, rtol=1e-2, atol=0)
    found, exact = (phy.compare(Path("all.csv"), **{c: 1e-15}).iloc[0] for c in ("outage", "outage_theory"))
    assert abs(found.snr_db - exact.snr_db) < found.snr_db_high - found.snr_db_low < 0.1
    assert found.slope == pytest.approx(8 - 3 + 1, abs=0.05)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"allocation": lambda g1, g2, active, power: (active * power / 5,) * 2}, "allocation = "),
        ({"selected": "auto"}, 'selected = "auto"'),
        ({"selected": 33}, "selected = 33"),
        ({"selected": 9, "allocation": "min_ber"}, 'selected = 9 with allocation = "min_ber", scheme = "adaptive"'),
        ({"selected": 5, "allocation": "equal_snr"} | CENTRAL, "(the limit is 4)"),
        ({"selected": 9, "allocation": "joint"} | OFDM | CENTRAL, 'selection = "centralized" (the limit is 8)'),
        ({"hops": 3}, "hops = 3"),
        ({"relaying": "af"}, 'relaying = "af"'),
        ({"relays": 2}, "relays = 2"),
        ({"direct_link": True}, "direct_link = true"),
        ({"rx_antennas": 2}, "rx_antennas = 2"),
        ({"nakagami_m": 2}, "nakagami_m = 2"),
        ({"csi_correlation": 0.9}, "csi_correlation = 0.9"),
        ({"channel": "tdl"}, 'channel = "tdl"'),
        ({"channel": "multipath", "selected": 9}, "selected = 9"),
    ],
)
def test_what_importance_sampling_does_not_cover_is_refused_by_name(keys, cause):
    with pytest.raises(phy.InputError, match=f'"importance" does not cover .*{re.escape(cause)}'):
        weighted(**keys, snr_db=20)


def test_a_scheme_without_an_outage_is_refused():
    with pytest.raises(phy.InputError, match=r'measure = "outage" .* scheme = "dual_mode"'):
        plain(10, scheme="dual_mode", snr_db=10)
