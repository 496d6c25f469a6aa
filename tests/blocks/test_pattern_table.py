"""Look-up tables as papers, MATLAB and Python write them."""

import numpy as np
import pytest

import phy
from phy.common._errors import InputError
from phy.scenario._scenario import load, overrides

MASKS = "1010 0101 1001 0110"
TEXTS = [
    "{1,3},{2,4},{1,4},{2,3}",
    "{{1, 3}, {2, 4}, {4, 1}, {2, 3}}",
    r"$\{1,3\}, \{2,4\}, \{1,4\}, \{2,3\}$",
    "(0,2) (1,3) (0,3) (1,2)",
    "[1 3; 2 4; 1 4; 2 3]",
    "[1,3;2,4;1,4;2,3;]",
    "1 3\n2 4\n1 4\n2 3\n",
    "[1 0 1 0; 0 1 0 1; 1 0 0 1; 0 1 1 0]",
    "[[1,0,1,0],[0,1,0,1],[1,0,0,1],[0,1,1,0]]",
    "1010,0101,1001,0110",
]
ARRAYS = [[{1, 3}, {2, 4}, {1, 4}, {2, 3}], np.array([[0.0, 2], [1, 3], [0, 3], [1, 2]]), MASKS.split()]


def run(patterns, **keys):
    return phy.simulate(scheme="classic", patterns=patterns, snr_db=10, frames=20, measure="capacity", **keys)


@pytest.mark.parametrize("table", TEXTS + ARRAYS, ids=repr)
def test_every_spelling_is_the_same_table(table):
    assert np.array_equal(phy.codebook(patterns=table), phy.codebook(patterns=MASKS))
    assert (
        len(
            load(None, overrides([f"patterns={table}"]) if isinstance(table, str) else {"patterns": table}).sweeps[0][
                "patterns"
            ]
        )
        == 1
    )


def test_spellings_of_one_table_are_one_point():
    assert run([MASKS, *TEXTS]).patterns.tolist() == [MASKS]
    assert load(None, overrides(["patterns=10 01,01 10"])).sweeps[0]["patterns"] == ["10 01", "01 10"]


def test_group_adds_subcarriers_that_are_never_active():
    assert run("{1,2},{1,3}", group=4).patterns[0] == "1100 1010"
    assert run("[0; 1]").patterns[0] == run("{1},{2}").patterns[0] == run("[1 0; 0 1]").patterns[0] == "10 01"
    with pytest.raises(InputError, match="patterns has group = 5"):
        run("{0,4},{1,2}", group=4)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("1,3,2,4", "where its rows end"),
        ("13 24 14 23", "where its rows end"),
        ("{1,3},{2,4},…", "must be lexicographic"),
        ("[1 3; 2 4],[1 2; 3 4]", "must be lexicographic"),
        ("{1,3},{2}", "differ in their length"),
        ("{1,1},{2,4}", "a subcarrier twice"),
        ("{1,3},{3,1}", r"\{1,3\} twice"),
        ("{1,3},{2,65}", "outside 1 to 64"),
        ("{1,3},{2,4},{1,4}", "power of two"),
        ([[1.5, 3], [2, 4]], "must be lexicographic"),
    ],
)
def test_an_unclear_table_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        phy.codebook(patterns=table)
