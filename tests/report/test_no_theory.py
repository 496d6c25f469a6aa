"""A column of theory that is asked for and is empty comes with the reason."""

from pathlib import Path

import pytest

import phy
from phy.report._no_theory import key_without_theory
from phy.report._table import THEORY

SMALL = {"subcarriers": 8, "snr_db": [0, 10], "frames": 16, "workers": 1}
FULL_BAND = {"scheme": "ofdm", "allocation": "uniform", "selected": 8, "pairing": "index"}


@pytest.mark.parametrize(
    ("keys", "column", "reason"),
    [
        ({}, "outage_theory", 'not known with allocation = "waterfilling", but only for uniform power'),
        ({"allocation": "uniform"}, "ber_theory", 'not known with scheme = "adaptive"'),
        ({"allocation": "uniform", "rx_antennas": 2}, "capacity_theory", "not known with rx_antennas = 2"),
        ({"allocation": "uniform", "pairing": "index"}, "capacity_theory", "is known only for .* pairing by rank"),
        ({"scheme": "classic"}, "ber_bound", "not known with hops = 2"),
    ],
)
def test_plot_and_compare_give_the_reason(keys, column, reason):
    table = phy.simulate(**SMALL | keys)
    for ask in (lambda: phy.plot(table, y=column), lambda: phy.compare(table, **{column: 0.1})):
        with pytest.raises(phy.InputError, match=f"no row has a number for {column}; it .*{reason}"):
            ask()


def test_a_curve_that_lacks_it_among_others_warns():
    table = phy.simulate(**SMALL, allocation=["uniform", "equal_snr"])
    with pytest.warns(phy.SimulationWarning, match='2 of 4 rows have no outage_theory; .*allocation = "equal_snr"'):
        phy.plot(table, y="outage_theory")
    with pytest.warns(phy.SimulationWarning, match='outage_theory is empty; .*allocation = "equal_snr"'):
        phy.compare(table, outage_theory=0.1)


def test_a_scenario_that_asks_for_it_is_told(cli):
    Path("s.toml").write_text('y = "ber_theory"\nsnr_db = [0, 10]\nframes = 16')
    with pytest.warns(phy.SimulationWarning, match='no figure for s: .*not known with scheme = "adaptive"'):
        cli("run", "s.toml", "--workers", 1)


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize(
    "keys",
    [
        {"hops": [1, 2, 3], "channel": ["iid", "awgn"], "csi": ["perfect", "ls"]},
        {"relaying": ["df", "af", "af_fixed"], "relays": [1, 2]},
        {"relaying": "selective_df", "direct_link": True, "rx_antennas": [1, 2]},
        {"hops": 1, "k_factor_db": 3},
        {"hops": 1, "nakagami_m": 2},
        {"hops": 1, "scheme": "classic", "detector": ["ml", "map", "llr"], "rx_antennas": [1, 2]},
    ],
    ids=str,
)
def test_no_key_is_blamed_where_the_column_is_filled(keys):
    table = phy.simulate(**SMALL | FULL_BAND | keys)
    for row in table.astype(object).where(table.notna(), None).to_dict("records"):
        assert [c for c in THEORY if row[c] is not None and key_without_theory(row, c)] == []
