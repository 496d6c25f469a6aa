"""The export to pgfplots. Where LaTeX is installed, it is compiled too."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phy

HOSTILE = [r"\input{secret} 50% #1 $a_b^c$ ^^5c", "}] α ≤ 0.5 & <é>, ~ --\n[2]"]
BER = np.array([0.1, 0.02, 1e-3, 0, 0])
FIRST = {"snr_db": range(5), "ber": BER, "ber_low": BER / 2, "ber_high": 2 * BER + 1e-4, "frames": 10}
TABLE = pd.concat(
    pd.DataFrame(FIRST | {"hops": hops, "ber_theory": [0.1, 0.02, 1e-3, 1e-99, 1e-300]}) for hops in (1, 2)
)


def plots(text):
    """The options and the points of each."""
    found = re.findall(r"\\addplot\[(.*)\] coordinates \{([^}]*)\}", text)
    return [(style, np.array(re.findall(r"\((\S+),(\S+)\)", pairs), float)) for style, pairs in found]


def test_it_has_the_figures_points_limits_and_legend():
    text = phy.to_pgfplots(TABLE, xlim=(-1, 5), ylim=(1e-5, 1))
    assert "xmode=normal, xmin=-1, xmax=5" in text and "ymode=log, ymin=1e-05, ymax=1," in text
    assert re.findall(r"addlegendentry\{\{(.*)\}\}", text) == ["one hop", "two hops", "exact", "none seen: upper bound"]
    assert "xlabel={${P/N_0}$ (dB)}" in text
    points = [xy[np.isfinite(xy).all(axis=1)].tolist() for _, xy in plots(text)]
    assert points.count([[0, 0.1], [1, 0.02], [2, 1e-3]]) == points.count([[3, 1e-4]]) == 2
    bands = [xy for style, xy in plots(text) if "fill opacity" in style]
    assert len(bands) == 2 and set(bands[0][bands[0][:, 0] == 1, 1]) == {0.01, 0.0401}
    assert min(np.nanmin(xy[:, 1]) for _, xy in plots(text)) > 1e-70  # farther down, TeX's lengths overflow


def test_the_command_writes_the_same_text_with_bars(cli):
    TABLE.to_csv("t.csv", index=False)
    assert cli("plot", "t.csv", "--errors", "bars", "--out", "f.tex")[0] == 0
    text = Path("f.tex").read_text()
    assert text == phy.to_pgfplots("t.csv", errors="bars") and "fill opacity" not in text
    assert text.count("(1,0.01) (1,0.0401) (nan,nan)") == 2


def test_the_users_text_stays_text():
    table = TABLE.assign(**{HOSTILE[0]: TABLE.ber + 1})
    text = phy.to_pgfplots(table, y=HOSTILE[0], labels=HOSTILE, title=HOSTILE[1], size=(9, 9))
    assert text.count(r"\textbackslash{}input\{secret\} 50\% \#1 \$a\_b\textasciicircum{}c\$") == 3
    assert r"\input{" not in text and "^^" not in text and r"\}] \ensuremath{\alpha} \ensuremath{\leq} 0.5 \&" in text
    with pytest.warns(phy.SimulationWarning, match="pdfLaTeX cannot set я"):
        phy.to_pgfplots(TABLE, title="я")


def has_pgfplots():
    return shutil.which("pdflatex") and subprocess.run(["kpsewhich", "pgfplots.sty"], capture_output=True).stdout


@pytest.mark.skipif(not has_pgfplots(), reason="needs pdflatex with pgfplots")
def test_latex_compiles_it(folder):
    figures = [
        phy.to_pgfplots(TABLE, labels=HOSTILE, title=HOSTILE[0], errors="bars", ylim=(1e-4, 1)),
        phy.to_pgfplots(TABLE.assign(goodput=1e7), y=["ber", "goodput"], size=(3.5, 4)),
        phy.to_pgfplots(TABLE, y="ber_theory"),
    ]
    body = "\n\n".join(figures)
    Path("d.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{pgfplots}}\begin{{document}}{body}\end{{document}}", "utf-8"
    )
    done = subprocess.run(["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "d.tex"], capture_output=True)
    assert done.returncode == 0 and b"no coordinates" not in done.stdout, done.stdout[-2000:]
