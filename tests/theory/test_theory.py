import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from plain import MODULATIONS
from scipy import integrate, special, stats

import phy
from phy import theory


def test_capacity_equals_the_closed_form_for_few_subcarriers():
    """The best of N has the density Σ (−1)^(k+1)·C(N, k)·k·e^(−kx); the second best follows from that of N − 1."""

    def best(n):
        return sum((-1) ** (k + 1) * math.comb(n, k) * math.exp(k / 10) * special.exp1(k / 10) for k in range(1, n + 1))

    expected = (best(6) + (6 * best(5) - 5 * best(6))) / 2 / math.log(2)
    assert theory.capacity(10, 6, 1, hops=1) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("snr_db", [-100, 10, 300])
def test_capacity_equals_adaptive_quadrature_at_256_and_64(snr_db):
    def integrand(x):
        above = stats.binom.sf(np.arange(64), 256, np.exp(-x)) * stats.binom.sf(np.arange(64), 256, np.exp(-x / 0.5))
        counts = np.arange(1, 65)
        return above.sum() * np.sum(
            stats.binom.pmf(counts, 64, 0.5) * counts / 64 / (x + counts * 10 ** (-snr_db / 10))
        )

    # Below x = 0.1 all 64 slots are surely above x, and that part has a closed form.
    counts = np.arange(1, 65)
    low = np.sum(stats.binom.pmf(counts, 64, 0.5) * counts * np.log1p(0.1 * 10 ** (snr_db / 10) / counts))
    expected = (
        (low + integrate.quad(integrand, 0.1, 30, points=[0.5, 1, 2, 4], epsabs=0, epsrel=1e-11)[0]) / 2 / np.log(2)
    )
    assert theory.capacity(snr_db, 256, 64, hop2_gain_db=10 * np.log10(0.5)) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("snr_db", [14, 16, 22])
def test_outage_equals_sums_in_high_precision(snr_db):
    with localcontext(prec=60):
        expected = Decimal(0)
        for rank, count, ways in [
            (65, 1, 1),
            *((j, a, math.comb(j - 1, a - 1)) for j in range(1, 65) for a in range(1, j + 1)),
        ]:
            above = (-count / 10 ** (Decimal(snr_db) / 10)).exp()
            expected += ways * sum(math.comb(256, k) * above**k * (1 - above) ** (256 - k) for k in range(rank)) / 2**64
    assert theory.outage(snr_db, 256, 64, hops=1) == pytest.approx(float(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize("snr_db", [-100, -10, 5, 15, 25])
def test_bit_error_rates_equal_the_textbooks(snr_db):
    snr, q = 10 ** (snr_db / 10), stats.norm.sf
    d = np.sqrt(snr / 5)
    for modulation, channel, expected in [
        ("bpsk", "awgn", q(np.sqrt(2 * snr))),
        ("qpsk", "awgn", q(np.sqrt(snr))),
        ("16qam", "awgn", (3 * q(d) + 2 * q(3 * d) - q(5 * d)) / 4),
        ("bpsk", "rayleigh", (1 - np.sqrt(snr / (1 + snr))) / 2),
    ]:
        assert theory.ofdm_ber(snr_db, 1, modulation, channel) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_the_rayleigh_rate_is_the_mean_of_the_awgn_rate(modulation):
    mean = integrate.quad(lambda g: np.exp(-g) * theory.ofdm_ber(12 + 10 * np.log10(g), 1, modulation, "awgn"), 0, 50)[
        0
    ]
    assert theory.ofdm_ber(12, 1, modulation, "rayleigh") == pytest.approx(mean, rel=1e-7)


def agree(table, column, error):
    assert table[f"{column}_theory"].notna().all()
    exact = table[f"{column}_theory"]
    assert (abs(table[column] - exact) <= 4.5 * error + 1e-12 * exact).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"hops": 1, "subcarriers": 9, "selected": [1, 8], "hop1_gain_db": -3},
        {"subcarriers": 256, "selected": 64, "selection": ["decentralized", "centralized"], "hop2_gain_db": -4},
        {"selection": "centralized", "pairing": "index", "subcarriers": 16, "outage_snr_db": 4},
        {"scheme": "ofdm", "subcarriers": 8, "selected": [3, 8], "hops": [1, 2]},
        {"subcarriers": 4096, "selected": 2000, "frames": 500},
    ],
)
def test_simulated_capacity_and_outage_agree(keys):
    table = phy.simulate(
        **{"frames": 40_000} | keys, measure="capacity", allocation="uniform", snr_db=[-100, 0, 8, 15, 31, 300]
    )
    agree(table, "capacity", table.capacity_se)
    agree(table, "outage", np.sqrt(table.outage_theory * (1 - table.outage_theory) / table.frames) + 0.7 / table.frames)


TEXTBOOK = {"scheme": "ofdm", "hops": 1, "allocation": "uniform", "subcarriers": 16}


@pytest.mark.parametrize(("channel", "domain"), [("awgn", "time"), ("iid", "frequency"), ("multipath", "time")])
def test_simulated_error_rates_agree(channel, domain):
    table = phy.simulate(
        **TEXTBOOK, channel=channel, domain=domain, modulation=MODULATIONS, snr_db=[-100, 5, 20], hop1_gain_db=-2
    )
    agree(table, "ber", table.ber_se)
    agree(table, "capacity", table.capacity_se)


@pytest.mark.parametrize(("snr_db", "frames"), [(15, 300), (32, 600)])
def test_intervals_cover_the_exact_value_in_about_95_percent_of_repeats(snr_db, frames):
    """Two taps make the errors of a frame come in bursts, so an interval that took bits as the sample would fail."""
    table = phy.simulate(
        **TEXTBOOK, channel="multipath", taps=2, snr_db=snr_db, frames=frames, seed=range(1000), workers=1
    )
    assert 0.925 < table.ber_theory.between(table.ber_low, table.ber_high).mean() < 0.975
    assert 0.925 < (abs(table.capacity - table.capacity_theory) < 1.96 * table.capacity_se).mean() < 0.975


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize(
    "keys",
    [
        {"allocation": "waterfilling"},
        {"pairing": "index"},
        {"channel": "multipath"},
        {"csi": "ls"},
        {"selected": "auto"},
        {"scheme": "classic"},
    ],
)
def test_nothing_is_filled_in_where_no_exact_value_is_known(keys):
    table = phy.simulate(**{"allocation": "uniform"} | keys, snr_db=5, frames=10)
    assert table.filter(like="_theory").isna().all(axis=None)
    assert phy.simulate(**TEXTBOOK, channel="multipath", cyclic_prefix=2, snr_db=5, frames=10).ber_theory.isna().all()


@pytest.mark.parametrize(("size", "selected", "snr_db"), [(4, 4, 10), (8, 2, 25), (16, 3, 60), (128, 4, 21)])
def test_the_error_rate_of_the_best_subcarriers_is_the_integral_over_their_densities(size, selected, snr_db):
    log_gains = np.linspace(-40, 5, 200_001)
    gains, ranks = np.exp(log_gains), np.arange(1, selected + 1)[:, None]
    density = stats.beta.pdf(-np.expm1(-gains), size - ranks + 1, ranks) * np.exp(-gains) * gains
    first, second = (
        np.trapezoid(density * stats.norm.sf(np.sqrt(gains * 10 ** (db / 10) / selected)), log_gains)
        for db in (snr_db, snr_db - 3)
    )
    exact = theory.selection_ber(snr_db, size, selected, hop2_gain_db=-3)
    assert exact == pytest.approx(np.mean(first * (1 - second) + second * (1 - first)), rel=1e-8, abs=0)


def test_the_error_rate_of_the_best_subcarriers_is_met_and_left_out_where_it_does_not_hold():
    keys = {"scheme": "ofdm", "subcarriers": 8, "selected": 3, "allocation": "uniform", "snr_db": 8, "workers": 1}
    table = phy.simulate(**keys, hops=[1, 2], modulation=["bpsk", "qpsk"], hop1_gain_db=2, frames=100_000)
    assert (abs(table.ber - table.ber_theory) < 4 * table.ber_se).all()
    others = [{"selection": "centralized"}, {"pairing": "index"}, {"modulation": "16qam"}, {"channel": "multipath"}]
    assert phy.simulate(**keys, case=others, frames=10).ber_theory.isna().all()
