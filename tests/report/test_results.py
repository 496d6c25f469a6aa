"""The CSV and merging."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phy
from phy.api._study import Study
from phy.report._csv import read_results, write_results
from phy.report._table import make_rows
from phy.scenario._points import Builder
from phy.scenario._scenario import load

MIXED = {"snr_db": [3, 40], "subcarriers": 8, "measure": ["link", "capacity", "information"], "hops": [1, 2]}


def study(**keys):
    made = Study(Builder(print).points(load(None, keys)))
    made.run(1, None, lambda: False, lambda done, left: None)
    return made


def test_the_csv_reads_back_exactly_and_equals_the_table(tmp_path):
    rows = study(**MIXED, frames=300).rows()
    write_results(path := tmp_path / "r.csv", rows)
    assert read_results(path) == rows
    table = pd.read_csv(path)
    pd.testing.assert_frame_equal(table, phy.simulate(**MIXED, frames=300), check_dtype=False)


@pytest.mark.parametrize(
    "options",
    [
        {"sep": ";", "decimal": ",", "encoding": "utf-8-sig", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16"},
        {"quoting": 1},
    ],
)
def test_results_saved_again_by_a_spreadsheet_read_the_same(tmp_path, options):
    write_results(path := tmp_path / "r.csv", rows := study(**MIXED, floor=0.5, frames=300).rows())
    pd.DataFrame(rows).to_csv(path, **options)
    assert read_results(path) == rows


@pytest.mark.parametrize("text", ["=cmd|' /C calc'!A0", "+1", "@x", "'=x", 'a,"b"\nc'])
def test_text_stays_text(tmp_path, text):
    rows = [row | {"file": text} for row in study(snr_db=-1, frames=9).rows()]
    write_results(path := tmp_path / "r.csv", rows)
    table = pd.read_csv(path)
    assert table.file[0][0] not in "=+-@" and table.snr_db[0] == -1 and read_results(path) == rows


def test_merging_equals_adding_the_tallies(cli, refused):
    studies = [study(**MIXED, seed=seed, frames=frames) for seed, frames in ((0, 900), (1, 1), (5, 300))]
    for name, each in zip("abc", studies):
        write_results(Path(f"{name}.csv"), each.rows())
    assert (
        cli("merge", "a.csv", "b.csv", "--out", "ab.csv")[0]
        == cli("merge", "c.csv", "ab.csv", "--out", "all.csv")[0]
        == 0
    )
    tallies = sum(np.array([track.now.tally for track in each.tracks]) for each in studies)
    expected = pd.DataFrame(make_rows(studies[0].rows(), tallies)).assign(seed="0 1 5")
    pd.testing.assert_frame_equal(pd.DataFrame(read_results(Path("all.csv"))), expected, check_dtype=False, rtol=1e-9)
    assert "seed 1 is in both" in refused("merge", "all.csv", "b.csv", "--out", "twice.csv")
    assert "seed 0 is in both" in refused("merge", "a.csv", "a.csv", "--out", "twice.csv")
    assert not Path("twice.csv").exists()


def test_merge_refuses_other_physics_and_damaged_files(refused):
    write_results(Path("a.csv"), study(snr_db=1, frames=9).rows())
    write_results(Path("b.csv"), [row | {"fingerprint": "p0"} for row in study(snr_db=1, frames=9, seed=1).rows()])
    assert "cannot be added" in refused("merge", "a.csv", "b.csv", "--out", "m.csv")
    Path("cut.csv").write_text(Path("a.csv").read_text()[:-50])
    assert "cut off" in refused("merge", "cut.csv", "--out", "m.csv")
    pd.read_csv("a.csv").drop(columns="bits_sq").to_csv("less.csv")
    assert "bits_sq is missing" in refused("merge", "less.csv", "--out", "m.csv")
    pd.read_csv("a.csv").assign(frames="1,000").to_csv("formatted.csv")
    assert "thousands separator" in refused("merge", "formatted.csv", "--out", "m.csv")
    pd.read_csv("a.csv").assign(format=2).to_csv("later.csv")
    assert "upgrade" in refused("plot", "later.csv")


def test_a_column_that_was_added_to_the_file_is_drawn_and_does_not_hinder_merging(cli):
    table = phy.simulate(snr_db=[0, 5], frames=500, workers=1)
    table.assign(mine=[1.5, 2.5], remark="first try").to_csv("mine.csv", index=False)
    assert list(phy.plot("mine.csv", y="mine").axes[0].lines[0].get_ydata()) == [1.5, 2.5]
    assert cli("merge", "mine.csv", "--out", "merged.csv")[0] == 0
    assert "remark" not in Path("merged.csv").read_text()
