"""The power at which curves reach a level."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erfcinv

import phy

RESULTS = ["snr_db", "snr_db_low", "snr_db_high", "ebn0_db", "gain_db", "slope"]


def falling(shift, snr_db=(0, 10, 20, 30, 40), rate_db=0, **cells):
    """A decade in 10 dB, with a band of a factor of two each way."""
    snr_db = np.array(snr_db, float)
    ber = 10 ** (-1 - (snr_db - shift) / 10)
    columns = {"snr_db": snr_db, "ebn0_db": snr_db - rate_db, "ber": ber, "ber_low": ber / 2, "ber_high": ber * 2}
    return pd.DataFrame(columns | cells)


@given(st.floats(-3, 3), st.floats(-4.2, -1.8), st.randoms(use_true_random=False))
def test_a_straight_line_is_read_exactly_in_any_order_of_the_points(shift, exponent, random):
    points = random.sample([0, 7, 20, 21, 40], 5)
    table = pd.concat([falling(0, allocation="uniform"), falling(shift, points, 9, allocation="joint")])
    found = phy.compare(table, ber=10**exponent)
    at, band = shift - 10 * (exponent + 1), 10 * np.log10(2)
    assert list(found.columns) == ["allocation", *RESULTS] and list(found.allocation) == ["uniform", "joint"]
    assert found[RESULTS].iloc[1].tolist() == pytest.approx([at, at - band, at + band, at - 9, -shift, 1], abs=1e-9)


def test_the_gain_is_in_ebn0_where_that_was_given():
    table = pd.concat([falling(0, rate_db=3, modulation="qpsk"), falling(2, rate_db=6, modulation="16qam")])
    assert phy.compare(table, ber=1e-3).gain_db.tolist() == pytest.approx([0, -2])
    assert phy.compare(table.assign(power_from="ebn0_db"), ber=1e-3).gain_db.tolist() == pytest.approx([0, 1])


def test_the_interval_is_in_ebn0_too_where_that_was_given():
    found, band = phy.compare(falling(0, rate_db=3, power_from="ebn0_db"), ber=1e-3), 10 * np.log10(2)
    assert list(found.columns) == [*RESULTS, "ebn0_db_low", "ebn0_db_high"]
    assert found.iloc[0, -2:].tolist() == pytest.approx([17 - band, 17 + band])


def test_a_capacity_is_interpolated_itself_and_its_interval_is_in_order():
    table = pd.DataFrame({"snr_db": [0, 10, 20], "capacity": [1, 2, 6], "capacity_se": 0.1})
    half = 1.959964 * 0.1 / 0.4
    assert phy.compare(table, capacity=3).iloc[0, :3].tolist() == pytest.approx([12.5, 12.5 - half, 12.5 + half])


def test_the_interval_covers_the_textbooks_value_about_as_often_as_it_says():
    keys = {"scheme": "ofdm", "hops": 1, "channel": "awgn", "subcarriers": 16, "allocation": "uniform"}
    table = phy.simulate(**keys, ebn0_db=np.arange(5, 8.6, 0.5), seed=range(60), frames=3000, workers=1)
    found, ebn0_db = phy.compare(table, ber=1e-3), 20 * np.log10(erfcinv(2e-3))
    snr_db = ebn0_db + 10 * np.log10(32)
    assert ((found.snr_db_low < snr_db) & (snr_db < found.snr_db_high)).sum() >= 51  # 95% gives fewer once in 1400
    assert (found.snr_db_high - found.snr_db_low).median() < 6 * found.snr_db.std()
    assert phy.compare(table[table.seed == 0], ber_theory=1e-3).ebn0_db[0] == pytest.approx(ebn0_db, abs=0.01)


def test_nothing_is_extrapolated_or_read_from_a_point_without_errors():
    unseen = falling(0, allocation="joint")
    unseen.loc[3:, ["ber", "ber_low"]] = 0
    table = pd.concat([falling(0, allocation="uniform"), falling(0, (0, 10), allocation="equal_snr"), unseen])
    with pytest.warns(phy.SimulationWarning) as caught:
        found = phy.compare(table, ber=3e-4)
    assert found[RESULTS].isna().to_numpy().tolist() == [[False] * 6, [True] * 6, [True] * 6]
    short, empty = (str(warning.message) for warning in caught)
    assert "equal_snr: ber does not cross" in short and "joint: ber passes 0.0003 only at a point without" in empty


def test_a_floor_or_a_second_crossing_is_reported():
    with pytest.warns(phy.SimulationWarning, match="interval is open"):
        found = phy.compare(falling(0), ber=1.5e-5)
    assert found.snr_db_low[0] < found.snr_db[0] and np.isnan(found.snr_db_high[0])
    with pytest.warns(phy.SimulationWarning, match="2 times"):
        assert phy.compare(pd.DataFrame({"snr_db": [0, 2, 4], "ber": [0.1, 1e-3, 0.1]}), ber=0.01).snr_db[0] == 1


def test_curves_are_told_apart_by_all_that_differs():
    table = pd.concat([falling(0, scheme="classic"), falling(1, scheme="ofdm", allocation="waterfilling", floor=0)])
    found = phy.compare(table, ber=1e-3)
    assert list(found.columns[:-6]) == ["scheme", "allocation"] and "..." not in repr(found)
    assert list(phy.compare(pd.concat([falling(0, lab="a"), falling(1, lab="b")]), ber=1e-3).lab) == ["a", "b"]
    assert phy.compare(pd.concat([falling(0), falling(1)]), ber=1e-3).gain_db.tolist() == pytest.approx([0, -1])
    assert len(phy.compare(pd.concat([falling(0, (0, 10), seed=1), falling(0, (30, 40), seed=2)]), ber=1e-3)) == 1


@pytest.mark.parametrize(
    ("level", "cause"),
    [
        ({}, "one level"),
        ({"ber": 1e-3, "fer": 0.1}, "one level"),
        ({"bre": 1e-3}, "did you mean 'ber'"),
        ({"ber": -4}, "between 0 and 1"),
        ({"ber": [1e-3, 1e-4]}, "one number"),
        ({"capacity": 1}, "no row has"),
        ({"snr_db": 10}, "as in ber=1e-4"),
    ],
)
def test_a_level_that_makes_no_sense_is_refused(level, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.compare(falling(0), **level)


def test_the_command_prints_and_saves_the_comparison(cli, refused):
    falling(0, frames=9, file="'=a").to_csv("a.csv")
    falling(-2.5, frames=9, file="b").to_csv("b.csv")
    status, out, _ = cli("compare", "a.csv", "b.csv", "--at", "BER=1e-3", "--out", "out/gains.csv")
    assert status == 0 and out.splitlines()[-1].split() == ["b", "17.50", "14.49", "20.51", "17.50", "2.50", "1.00"]
    saved = pd.read_csv("out/gains.csv")
    assert list(saved.file) == ["'=a", "b"] and saved.gain_db.tolist() == pytest.approx([0, 2.5])
    before = Path("a.csv").read_bytes()
    assert "replace the results" in refused("compare", "a.csv", "--at", "ber=1e-3", "--out", "./a.csv")
    assert "COLUMN=LEVEL" in refused("compare", "a.csv", "--at", "1e-3") and Path("a.csv").read_bytes() == before
