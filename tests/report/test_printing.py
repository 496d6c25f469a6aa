"""Tables in a terminal and in a notebook."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import phy
from phy.report._differences import telling_keys
from phy.report._frame import as_rows, as_table
from phy.report._summary import summary


@pytest.fixture(scope="module")
def table():
    keys = {"scheme": ["classic", "ofdm"], "subcarriers": 8, "snr_db": [10, 90], "frames": 100}
    return as_table(as_rows(phy.simulate(**keys, workers=1)))


def lines(rows):
    return summary(rows, telling_keys(rows))


def test_a_table_prints_what_varies_and_the_results(table):
    for text in (repr(table), str(table), table._repr_html_(), repr(table[table.snr_db == 10])):
        assert all(word in text for word in ("waterfilling", "capacity", "ber_high", f"{table.ber[0]:.2e}"))
        assert "fingerprint" not in text and "modulation" not in text and "..." not in text
    assert "mine" in repr(table.assign(mine=1)) and "ber_high" in repr(table.set_index("scheme"))


def test_a_coded_table_counts_blocks(table):
    uncoded = as_rows(table)
    coded = [row | {"blocks": 10, "block_errors": 3, "bler": 0.3} for row in uncoded]
    shown = dict(zip(*(line.split() for line in lines(coded)[:2])))
    assert (shown["block_errors"], shown["bler"]) == ("3", "3.00e-01") and not {"frame_errors", "fer"} & set(shown)
    assert {"frame_errors", "fer"} <= set(lines(coded + uncoded)[0].split())


def test_what_is_no_whole_table_prints_as_usual(table):
    plain = pd.DataFrame(table)
    for change in (
        lambda t: t[["seed", "ber"]],
        lambda t: t.describe(),
        lambda t: t.isna(),
        lambda t: t.T,
        lambda t: t.iloc[:0],
        lambda t: t.groupby("scheme").count(),
    ):
        assert repr(change(table)) == repr(change(plain))
        assert change(table)._repr_html_() == change(plain)._repr_html_()
    with pd.option_context("display.max_columns", None):
        assert repr(table) == repr(plain)


def test_a_table_is_a_dataframe_like_any_other(table):
    plain = pd.DataFrame(table)
    assert type(plain) is pd.DataFrame and table.equals(plain) and plain.equals(table)
    pd.testing.assert_frame_equal(table, plain)
    pd.testing.assert_frame_equal(plain, table)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(table)), plain)
    pd.testing.assert_frame_equal(pd.concat([table, plain]), pd.concat([plain, plain]))
    assert table.to_csv() == plain.to_csv() and "ber_high" in repr(pd.concat([table, table]))


def test_a_long_table_prints_its_ends(table):
    long = pd.concat([table] * 50, ignore_index=True)
    text = repr(long).splitlines()
    assert len(text) < 70 and text[-3].split()[:2] == ["199", "ofdm"] and "200 rows" in text[-1]


def test_text_stays_text(table):
    odd = table.assign(allocation=["<b>x</b>", "\x1b[2J", "a", "b"])
    assert "<b>" not in odd._repr_html_() and "\x1b" not in repr(odd)


def test_the_commands_table_has_intervals_counts_and_exact_values():
    keys = {"scheme": "ofdm", "hops": 1, "allocation": "uniform", "snr_db": 30, "frames": 50, "workers": 1}
    (row,) = as_rows(phy.simulate(**keys))
    cells = dict(zip(*map(str.split, lines([row]))))
    for name in ("ber", "ber_low", "ber_high", "ber_theory", "bit_errors", "frame_errors"):
        assert float(cells[name]) == pytest.approx(row[name], rel=5e-3)
    (row,) = as_rows(phy.simulate(snr_db=3, allocation="uniform", measure="capacity", frames=50, workers=1))
    cells = dict(zip(*map(str.split, lines([row]))))
    assert float(cells["±95%"]) == pytest.approx(1.96 * row["capacity_se"], rel=0.05)
    assert float(cells["capacity_theory"]) == pytest.approx(row["capacity_theory"], rel=1e-3)


@given(st.integers(2, 150), st.integers(2, 30))
def test_the_commands_table_never_drops_a_curve(curves, points):
    rows = [{"selected": s, "snr_db": snr, "frames": 1, "stop": "frames"} for s, snr in np.ndindex(curves, points)]
    shown = [line.split()[0] for line in lines(rows)[1:] if "points" not in line]
    assert set(shown) == set(map(str, range(curves))) and len(shown) <= max(72, curves)


def test_only_what_makes_a_difference_is_named():
    multipath = {"channel": "multipath", "taps": 8, "decay_db": 0.0, "cyclic_prefix": 7}
    iid = {"channel": "iid", "subcarriers": 16, "cyclic_prefix": 15}
    assert set(telling_keys([iid, iid | multipath])) == {"channel", "taps"}
    assert "cyclic_prefix" in telling_keys([iid, iid | multipath | {"cyclic_prefix": 2}])
    given = [{"power_from": "ebn0_db", "ebn0_db": 5, "snr_db": 5 + s, "selected": s} for s in (1, 2)]
    assert telling_keys(given) == ["selected"]
