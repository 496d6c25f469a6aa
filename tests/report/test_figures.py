"""Figures."""

import numpy as np
import pytest

import phy


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_papers_figure_has_four_panels_on_a_log_axis():
    figure = phy.plot(phy.simulate("paper", frames=50))
    titles = [f"{selection}, N = {n}" for selection in ("decentralized", "centralized") for n in (128, 256)]
    assert [panel.get_title() for panel in figure.axes] == titles and figure.axes[0].get_yscale() == "log"
    assert legend(figure) == ["S = 4", "S = 16", "S = 64", "uniform", "waterfilling", "exact"]


@pytest.mark.parametrize("y", ["ber", "fer"])
def test_a_point_without_errors_is_drawn_as_an_upper_bound(y):
    table = phy.simulate(snr_db=[0, 5, 60], frames=1000)
    panel = phy.plot(table, y=y).axes[0]
    (bound,) = (line for line in panel.lines if line.get_marker() == "v")
    assert bound.get_xydata() == pytest.approx(np.array([[60, table.ber_high[2]]]))
    assert np.isnan(panel.lines[0].get_ydata()[2]) and len(panel.collections) == 1


def test_every_point_is_on_a_curve_of_its_own_kind():
    table = phy.simulate("schemes", frames=50, snr_db=[0, 3], subcarriers=[16, 32])
    figure = phy.plot(table, y="goodput", x="ebn0_db")
    curves = [line.get_xydata().tolist() for panel in figure.axes for line in panel.lines]
    assert sorted(curves) == sorted(table[["ebn0_db", "goodput"]].to_numpy().reshape(6, 2, 2).tolist())


def test_with_one_snr_the_key_that_varies_is_the_x_axis():
    assert "Selected" in phy.plot(phy.simulate(snr_db=5, selected=[1, 2, 3], frames=50)).axes[0].get_xlabel()


def test_a_column_that_cannot_be_drawn_is_refused():
    table = phy.simulate(snr_db=5, measure="capacity", frames=9)
    with pytest.raises(phy.InputError, match="did you mean 'capacity'"):
        phy.plot(table, y="capcity")
    with pytest.raises(phy.InputError, match="no row has"):
        phy.plot(table, y="ber")
