"""What depends on the machine and its packages. CI also runs this file before it installs the optional ones."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

SMALL = 'snr_db = [0, 5]\nframes = 500\nallocation = "uniform"\n'


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=200)


def test_merge_and_plot_expand_wildcards(cli, refused):
    Path("s.toml").write_text(SMALL)
    for seed, name in enumerate(("part-1", "part-2", "part-[1]")):
        assert cli("run", "s.toml", "--set", f"seed={seed}", "--out", name, "--no-plot", "--workers", 1)[0] == 0
    for pattern, frames in (("part-*/s.csv", 1500), ("part-?/*.csv", 1000), ("part-[1]/s.csv", 500)):
        assert cli("merge", pattern, "--out", "all.csv")[0] == 0
        assert pd.read_csv("all.csv").frames.tolist() == [frames] * 2
    assert pd.read_csv("all.csv").seed.tolist() == [2, 2]  # a name that exists is no pattern
    assert cli("plot", "part-*/s.csv", "--out", "all.png")[0] == 0 and Path("all.png").exists()
    assert "none-*" in refused("merge", "none-*/s.csv", "--out", "all.csv")


@pytest.mark.parametrize(
    ("module", "extra", "options"),
    [("sionna", "tf", ("--set", "code=ldpc")), ("distributed", "cluster", ("--scheduler", "tcp://127.0.0.1:0"))],
)
def test_a_missing_extra_is_named(refused, module, extra, options):
    if importlib.util.find_spec(module):
        pytest.skip("the extra is installed")
    Path("s.toml").write_text(SMALL)
    assert f"needs the {extra} extra" in refused("run", "s.toml", *options)


def test_numba_switched_off_is_refused(folder):
    done = python("-m", "phy", "run", "link", NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "NUMBA_DISABLE_JIT" in done.stderr


def test_another_processors_code_is_never_loaded(folder):
    Path("one.py").write_text(
        "from phy.kernels._jit import kernel\n"
        "@kernel\ndef twice(x):\n    return 2 * x\n"
        "print(twice(4), sum(twice.stats.cache_hits.values()))"
    )

    def run(**environment):
        return python("one.py", NUMBA_CACHE_DIR=str(folder / "cache"), **environment).stdout.split()

    assert run() == run(NUMBA_CPU_NAME="generic") == ["8", "0"]
    ours, theirs = sorted(Path("cache").rglob("*.nbc"))
    ours.write_bytes(theirs.read_bytes())  # as when both had taken the same number for their file
    assert (run(), run()) == (["8", "0"], ["8", "1"])
