import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from phy.scenario._scenario import bundled

ROOT = Path(__file__).parents[2]
TITLE = r"50$ to 60$, x^2_ \frac [red]hot[/blue]"


def test_run_writes_results_and_figures_and_keeps_the_title_as_typed(cli):
    Path("mine.toml").write_text(f"title = '{TITLE}'\nsnr_db = [0, 50]\nframes = 100")
    status, out, err = cli("run", "mine.toml")
    assert status == 0 and out.startswith(TITLE) and "<3.6e-02" in out and "wrote results" in err
    assert pd.read_csv("results/mine.csv").snr_db.tolist() == [0, 50]
    assert (
        Path("results/mine.png").read_bytes()[:4] == b"\x89PNG"
        and b"Type3" not in Path("results/mine.pdf").read_bytes()
    )
    assert cli("run", "mine.toml", "--quiet") == (0, "", "")
    assert cli("plot", "results/mine.csv", "--y", "fer", "--title", TITLE, "--out", "figures/f.svg")[0] == 0
    assert f"<!-- {TITLE} -->" in Path("figures/f.svg").read_text()


def test_control_codes_do_not_reach_the_terminal(cli):
    Path("s.toml").write_text('title = "a\\u001b[2Jb"\nsnr_db = 0\nframes = 9')
    assert cli("run", "s.toml", "--no-plot")[1].startswith("a\\x1b[2Jb")


def test_list_and_show(cli):
    assert [line.split()[0] for line in cli("list")[1].splitlines()] == list(bundled())
    assert cli("show", "paper")[1] == bundled()["paper"].read_text()


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("subcariers = 64", [], "s.toml: unknown key 'subcariers'; did you mean 'subcarriers'?"),
        ("selected = 128", [], "s.toml: selected = 128"),
        ("frames = 0", [], "s.toml: frames = 0"),
        ('modulation = "7qam"', [], "s.toml: modulation = '7qam'"),
        ("modulation = qpsk", [], "s.toml: not valid TOML"),
        ("y = 'bre'", [], "did you mean 'ber'"),
        ("#" * 1_000_001, [], "limit of 1 MB"),
        ("seed = { start = 0, stop = 1e9 }", [], "limit of 100,000 points"),
        ("", ["missing.toml"], "missing.toml: no such file"),
        ("", ["papers"], "did you mean 'paper'"),
        ("", ["./s.toml"], "both write s.csv"),
        ("", ["--set", "frames"], "KEY=VALUE"),
        ("", ["--set", "hops=9"], "s.toml: --set: hops"),
        ("", ["--workers", "0"], "at least 1"),
        ("", ["--out", "s.toml/results"], "cannot write to this folder"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_leaves_earlier_results_as_they_were(cli, refused, content, options, cause):
    Path("s.toml").write_text("snr_db = 0\nframes = 9")
    cli("run", "s.toml", "--no-plot")
    before = {path: path.read_bytes() for path in Path("results").iterdir()}
    Path("s.toml").write_text(f"snr_db = 1\n{content}")
    assert cause in refused("run", "s.toml", "--fresh", *options)
    assert {path: path.read_bytes() for path in Path("results").iterdir()} == before


LONG = [sys.executable, "-m", "phy", "run", "link", "--set", "frames=1e9", "--workers", "1"]


def test_a_log_gets_plain_lines(folder):
    with subprocess.Popen(LONG, stderr=subprocess.PIPE, text=True) as process:
        seen = ""
        while "e-0" not in seen:
            seen += process.stderr.readline() or pytest.fail(seen)
        process.kill()
    assert "left" in seen and "frame_errors" in seen and "\x1b" not in seen


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_live_table(folder):
    ours, theirs = os.openpty()
    with subprocess.Popen(LONG, stderr=theirs, env=os.environ | {"TERM": "xterm", "COLUMNS": "100"}) as process:
        os.close(theirs)
        seen = b""
        while seen.count(b" left") < 3:
            seen += os.read(ours, 4096)
        process.kill()
    os.close(ours)
    assert b"frame_errors" in seen and b"e-0" in seen and b"\x1b[1A" in seen  # the cursor goes back up


def test_the_wheel_holds_the_scenarios_and_runs_outside_the_checkout(folder):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        assert "phy/py.typed" in wheel.namelist()
        wheel.extractall(folder)  # `python -m` looks in the working folder first
    listed = subprocess.run([sys.executable, "-m", "phy", "list"], capture_output=True, text=True, check=True)
    assert len(listed.stdout.splitlines()) == len(list(folder.glob("phy/scenario/bundled/*.toml"))) == len(bundled())


def test_a_key_that_is_set_twice_is_reported(cli):
    code, _, errors = cli("run", "link", "--no-plot", "--set", "frames=10", "--set", "snr_db=0", "--set", "snr_db=5")
    assert code == 0 and "gives snr_db more than once" in errors


def test_an_unknown_part_points_to_the_option_for_own_functions(refused):
    assert "--with FILE.py" in refused("run", "link", "--set", "allocation=my_rule")
    assert "--with" not in refused("run", "link", "--set", "allocation=unifrm")
