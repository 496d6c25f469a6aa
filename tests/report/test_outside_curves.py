"""Anyone's curve, alone and beside simulated ones."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import phy

POINTS = [[0, 0.08], [2, 0.038], [4, 0.012], [6, 0.0024]]
TEXT = "ebn0_db,ber\n0,0.08\n2,0.038\n4,0.012\n6,0.0024\n"
THEIRS = pd.DataFrame(POINTS, columns=["ebn0_db", "ber"])
AT = 4 + 2 * np.log(1.2) / np.log(5)  # where they reach 1e-2


@pytest.fixture(scope="module")
def ours():
    return phy.simulate(selected=[2, 4], ebn0_db=range(-10, 11, 2), frames=2000, workers=1)


@pytest.fixture
def paper(folder):
    Path("paper.csv").write_text(TEXT)
    return "paper.csv"


def drawn(panel):
    return {line.get_label(): line.get_xydata().tolist() for line in panel.lines if line.get_gid() == "curve"}


def legend(figure):
    return [text.get_text() for text in (figure.axes[0].get_legend() or figure.legends[0]).get_texts()]


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "\ufeff" + TEXT.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n"),
        "Fig. 3, BER against Eb/N0 (dB)\n\n" + TEXT.replace("ebn0_db,ber", '"Eb/N0 (dB)", BER'),
        "Eb/N0 (dB),BER (%)\n0,8\n2,3.8%\n4,1.2\n6,0.24\n",
        "# EbNo_dB   ber\n" + TEXT[12:].replace(",", "   ") + "# digitised\n",
        "\tber\tebn0_db\n0\t8%\t0\n1\t2.4E-03\t6\n2\t0.038\t2 dB\n3\t.012\t4\n4\t\t8\n",
    ],
)
@pytest.mark.filterwarnings("ignore:1 of 5 rows have no ber")
def test_a_curve_is_read_as_people_save_it_and_named_by_its_file(folder, text):
    Path("paper.csv").write_text(text, newline="")
    (panel,) = phy.plot("paper.csv").axes
    assert drawn(panel) == {"paper": POINTS} and "E_b" in panel.get_xlabel() and panel.get_yscale() == "log"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT[12:], "header line such as ebn0_db,ber"),
        (TEXT.replace("ebn0_db", "snr"), "power in dB"),
        (TEXT.replace("0.012", "-1.9"), "line 4: ber = -1.9, but it must be from 0 to 1"),
        (TEXT.replace("0.012", "0,012"), "line 4: 3 cells under 2 headings"),
        (TEXT.replace("0.012", "low"), "line 4: ber = 'low' is not a number"),
        ("ebn0_db,ber,ber\n0,0.1,0.2", "two columns named ber"),
        ("ebn0_db,ber,label\n0,0.1,a\n2,0.01,", "only 1 of 2 rows have a label"),
    ],
)
def test_what_is_no_curve_is_refused(refused, text, cause):
    Path("c.csv").write_text(text)
    assert cause in refused("plot", "c.csv") and cause in refused("compare", "c.csv", "--at", "ber=1e-2")


def test_labels_and_files_keep_curves_apart_that_share_no_point(folder):
    shifted = THEIRS.assign(ebn0_db=THEIRS.ebn0_db + 0.5)
    pd.concat([THEIRS.assign(label="A"), shifted.assign(label=2)]).to_csv("both.csv", index=False)
    assert legend(phy.plot("both.csv")) == ["A", "2"]
    for name, table in (("a", THEIRS), ("b", shifted)):
        Path(name).mkdir()
        table.to_csv(f"{name}/c.csv")
    for tables in ("both.csv", ["a/c.csv", "b/c.csv"], [THEIRS, shifted]):
        assert phy.compare(tables, ber=1e-2).gain_db.tolist() == pytest.approx([0, -0.5])


def test_a_table_may_have_the_headings_that_a_file_may():
    table = pd.DataFrame({"Eb/N0 (dB)": THEIRS.ebn0_db, "BER [%]": 100 * THEIRS.ber})
    assert phy.compare(table, ber=1e-2).ebn0_db.tolist() == pytest.approx([AT])


def test_a_further_column_of_a_file_tells_its_curves_apart(folder):
    pd.concat([THEIRS.assign(M=2), THEIRS.assign(M=4, ber=THEIRS.ber * 2)]).to_csv("c.csv", index=False)
    assert legend(phy.plot("c.csv")) == ["c, M = 2", "c, M = 4"]


def test_the_result_that_a_curve_has_is_drawn():
    for column in ("outage", "capacity", "secrecy"):
        assert list(drawn(phy.plot(THEIRS.rename(columns={"ber": column})).axes[0]).values()) == [POINTS]


def test_beside_simulated_curves_it_changes_none_of_their_names(ours, paper):
    figure = phy.plot([paper, ours])
    assert legend(figure)[:3] == ["paper", "S = 2", "S = 4"] and drawn(figure.axes[0])["paper"] == POINTS
    assert figure.texts[-1].get_text() == phy.plot(ours).texts[-1].get_text()
    assert drawn(phy.plot([paper, ours], labels=["x", "y", "z"]).axes[0])["x"] == POINTS
    assert legend(phy.plot([ours, paper], labels={"paper": "[7]", "S = 2": "few"}))[:3] == ["few", "S = 4", "[7]"]
    assert drawn(phy.plot(pd.concat([ours, THEIRS])).axes[0])["reference"] == POINTS


def test_it_is_drawn_in_every_panel(ours):
    wide = ours.merge(pd.DataFrame({"n": [64, 128]}), how="cross").merge(pd.DataFrame({"s": [0, 1]}), how="cross")
    panels = phy.plot([wide.assign(subcarriers=wide.n, hop1_gain_db=wide.s), THEIRS.assign(label="p")]).axes
    assert len(panels) == 2 and all(drawn(panel)["p"] == POINTS for panel in panels)


def test_compare_reads_it_in_ebn0_with_its_slope(cli, ours, paper):
    ours.to_csv("ours.csv", index=False)
    assert cli("compare", paper, "ours.csv", "--at", "ber=1e-2", "--out", "gains.csv")[0] == 0
    found, alone = pd.read_csv("gains.csv"), phy.compare(ours, ber=1e-2)
    assert list(found.columns[:2]) == ["selected", "label"] and found.label[0] == "paper" and np.isnan(found.snr_db[0])
    assert found.ebn0_db.tolist() == pytest.approx([AT, *alone.ebn0_db])
    assert found.gain_db.tolist() == pytest.approx([0, *(AT - alone.ebn0_db)])
    assert found.slope.tolist() == pytest.approx([5 * np.log10(5), *alone.slope])


def test_the_slope_at_a_point_is_that_on_the_way_to_it():
    assert phy.compare(THEIRS, ber=0.012).slope[0] == pytest.approx(5 * np.log10(38 / 12))
    assert phy.compare(THEIRS, ber=0.08).slope[0] == pytest.approx(5 * np.log10(80 / 38))


def test_snr_and_ebn0_never_meet_on_one_axis(ours):
    against_snr = THEIRS.rename(columns={"ebn0_db": "snr_db"})
    with pytest.raises(phy.InputError, match="in every row of every curve"):
        phy.compare([THEIRS, against_snr], ber=1e-2)
    phy.plot(against_snr, ax=(panel := Figure().subplots()))
    with pytest.raises(phy.InputError, match='give x="ebn0_db" to each'):
        phy.plot(THEIRS, ax=panel)
    phy.plot(ours, ax=panel)
    assert [x for x, _ in drawn(panel)["S = 2"]] == list(ours.snr_db[ours.selected == 2])
