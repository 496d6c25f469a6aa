"""Several curves, and several plots, in one panel."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import phy


def falling(points=9, scale=1.0, start=0, **cells):
    ber = scale * np.logspace(-1, -4, points)
    return pd.DataFrame(
        {"snr_db": start + np.arange(points), "ber": ber, "ber_low": ber / 2, "ber_high": ber * 3} | cells
    )


def curves(panel):
    return [line for line in panel.lines if line.get_gid() == "curve"]


@pytest.fixture
def panel():
    return Figure().subplots()


def test_a_second_plot_keeps_the_limits_and_labels_that_the_user_chose(panel):
    phy.plot(falling(), ax=panel, xlim=(2, None), ylim=(1e-3, None))
    panel.set_ylabel("BER")
    phy.plot(falling(scale=3, start=20), ax=panel)
    (left, right), (bottom, top) = panel.get_xlim(), panel.get_ylim()
    assert (left, bottom, panel.get_ylabel()) == (2, 1e-3, "BER") and right > 28 and top > 0.9
    panel.set(xlim=(1, 5), ylim=(1e-7, 0.5))
    phy.plot(falling(scale=1e-9), ax=panel, xlim=(None, 6))
    assert (panel.get_xlim(), panel.get_ylim()) == ((1, 6), (1e-7, 0.5))


@pytest.mark.parametrize("log", [True, False])
def test_limits_that_nobody_chose_grow_with_the_curves(log):
    left, right = Figure().subplots(1, 2, sharey=True)
    phy.plot(falling(scale=1e-2), ax=left, log=log)
    phy.plot(falling(scale=1e-5), ax=right, log=log)
    phy.plot(falling(), ax=left)
    assert left.get_ylim()[0] < 1e-9 and left.get_ylim()[1] > 0.1 and (left.get_yscale() == "log") == log


def test_limits_set_before_the_first_plot_are_kept(panel):
    panel.set(xlim=(0, 3), ylim=(0, 0.5))
    phy.plot(falling(), ax=panel)
    assert panel.get_xlim() == (0, 3) and 0 < panel.get_ylim()[0] < 0.005 and panel.get_ylim()[1] == 0.5


def test_error_bars_span_the_interval():
    table = falling()
    (panel,) = phy.plot(table, errors="bars").axes
    (bars,) = panel.collections
    expected = [[[x, low], [x, high]] for x, low, high in table[["snr_db", "ber_low", "ber_high"]].to_numpy()]
    np.testing.assert_allclose(bars.get_segments(), expected)
    assert not phy.plot(table, errors="none").axes[0].collections
    with pytest.raises(phy.InputError, match="bars"):
        phy.plot(table, errors="whiskers")


def test_no_two_curves_share_a_marker(panel):
    allocations = ["uniform", "joint", "equal_snr", "min_ber"]
    panel.plot([0, 1], [0.1, 0.1], marker="o")
    phy.plot(pd.concat(falling(scale=0.5**n, taps=n, allocation=a) for n in range(14) for a in allocations), ax=panel)
    marks = [(line.get_marker(), line.get_fillstyle()) for line in curves(panel)]
    assert len(set(marks)) == len(marks) == 56 and "o" not in dict(marks)


def test_equal_curves_take_turns_with_their_markers():
    (panel,) = phy.plot(pd.concat(falling(label=name) for name in "abc")).axes
    marked = np.array([line.get_markevery() for line in curves(panel)])
    assert (marked.sum(axis=0) == 1).all() and (marked.sum(axis=1) == 3).all()


def test_equal_curves_that_cannot_take_turns_stand_out_behind_each_other(panel):
    phy.plot(pd.concat(falling(2, label=name) for name in "ab"), ax=panel)
    phy.plot(falling(2, label="c"), ax=panel)
    sizes, depths = np.array([(line.get_markersize(), line.get_zorder()) for line in curves(panel)]).T
    assert (np.diff(sizes) > 3).all() and (np.diff(depths) < 0).all()
    levels = pd.DataFrame({"snr_db": 0, "ber": 0.1, "floor": [0, 1, None, None], "label": ["a", "a", "b", "c"]})
    front, back = curves(phy.plot(levels, x="floor").axes[0])[1:]
    assert back.get_linewidth() > 2 * front.get_linewidth() and back.get_zorder() < front.get_zorder()
