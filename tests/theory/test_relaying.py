"""The closed forms of relay networks, against textbook formulas, numerical integration and the simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate

import phy
from phy import theory

PLAIN = {"scheme": "ofdm", "subcarriers": 4, "selected": 4, "allocation": "uniform", "pairing": "index", "workers": 1}


def rayleigh_bpsk(snr):
    return (1 - math.sqrt(snr / (1 + snr))) / 2


@pytest.mark.parametrize("hops", [1, 2, 8])
def test_a_df_chain_of_bpsk_has_the_textbook_rate(hops):
    expected = (1 - (1 - 2 * rayleigh_bpsk(10)) * (1 - 2 * rayleigh_bpsk(100)) ** (hops - 1)) / 2
    assert theory.df_ber(10, 1, "bpsk", hops=hops, hop2_gain_db=10) == pytest.approx(expected, rel=1e-9)


def test_selective_df_of_bpsk_has_the_textbook_rate():
    one = rayleigh_bpsk(25)
    silent, combined = 1 - (1 - one) ** 4, one**2 * (1 + 2 * (1 - one))
    assert theory.selective_df_ber(20, 4, "bpsk") == pytest.approx(silent * one + (1 - silent) * combined, rel=1e-9)


@pytest.mark.parametrize("relaying", ["af", "af_fixed"])
@pytest.mark.parametrize("snr_db", [0, 20, 50, 70, 160])
def test_the_bessel_forms_equal_the_integral_over_the_second_hop(relaying, snr_db):
    first, second, least = 10 ** (snr_db / 10), 10 ** ((snr_db - 3) / 10), 10**0.2

    def integrand(log_excess):
        excess = math.exp(log_excess)
        gamma = excess + least * (relaying == "af")
        needed = least * ((gamma + 1) / excess if relaying == "af" else 1 + (first + 1) / gamma)
        return -math.expm1(-needed / first) * math.exp(-gamma / second) / second * excess

    edges = np.linspace(-90, math.log(60 * second), 40)
    expected = sum(integrate.quad(integrand, *ends, epsabs=0, epsrel=1e-11)[0] for ends in itertools.pairwise(edges))
    expected -= math.expm1(-least / second) * (relaying == "af")
    found = theory.relay_outage(snr_db, 1, relaying=relaying, outage_snr_db=2, hop2_gain_db=-3)
    assert found == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("keys", "columns"),
    [
        ({"hops": 5, "hop2_gain_db": 4}, "ber outage capacity"),
        ({"hops": 3, "modulation": "64qam", "channel": "multipath", "taps": 2, "rx_antennas": 2}, "ber"),
        ({"hops": 3, "modulation": "16psk", "k_factor_db": 5}, "ber"),
        ({"hops": 4, "modulation": "16qam", "channel": "awgn", "snr_db": 14}, "ber"),
        ({"hops": 3, "selected": 2, "pairing": "rank", "snr_db": 8}, "ber outage capacity"),
        ({"hops": 4, "scheme": "adaptive", "selected": 2, "selection": "centralized"}, "outage capacity"),
        ({"path_loss_exponent": 3, "relay_position": 0.7, "source_share": 0.3}, "ber outage capacity"),
        ({"relaying": "af", "hop1_gain_db": -2, "outage_snr_db": -1}, "outage"),
        ({"relaying": "af_fixed", "source_share": 0.7, "path_loss_exponent": 2}, "outage"),
        ({"relays": 3}, "outage"),
        ({"relays": 2, "selected": 2, "pairing": "rank", "snr_db": 6}, "outage"),
        ({"relays": 3, "relay_selection": "partial", "hop2_gain_db": 6}, "outage"),
        ({"relays": 3, "relay_selection": "per_subcarrier", "snr_db": 12}, "outage"),
        ({"relaying": "selective_df", "direct_link": True, "direct_gain_db": -5, "hop1_gain_db": 3}, "ber"),
        ({"relaying": "selective_df", "direct_link": True, "modulation": "8psk", "rx_antennas": 2}, "ber"),
        ({"direct_link": True}, ""),
        ({"relaying": "af", "hops": 3}, ""),
        ({"relaying": "af", "relays": 2}, ""),
        ({"relaying": "selective_df", "direct_link": True, "modulation": "16qam"}, ""),
        ({"nakagami_m": 2}, ""),
    ],
)
def test_the_theory_columns_are_filled_where_they_hold_and_agree_with_the_simulation(keys, columns):
    row = phy.simulate(**PLAIN | {"snr_db": 16, "frames": 60_000} | keys).iloc[0]
    assert {name for name in ("ber", "outage", "capacity") if row.notna()[f"{name}_theory"]} == set(columns.split())
    for name in columns.split():
        exact = row[f"{name}_theory"]
        error = math.sqrt(exact * (1 - exact) / row.frames) if name == "outage" else row[f"{name}_se"]
        assert abs(row[name] - exact) <= 4.5 * error and error < 0.1 * exact, name


@pytest.mark.parametrize(
    ("keys", "order"),
    [({"relays": 3}, 3), ({"relays": 4, "relay_selection": "per_subcarrier"}, 4), ({"relaying": "af"}, 1)],
)
def test_the_exact_outage_has_the_number_of_relays_as_its_diversity_order(keys, order):
    assert math.log10(theory.relay_outage(90, **keys) / theory.relay_outage(100, **keys)) == pytest.approx(order, 1e-4)


def test_what_has_no_closed_form_is_refused():
    with pytest.raises(phy.InputError, match="two hops with one relay"):
        theory.relay_outage(10, relaying="af", hops=3)
    with pytest.raises(phy.InputError, match="only for PSK"):
        theory.selective_df_ber(10, modulation="16qam")
