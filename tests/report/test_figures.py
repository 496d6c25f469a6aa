"""Figures."""

import io
import re
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import phy
from phy.report.plotting._figure_plan import arrange

COLUMN = (3.5, 2.6)
STIX = {"font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": 8}


def simulate(*scenario, **keys):
    with warnings.catch_warnings(action="ignore", category=phy.SimulationWarning):
        return phy.simulate(*scenario, **{"frames": 50, "workers": 1} | keys)


@pytest.fixture(scope="module")
def table():
    return simulate(selected=[2, 4], allocation=["uniform", "waterfilling"], snr_db=[0, 4, 60, 70], frames=300)


@pytest.fixture(scope="module")
def schemes():
    return simulate(scheme=["classic", "ofdm"], subcarriers=16, snr_db=[10, 20])


def legends(figure):
    return [*figure.legends, *filter(None, (panel.get_legend() for panel in figure.axes))]


def legend(figure):
    (only,) = legends(figure)
    return [text.get_text().replace("\n", " ") for text in only.get_texts()]


def curves(figure):
    return {line.get_label(): line for panel in figure.axes for line in panel.lines if line.get_gid() == "curve"}


def marked(figure, label):
    (line,) = (line for line in figure.axes[0].lines if line.get_label() == label)
    return line


def heading(figure):
    return " | ".join(text.get_text().replace("\n", " ") for text in figure.texts)


def band(figure, x):
    corners = figure.axes[0].collections[0].get_paths()[0].vertices
    return sorted(set(corners[corners[:, 0] == x, 1]))


def test_the_papers_figure_has_four_panels_on_a_log_axis():
    figure = phy.plot(simulate("paper", snr_db=[-20, 40]), y="capacity")
    titles = [f"{selection}, N = {n}" for selection in ("decentralized", "centralized") for n in (128, 256)]
    assert [panel.get_title() for panel in figure.axes] == titles and figure.axes[0].get_yscale() == "log"
    assert legend(figure) == ["S = 4", "S = 16", "S = 64", "uniform", "water-filling", "exact"]


@pytest.mark.parametrize("y", ["ber", "fer", "index_ber"])
def test_points_without_errors_are_arrows_at_their_snr_and_only_the_first_is_strong(table, y):
    panel = phy.plot(table, y=y).axes[0]
    arrows = [line for line in panel.lines if line.get_linestyle() == "None"]
    assert [(*line.get_xdata(), line.get_alpha() is None) for line in arrows] == [(60, True), (70, False)] * 4
    assert all(line.get_ydata() == pytest.approx(1 - 0.025 ** (1 / 300)) for line in arrows)
    assert all(line.get_transform() == panel.transData for line in arrows)
    lengths = [line.get_markersize() / 2 * panel.figure.dpi / 72 for line in arrows[::2]]  # so each head is seen
    assert np.diff(lengths).min() > 4 and np.isnan(panel.lines[0].get_ydata()[2:]).all()
    assert panel.transData.transform(arrows[0].get_xydata())[0, 1] - max(lengths) > panel.bbox.y0


@settings(max_examples=60)
@given(
    st.lists(
        st.fixed_dictionaries(
            {
                "snr_db": st.sampled_from([0, 10]),
                "hops": st.sampled_from([1, 2]),
                "allocation": st.sampled_from(["uniform", "joint", None]),
                "floor": st.sampled_from([None, 0.2, 0.5]),
                "selected": st.sampled_from([2, 4, "auto"]),
                "seed": st.sampled_from([0, 1]),
            }
        ),
        min_size=1,
        max_size=25,
    )
)
def test_every_row_is_on_one_curve_and_no_two_curves_have_one_name(keys):
    rows = [row | {"goodput": i} for i, row in enumerate(keys)]
    traces = arrange(rows, ["goodput"], None, None, one_panel=False).traces
    assert sorted(y for trace in traces for y in trace.data.y) == list(range(len(rows)))
    assert len({(trace.panel, trace.name) for trace in traces}) == len(traces)
    assert all((np.diff(trace.data.x) > 0).all() for trace in traces)


def test_rates_are_for_each_time_slot_where_those_differ():
    names = legend(phy.plot(simulate(scheme="classic", case=[{"hops": 1, "active": 1}, {"hops": 2}], snr_db=[0, 5])))
    assert [name.split(", ")[-1] for name in names[:2]] == ["1 bit/s/Hz", "0.75 bit/s/Hz"]
    chains = legend(phy.plot(simulate(scheme="classic", hops=[2, 3], snr_db=[0, 5])))
    assert chains == ["two hops, 0.75 bit/s/Hz", "3 hops, 0.5 bit/s/Hz"]


def test_more_than_four_union_bounds_are_drawn_only_on_request():
    table = simulate(scheme="classic", hops=1, subcarriers=4, rx_antennas=[1, 2, 3, 4, 5], snr_db=[0, 5])
    assert "union bound" in legend(phy.plot(table[table.rx_antennas < 5]))
    assert "union bound" not in legend(phy.plot(table))
    assert "union bound on the bit error rate" in legend(phy.plot(table, y=["ber", "ber_bound"]))


def test_only_rayleigh_fading_is_called_so():
    names = legend(phy.plot(simulate(case=[{"channel": "awgn"}, {"nakagami_m": [1, 2]}], snr_db=[0, 5])))
    assert ["Rayleigh" in name for name in names] == [False, True, False]


def test_the_legend_names_all_that_differs_and_the_rates(schemes):
    assert legend(phy.plot(schemes)) == [
        "classic OFDM-IM, n = 4, k = 2, 1.5 bit/subcarrier",
        "OFDM, decentralized, rank pairing, water-filling, 2 bit/subcarrier",
    ]


def test_an_empty_cell_is_named_where_nothing_else_explains_it(schemes):
    classic = schemes[schemes.scheme == "classic"]
    assert legend(phy.plot(pd.concat([classic, classic.assign(detector="map")]))) == ["ML", "MAP"]
    mixed = pd.concat([classic.assign(rx_antennas=None), classic.assign(rx_antennas=2.0)])
    assert legend(phy.plot(mixed)) == ["1 receive antenna", "2 receive antennas"]
    rician = classic[:1].merge(pd.DataFrame({"k": [None, 0, 9]}), how="cross").assign(k_factor_db=lambda t: t.k)
    assert [name.split()[0] for name in legend(phy.plot(rician))] == ["no", "with"]
    older = classic.assign(charge_prefix=None, power_from=None, snr_db=classic.snr_db + 1)
    assert len(curves(phy.plot(pd.concat([older, classic])))) == 1


def test_a_curve_against_doppler_is_not_split_by_the_keys_that_follow_from_it():
    keys = {"scheme": "classic", "subcarriers": 8, "hops": 1, "channel": "multipath", "taps": 2, "snr_db": 5}
    keys |= {"doppler": [0, 1, 2], "doppler_model": "one_ray"}
    figure = phy.plot(simulate(**keys, waveform=["afdm", "otfs"]))
    assert {name: len(line.get_xdata()) for name, line in curves(figure).items()} == {"AFDM": 3, "OTFS": 3}
    assert "one Doppler shift a path" in heading(figure)
    figure = phy.plot(simulate(**keys, waveform="afdm", afdm_c1=[0.125, 0.25], afdm_c2=0.3))
    assert len(curves(figure)) == 2 and "c2 = 0.3" in heading(figure)


def test_the_figure_states_the_fixed_keys_from_the_rows():
    table = simulate(snr_db=[0, 5], modulation="16qam", hop2_gain_db=-3, title="Mine")
    assert heading(phy.plot(table)) == (
        "Mine | adaptive OFDM-IM, N = 128, S = 4, 16-QAM, two hops, water-filling, i.i.d. Rayleigh fading, "
        "mean gain of hop 2 = -3 dB"
    )
    assert heading(phy.plot(table, title="")) == heading(phy.plot(table, ax=Figure().subplots())) == ""


@pytest.mark.parametrize("x", [None, "floor"])
def test_a_baseline_without_the_key_is_a_level_line(x):
    table = simulate(allocation=["uniform", "waterfilling"], floor=[0, 0.5, 0.9], snr_db=0)
    drawn = curves(phy.plot(table, x=x))
    assert drawn["uniform"].get_ydata() == [table.ber[0]] * 2 and drawn["uniform"].get_marker() == "none"
    assert drawn["water-filling"].get_xydata().tolist() == table[["floor", "ber"]][1:].to_numpy().tolist()


def test_a_word_among_numbers_is_a_level_line_too():
    figure = phy.plot(simulate(snr_db=5, selected=[1, 2, "auto"], subcarriers=8), y="goodput")
    assert "Selected" in figure.axes[0].get_xlabel() and legend(figure)[1].startswith("S = auto")


def test_the_x_axis_is_the_power_that_was_given():
    figure = phy.plot(simulate(ebn0_db=[-5, 0], selected=[2, 4]))
    assert "E_b" in figure.axes[0].get_xlabel()
    assert {name: list(line.get_xdata()) for name, line in curves(figure).items()} == {
        "S = 2": [-5, 0],
        "S = 4": [-5, 0],
    }


def test_several_columns_share_an_axis_if_they_can(schemes):
    one = schemes[schemes.scheme == "ofdm"]
    drawn = curves(phy.plot(one, y=["ber", "fer"]))
    assert [list(drawn[f"{kind} error rate"].get_ydata()) for kind in ("bit", "frame")] == [
        list(one.ber),
        list(one.fer),
    ]
    assert [panel.get_yscale() for panel in phy.plot(schemes, y=["ber", "goodput"]).axes] == ["log", "linear"]


def test_a_column_of_the_users(schemes):
    mine = schemes.assign(**{"Cost $a$": schemes.goodput + 1, "Cost $a$_se": 0.5, "per_bin": schemes.snr_db - 12})
    figure = phy.plot(mine, y="Cost $a$", x="per_bin")
    assert [list(line.get_xdata()) for line in curves(figure).values()] == [[-2, 8]] * 2
    assert np.ptp(band(figure, -2)) == pytest.approx(1.96, abs=1e-3) and figure.axes[0].get_ylabel() == r"Cost \$a\$"


def test_a_ratio_is_drawn_about_a_line_at_one():
    table = simulate(allocation=["waterfilling", "joint"], versus="uniform", measure="capacity", snr_db=[-10, 0])
    figure = phy.plot(table, y="capacity_ratio")
    assert legend(figure) == ["water-filling", "joint", "uniform"] and marked(figure, "uniform").get_ydata() == [1, 1]
    row = table[table.allocation == "waterfilling"].iloc[0]
    assert band(figure, -10) == pytest.approx(row.capacity_ratio + 1.959964 * row.capacity_ratio_se * np.array([-1, 1]))
    assert figure.axes[0].get_yscale() == "linear" and "uniform" in figure.axes[0].get_ylabel()
    wide = table.assign(capacity_ratio=10.0 ** (table.snr_db / 3))
    assert phy.plot(wide, y="capacity_ratio").axes[0].get_yscale() == "log"


@pytest.mark.filterwarnings("error")
def test_weighted_estimates_far_down_with_a_union_bound():
    ber = np.array([1e-3, 1e-100, 1e-300])
    rare = {"ber": ber, "ber_low": ber / 2, "ber_high": ber * 2, "ber_bound": ber * 3, "fer": ber, "fer_se": ber / 10}
    table = pd.DataFrame({"snr_db": [0, 10, 20], "frames": 1000, "estimator": "importance", "hop1_ber": ber} | rare)
    figure = phy.plot(table)
    figure.savefig(io.BytesIO())
    bound = marked(figure, "union bound")
    assert (
        list(bound.get_ydata()) == list(3 * ber)
        and bound.is_dashed()
        and legend(figure) == ["simulated", "union bound"]
    )
    assert bound.get_linewidth() < figure.axes[0].lines[0].get_linewidth() and 0 < figure.axes[0].get_ylim()[0] < 1e-300
    assert band(phy.plot(table, y="fer"), 10) == pytest.approx([0.804e-100, 1.196e-100], rel=1e-3, abs=0)
    assert not any(len(path.vertices) for path in phy.plot(table, y="hop1_ber").axes[0].collections[0].get_paths())


def test_papr_is_drawn_as_its_distribution():
    table = simulate(measure="papr", scheme="classic", subcarriers=16, snr_db=0, papr_threshold_db=[3, 5])
    panel = phy.plot(table).axes[0]
    assert panel.lines[0].get_xydata().tolist() == table[["papr_threshold_db", "papr_exceeded"]].to_numpy().tolist()
    assert panel.get_yscale() == "log" and "PAPR (dB)" in phy.plot(table[:1]).axes[0].get_ylabel()


@pytest.mark.filterwarnings("error")  # a glyph that the font lacks warns
@pytest.mark.parametrize("fonts", [{}, STIX], ids=["default", "stix"])
def test_in_one_column_nothing_is_clipped(table, schemes, fonts):
    with matplotlib.rc_context(fonts):
        figures = [
            phy.plot(table, size=COLUMN, title="A title that is too long for one line of a narrow figure"),
            phy.plot(schemes, y=["starved", "capacity_cutset"], x="ebn0_db", log=False, size=COLUMN),
            phy.plot(schemes, ax=Figure(figsize=COLUMN).subplots()),
        ]
        for figure in figures:
            figure.savefig(io.BytesIO())
            box = figure.get_tightbbox()
            assert tuple(figure.get_size_inches()) == COLUMN and (box.min >= 0).all() and (box.max <= COLUMN).all()
            blocks = [
                each.get_window_extent() for each in (*figure.texts, *legends(figure), figure.axes[-1].xaxis.label)
            ]
            assert not any(a.overlaps(b) for i, a in enumerate(blocks) for b in blocks[:i])
        label = figures[0].axes[0].yaxis.label
        assert (label.get_fontname(), label.get_size()) == (("STIXGeneral", 8) if fonts else ("DejaVu Sans", 10))


def test_pdfs_embed_truetype(schemes):
    for figure in (phy.plot(schemes), phy.plot(schemes, ax=Figure().subplots())):
        figure.savefig(pdf := io.BytesIO(), format="pdf")
        assert b"/FontFile2" in pdf.getvalue() and b"/Type3" not in pdf.getvalue()
    with PdfPages(pdf := io.BytesIO(), metadata={"CreationDate": None}) as pages:  # its fonts are written at the end
        pages.savefig(figure)
    with PdfPages(plain := io.BytesIO(), metadata={"CreationDate": None}) as pages:
        Figure.savefig(figure, pages, format="pdf")
    assert pdf.getvalue() == plain.getvalue()


def test_the_users_axes_take_several_tables_and_their_own_legend(schemes):
    figure = Figure()
    panel = figure.subplots()
    for scheme, label in (("classic", "_a"), ("ofdm", r"5$ \frac 6$")):
        assert phy.plot(schemes[schemes.scheme == scheme], ax=panel, labels=[label]) is figure
    assert len({line.get_color() for line in panel.lines}) == 2 and len(legend(figure)) == 2
    assert panel.get_ylim()[0] < schemes.ber.min() and schemes.ber.max() < panel.get_ylim()[1]
    assert len(panel.legend().get_texts()) == 2
    figure.savefig(io.BytesIO())


def test_labels_and_limits(table):
    figure = phy.plot(table, y="goodput", labels={"waterfilling": "ours", "S = 2": "few"}, xlim=(1, 9), ylim=(None, 7))
    names = ["few, uniform", "few, ours", "S = 4, uniform", "S = 4, ours"]
    panel = figure.axes[0]
    assert legend(figure) == names and (panel.get_xlim(), panel.get_ylim()[1]) == ((1, 9), 7)
    panel.legend()
    assert legend(figure) == names and legend(phy.plot(table, y="goodput", labels=list("abcd"))) == list("abcd")


def test_rows_that_cannot_be_drawn_are_reported(schemes):
    with pytest.warns(phy.SimulationWarning, match="2 of 4 rows have no index_ber and are not drawn, such as .*OFDM"):
        phy.plot(schemes.assign(index_ber=schemes.ber.where(schemes.scheme == "classic")), y="index_ber")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"y": "capcity"}, "did you mean 'capacity'"),
        ({"y": "information"}, "no row has"),
        ({"y": [1]}, "name of a column"),
        ({"x": "allocation"}, "no row has"),
        ({"size": 3.5}, "two numbers"),
        ({"size": (800, 600)}, "inches"),
        ({"ylim": (0, 1)}, "above 0"),
        ({"xlim": "0,1"}, "two numbers"),
        ({"labels": ["a"]}, "1 labels for 4 curves"),
        ({"labels": ["a,b"]}, "2 labels for 4 curves"),
        ({"labels": {"unifrom": "a"}}, "did you mean 'uniform'"),
        ({"ax": "left"}, "Axes"),
    ],
)
def test_what_cannot_be_drawn_is_refused(table, options, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.plot(table, **options)


def test_the_command_takes_the_options_and_leaves_the_runs_figure_alone(cli, refused, schemes):
    schemes.to_csv("run.csv")
    for suffix in ("png", "pdf"):
        Path(f"run.{suffix}").write_text("the run's")
    assert cli("plot", "run.csv", "--y", "capacity")[0] == cli("plot", "run.csv")[0] == 0
    assert sorted(map(str, Path().glob("*.png"))) == ["run-ber.png", "run-capacity.png", "run.png"]
    assert Path("run.png").read_text() == "the run's"
    options = ["--size", "3.5x2.6", "--labels", "A,B", "--xlim", "-5,", "--ylim", "1e-5,1", "--y", "ber"]
    assert cli("plot", "run.csv", *options, "--title", "", "--out", "f.svg")[0] == 0
    svg = Path("f.svg").read_text()
    assert 'width="252pt"' in svg and {"A", "B", "−5", r"$\mathdefault{10^{-5}}$"} <= set(
        re.findall("<!-- (.*) -->", svg)
    )
    assert "two numbers" in refused("plot", "run.csv", "--size", "3.5")


@pytest.mark.parametrize("snr_db", [20, [10, 20]])
def test_a_curve_without_the_amplifier_is_called_linear(snr_db):
    table = phy.simulate(subcarriers=16, backoff_db=[None, 0, 3], snr_db=snr_db, frames=100)
    assert phy.plot(table).axes[0].get_legend_handles_labels()[1][0] == "linear amplifier"
